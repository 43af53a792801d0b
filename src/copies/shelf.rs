//! Storage for more bytes than memory should hold: the first in memory, the rest in a temp file.
//!
//! The file has no name, so nothing is left behind however the process ends. Both parts grow only
//! as they are written to.

use std::fs::File;
use std::io;

use crate::system::{self, FileExt};
use crate::{Error, Result};

/// Up to `SMALL` bytes, the memory grows step by step. Beyond that it is reserved at once, up to
/// `MOST_RESERVED`, since each step would leave a hole in the heap. Reserved pages cost nothing
/// until they are written.
const SMALL: usize = 1 << 20;
const MOST_RESERVED: usize = 16 << 20;

pub(super) struct Shelf {
    /// How many of the first bytes belong in `memory`.
    in_memory: usize,
    memory: Vec<u8>,
    file: Option<File>,
}

impl Shelf {
    pub(super) fn new(in_memory: usize) -> Self {
        let in_memory = if system::HAS_TEMP_FILES { in_memory } else { usize::MAX };
        Self { in_memory, memory: Vec::new(), file: None }
    }

    /// How many of `length` bytes from an `offset` on belong in memory.
    fn share_in_memory(&self, offset: u64, length: usize) -> usize {
        (self.in_memory as u64).saturating_sub(offset).min(length as u64) as usize
    }

    pub(super) fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        let (first, rest) = bytes.split_at(self.share_in_memory(offset, bytes.len()));
        if !first.is_empty() {
            self.write_to_memory(offset as usize, first);
        }
        if !rest.is_empty() {
            let offset = offset + first.len() as u64 - self.in_memory as u64;
            self.write_to_file(offset, rest).map_err(failure)?;
        }
        Ok(())
    }

    fn write_to_memory(&mut self, start: usize, bytes: &[u8]) {
        if start + bytes.len() > SMALL {
            let reserved = self.in_memory.min(MOST_RESERVED);
            self.memory.reserve_exact(reserved.saturating_sub(self.memory.len()));
        }
        self.memory.resize(self.memory.len().max(start), 0);
        let (over, beyond) = bytes.split_at(bytes.len().min(self.memory.len() - start));
        self.memory[start..][..over.len()].copy_from_slice(over);
        self.memory.extend_from_slice(beyond);
    }

    fn write_to_file(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        system::check_file_size(offset + bytes.len() as u64)?;
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(system::temp_file(&system::large_temp_folder())?),
        };
        file.write_all_at(bytes, offset)
    }

    /// Reads `bytes` that have been written at this `offset`.
    pub(super) fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        let (first, rest) = bytes.split_at_mut(self.share_in_memory(offset, bytes.len()));
        if !first.is_empty() {
            first.copy_from_slice(&self.memory[offset as usize..][..first.len()]);
        }
        if !rest.is_empty() {
            let file = self.file.as_ref().expect("the bytes have been written");
            let offset = offset + first.len() as u64 - self.in_memory as u64;
            file.read_exact_at(rest, offset).map_err(failure)?;
        }
        Ok(())
    }
}

fn failure(cause: io::Error) -> Error {
    Error::Spool { folder: system::large_temp_folder(), cause }
}
