//! Adapters for readers and writers: one that waits, and one that counts.

use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::sys::{self, Ready};

/// Makes a non-blocking descriptor act like a blocking one. The flag itself is
/// shared with other processes, so it must not be cleared.
pub struct Patient<F>(pub F);

impl<F: AsFd> Patient<F> {
    fn retry<T>(
        &mut self,
        ready: Ready,
        mut attempt: impl FnMut(&mut F) -> io::Result<T>,
    ) -> io::Result<T> {
        loop {
            match attempt(&mut self.0) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    sys::wait(&self.0, ready, None)?;
                }
                result => return result,
            }
        }
    }
}

impl<F: AsFd + Read> Read for Patient<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.retry(Ready::ToRead, |file| file.read(buffer))
    }
}

impl<F: AsFd + Write> Write for Patient<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(Ready::ToWrite, |file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(Ready::ToWrite, Write::flush)
    }
}

/// Adds the bytes that pass to a count, which another thread may watch.
pub struct Counted<'a, T>(pub T, pub &'a AtomicU64);

impl<T> Counted<'_, T> {
    fn add(&self, bytes: usize) {
        self.1.fetch_add(bytes as u64, Relaxed);
    }
}

impl<T: Read> Read for Counted<'_, T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&bytes| self.add(bytes))
    }
}

impl<T: Write> Write for Counted<'_, T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&bytes| self.add(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
