//! Decompressing as a [`Read`] that can [`Seek`].

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::decompressor::Decompressor;
use super::reader::{Reader, Step};
use super::skipper::Skipper;
use crate::format::block::BlockDecoder;
use crate::{Error, Result};

/// Reads any part of what a compressed file holds: one stream, or several joined ones.
///
/// It needs no index. It seeks from record to record, remembers the positions that it has passed,
/// and decodes and verifies only the blocks that are read. Damage elsewhere mostly does not show,
/// and never leads to wrong bytes. After an error, other parts can still be read. After a failed
/// read of the input, such as `WouldBlock`, the same call goes on where it stopped.
///
/// The input counts from where it is at first. As long as this decoder only moves forward, and
/// meets no error, so does the input.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let packed = huff::compress(b"the beginning and the end");
/// let (mut decoder, mut last) = (huff::SeekDecoder::new(Cursor::new(packed)), String::new());
/// decoder.seek(SeekFrom::End(-7))?;
/// decoder.read_to_string(&mut last)?;
/// assert_eq!(last, "the end");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekDecoder<R> {
    skipper: Skipper<R>,
    blocks: BlockDecoder,
    /// The block that was last decoded, and its position in the data.
    data: Vec<u8>,
    start: u64,
    /// The position of the next read.
    position: u64,
}

impl Decompressor {
    /// Makes a [`SeekDecoder`] for `input`. It works on the calling thread, and decodes no block
    /// that ends beyond the [`limit`](Self::limit).
    pub fn seek_decoder<R: Read + Seek>(&self, input: R) -> SeekDecoder<R> {
        let skipper = Skipper::new(Reader::new(input, Some(self.settings.clone())));
        SeekDecoder {
            skipper,
            blocks: BlockDecoder::default(),
            data: Vec::new(),
            start: 0,
            position: 0,
        }
    }
}

impl<R: Read + Seek> SeekDecoder<R> {
    /// Makes a decoder with the default settings. [`Decompressor::seek_decoder`] makes one with
    /// others.
    pub fn new(input: R) -> Self {
        Decompressor::new().seek_decoder(input)
    }

    /// Gives back the reader. The decoder reads ahead, so seek in the reader before using it again.
    pub fn into_inner(self) -> R {
        self.skipper.into_input()
    }

    /// Decodes the block that has the byte at `target`, or else goes to the end of the input.
    fn find(&mut self, target: u64) -> Result<()> {
        self.try_to_find(target).inspect_err(|error| {
            self.data.clear();
            // A step whose read has failed can be taken again.
            if !matches!(error, Error::Read(_)) {
                self.skipper.lose_track();
            }
        })
    }

    fn try_to_find(&mut self, target: u64) -> Result<()> {
        self.skipper.approach(target)?;
        while self.skipper.position() <= target {
            let (start, step) = self.skipper.step_toward(target)?;
            match step {
                Step::Block(block, body) if block.length as u64 > target - start => {
                    self.start = start;
                    self.data.resize(block.length, 0);
                    block.decode(body, &mut self.blocks, &mut self.data)?;
                }
                Step::Foreign(data) => (self.start, self.data) = (start, data.to_vec()),
                Step::Block(..) | Step::Framing => {}
                Step::Finished => break,
            }
        }
        Ok(())
    }

    /// What has been decoded from the position of the next read on.
    fn at_hand(&self) -> &[u8] {
        let index = self.position.checked_sub(self.start).and_then(|at| usize::try_from(at).ok());
        index.and_then(|index| self.data.get(index..)).unwrap_or_default()
    }
}

impl<R: Read + Seek> BufRead for SeekDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at_hand().is_empty() {
            self.find(self.position)?;
        }
        match (self.at_hand(), self.skipper.reader().summary().trailing_data) {
            ([], Some(offset)) => Err(Error::TrailingData { offset }.into()),
            (data, _) => Ok(data),
        }
    }

    fn consume(&mut self, amount: usize) {
        self.position += amount.min(self.at_hand().len()) as u64;
    }
}

impl<R: Read + Seek> Read for SeekDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

/// Only a seek from the end reads anything. Beyond the end, a read gives no bytes.
impl<R: Read + Seek> Seek for SeekDecoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => {
                self.find(u64::MAX)?;
                self.skipper.position().checked_add_signed(distance)
            }
        };
        let cause = "a seek to a position that is negative or too large";
        self.position =
            position.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, cause))?;
        Ok(self.position)
    }
}

impl<R> fmt::Debug for SeekDecoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekDecoder").field("position", &self.position).finish_non_exhaustive()
    }
}
