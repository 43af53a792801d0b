//! Compressing as a [`Write`].

use std::fmt;
use std::io::{self, Write};

use super::SegmentCoder;
use super::compressor::Compressor;
use super::spool::Spool;
use super::writer::Writer;
use crate::{Error, Result};

/// Compresses what is written to it.
///
/// Call [`finish`](Self::finish) at the end. An encoder that is just dropped
/// leaves its stream unfinished on purpose: if an error or a panic cut the input
/// short, the output must not pass for whole.
///
/// Input waits in a spool until there is a segment of it, as described at
/// [`Compressor::copy`]. [`flush`](Write::flush) ends the segment early, so that
/// a reader can decode all that was written; each such cut costs size.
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
    has_failed: bool,
}

impl Compressor {
    /// Makes an [`Encoder`] that compresses to `output`.
    pub fn encoder<W: Write>(&self, output: W) -> Encoder<W> {
        Encoder {
            spool: self.spool(),
            coder: self.coder(usize::MAX),
            writer: self.writer(output),
            has_failed: false,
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

    /// Codes what is pending, ends the stream, and returns the flushed writer.
    ///
    /// # Errors
    /// [`Error::Write`] and [`Error::Spool`].
    pub fn finish(mut self) -> Result<W> {
        self.guarded(Self::write_segment)?;
        Ok(self.writer.finish()?.0)
    }

    /// Codes the spool's first segment: all of it, unless it is full.
    fn write_segment(&mut self) -> Result<()> {
        let rest = self.spool.cut()?;
        let counted = self.coder.frequency_pass(0, self.spool.segment())?;
        self.coder.write(self.spool.segment(), counted, &mut self.writer)?;
        self.spool.restart(&rest)
    }

    /// Runs `step`, unless one has failed before and left a hole in the stream.
    fn guarded(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if std::mem::replace(&mut self.has_failed, true) {
            return Err(Error::Write(io::Error::other(
                "the stream was broken by an earlier error",
            )));
        }
        step(self)?;
        self.has_failed = false;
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
        self.guarded(Self::write_segment)?;
        Ok(self.guarded(|encoder| encoder.writer.flush())?)
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").finish_non_exhaustive()
    }
}
