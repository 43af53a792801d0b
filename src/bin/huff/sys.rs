//! The entry point, and the system calls that the standard library lacks.
//!
//! This is the command's only `unsafe` code. What is particular to Linux has
//! a fallback, or is a hint that other systems do without.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString, OsStr, c_char, c_int};
use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::os::fd::{AsFd, AsRawFd, IntoRawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};
use std::time::Duration;
use std::{mem, ptr};

/// The entry point, in place of Rust's own. That one connects a closed stdout
/// to `/dev/null`, so that `huff -c f >&- && rm f` would lose the file.
///
/// # Safety
///
/// `argv` must point to `argc` C strings.
#[cfg_attr(not(test), unsafe(no_mangle))]
#[cfg_attr(test, allow(dead_code))]
unsafe extern "C" fn main(argc: c_int, argv: *const *const c_char) -> c_int {
    occupy_closed_descriptors();
    save_address_space();
    // A reader that leaves ends the run quietly. A file size limit becomes a
    // failed write, which can be reported.
    set_disposition(libc::SIGPIPE, libc::SIG_DFL);
    set_disposition(libc::SIGXFSZ, libc::SIG_IGN);
    let arguments = (0..argc as usize).map(|index| {
        // SAFETY: the caller vouches for the first `argc` pointers.
        let argument = unsafe { CStr::from_ptr(*argv.add(index)) };
        OsStr::from_bytes(argument.to_bytes()).to_owned()
    });
    crate::run(arguments.collect())
}

/// Keeps files from being opened as descriptors 0 to 2. Each stand-in is open
/// in the wrong direction, so that using it still fails.
fn occupy_closed_descriptors() {
    for (descriptor, access) in [(0, libc::O_WRONLY), (1, libc::O_RDONLY), (2, libc::O_RDONLY)] {
        // SAFETY: `F_GETFD` takes no pointer, and the path is a C string.
        unsafe {
            if libc::fcntl(descriptor, libc::F_GETFD) == -1 {
                libc::open(c"/dev/null".as_ptr(), access);
            }
        }
    }
}

/// glibc reserves 64 MiB of address space for each thread that allocates,
/// which soon uses up a `ulimit -v`. Under one, all threads share a heap.
fn save_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: `limit` is valid for writes, and no other thread exists yet.
        unsafe {
            libc::getrlimit(libc::RLIMIT_AS, &mut limit);
            if limit.rlim_cur != libc::RLIM_INFINITY {
                libc::mallopt(libc::M_ARENA_MAX, 1);
            }
        }
    }
}

/// Has large buffers go back to the system when they are freed. glibc would keep
/// them in a heap per thread, and on a long input the gaps there would come to
/// as much memory as is in use.
pub fn return_large_buffers() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        /// Just under a block.
        const LARGE: c_int = 240 << 10;
        /// Setting the one stops glibc from tuning the other, which starts too low.
        const KEPT_FREE: c_int = 4 << 20;
        // SAFETY: `mallopt` takes no pointer, and no other thread exists yet.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE);
            libc::mallopt(libc::M_TRIM_THRESHOLD, KEPT_FREE);
        }
    }
}

fn check(result: c_int) -> io::Result<c_int> {
    if result == -1 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

fn c_path(path: &Path) -> io::Result<CString> {
    Ok(CString::new(path.as_os_str().as_bytes())?)
}

/// The signals that end a run and can be caught. A failed allocation raises
/// `SIGABRT`.
const FATAL_SIGNALS: [c_int; 10] = [
    libc::SIGABRT,
    libc::SIGALRM,
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGPIPE,
    libc::SIGQUIT,
    libc::SIGTERM,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGXCPU,
];

/// The file that a fatal signal removes: null, or from `CString::into_raw`.
static DOOMED: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());

/// Set by a handler before it reads `DOOMED`. From then on no path is freed.
static DYING: AtomicBool = AtomicBool::new(false);

/// Has a fatal signal remove `path`, in place of any path given before.
///
/// The handler itself removes it, because the rest of the program may be
/// blocked in a read or busy for seconds.
pub fn remove_on_signal(path: &Path) -> io::Result<()> {
    static CATCH: Once = Once::new();
    CATCH.call_once(|| FATAL_SIGNALS.into_iter().for_each(catch));
    replace_doomed(c_path(path)?.into_raw());
    Ok(())
}

/// Undoes [`remove_on_signal`].
pub fn remove_nothing_on_signal() {
    replace_doomed(ptr::null_mut());
}

fn replace_doomed(path: *mut c_char) {
    let old = DOOMED.swap(path, SeqCst);
    if !old.is_null() && !DYING.load(SeqCst) {
        // SAFETY: `old` came from `into_raw`. No handler had begun when it
        // left `DOOMED`, so none can hold it.
        drop(unsafe { CString::from_raw(old) });
    }
}

/// Installs the handler, unless the signal is ignored, as under `nohup`.
fn catch(signal: c_int) {
    // SAFETY: zeros are a valid `sigaction`, the pointers are to that local,
    // and the handler makes only async-signal-safe calls.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        if action.sa_sigaction != libc::SIG_IGN {
            action.sa_sigaction = clean_up_and_die as extern "C" fn(c_int) as libc::sighandler_t;
            libc::sigfillset(&mut action.sa_mask);
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}

extern "C" fn clean_up_and_die(signal: c_int) {
    DYING.store(true, SeqCst);
    let path = DOOMED.load(SeqCst);
    if !path.is_null() {
        // SAFETY: `path` is a C string, and `DYING` keeps it alive.
        unsafe { libc::unlink(path) };
    }
    // Dying of the signal itself tells a shell to stop its loop or script.
    set_disposition(signal, libc::SIG_DFL);
    // SAFETY: `raise` has no preconditions.
    unsafe { libc::raise(signal) };
}

/// `disposition` is `SIG_DFL` or `SIG_IGN`.
fn set_disposition(signal: c_int, disposition: libc::sighandler_t) {
    // SAFETY: neither disposition runs any code.
    unsafe { libc::signal(signal, disposition) };
}

/// What to wait for.
#[derive(Clone, Copy)]
pub enum Ready {
    ToRead,
    ToWrite,
}

/// Waits until `file` is ready, has ended or has failed. Returns false if the
/// timeout or a signal came first.
pub fn wait(file: impl AsFd, ready: Ready, timeout: Option<Duration>) -> io::Result<bool> {
    let events = match ready {
        Ready::ToRead => libc::POLLIN,
        Ready::ToWrite => libc::POLLOUT,
    };
    let mut request = libc::pollfd { fd: file.as_fd().as_raw_fd(), events, revents: 0 };
    let milliseconds = timeout
        .map_or(-1, |timeout| timeout.as_micros().div_ceil(1000).try_into().unwrap_or(c_int::MAX));
    // SAFETY: `request` is one valid `pollfd`.
    match check(unsafe { libc::poll(&mut request, 1, milliseconds) }) {
        Err(error) if error.kind() == io::ErrorKind::Interrupted => Ok(false),
        result => Ok(result? > 0),
    }
}

/// Asks for a larger pipe buffer, which saves most switches between the two
/// processes. A refusal costs only speed.
#[cfg(target_os = "linux")]
pub fn widen_pipe(pipe: &File) {
    /// The most that Linux grants without privileges, by default.
    const PIPE_SIZE: c_int = 1 << 20;
    // SAFETY: neither command takes a pointer.
    unsafe {
        if libc::fcntl(pipe.as_raw_fd(), libc::F_GETPIPE_SZ) < PIPE_SIZE {
            libc::fcntl(pipe.as_raw_fd(), libc::F_SETPIPE_SZ, PIPE_SIZE);
        }
    }
}

/// Only Linux lets a process choose the size of a pipe.
#[cfg(not(target_os = "linux"))]
pub fn widen_pipe(_pipe: &File) {}

/// The number of columns, or `None` if `file` is not a terminal.
pub fn terminal_width(file: impl AsFd) -> Option<usize> {
    /// For terminals that do not know their size, such as serial lines.
    const USUAL_WIDTH: usize = 80;
    let file = file.as_fd();
    file.is_terminal().then(|| {
        let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
        // SAFETY: `TIOCGWINSZ` writes one `winsize`.
        unsafe { libc::ioctl(file.as_raw_fd(), libc::TIOCGWINSZ, &mut size) };
        if size.ws_col == 0 { USUAL_WIDTH } else { size.ws_col.into() }
    })
}

/// Whether another job has the terminal.
pub fn in_background(terminal: impl AsFd) -> bool {
    // SAFETY: neither call has preconditions.
    let (owner, own) = unsafe { (libc::tcgetpgrp(terminal.as_fd().as_raw_fd()), libc::getpgrp()) };
    owner > 0 && owner != own
}

/// The permission bits that new files must not have. It can only be read by
/// setting it, so no other thread may be creating a file.
pub fn umask() -> u32 {
    // SAFETY: `umask` has no preconditions.
    unsafe {
        let mask = libc::umask(0o077);
        libc::umask(mask);
        mask as _
    }
}

/// Closes `file` and, unlike dropping it, reports failure. A network file
/// system may report a full disk only now.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was owned by `file`, and is not used again.
    check(unsafe { libc::close(file.into_raw_fd()) }).map(drop)
}

/// Writes all file systems to disk.
pub fn sync_everything() {
    // SAFETY: `sync` has no preconditions.
    unsafe { libc::sync() }
}

/// Renames a file, or fails with `AlreadyExists` if `to` is taken.
pub fn rename_no_replace(from: &Path, to: &Path) -> io::Result<()> {
    let is_taken = |error: &io::Error| error.kind() == io::ErrorKind::AlreadyExists;
    #[cfg(target_os = "linux")]
    match rename_exclusively(&c_path(from)?, &c_path(to)?) {
        // Not every kernel or file system offers it.
        Err(error) if !is_taken(&error) => {}
        result => return result,
    }
    match fs::hard_link(from, to) {
        Ok(()) => fs::remove_file(from),
        Err(error) if is_taken(&error) => Err(error),
        // Without hard links, looking first is the best that can be done.
        Err(_) if to.symlink_metadata().is_ok() => Err(io::ErrorKind::AlreadyExists.into()),
        Err(_) => fs::rename(from, to),
    }
}

#[cfg(target_os = "linux")]
fn rename_exclusively(from: &CStr, to: &CStr) -> io::Result<()> {
    let (here, flags) = (libc::AT_FDCWD, libc::RENAME_NOREPLACE);
    // SAFETY: both paths are C strings. Older C libraries have no wrapper.
    let result = unsafe {
        libc::syscall(libc::SYS_renameat2, here, from.as_ptr(), here, to.as_ptr(), flags)
    };
    check(result as c_int).map(drop)
}
