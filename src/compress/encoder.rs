//! Compressing as a [`Write`].

use std::fmt;
use std::io::{self, Write};
use std::ops::{Deref, DerefMut};

use super::SegmentCoder;
use super::compressor::Compressor;
use super::spool::Spool;
use super::writer::Writer;
use crate::{Error, Result};

/// Compresses what is written to it.
///
/// Call [`finish`](Self::finish) at the end. An encoder that is just dropped
/// leaves its stream unfinished on purpose: if an error or a panic cut the input
/// short, the output must not pass for whole. Where nobody can call `finish`, as on a
/// `Box<dyn Write>`, [`auto_finish`](Self::auto_finish) gives up that protection.
///
/// Input waits in a spool until there is a segment of it, as described at
/// [`Compressor::copy`]. [`flush`](Write::flush) ends the segment early, so that
/// a reader can decode all that was written; each such cut costs size, since nothing is shared
/// across it. A flush after every line of a log leaves it no smaller, one after every KB leaves
/// about 30%, and it takes some 60 KB to come below 5%.
///
/// After an error, every later call fails too.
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
    coder: SegmentCoder,
    writer: Writer<W>,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Open,
    Finished,
    /// A step has failed, and left a hole in the stream.
    Broken,
}

impl Compressor {
    /// Makes an [`Encoder`] that compresses to `output`.
    pub fn encoder<W: Write>(&self, output: W) -> Encoder<W> {
        Encoder {
            spool: self.spool(),
            coder: self.coder(&self.full_crew()),
            writer: self.writer(output),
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
        &self.writer.output
    }

    /// The same, to be changed. Bytes that are written to it before the end damage the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer.output
    }

    /// Gives back the writer, and leaves the stream as it is: unfinished, unless
    /// [`try_finish`](Self::try_finish) has succeeded.
    pub fn into_inner(self) -> W {
        self.writer.output
    }

    /// Codes what is pending, ends the stream, and returns the flushed writer.
    ///
    /// # Errors
    /// [`Error::Write`] and [`Error::Spool`].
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
        if self.state != State::Finished {
            self.guarded(Self::write_segment)?;
            self.guarded(|encoder| encoder.writer.finish().map(drop))?;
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
        AutoFinishEncoder(self)
    }

    /// Codes the spool's first segment: all of it, unless it is full.
    fn write_segment(&mut self) -> Result<()> {
        let rest = self.spool.cut()?;
        let segment = self.spool.segment();
        self.coder.make_plan(segment)?;
        self.coder.write(segment, &mut self.writer)?;
        self.spool.restart(&rest)
    }

    /// Runs `step`, if the stream is open.
    fn guarded(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let refusal = |cause| Err(Error::Write(io::Error::other(cause)));
        match self.state {
            State::Open => self.state = State::Broken,
            State::Finished => return refusal("the stream is finished"),
            State::Broken => return refusal("the stream was broken by an earlier error"),
        }
        step(self)?;
        self.state = State::Open;
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.guarded(|encoder| {
            let mut rest = data;
            while encoder.spool.fill(&mut rest)? {
                encoder.write_segment()?;
            }
            Ok(())
        })?;
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.state == State::Finished {
            return self.get_mut().flush();
        }
        self.guarded(Self::write_segment)?;
        Ok(self.guarded(|encoder| encoder.writer.flush())?)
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
/// An error while finishing is lost; [`try_finish`](Encoder::try_finish) beforehand reports it.
#[derive(Debug)]
pub struct AutoFinishEncoder<W: Write>(Encoder<W>);

impl<W: Write> Deref for AutoFinishEncoder<W> {
    type Target = Encoder<W>;

    fn deref(&self) -> &Encoder<W> {
        &self.0
    }
}

impl<W: Write> DerefMut for AutoFinishEncoder<W> {
    fn deref_mut(&mut self) -> &mut Encoder<W> {
        &mut self.0
    }
}

impl<W: Write> Write for AutoFinishEncoder<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.0.write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write> Drop for AutoFinishEncoder<W> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let _ = self.0.try_finish();
        }
    }
}
