//! A stretch of input that can be read more than once, by several threads.

use std::fs::File;
use std::io;
use std::ops::Range;

use crate::format::buffer::fresh_room;
use crate::system::FileExt;
use crate::{Error, Result};

/// What holds some input: a spool, a block in one, or a stretch of a file or a slice.
pub(super) trait Input: Send {
    fn source(&self) -> Source<'_>;
}

impl Input for Source<'_> {
    fn source(&self) -> Source<'_> {
        *self
    }
}

/// Where the bytes of a segment are.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Memory(&'a [u8]),
    File {
        file: &'a File,
        start: u64,
        length: usize,
        /// Makes the error for a failed read, which depends on whose file it is.
        fail: fn(io::Error) -> Error,
    },
}

impl<'a> Source<'a> {
    pub(super) fn len(self) -> usize {
        match self {
            Self::Memory(bytes) => bytes.len(),
            Self::File { length, .. } => length,
        }
    }

    /// The first `length` bytes.
    pub(super) fn prefix(self, length: usize) -> Self {
        match self {
            Self::Memory(bytes) => Self::Memory(&bytes[..length]),
            Self::File { file, start, fail, .. } => Self::File { file, start, length, fail },
        }
    }

    /// All but the first `count` bytes.
    pub(super) fn after(self, count: usize) -> Self {
        match self {
            Self::Memory(bytes) => Self::Memory(&bytes[count..]),
            Self::File { file, start, length, fail } => {
                Self::File { file, start: start + count as u64, length: length - count, fail }
            }
        }
    }

    /// Fills `bytes` with its first ones.
    pub(super) fn read_into(self, bytes: &mut [u8]) -> Result<()> {
        match self {
            Self::Memory(own) => bytes.copy_from_slice(&own[..bytes.len()]),
            Self::File { file, start, fail, .. } => {
                file.read_exact_at(bytes, start).map_err(fail)?
            }
        }
        Ok(())
    }

    /// Returns the bytes in `range`, by way of `buffer` if they are in a file.
    pub(super) fn read<'b>(self, range: Range<usize>, buffer: &'b mut Vec<u8>) -> Result<&'b [u8]>
    where
        'a: 'b,
    {
        match self {
            Self::Memory(bytes) => Ok(&bytes[range]),
            Self::File { .. } => {
                let bytes = fresh_room(buffer, range.len());
                self.after(range.start).read_into(bytes)?;
                Ok(bytes)
            }
        }
    }
}
