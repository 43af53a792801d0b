//! A compressed file that stays with the caller, and is read through a function of theirs.

use std::ffi::c_void;
use std::io::{self, Read, Seek, SeekFrom};

/// `huff_read_function`.
pub(super) type ReadFunction = unsafe extern "C" fn(*mut c_void, u64, *mut u8, usize) -> i64;

/// A file that is read through the caller's function.
pub(super) struct CallersFile {
    read: ReadFunction,
    file: *mut c_void,
    size: u64,
    offset: u64,
}

impl CallersFile {
    /// # Safety
    /// For as long as the result is used, `read` must be safe to call with this `file`.
    pub(super) unsafe fn new(read: ReadFunction, file: *mut c_void, size: u64) -> Self {
        Self { read, file, size, offset: 0 }
    }
}

impl Read for CallersFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.size.saturating_sub(self.offset).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        // SAFETY: the buffer has that room, and the caller of `new` vouches for the rest.
        let count = unsafe { (self.read)(self.file, self.offset, buffer.as_mut_ptr(), wanted) };
        let count = usize::try_from(count).ok().filter(|&count| count <= wanted);
        let count = count.ok_or_else(|| io::Error::other("the read function has failed"))?;
        self.offset += count as u64;
        Ok(count)
    }
}

impl Seek for CallersFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.offset.checked_add_signed(step),
            SeekFrom::End(step) => self.size.checked_add_signed(step),
        };
        self.offset = offset.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}
