//! Ending at once, on a signal or for want of memory, without leaving an unfinished output.

use std::ffi::{CString, c_char, c_int};
use std::path::Path;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};
use std::{io, mem, ptr};

use super::c_path;

/// The signals that do not end a process, and so must not clean up.
const HARMLESS: &[c_int] = &[
    libc::SIGCHLD,
    libc::SIGCONT,
    libc::SIGTSTP,
    libc::SIGTTIN,
    libc::SIGTTOU,
    libc::SIGURG,
    libc::SIGWINCH,
    #[cfg(not(target_os = "linux"))]
    libc::SIGIO,
    #[cfg(any(target_vendor = "apple", target_os = "freebsd", target_os = "netbsd"))]
    libc::SIGINFO,
    #[cfg(any(target_os = "openbsd", target_os = "dragonfly"))]
    libc::SIGINFO,
];

/// No system numbers a signal higher. Those that it does not have, it refuses.
const LAST_SIGNAL: c_int = 128;

/// A shell reports death by a signal as this plus the signal's number.
const KILLED: c_int = 128;

/// The most files that a fatal signal can remove.
pub const MOST_DOOMED: usize = 128;

/// Those files. Each is null, or from `CString::into_raw`.
static DOOMED: [AtomicPtr<c_char>; MOST_DOOMED] = [const { AtomicPtr::new(ptr::null_mut()) }; _];

/// Set by a handler before it reads `DOOMED`. From then on no path is freed.
static DYING: AtomicBool = AtomicBool::new(false);

/// Sets what signals do from the start of a run.
pub(super) fn set_up() {
    // A reader that leaves ends the run quietly. A file size limit becomes a
    // failed write, which can be reported.
    set_disposition(libc::SIGPIPE, libc::SIG_DFL);
    set_disposition(libc::SIGXFSZ, libc::SIG_IGN);
    // The first process of a container gets only the signals that it catches.
    if std::process::id() == 1 {
        catch_all();
    }
}

/// A file that a fatal signal removes, until this is dropped.
///
/// The handler itself removes it, because the rest of the program may be
/// blocked in a read or busy for seconds.
pub struct Doomed(&'static AtomicPtr<c_char>);

impl Doomed {
    pub fn new(path: &Path) -> io::Result<Self> {
        catch_all();
        let path = c_path(path)?.into_raw();
        let take = |slot: &&AtomicPtr<_>| {
            slot.compare_exchange(ptr::null_mut(), path, SeqCst, SeqCst).is_ok()
        };
        Ok(Self(DOOMED.iter().find(take).expect("no batch has more outputs than there are slots")))
    }
}

impl Drop for Doomed {
    fn drop(&mut self) {
        let path = self.0.swap(ptr::null_mut(), SeqCst);
        if !DYING.load(SeqCst) {
            // SAFETY: `path` came from `into_raw`. No handler had begun when it
            // left `DOOMED`, so none can hold it.
            drop(unsafe { CString::from_raw(path) });
        }
    }
}

fn catch_all() {
    static CATCH: Once = Once::new();
    CATCH.call_once(|| {
        (1..=LAST_SIGNAL).filter(|signal| !HARMLESS.contains(signal)).for_each(catch)
    });
}

/// Installs the handler, unless the signal is ignored, as under `nohup`, or is
/// already caught, as by a profiler.
fn catch(signal: c_int) {
    if disposition(signal) == Some(libc::SIG_DFL) {
        install(signal, clean_up_and_die);
    }
}

/// It must make only async-signal-safe calls.
type Handler = extern "C" fn(c_int);

/// Whether a `signal` that ends a process would end this one.
pub(super) fn is_fatal(signal: c_int) -> bool {
    let own = clean_up_and_die as Handler as libc::sighandler_t;
    disposition(signal).is_some_and(|it| it == libc::SIG_DFL || it == own)
}

/// What a `signal` does, if the system has it.
fn disposition(signal: c_int) -> Option<libc::sighandler_t> {
    // SAFETY: zeros are a valid `sigaction`, and the pointer is to that local.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        (libc::sigaction(signal, ptr::null(), &mut action) == 0).then_some(action.sa_sigaction)
    }
}

/// Installs a `handler` that no other interrupts, and returns the action before it. A system call
/// that is under way when the `signal` comes fails with `EINTR`.
pub(super) fn install(signal: c_int, handler: Handler) -> libc::sigaction {
    // SAFETY: zeros are a valid `sigaction`, and the pointers are to those locals.
    unsafe {
        let (mut action, mut before): (libc::sigaction, libc::sigaction) = mem::zeroed();
        action.sa_sigaction = handler as libc::sighandler_t;
        libc::sigfillset(&mut action.sa_mask);
        libc::sigaction(signal, &action, &mut before);
        before
    }
}

/// Removes the unfinished outputs. The process must end after this.
pub(super) fn clean_up() {
    DYING.store(true, SeqCst);
    for path in DOOMED.iter().map(|slot| slot.load(SeqCst)).filter(|path| !path.is_null()) {
        // SAFETY: `path` is a C string, and `DYING` keeps it alive.
        unsafe { libc::unlink(path) };
    }
}

pub(super) extern "C" fn clean_up_and_die(signal: c_int) {
    clean_up();
    // Dying of the signal itself tells a shell to stop its loop or script.
    set_disposition(signal, libc::SIG_DFL);
    // SAFETY: the pointers are to a local set, and all calls are async-signal-safe.
    unsafe {
        let mut set: libc::sigset_t = mem::zeroed();
        libc::sigemptyset(&mut set);
        libc::sigaddset(&mut set, signal);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, ptr::null_mut());
        libc::raise(signal);
        // Only process 1 gets here: it cannot die of a signal.
        libc::_exit(KILLED + signal);
    }
}

/// `disposition` is `SIG_DFL` or `SIG_IGN`.
fn set_disposition(signal: c_int, disposition: libc::sighandler_t) {
    // SAFETY: neither disposition runs any code.
    unsafe { libc::signal(signal, disposition) };
}
