//! Decompressing as a [`Read`].

use std::fmt;
use std::io::{self, BufRead, Read};

use super::batch::Batch;
use super::decompressor::Decompressor;
use super::expander::Expander;
use super::reader::Reader;
use crate::format::block::BlockDecoder;
use crate::{Error, Origin, Result};

/// Decompresses what it reads: one stream, or several joined ones.
///
/// It buffers its input and gives out only verified blocks. Each `io::Error` that it returns holds
/// an [`Error`], as described there. If a read of the input fails, as with `WouldBlock`, the call
/// can be repeated. After any other error, every later call fails with the same error.
///
/// ```
/// use std::io::BufRead;
///
/// let packed = huff::compress(b"one line\nand another\n");
/// let lines: Vec<String> = huff::Decoder::new(&packed[..]).lines().collect::<Result<_, _>>()?;
/// assert_eq!(lines, ["one line", "and another"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R> {
    reader: Reader<R>,
    batch: Batch,
    blocks: BlockDecoder,
    expander: Expander,
    /// How much of the batch has been given out.
    given: usize,
    /// The error that ended the decoding.
    failure: Option<Error>,
}

impl Decompressor {
    /// Makes a [`Decoder`] that decompresses `input`.
    pub fn decoder<R: Read>(&self, input: R) -> Decoder<R> {
        self.decoder_with(input, Expander::default())
    }

    pub(super) fn decoder_with<R: Read>(&self, input: R, expander: Expander) -> Decoder<R> {
        Decoder {
            reader: Reader::new(input, Some(self.settings.clone())),
            batch: Batch::default(),
            blocks: BlockDecoder::default(),
            expander,
            given: 0,
            failure: None,
        }
    }
}

impl<R: Read> Decoder<R> {
    /// Makes a decoder with the default settings. [`Decompressor::decoder`] makes
    /// one with others.
    pub fn new(input: R) -> Self {
        Decompressor::new().decoder(input)
    }

    /// The reader that the streams come from.
    pub fn get_ref(&self) -> &R {
        self.reader.cursor().input()
    }

    /// The same reader, mutably. Any bytes that you read from it are lost to the decoder.
    pub fn get_mut(&mut self) -> &mut R {
        self.reader.input_mut()
    }

    /// Gives back the reader. Bytes that the decoder has read ahead are lost. With
    /// [`Decompressor::single_stream`] it reads none ahead.
    pub fn into_inner(self) -> R {
        self.reader.into_input()
    }

    /// The name and time stored in the first stream, if any. This reads no further
    /// than the start of that stream.
    ///
    /// # Errors
    /// Those of [`Decompressor::copy`], as far as they show there.
    pub fn origin(&mut self) -> Result<Option<&Origin>> {
        self.guarded(|decoder| decoder.reader.read_origin())?;
        Ok(self.reader.summary().origin.as_ref())
    }

    /// Gives out all the data that is at hand, or else the next.
    pub(super) fn next_data(&mut self) -> Result<&[u8]> {
        self.guarded(Self::refill)?;
        let length = self.data().len();
        let start = std::mem::replace(&mut self.given, length);
        Ok(&self.data()[start..])
    }

    /// Whether all input so far has been whole headers, records and pieces.
    pub(super) fn is_between_parts(&self) -> bool {
        self.reader.cursor().bytes().is_empty()
    }

    /// Gets data into the batch, unless the input is at its end.
    fn refill(&mut self) -> Result<()> {
        while self.given == self.data().len() {
            let has_more = self.batch.advance(&mut self.expander);
            self.given = if matches!(has_more, Ok(true)) { 0 } else { self.data().len() };
            if has_more? {
                continue;
            }
            self.given = 0;
            if !self.batch.read(&mut self.reader) {
                let trailing_data = self.reader.summary().trailing_data;
                return trailing_data.map_or(Ok(()), |offset| Err(Error::TrailingData { offset }));
            }
            self.batch.decode(&mut self.blocks);
        }
        Ok(())
    }

    fn data(&self) -> &[u8] {
        self.batch.data(&self.expander)
    }

    /// Runs `step`, unless an earlier one has met damage. Going on would leave a hole in the data.
    fn guarded(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if let Some(again) = self.failure.as_ref().and_then(Error::of_the_stream) {
            return Err(again);
        }
        step(self).inspect_err(|error| self.failure = error.of_the_stream())
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.given == self.data().len() {
            self.guarded(Self::refill)?;
        }
        Ok(&self.data()[self.given..])
    }

    fn consume(&mut self, amount: usize) {
        self.given = self.given.saturating_add(amount).min(self.data().len());
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").finish_non_exhaustive()
    }
}
