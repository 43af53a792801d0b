//! The settings for decompressing, and the ways to run them.

use std::io::{Read, Write};

use super::reader::{Reader, Settings, Step};
use super::recover::{self, Loss};
use crate::input::Stoppable;
use crate::memory::MIB;
use crate::{Base, Dictionary, Error, Memory, Result, Summary};

/// Decompresses `data`, which is one stream or several joined ones.
///
/// A few bytes can stand for a great many. For input that you do not trust, set a
/// [`Decompressor::limit`].
///
/// ```
/// let joined = [huff::compress(b"one, "), huff::compress(b"two")].concat();
/// assert_eq!(huff::decompress(&joined)?, b"one, two");
/// assert!(matches!(huff::decompress(&joined[..9]), Err(huff::Error::Truncated { .. })));
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
/// Those of [`Decompressor::decompress`].
pub fn decompress(data: &[u8]) -> Result<Vec<u8>> {
    Decompressor::new().decompress(data)
}

/// Summarizes the streams in `input` without decoding them. It verifies the checksum of every
/// record, and needs no dictionary.
///
/// ```
/// let summary = huff::list(&huff::compress(&[7; 1_000_000])[..])?;
/// assert_eq!(summary.original_size, 1_000_000);
/// assert!(summary.blocks().all(|(kind, _)| kind == huff::BlockKind::Run));
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
/// [`Error::Read`], [`Error::NotHuff`], [`Error::Truncated`], [`Error::Damaged`]
/// and [`Error::Newer`].
pub fn list(input: impl Read) -> Result<Summary> {
    let mut reader = Reader::new(input, None);
    while !matches!(reader.step()?, Step::Finished) {}
    Ok(reader.summary().clone())
}

/// Settings for decompressing, to be used for any number of inputs.
///
/// No byte is given out before its block has been verified. So when an error is
/// reported, the output up to there is correct.
///
/// ```
/// use huff::{Decompressor, Error};
///
/// let packed = huff::compress(&[0; 5000]);
/// let careful = Decompressor::new().limit(4096);
/// assert!(matches!(careful.decompress(&packed), Err(Error::OutputLimit { .. })));
/// ```
#[derive(Clone, Debug)]
pub struct Decompressor {
    threads: usize,
    pub(super) settings: Settings,
}

impl Default for Decompressor {
    fn default() -> Self {
        Self::new()
    }
}

impl Decompressor {
    /// The default settings: no limit, on the calling thread.
    pub fn new() -> Self {
        Self { threads: 1, settings: Settings::default() }
    }

    /// Decodes on up to this many threads, at most 64; 0 means one per core, up to
    /// 8. If some cannot be started, the others do their work. A [`Decoder`](crate::Decoder) and
    /// [`recover`](Self::recover) always work on the calling thread.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Uses `dictionary` for streams that need one. It has no effect on other streams.
    #[must_use]
    pub fn dictionary(self, dictionary: &Dictionary) -> Self {
        Self {
            settings: Settings { dictionary: Some(dictionary.clone()), ..self.settings },
            ..self
        }
    }

    /// Uses `base` for streams that are patches. It may be longer than the base that one was made
    /// from, if it begins with that. It has no effect on other streams.
    #[must_use]
    pub fn patch_from(self, base: &Base) -> Self {
        Self { settings: Settings { base: Some(base.clone()), ..self.settings }, ..self }
    }

    /// Fails with [`Error::OutputLimit`] rather than put out more than `limit` bytes. The block
    /// that would exceed the limit is not decoded.
    #[must_use]
    pub fn limit(self, limit: u64) -> Self {
        Self { settings: Settings { limit, ..self.settings }, ..self }
    }

    /// Copies input that is not a stream to the output as it is, and likewise
    /// whatever follows the last stream. [`recover`](Self::recover) copies only plain text that
    /// follows a stream, since anything else may be a damaged one.
    #[must_use]
    pub fn pass_through(self, pass_through: bool) -> Self {
        Self { settings: Settings { pass_through, ..self.settings }, ..self }
    }

    /// Decodes only the first stream, and reads no byte beyond it. When [`copy`](Self::copy)
    /// returns, or a [`Decoder`](crate::Decoder) reports the end, the reader stands right after the
    /// stream. Some reads are tiny, so use a buffered reader. [`recover`](Self::recover) ignores
    /// this setting.
    ///
    /// ```
    /// let file = [&b"before"[..], &huff::compress(b"inside"), b"after"].concat();
    /// let (mut reader, mut data) = (&file[6..], Vec::new());
    /// huff::Decompressor::new().single_stream(true).copy(&mut reader, &mut data)?;
    /// assert_eq!((&data[..], reader), (&b"inside"[..], &b"after"[..]));
    /// # Ok::<(), huff::Error>(())
    /// ```
    #[must_use]
    pub fn single_stream(self, single_stream: bool) -> Self {
        Self { settings: Settings { single_stream, ..self.settings }, ..self }
    }

    /// The most memory that decompressing takes, apart from the output.
    ///
    /// It follows from the limits of the format. A forged block can fill 80 MiB of buffers, its
    /// body and its data included. The blocks that are read ahead take up to 48 MiB, and the
    /// sources of copies 16 MiB. Real streams take far less.
    pub fn memory(&self) -> Memory {
        Memory { first_thread: 172 * MIB, further_thread: 112 * MIB, spool: 0 }
    }

    /// Decompresses `data` into a new vector.
    ///
    /// # Errors
    /// Those of [`copy`](Self::copy), and [`Error::TrailingData`].
    pub fn decompress(&self, data: &[u8]) -> Result<Vec<u8>> {
        if let Some(output) = self.decode_message(data) {
            return Ok(output);
        }
        let mut output = Vec::new();
        self.copy_whole(data, &mut output).map(|()| output)
    }

    /// The same, if `data` is short and plain enough for a shortcut.
    pub(crate) fn decode_message(&self, data: &[u8]) -> Option<Vec<u8>> {
        super::message::decode(data, &self.settings)
    }

    /// Decompresses all of `input` to `output`, which is flushed after each block.
    ///
    /// Zero bytes after the last stream are ignored. Other bytes there are not an
    /// error, but show in [`Summary::trailing_data`].
    ///
    /// A stream may copy from far back in its own data. Up to 16 MiB of that data is kept in
    /// memory. If the stream was made with [`long`](crate::Compressor::long), the rest goes to an
    /// unnamed temp file. That file is never longer than the output, nor than the stream's reach.
    ///
    /// # Errors
    /// Those of [`list`], and [`Error::Write`], [`Error::OutputLimit`],
    /// [`Error::MissingDictionary`] and [`Error::WrongDictionary`]. With copies also
    /// [`Error::Spool`], [`Error::MissingBase`], [`Error::WrongBase`], [`Error::ReadBase`] and
    /// [`Error::BaseChanged`].
    pub fn copy(&self, input: impl Read + Send, mut output: impl Write) -> Result<Summary> {
        let mut reader = Reader::new(Stoppable::new(input), Some(self.settings.clone()));
        super::copy(&mut reader, self.threads, &mut output)?;
        Ok(reader.summary().clone())
    }

    /// Makes a base of the data in a `base` that [is compressed](Base::is_compressed). That may be
    /// a patch itself, of this decompressor's base.
    ///
    /// # Errors
    /// Those of [`decompress`](Self::decompress) and of [`Base::from_reader`].
    pub fn decode_base(&self, base: &Base) -> Result<Base> {
        base.decode(|input, output| self.copy_whole(input, output))
    }

    /// Like [`copy`](Self::copy), but trailing data is an error.
    pub(crate) fn copy_whole(&self, input: impl Read + Send, output: impl Write) -> Result<()> {
        let trailing_data = self.copy(input, output)?.trailing_data;
        trailing_data.map_or(Ok(()), |offset| Err(Error::TrailingData { offset }))
    }

    /// Like [`copy`](Self::copy), but after damage it goes on with the next undamaged block.
    ///
    /// It calls `on_loss` for each stretch that is lost, before it writes any data after that
    /// stretch. Nothing takes the place of the lost bytes in the output.
    ///
    /// Damage can lose more than the block that it hits. In a flushed stream, damage to a short
    /// piece also loses the pieces after it, up to 1 MiB. A lost block also loses all later copies
    /// of its bytes, and those are reported too. With a damaged or wrong base, the copies that fail
    /// their check are lost.
    ///
    /// ```
    /// let mut packed = huff::compress(&[b'a'; 600_000]);
    /// packed[12] ^= 1;
    ///
    /// let (mut saved, mut lost) = (Vec::new(), Vec::new());
    /// huff::Decompressor::new().recover(&packed[..], &mut saved, |loss| lost.push(loss))?;
    /// assert_eq!((lost[0].start, lost[0].end), (0, Some(262_144)));
    /// assert_eq!(saved.len(), 600_000 - 262_144);
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`copy`](Self::copy) other than damage, a wrong base and a stream that is cut
    /// short.
    pub fn recover(
        &self,
        input: impl Read,
        output: impl Write,
        on_loss: impl FnMut(Loss),
    ) -> Result<Summary> {
        let settings = self.clone().pass_through(false).single_stream(false).settings;
        let reader = Reader::new(input, Some(settings));
        recover::recover(reader, self.settings.pass_through, output, on_loss)
    }
}
