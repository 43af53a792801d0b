//! Compressing as a [`Write`].

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, ErrorKind, Write};
use std::ops::{Deref, DerefMut};
use std::thread::{self, ThreadId};

use super::Driver;
use super::compressor::Compressor;
use super::spool::Spool;
use super::writer::Writer;
use crate::input::Stopper;
use crate::{Error, Result};

/// Compresses what is written to it.
///
/// Call [`finish`](Self::finish) at the end. An encoder that is just dropped
/// leaves its stream unfinished on purpose: if an error or a panic cut the input
/// short, the output must not pass for whole. Where nobody can call `finish`, as on a
/// `Box<dyn Write>`, [`auto_finish`](Self::auto_finish) gives up that protection.
///
/// # Delay
///
/// An encoder holds input back until it has a whole segment. The `write` that completes the segment
/// then codes all of it, which can take a tenth of a second or more. A server will want one of the
/// other two rows:
///
/// | With | Held back, and coded in one call | Kept in |
/// |---|---|---|
/// | the default settings | up to 16 MiB | a temp file, from 1 MiB on |
/// | [`Compressor::one_pass`] | up to 2 MiB | memory |
/// | calls of [`flush`](Write::flush) | what was written since the last | the same as without them |
///
/// After a flush, a reader can decode all that was written. Flushes are cheap, since a short
/// segment may copy from those before it. A flush after every line of a log leaves about an eighth
/// of it. An encoder that is only given such short pieces holds under 2 MiB, and no file.
///
/// # Blocking and forking
///
/// If the writer would block, so do `write`, `flush` and [`try_finish`](Self::try_finish), and they
/// can be called again. Up to a segment of output waits in memory meanwhile. After any other error,
/// every later call fails too.
///
/// After `fork`, the child can go on with an encoder that has threads, but works without them. Only
/// one of the two processes may use it, since they share its temp file.
///
/// # Example
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = huff::Encoder::new(Vec::new());
/// writeln!(encoder, "one line")?;
/// writeln!(encoder, "and another")?;
/// let packed = encoder.finish()?;
/// assert_eq!(huff::decompress(&packed)?, b"one line\nand another\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use = "a stream is not whole until `finish` is called"]
pub struct Encoder<W> {
    spool: Spool,
    driver: Driver,
    writer: Writer<Backlog<W>>,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Open,
    /// The stream has its end, but that may not have reached the writer.
    Ended,
    Finished,
    /// A step has failed, and left a hole in the stream.
    Broken,
}

impl Compressor {
    /// Makes an [`Encoder`] that compresses to `output`.
    pub fn encoder<W: Write>(&self, output: W) -> Encoder<W> {
        Encoder {
            spool: self.spool(true),
            driver: Driver::new(self.clone()),
            writer: self.writer(Backlog { output, waiting: VecDeque::new() }),
            state: State::Open,
        }
    }
}

impl<W: Write> Encoder<W> {
    /// Makes an encoder with the default settings. [`Compressor::encoder`] makes
    /// one with others.
    pub fn new(output: W) -> Self {
        Compressor::new().encoder(output)
    }

    /// The writer that the stream goes to.
    pub fn get_ref(&self) -> &W {
        &self.writer.output.output
    }

    /// The same, to be changed. Bytes that are written to it before the end damage the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer.output.output
    }

    /// Gives back the writer, and leaves the stream as it is: unfinished, unless
    /// [`try_finish`](Self::try_finish) has succeeded.
    pub fn into_inner(self) -> W {
        self.writer.output.output
    }

    /// Codes what is pending, ends the stream, and returns the flushed writer.
    ///
    /// # Errors
    /// [`Error::Write`], [`Error::Spool`] and [`Error::NotVerified`].
    pub fn finish(mut self) -> Result<W> {
        self.try_finish()?;
        Ok(self.into_inner())
    }

    /// Like [`finish`](Self::finish), but the encoder stays, so that an error does not take the
    /// writer with it. After success, a write fails, and finishing again does nothing.
    ///
    /// # Errors
    /// Those of `finish`.
    pub fn try_finish(&mut self) -> Result<()> {
        if matches!(self.state, State::Open | State::Broken) {
            self.guarded(|encoder| encoder.write_segment(true))?;
            self.guarded(|encoder| encoder.writer.end_stream())?;
            self.state = State::Ended;
        }
        if self.state == State::Ended {
            self.guarded(|encoder| encoder.writer.flush())?;
            self.state = State::Finished;
        }
        Ok(())
    }

    /// Has the stream finished when the encoder is dropped, **even if an early `?` or `return`
    /// has cut the input short**. The part then passes for the whole; see [`AutoFinishEncoder`].
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let mut packed = Vec::new();
    /// let mut log: Box<dyn Write> = Box::new(huff::Encoder::new(&mut packed).auto_finish());
    /// writeln!(log, "one line")?;
    /// drop(log);
    /// assert_eq!(huff::decompress(&packed)?, b"one line\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn auto_finish(self) -> AutoFinishEncoder<W> {
        AutoFinishEncoder { encoder: self, made_in_panic: panicking_thread() }
    }

    /// Codes what is in the spool as a segment. If the spool is full, a little may be left for the
    /// next one. The writer first has to take all output of the segment before.
    fn write_segment(&mut self, is_last: bool) -> Result<()> {
        self.writer.output.catch_up().map_err(Error::Write)?;
        let (rest, mut once) = (self.spool.cut(), Some(is_last));
        let (segment, unstoppable) = (self.spool.as_ref(), Stopper::default());
        self.driver.run([segment], |_| Ok(once.take()), &unstoppable, &mut self.writer)?;
        self.spool.restart(&rest);
        Ok(())
    }

    /// Runs `step`, unless the stream is broken. An error or a panic in `step` breaks it.
    ///
    /// A writer that would block does not. The backlog reports that only between segments, so the
    /// step can be taken again.
    fn guarded<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = std::mem::replace(&mut self.state, State::Broken);
        if before == State::Broken {
            return Err(refusal("the stream was broken by an earlier error"));
        }
        let result = step(self);
        match &result {
            Err(Error::Write(cause)) if cause.kind() == ErrorKind::WouldBlock => {
                self.state = before
            }
            Err(_) => {}
            Ok(_) => self.state = before,
        }
        result
    }

    /// Takes as much of `data` as it can without waiting for the writer, and returns how much.
    fn take(&mut self, data: &[u8]) -> Result<usize> {
        self.writer.output.catch_up().map_err(Error::Write)?;
        let mut rest = data;
        while self.writer.output.waiting.is_empty() && self.spool.fill(&mut rest, None)? {
            self.write_segment(false)?;
        }
        Ok(data.len() - rest.len())
    }
}

fn refusal(cause: &str) -> Error {
    Error::Write(io::Error::other(cause))
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        match self.state {
            State::Ended | State::Finished => Err(refusal("the stream is finished").into()),
            State::Open | State::Broken => Ok(self.guarded(|encoder| encoder.take(data))?),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.state == State::Open {
            self.guarded(|encoder| encoder.write_segment(false))?;
        }
        Ok(self.guarded(|encoder| encoder.writer.flush())?)
    }
}

/// A writer whose writes never block: what its `output` does not take waits in memory.
struct Backlog<W> {
    output: W,
    waiting: VecDeque<u8>,
}

impl<W: Write> Backlog<W> {
    /// Writes all that is waiting, unless that would block.
    fn catch_up(&mut self) -> io::Result<()> {
        while !self.waiting.is_empty() {
            match self.output.write(self.waiting.as_slices().0) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(count) => drop(self.waiting.drain(..count)),
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(())
    }
}

impl<W: Write> Write for Backlog<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if self.waiting.is_empty() {
            match self.output.write(data) {
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => {}
                result => return result,
            }
        }
        self.waiting.write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.catch_up()?;
        self.output.flush()
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").finish_non_exhaustive()
    }
}

/// An [`Encoder`] that finishes its stream when it is dropped, **even if an early `?` or `return`
/// has cut the input short**.
///
/// Such a stream is valid, and no reader can tell that data is missing. Where a part must not pass
/// for the whole, use a plain `Encoder` and call [`finish`](Encoder::finish).
///
/// The stream stays unfinished only if a panic drops the encoder, or the encoder itself has failed.
/// A panic that was under way when it was made does not count, so it can write a crash report.
/// An error while finishing is lost; [`try_finish`](Encoder::try_finish) beforehand reports it.
#[derive(Debug)]
pub struct AutoFinishEncoder<W: Write> {
    encoder: Encoder<W>,
    /// The thread that was panicking when it made this, for as long as that panic may last.
    made_in_panic: Option<ThreadId>,
}

fn panicking_thread() -> Option<ThreadId> {
    thread::panicking().then(|| thread::current().id())
}

impl<W: Write> AutoFinishEncoder<W> {
    /// Gives out the encoder. If it was made during a panic that has ended since, that panic is
    /// forgotten, so that a later one is not taken for it.
    fn in_use(&mut self) -> &mut Encoder<W> {
        self.made_in_panic.take_if(|&mut maker| panicking_thread() != Some(maker));
        &mut self.encoder
    }
}

impl<W: Write> Deref for AutoFinishEncoder<W> {
    type Target = Encoder<W>;

    fn deref(&self) -> &Encoder<W> {
        &self.encoder
    }
}

impl<W: Write> DerefMut for AutoFinishEncoder<W> {
    fn deref_mut(&mut self) -> &mut Encoder<W> {
        self.in_use()
    }
}

impl<W: Write> Write for AutoFinishEncoder<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.in_use().write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.in_use().flush()
    }
}

impl<W: Write> Drop for AutoFinishEncoder<W> {
    fn drop(&mut self) {
        if !thread::panicking() || panicking_thread() == self.made_in_panic {
            let _ = self.encoder.try_finish();
        }
    }
}
