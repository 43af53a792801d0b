//! Adapters for readers and writers: they wait, look up from waiting, widen a pipe, or count.

use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::sys::descriptors::{self, Ready};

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
                    descriptors::wait(&self.0, ready, None)?;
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

/// A reader of `pipe` that is interrupted whenever that stays silent for a moment. The library then
/// tries again, unless another of its threads has met an error and is waiting to report it.
pub struct Wakeful<R, F> {
    pub reader: R,
    pub pipe: F,
}

impl<R: Read, F: AsFd> Read for Wakeful<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        const MOMENT: Duration = Duration::from_millis(250);
        let is_ready = descriptors::wait(&self.pipe, Ready::ToRead, Some(MOMENT))?;
        match is_ready || descriptors::ends_unseen(&self.pipe) {
            true => self.reader.read(buffer),
            false => Err(io::ErrorKind::Interrupted.into()),
        }
    }
}

/// What a pipe holds unless it is widened.
const USUAL_PIPE: usize = 64 << 10;

/// The sizes that a pipe is widened to, each after so many bytes have passed in bulk. A larger
/// buffer saves switches between the two processes: a tenth of the time at the first size, and
/// a fifth at the second. But it counts against a quota for all pipes of the user.
const STEPS: [PipeSize; 2] =
    [PipeSize { after: 512 << 10, size: 256 << 10 }, PipeSize { after: 2 << 20, size: 1 << 20 }];

struct PipeSize {
    after: usize,
    size: usize,
}

/// A [`Patient`] descriptor that, if it is a pipe, is widened once it is known to be busy.
pub struct Widening<F> {
    file: Patient<F>,
    /// The bytes that have passed in transfers of half a pipe or more.
    in_bulk: usize,
}

impl<F: AsFd> Widening<F> {
    pub fn new(file: F) -> Self {
        Self { file: Patient(file), in_bulk: 0 }
    }

    fn note(&mut self, bytes: usize) {
        if bytes >= USUAL_PIPE / 2 {
            let passed = self.in_bulk..self.in_bulk.saturating_add(bytes);
            self.in_bulk = passed.end;
            for step in STEPS.iter().filter(|step| passed.contains(&step.after)) {
                descriptors::widen_pipe(&self.file.0, step.size);
            }
        }
    }
}

impl<F: AsFd + Read> Read for Widening<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|&bytes| self.note(bytes))
    }
}

impl<F: AsFd + Write> Write for Widening<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).inspect(|&bytes| self.note(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// A number of bytes that another thread may watch. Not every processor has atomics of
/// 64 bits.
#[derive(Default)]
pub struct Counter {
    bytes: Mutex<u64>,
    is_shown: bool,
}

impl Counter {
    /// One that the progress line shows.
    pub fn shown() -> Self {
        Self { is_shown: true, ..Self::default() }
    }

    pub fn is_shown(&self) -> bool {
        self.is_shown
    }

    pub fn bytes(&self) -> MutexGuard<'_, u64> {
        self.bytes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Adds the bytes that pass to a counter.
pub struct Counted<'a, T>(pub T, pub &'a Counter);

impl<T: Read> Read for Counted<'_, T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&bytes| *self.1.bytes() += bytes as u64)
    }
}

impl<T: Write> Write for Counted<'_, T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&bytes| *self.1.bytes() += bytes as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
