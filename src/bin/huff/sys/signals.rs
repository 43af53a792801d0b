//! Ending at once, on a signal or for want of memory, without leaving an unfinished output.

use std::ffi::{CString, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};
use std::sync::{Arc, Once};
use std::{io, mem, ptr};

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

/// Those files. Each is null, or points to what a [`Doomed`] owns.
static DOOMED: [AtomicPtr<Unfinished>; MOST_DOOMED] =
    [const { AtomicPtr::new(ptr::null_mut()) }; _];

/// Set by a handler before it reads `DOOMED`. From then on no path is freed.
static DYING: AtomicBool = AtomicBool::new(false);

/// Sets what signals do from the start of an invocation.
pub(super) fn set_up() {
    // A reader that leaves ends the invocation quietly. A file size limit becomes a
    // failed write, which can be reported.
    set_disposition(libc::SIGPIPE, libc::SIG_DFL);
    set_disposition(libc::SIGXFSZ, libc::SIG_IGN);
    // The first process of a container gets only the signals that it catches.
    if std::process::id() == 1 {
        catch_all();
    }
}

/// An output that is still under its temporary name.
struct Unfinished {
    path: CString,
    real_name: CString,
    is_spared: AtomicBool,
}

impl Unfinished {
    /// It makes only async-signal-safe calls.
    fn clean_up(&self) {
        let (path, name) = (self.path.as_c_str(), self.real_name.as_c_str());
        if !self.is_spared.load(SeqCst) || rustix::fs::link(path, name).is_ok() {
            let _ = rustix::fs::unlink(path);
        }
    }
}

/// A file that a fatal signal removes, until this is dropped.
///
/// The handler itself removes it, because the rest of the program may be
/// blocked in a read or busy for seconds.
pub struct Doomed {
    file: Arc<Unfinished>,
    slot: &'static AtomicPtr<Unfinished>,
}

impl Doomed {
    /// Dooms the file at `path`, which is meant to get a `real_name`.
    pub fn new(path: &Path, real_name: &Path) -> io::Result<Self> {
        catch_all();
        let [path, real_name] = [path, real_name].map(|it| CString::new(it.as_os_str().as_bytes()));
        let (path, real_name) = (path?, real_name?);
        let file = Arc::new(Unfinished { path, real_name, is_spared: false.into() });
        let pointer = Arc::as_ptr(&file).cast_mut();
        let take = |slot: &&AtomicPtr<_>| {
            slot.compare_exchange(ptr::null_mut(), pointer, SeqCst, SeqCst).is_ok()
        };
        let slot =
            DOOMED.iter().find(take).expect("no batch has more outputs than there are slots");
        Ok(Self { file, slot })
    }

    /// From now on the file is not removed, but gets its real name. If that is taken, it stays
    /// where it is.
    pub fn spare(&self) {
        self.file.is_spared.store(true, SeqCst);
    }

    /// Does now what a signal would do with the file.
    pub fn clean_up(&self) {
        self.file.clean_up();
    }
}

impl Drop for Doomed {
    fn drop(&mut self) {
        self.slot.store(ptr::null_mut(), SeqCst);
        if DYING.load(SeqCst) {
            // A handler has begun, and may be looking at it.
            mem::forget(Arc::clone(&self.file));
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
    for slot in &DOOMED {
        // SAFETY: it points to what a `Doomed` owns, and `DYING` keeps that alive.
        unsafe { slot.load(SeqCst).as_ref() }.into_iter().for_each(Unfinished::clean_up);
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
