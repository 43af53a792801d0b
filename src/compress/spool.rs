//! The spool: where input that can be read only once waits for its second pass.
//!
//! Its temp file has no name, so nothing is left behind however the process ends. The file is
//! written with system calls, and only read through its mapping. So a full disk is an error and
//! never a signal. If the file cannot be made or written, the spool carries on in memory.
//!
//! Each segment overwrites an earlier one, so the file mostly stays in the page cache.

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use super::cut::Segmenting;
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::input::{Stopper, read_some};
use crate::system::{self, FileExt, MappedFile};
use crate::{Error, Result};

/// Input shorter than this never touches the disk.
pub(super) const IN_MEMORY: usize = 1 << 20;

/// The buffer starts this small, so that a short input costs little.
const FIRST_BUFFER: usize = 16 << 10;

/// Is told why a spool has to do without its file.
pub(super) type Fallback = Arc<dyn Fn(Error) + Send + Sync>;

/// Moves input straight into a file: at an offset, and up to so many bytes. Returns how many, or
/// `None` to leave the next step to a read.
pub(super) type Splice<'a> = &'a (dyn Fn(&File, usize, usize) -> Option<usize> + Sync);

/// Holds up to one window of input.
pub(super) struct Spool {
    segments: Segmenting,
    may_use_file: bool,
    /// The first `in_file` bytes are in `file`, and the rest in `buffer`.
    file: Option<MappedFile>,
    in_file: usize,
    buffer: Vec<u8>,
    in_buffer: usize,
    fallback: Option<Fallback>,
}

impl Spool {
    pub(super) fn new(
        segments: Segmenting,
        may_use_file: bool,
        fallback: Option<Fallback>,
    ) -> Self {
        let (may_use_file, buffer) = (may_use_file && system::HAS_TEMP_FILES, Vec::new());
        Self { segments, may_use_file, file: None, in_file: 0, buffer, in_buffer: 0, fallback }
    }

    fn room(&self) -> usize {
        self.segments.window() - self.in_file - self.in_buffer
    }

    /// What the buffer may hold. Once there is a file, the data passes through the buffer a block
    /// at a time, in the cache.
    fn bufferful(&self) -> usize {
        match self.file {
            Some(_) => MAX_BLOCK_LENGTH,
            None if self.may_use_file => IN_MEMORY,
            None => self.segments.window(),
        }
    }

    /// Reads until the spool is full or `input` ends. Returns whether there may be more input. If
    /// the input has a way to `splice`, it does not pass through the buffer until that is stopped.
    pub(super) fn fill(
        &mut self,
        input: &mut impl Read,
        splice: Option<(Splice<'_>, &Stopper)>,
    ) -> Result<bool> {
        while self.room() > 0 {
            let splice = splice.filter(|(_, stopper)| !stopper.has_stopped());
            if self.in_buffer == self.bufferful() || splice.is_some() && self.file.is_some() {
                self.drain_buffer();
            }
            let room = self.room();
            if let (Some((splice, _)), Some(file)) = (splice, &mut self.file)
                && let Some(count) = splice(file.file(), self.in_file, room)
            {
                self.in_file += count;
                continue;
            }
            if self.in_buffer == self.buffer.len() {
                self.grow_buffer();
            }
            let end = self.buffer.len().min(self.bufferful()).min(self.in_buffer + room);
            match read_some(input, &mut self.buffer[self.in_buffer..end])? {
                0 => return Ok(false),
                count => self.in_buffer += count,
            }
        }
        Ok(true)
    }

    /// Adds to the buffer. Its room is reserved in a few large steps, so that it is seldom moved.
    /// But it is cleared only as far as the next reads will fill it.
    fn grow_buffer(&mut self) {
        let length = self.buffer.len();
        let room = [FIRST_BUFFER, IN_MEMORY].into_iter().find(|&room| room > length);
        let room = room.unwrap_or(self.segments.window());
        self.buffer.reserve_exact(room - length);
        self.buffer.resize(room.min(length + length.clamp(FIRST_BUFFER, MAX_BLOCK_LENGTH)), 0);
    }

    /// Empties the buffer into the file. If that fails, the buffer takes back what is in the file,
    /// and does without one from then on.
    fn drain_buffer(&mut self) {
        let Err(cause) = self.write_to_file() else { return };
        let earlier = self.file.as_ref().map_or(&[][..], |file| &file.bytes()[..self.in_file]);
        self.buffer = [earlier, &self.buffer[..self.in_buffer]].concat();
        (self.file, self.may_use_file) = (None, false);
        (self.in_file, self.in_buffer) = (0, self.buffer.len());
        if let Some(report) = &self.fallback {
            report(Error::Spool { folder: system::temp_folder(), cause });
        }
    }

    fn write_to_file(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(MappedFile::new(self.segments.window())?),
        };
        file.file().write_all_at(&self.buffer[..self.in_buffer], self.in_file as u64)?;
        self.in_file += std::mem::take(&mut self.in_buffer);
        Ok(())
    }

    /// Cuts the contents after their first segment, and returns what comes after.
    pub(super) fn cut(&mut self) -> Vec<u8> {
        if self.in_file > 0 {
            self.drain_buffer();
        }
        let length = self.segments.first(self.as_ref());
        let rest = self.as_ref()[length..].to_vec();
        *(if self.in_file > 0 { &mut self.in_file } else { &mut self.in_buffer }) = length;
        rest
    }

    /// Starts over with `rest`, from a cut. The file is written over, not shrunk.
    pub(super) fn restart(&mut self, mut rest: &[u8]) {
        (self.in_file, self.in_buffer) = (0, 0);
        self.fill(&mut rest, None).expect("a slice is read without fail");
    }
}

/// The segment, after a [`cut`](Spool::cut).
impl AsRef<[u8]> for Spool {
    fn as_ref(&self) -> &[u8] {
        match &self.file {
            Some(file) if self.in_file > 0 => &file.bytes()[..self.in_file],
            _ => &self.buffer[..self.in_buffer],
        }
    }
}
