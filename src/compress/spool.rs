//! The spool: where input that can be read only once waits for its second pass.
//!
//! Its temp file has no name, so nothing is left behind however the process ends. If
//! the file cannot be made or fills up, the spool carries on in memory.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use super::cut::{self, Segmenting};
use super::source::{Input, Source};
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::input::read_some;
use crate::system::{self, FileExt};
use crate::{Error, Result};

/// Input shorter than this never touches the disk.
pub(super) const IN_MEMORY: usize = 1 << 20;

/// The buffer starts this small, so that a short input costs little.
const FIRST_BUFFER: usize = 16 << 10;

/// Is told why a spool has to do without its file.
pub(super) type Fallback = Arc<dyn Fn(Error) + Send + Sync>;

/// Holds up to one window of input.
pub(super) struct Spool {
    segments: Segmenting,
    /// What `buffer` may grow to. Without a file, that is a whole window.
    buffer_limit: usize,
    /// The first `in_file` bytes are in `file`, and the rest in `buffer`.
    file: Option<Arc<File>>,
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
        let may_use_file = may_use_file && system::HAS_TEMP_FILES;
        let buffer_limit = if may_use_file { IN_MEMORY } else { segments.window() };
        let buffer = Vec::new();
        Self { segments, buffer_limit, file: None, in_file: 0, buffer, in_buffer: 0, fallback }
    }

    fn room(&self) -> usize {
        self.segments.window() - self.len()
    }

    pub(super) fn len(&self) -> usize {
        self.in_file + self.in_buffer
    }

    pub(super) fn is_full(&self) -> bool {
        self.room() == 0
    }

    /// Reads until the spool is full or `input` ends. Returns whether there may be more input.
    pub(super) fn fill(&mut self, input: &mut impl Read) -> Result<bool> {
        while !self.is_full() {
            if !self.fill_buffer(input)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Reads one bufferful, or less if the spool gets full or `input` ends. A full buffer is first
    /// emptied into the file. Returns whether there may be more input.
    pub(super) fn fill_buffer(&mut self, input: &mut impl Read) -> Result<bool> {
        if self.in_buffer >= self.bufferful() && !self.is_full() {
            self.drain_buffer()?;
        }
        while self.in_buffer < self.bufferful() && !self.is_full() {
            if self.in_buffer == self.buffer.len() {
                self.grow_buffer();
            }
            let end = self.buffer.len().min(self.bufferful()).min(self.in_buffer + self.room());
            match read_some(input, &mut self.buffer[self.in_buffer..end])? {
                0 => return Ok(false),
                count => self.in_buffer += count,
            }
        }
        Ok(true)
    }

    /// Once there is a file, the data passes through the buffer a block at a time, in the cache.
    fn bufferful(&self) -> usize {
        if self.file.is_some() { MAX_BLOCK_LENGTH } else { self.buffer_limit }
    }

    /// The block from `start` on, if it is in the file and no more input can change it.
    pub(super) fn settled_block(&self, start: usize) -> Result<Option<SpooledBlock>> {
        let Some(file) = &self.file else { return Ok(None) };
        let settled = in_file(file, 0..self.in_file.min(self.segments.shortest()));
        let end = cut::full_block_end(settled, start)?;
        Ok(end.map(|end| SpooledBlock { file: Arc::clone(file), range: start..end }))
    }

    /// Replaces the buffer by a larger one. `resize` would write all its zeros, whereas those of a
    /// new allocation cost nothing until they are touched.
    fn grow_buffer(&mut self) {
        let mut larger =
            vec![0; if self.buffer.is_empty() { FIRST_BUFFER } else { self.buffer_limit }];
        larger[..self.buffer.len()].copy_from_slice(&self.buffer);
        self.buffer = larger;
    }

    /// Makes room in the buffer: by emptying it into the file, or else by enlarging it.
    fn drain_buffer(&mut self) -> Result<()> {
        self.write_to_file().or_else(|cause| self.move_to_memory(cause))
    }

    fn write_to_file(&mut self) -> io::Result<()> {
        system::check_file_size(self.len() as u64)?;
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(Arc::new(system::temp_file(&system::temp_folder())?)),
        };
        file.write_all_at(&self.buffer[..self.in_buffer], self.in_file as u64)?;
        self.in_file += std::mem::take(&mut self.in_buffer);
        Ok(())
    }

    /// Takes back what is in the file, and does without one from now on.
    fn move_to_memory(&mut self, cause: io::Error) -> Result<()> {
        let mut all = vec![0; self.segments.window()];
        if let Some(file) = self.file.take() {
            file.read_exact_at(&mut all[..self.in_file], 0).map_err(failure)?;
        }
        all[self.in_file..][..self.in_buffer].copy_from_slice(&self.buffer[..self.in_buffer]);
        self.in_buffer += std::mem::take(&mut self.in_file);
        (self.buffer_limit, self.buffer) = (all.len(), all);
        if let Some(report) = &self.fallback {
            report(failure(cause));
        }
        Ok(())
    }

    /// Cuts the contents after their first segment, and returns what comes after.
    pub(super) fn cut(&mut self) -> Result<Vec<u8>> {
        if self.in_file > 0 {
            self.drain_buffer()?;
        }
        let all = self.segment();
        let length = self.segments.first(all)?;
        let rest = all.read(length..all.len(), &mut Vec::new())?.to_vec();
        *(if self.in_file > 0 { &mut self.in_file } else { &mut self.in_buffer }) = length;
        Ok(rest)
    }

    /// The contents, after a [`cut`](Self::cut).
    pub(super) fn segment(&self) -> Source<'_> {
        match &self.file {
            Some(file) if self.in_file > 0 => in_file(file, 0..self.in_file),
            _ => Source::Memory(&self.buffer[..self.in_buffer]),
        }
    }

    /// Starts over with `rest`, from a cut. The file is written over, not shrunk.
    pub(super) fn restart(&mut self, mut rest: &[u8]) -> Result<()> {
        (self.in_file, self.in_buffer) = (0, 0);
        self.fill(&mut rest).map(drop)
    }
}

impl Input for Spool {
    fn source(&self) -> Source<'_> {
        self.segment()
    }
}

/// A block in the file of a spool that is still being filled.
pub(super) struct SpooledBlock {
    file: Arc<File>,
    pub(super) range: Range<usize>,
}

impl Input for SpooledBlock {
    fn source(&self) -> Source<'_> {
        in_file(&self.file, self.range.clone())
    }
}

fn in_file(file: &File, range: Range<usize>) -> Source<'_> {
    Source::File { file, start: range.start as u64, length: range.len(), fail: failure }
}

fn failure(cause: io::Error) -> Error {
    Error::Spool { folder: system::temp_folder(), cause }
}
