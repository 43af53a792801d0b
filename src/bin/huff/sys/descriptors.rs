//! Standard descriptors, pipes and terminals.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::OnceLock;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::Errno;
use rustix::stdio;
use rustix::termios::{self, LocalModes, SpecialCodeIndex};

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
    let standard = [stdio::stdin(), stdio::stdout(), stdio::stderr()].into_iter().enumerate();
    let closed = standard.filter(|(_, descriptor)| rustix::io::fcntl_getfd(descriptor).is_err());
    let stand_ins = closed.flat_map(|(number, _)| stand_in(number)).collect();
    STAND_INS.get_or_init(|| stand_ins);
}

fn stand_in(number: usize) -> io::Result<Identity> {
    let (reader, writer) = io::pipe()?;
    let ends: [OwnedFd; 2] = [reader.into(), writer.into()];
    // A clone is numbered above 2.
    let wrong_end = File::from(ends[usize::from(number == 0)].try_clone()?);
    drop(ends);
    [stdio::dup2_stdin, stdio::dup2_stdout, stdio::dup2_stderr][number](&wrong_end)?;
    Ok(identity(&wrong_end.metadata()?))
}

/// Fails if `path`, such as `/dev/stdout`, leads to a standard descriptor that was closed.
pub fn check_not_closed(path: &Path) -> io::Result<()> {
    let leads_to = |stand_in: &_| path.metadata().is_ok_and(|file| identity(&file) == *stand_in);
    match STAND_INS.get().into_iter().flatten().any(leads_to) {
        true => Err(Errno::BADF.into()),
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
        Ready::ToRead => PollFlags::IN,
        Ready::ToWrite => PollFlags::OUT,
    };
    let timeout = timeout.and_then(|timeout| timeout.try_into().ok());
    match poll(&mut [PollFd::new(&file, events)], timeout.as_ref()) {
        // `EAGAIN` says that the system was short of memory for a moment.
        Err(Errno::INTR | Errno::AGAIN) => Ok(false),
        result => Ok(result? > 0),
    }
}

/// Whether a read of `file` would return without input, though [`wait`] does not say so.
///
/// That is true of a terminal whose reads time out, and of a FIFO that has had no writer since it
/// was opened.
pub fn ends_unseen(file: impl AsFd) -> bool {
    match termios::tcgetattr(&file) {
        Ok(terminal) => {
            !terminal.local_modes.contains(LocalModes::ICANON)
                && terminal.special_codes[SpecialCodeIndex::VMIN] == 0
        }
        Err(_) => is_pipe_without_writer(file.as_fd()),
    }
}

/// `tee` answers as a read would, but takes no byte and does not wait.
#[cfg(target_os = "linux")]
fn is_pipe_without_writer(file: BorrowedFd<'_>) -> bool {
    let Ok((_reader, writer)) = io::pipe() else { return false };
    rustix::pipe::tee(file, writer, 1, rustix::pipe::SpliceFlags::NONBLOCK) == Ok(0)
}

#[cfg(not(target_os = "linux"))]
fn is_pipe_without_writer(_: BorrowedFd<'_>) -> bool {
    false
}

/// Asks for a buffer of `size` bytes, if `file` is a pipe with a smaller one. Only Linux
/// lets a process choose, and a refusal costs only speed.
pub fn widen_pipe(file: impl AsFd, size: usize) {
    #[cfg(target_os = "linux")]
    if rustix::pipe::fcntl_getpipe_size(&file).is_ok_and(|before| before < size) {
        let _ = rustix::pipe::fcntl_setpipe_size(&file, size);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (file, size);
}

/// The number of columns, or `None` if `file` is not a terminal.
pub fn terminal_width(file: impl AsFd) -> Option<usize> {
    /// For terminals that do not know their size, such as serial lines.
    const USUAL_WIDTH: usize = 80;
    let columns = || termios::tcgetwinsize(&file).map_or(0, |size| size.ws_col.into());
    file.as_fd().is_terminal().then(columns).map(|it| if it == 0 { USUAL_WIDTH } else { it })
}

/// Whether another job has the terminal.
pub fn in_background(terminal: impl AsFd) -> bool {
    termios::tcgetpgrp(terminal).is_ok_and(|owner| owner != rustix::process::getpgrp())
}
