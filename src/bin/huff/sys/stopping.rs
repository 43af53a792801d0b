//! Putting off a signal to stop, until a live stream has been ended.
//!
//! | Event | Result |
//! |---|---|
//! | a first signal | it is noted, and the process dies of it when the [`Reprieve`] is dropped |
//! | a second signal | the process dies at once |
//! | a write that takes a second, after the first | the process dies of that signal |

use std::ffi::c_int;
use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::SeqCst};

use super::signals;

/// The signals by which a user or a service manager asks a process to stop.
const REQUESTS: [c_int; 3] = [libc::SIGHUP, libc::SIGINT, libc::SIGTERM];

/// `timeout` sends its signal to the process and then to its group. So one that comes again within
/// so many milliseconds is the same request.
const ECHO: u32 = 50;

/// The seconds between two looks at the writes.
const PATIENCE: u32 = 1;

/// The first signal, or 0, and the time at which it came.
static SIGNAL: AtomicI32 = AtomicI32::new(0);
static SIGNAL_TIME: AtomicU32 = AtomicU32::new(0);

/// Counts the starts and the ends of writes, so it is odd during one.
static WRITES: AtomicU32 = AtomicU32::new(0);
static WRITES_AT_LAST_LOOK: AtomicU32 = AtomicU32::new(0);

/// While this lives, a request to stop is put off. There is at most one at a time.
pub struct Reprieve(Vec<(c_int, libc::sigaction)>);

impl Reprieve {
    pub fn new() -> Self {
        // One that is ignored, as under `nohup`, stays so.
        let caught = REQUESTS.into_iter().filter(|&signal| signals::is_fatal(signal));
        Self(caught.map(|signal| (signal, signals::install(signal, note_request))).collect())
    }

    /// Whether a signal has asked to stop.
    pub fn is_due(&self) -> bool {
        SIGNAL.load(SeqCst) != 0
    }

    /// Runs a `write` that may block for ever.
    pub fn watch<T>(&self, write: impl FnOnce() -> T) -> T {
        WRITES.fetch_add(1, SeqCst);
        let result = write();
        WRITES.fetch_add(1, SeqCst);
        result
    }
}

impl Drop for Reprieve {
    fn drop(&mut self) {
        for (signal, before) in &self.0 {
            // SAFETY: `before` is what the system gave for this signal.
            unsafe { libc::sigaction(*signal, before, std::ptr::null_mut()) };
        }
        if let signal @ 1.. = SIGNAL.load(SeqCst) {
            signals::clean_up_and_die(signal);
        }
    }
}

extern "C" fn note_request(signal: c_int) {
    let now = milliseconds();
    match SIGNAL.load(SeqCst) {
        0 => {
            SIGNAL_TIME.store(now, SeqCst);
            SIGNAL.store(signal, SeqCst);
            signals::install(libc::SIGALRM, look_at_writes);
            look_again_later();
        }
        first if first == signal && now.wrapping_sub(SIGNAL_TIME.load(SeqCst)) < ECHO => {}
        _ => signals::clean_up_and_die(signal),
    }
}

extern "C" fn look_at_writes(_: c_int) {
    let writes = WRITES.load(SeqCst);
    if writes % 2 == 1 && writes == WRITES_AT_LAST_LOOK.load(SeqCst) {
        signals::clean_up_and_die(SIGNAL.load(SeqCst));
    }
    look_again_later();
}

fn look_again_later() {
    WRITES_AT_LAST_LOOK.store(WRITES.load(SeqCst), SeqCst);
    // SAFETY: it takes no pointer, and is async-signal-safe.
    unsafe { libc::alarm(PATIENCE) };
}

/// A clock that wraps around, and may be read in a handler.
fn milliseconds() -> u32 {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::Monotonic);
    (time.tv_sec as u32).wrapping_mul(1000).wrapping_add(time.tv_nsec as u32 / 1_000_000)
}
