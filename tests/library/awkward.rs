//! Readers, writers and files that behave as awkwardly as real ones may.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, Write};

use crate::data::Rng;

/// Reads or writes a few bytes at a time, and fails one call in three with `hiccup`.
pub struct Stuttering<T> {
    pub inner: T,
    most: usize,
    hiccup: ErrorKind,
    rng: Rng,
}

impl<T> Stuttering<T> {
    /// Moves up to `most` bytes a call, and is interrupted by signals.
    pub fn new(inner: T, most: usize) -> Self {
        Self { inner, most, hiccup: ErrorKind::Interrupted, rng: Rng(most as u64) }
    }

    pub fn non_blocking(inner: T, most: usize) -> Self {
        Self { hiccup: ErrorKind::WouldBlock, ..Self::new(inner, most) }
    }

    fn allowance(&mut self, wanted: usize) -> io::Result<usize> {
        match self.rng.below(3) {
            0 => Err(self.hiccup.into()),
            _ => Ok(wanted.min(1 + self.rng.below(self.most))),
        }
    }
}

impl<R: Read> Read for Stuttering<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.allowance(buffer.len())?;
        self.inner.read(&mut buffer[..count])
    }
}

impl<W: Write> Write for Stuttering<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let count = self.allowance(data.len())?;
        self.inner.write(&data[..count])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// Fails every read. Chained after some bytes, it also shows that no more than those are asked for.
pub struct Unreadable;

impl Read for Unreadable {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(ErrorKind::ConnectionReset.into())
    }
}

/// A disk with room for this many bytes.
pub struct SmallDisk(pub usize);

impl Write for SmallDisk {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let count = data.len().min(self.0);
        self.0 -= count;
        if count == 0 && !data.is_empty() { Err(ErrorKind::StorageFull.into()) } else { Ok(count) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// An unnamed file that holds `data`, positioned at its start.
pub fn file_of(data: &[u8]) -> File {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(data).unwrap();
    file.rewind().unwrap();
    file
}

/// A pipe that has fallen silent: it fails the test rather than wait for ever.
pub struct Silent;

impl Read for Silent {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("waited for input while an error was due")
    }
}

/// Would block once in every 4 KiB, and once after each seek.
pub struct Hesitant<T> {
    pub inner: T,
    allowance: usize,
}

impl<T> Hesitant<T> {
    pub fn new(inner: T) -> Self {
        Self { inner, allowance: 0 }
    }

    fn transfer(
        &mut self,
        wanted: usize,
        transfer: impl FnOnce(&mut T, usize) -> io::Result<usize>,
    ) -> io::Result<usize> {
        if self.allowance == 0 {
            self.allowance = 4 << 10;
            return Err(ErrorKind::WouldBlock.into());
        }
        let count = transfer(&mut self.inner, wanted.min(self.allowance))?;
        self.allowance -= count;
        Ok(count)
    }
}

impl<R: Read> Read for Hesitant<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.transfer(buffer.len(), |inner, count| inner.read(&mut buffer[..count]))
    }
}

impl<S: Seek> Seek for Hesitant<S> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.allowance = 0;
        self.inner.seek(to)
    }
}

impl<W: Write> Write for Hesitant<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.transfer(data.len(), |inner, count| inner.write(&data[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.transfer(0, |inner, _| inner.flush().map(|()| 0)).map(drop)
    }
}

/// Tries `attempt` again for as long as it would block, but not for ever.
#[track_caller]
pub fn persist<T>(mut attempt: impl FnMut() -> io::Result<T>) -> T {
    let would_block = |result: &io::Result<T>| {
        result.as_ref().is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
    };
    let result = (0..10_000).map(|_| attempt()).find(|result| !would_block(result));
    result.expect("it gets nowhere").unwrap()
}
