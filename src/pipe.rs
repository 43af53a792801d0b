//! Reading a pipe on Linux, where its data can go to a file without passing through the process.

use std::fs::File;
use std::io::{self, ErrorKind, Read};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::pipe::{SpliceFlags, fcntl_getpipe_size, fcntl_setpipe_size, splice};

/// No wait is longer, so that an error on another thread need not wait for slow input.
const MOMENT: Timespec = Timespec { tv_sec: 0, tv_nsec: 250_000_000 };

/// A busy pipe is widened to this size, which saves a fifth of the time in switches between the two
/// processes. An idle one is not, since that counts against a quota for all pipes of the user.
const WIDE: usize = 1 << 20;

/// A pipe whose reads are interrupted whenever it stays silent for a moment. It may be
/// non-blocking.
pub(crate) struct Pipe<'a> {
    file: &'a File,
    /// A FIFO that has never had a writer is at its end, which only a read shows.
    has_been_read: bool,
}

impl<'a> Pipe<'a> {
    pub(crate) fn new(file: &'a File) -> Self {
        Self { file, has_been_read: false }
    }
}

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if std::mem::replace(&mut self.has_been_read, true) && !is_ready(self.file) {
            return Err(ErrorKind::Interrupted.into());
        }
        match self.file.read(buffer) {
            Err(cause) if cause.kind() == ErrorKind::WouldBlock => {
                Err(ErrorKind::Interrupted.into())
            }
            result => result,
        }
    }
}

fn is_ready(pipe: &File) -> bool {
    poll(&mut [PollFd::new(pipe, PollFlags::IN)], Some(&MOMENT)) != Ok(0)
}

/// Moves up to `length` bytes from a `pipe` into a `file` at an `offset`, and returns how many. It
/// is `None` for a silence, the end or a failure, which a read then tells apart.
pub(crate) fn splice_into(pipe: &File, file: &File, offset: usize, length: usize) -> Option<usize> {
    if fcntl_getpipe_size(pipe).is_ok_and(|size| size < WIDE) {
        // A refusal costs only speed.
        let _ = fcntl_setpipe_size(pipe, WIDE);
    }
    let offset = &mut (offset as u64);
    let moved = is_ready(pipe)
        .then(|| splice(pipe, None, file, Some(offset), length, SpliceFlags::NONBLOCK));
    moved?.ok().filter(|&count| count > 0)
}
