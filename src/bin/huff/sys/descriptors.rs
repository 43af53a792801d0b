//! Standard descriptors, pipes and terminals.

use std::ffi::c_int;
use std::fs::{File, Metadata};
use std::io::{self, IsTerminal};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::OnceLock;
use std::time::Duration;

use super::check;

/// The stand-in for each standard descriptor that was closed.
static STAND_INS: OnceLock<Vec<Identity>> = OnceLock::new();

/// What tells a file from all others.
#[derive(PartialEq)]
struct Identity {
    device: u64,
    inode: u64,
}

fn identity(file: &Metadata) -> Identity {
    Identity { device: file.dev(), inode: file.ino() }
}

/// Keeps files from being opened as descriptors 0 to 2. Each stand-in is the wrong end
/// of a pipe of its own, so that using it still fails, and no other file is like it.
pub(super) fn occupy_closed() {
    // SAFETY: `F_GETFD` takes no pointer.
    let is_closed = |&descriptor: &c_int| unsafe { libc::fcntl(descriptor, libc::F_GETFD) == -1 };
    let stand_ins = (0..=2).filter(is_closed).flat_map(stand_in).collect();
    STAND_INS.get_or_init(|| stand_ins);
}

fn stand_in(descriptor: c_int) -> io::Result<Identity> {
    let (reader, writer) = io::pipe()?;
    let ends: [OwnedFd; 2] = [reader.into(), writer.into()];
    // A clone is numbered above 2.
    let wrong_end = File::from(ends[usize::from(descriptor == 0)].try_clone()?);
    drop(ends);
    // SAFETY: `descriptor` is closed, and nothing owns it.
    check(unsafe { libc::dup2(wrong_end.as_raw_fd(), descriptor) })?;
    Ok(identity(&wrong_end.metadata()?))
}

/// Fails if `path`, such as `/dev/stdout`, leads to a standard descriptor that was closed.
pub fn check_not_closed(path: &Path) -> io::Result<()> {
    let leads_to = |stand_in: &_| path.metadata().is_ok_and(|file| identity(&file) == *stand_in);
    match STAND_INS.get().into_iter().flatten().any(leads_to) {
        true => Err(io::Error::from_raw_os_error(libc::EBADF)),
        false => Ok(()),
    }
}

/// What to wait for.
#[derive(Clone, Copy)]
pub enum Ready {
    ToRead,
    ToWrite,
}

/// Waits until `file` is ready, has ended or has failed. Returns false if the
/// timeout or a signal came first, or if it has to be tried again.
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
        // `EAGAIN` says that the system was short of memory for a moment.
        Err(error) if matches!(error.raw_os_error(), Some(libc::EINTR | libc::EAGAIN)) => Ok(false),
        result => Ok(result? > 0),
    }
}

/// Whether a read of `file` would return without input, though [`wait`] does not say so.
///
/// That is true of a terminal whose reads time out, and of a FIFO that has had no writer since it
/// was opened.
pub fn ends_unseen(file: impl AsFd) -> bool {
    let file = file.as_fd().as_raw_fd();
    // SAFETY: zeros are a valid `termios`, and the pointer is to that local.
    let terminal = unsafe {
        let mut settings: libc::termios = std::mem::zeroed();
        (libc::tcgetattr(file, &mut settings) == 0).then_some(settings)
    };
    match terminal {
        Some(it) => it.c_lflag & libc::ICANON == 0 && it.c_cc[libc::VMIN] == 0,
        None => is_pipe_without_writer(file),
    }
}

/// `tee` answers as a read would, but takes no byte and does not wait.
#[cfg(target_os = "linux")]
fn is_pipe_without_writer(file: c_int) -> bool {
    let Ok((_reader, writer)) = io::pipe() else { return false };
    // SAFETY: it takes no pointer.
    unsafe { libc::tee(file, writer.as_raw_fd(), 1, libc::SPLICE_F_NONBLOCK) == 0 }
}

#[cfg(not(target_os = "linux"))]
fn is_pipe_without_writer(_: c_int) -> bool {
    false
}

/// Asks for a buffer of `size` bytes, if `file` is a pipe with a smaller one. Only Linux
/// lets a process choose, and a refusal costs only speed.
pub fn widen_pipe(file: impl AsFd, size: c_int) {
    #[cfg(target_os = "linux")]
    // SAFETY: neither command takes a pointer.
    unsafe {
        let pipe = file.as_fd().as_raw_fd();
        if (0..size).contains(&libc::fcntl(pipe, libc::F_GETPIPE_SZ)) {
            libc::fcntl(pipe, libc::F_SETPIPE_SZ, size);
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (file, size);
}

/// The number of columns, or `None` if `file` is not a terminal.
pub fn terminal_width(file: impl AsFd) -> Option<usize> {
    /// For terminals that do not know their size, such as serial lines.
    const USUAL_WIDTH: usize = 80;
    let file = file.as_fd();
    if !file.is_terminal() {
        return None;
    }
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: `TIOCGWINSZ` writes one `winsize`.
    unsafe { libc::ioctl(file.as_raw_fd(), libc::TIOCGWINSZ, &mut size) };
    Some(if size.ws_col == 0 { USUAL_WIDTH } else { size.ws_col.into() })
}

/// Whether another job has the terminal.
pub fn in_background(terminal: impl AsFd) -> bool {
    // SAFETY: neither call has preconditions.
    let (owner, own) = unsafe { (libc::tcgetpgrp(terminal.as_fd().as_raw_fd()), libc::getpgrp()) };
    owner > 0 && owner != own
}
