//! Decompressing as a [`Read`] that can [`Seek`].

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::block::Plan;
use super::decompressor::Decompressor;
use super::expander::{Expander, Stretch};
use super::reader::{Reader, Step, Target};
use super::retriever::Retriever;
use super::skipper::Skipper;
use crate::copies::sources::Sources;
use crate::format::copies::CopyList;
use crate::{Error, Result};

/// Reads any part of what a compressed file holds: one stream, or several joined ones.
///
/// It needs no index. It seeks from record to record, and remembers the positions that it has
/// passed. Only the blocks that are read are decoded and verified. Damage in other blocks mostly
/// goes unnoticed, and never leads to wrong bytes.
///
/// After an error, other parts can still be read. If a read of the input fails, as with
/// `WouldBlock`, repeat the call: it goes on where it stopped.
///
/// The compressed file is taken to begin at the position that the input has at first. The input
/// need not be able to seek backward, as long as this decoder only moves forward and meets no
/// error.
///
/// A block may copy from blocks far before it. If the input can seek backward, the decoder goes
/// back for those when it needs them. If not, it decodes every such block as it passes. Either way
/// it keeps their bytes as [`Decompressor::copy`] does. But input that can seek backward does not
/// need the temp file. Without one, the decoder keeps 64 MiB in memory and goes back more often.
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
    input: Retriever<R>,
    expander: Expander,
    /// The block that was last decoded, which is at `start` in the data. If it has copies, `plan`
    /// lists them, and `decoded` begins with only its literals.
    decoded: Vec<u8>,
    plan: Option<Plan>,
    start: u64,
    /// The part of that block which is ready to be read, and its position in the data.
    ready: Option<(u64, Stretch)>,
    /// The position of the next read.
    position: u64,
}

impl Decompressor {
    /// Makes a [`SeekDecoder`] for `input`. It works on the calling thread, and decodes no block
    /// that ends beyond the [`limit`](Self::limit).
    pub fn seek_decoder<R: Read + Seek>(&self, input: R) -> SeekDecoder<R> {
        let skipper = Skipper::new(Reader::new(input, Some(self.settings.clone())));
        SeekDecoder {
            input: Retriever::new(skipper),
            expander: Expander::default(),
            decoded: Vec::new(),
            plan: None,
            ready: None,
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
        self.input.skipper.into_input()
    }

    /// Makes the byte at `target` ready to be read. If there is none, goes to the end of the input.
    fn find(&mut self, target: u64) -> Result<()> {
        self.ready = None;
        let found = self.find_block(target).and_then(|()| self.find_among_copies(target));
        // After a failed read the step can be repeated. After any other error the reader has to
        // return to a checkpoint.
        if found.as_ref().is_err_and(|error| !matches!(error, Error::Read(_))) {
            self.input.skipper.lose_track();
        }
        found
    }

    /// Decodes the block that holds the byte at `target`. Does nothing if that is the block of the
    /// current `plan`.
    fn find_block(&mut self, target: u64) -> Result<()> {
        if let Some(plan) = &self.plan {
            if (self.start..self.start + plan.outline.length as u64).contains(&target) {
                return Ok(());
            }
            let literals = &self.decoded[..plan.outline.literals];
            self.input.keep(self.expander.sources(plan), plan.outline.position, literals)?;
            self.plan = None;
        }
        self.input.skipper.approach(Target::Data(target))?;
        while self.input.skipper.position() <= target {
            match self.input.skipper.step_toward(Target::Data(target))? {
                (start, Step::Block(block, body)) => {
                    let is_wanted = block.length as u64 > target - start;
                    if is_wanted || block.copies.is_some() {
                        let (data, plan) =
                            block.decode(body, &mut self.input.blocks, (&mut self.decoded, 0))?;
                        match plan {
                            // The input may not be able to seek back to this block, so keep its
                            // literals for later copies.
                            Some(plan) if !is_wanted => {
                                let sources = self.expander.sources(&plan);
                                self.input.keep(sources, plan.outline.position, data)?;
                            }
                            Some(plan) => (self.start, self.plan) = (start, Some(plan)),
                            None => self.ready = Some((start, Stretch::Literals(0..block.length))),
                        }
                    }
                }
                (start, Step::Foreign(data)) => {
                    self.decoded = data.to_vec();
                    self.ready = Some((start, Stretch::Literals(0..data.len())));
                }
                (_, Step::Framing) => {}
                (_, Step::Finished) => break,
            }
        }
        Ok(())
    }

    /// If the current block has copies, makes the literals or the copy at `target` ready.
    fn find_among_copies(&mut self, target: u64) -> Result<()> {
        let Some(plan) = self.plan.take() else { return Ok(()) };
        let ready = self.stretch_at(&plan, (target - self.start) as usize);
        self.plan = Some(plan);
        self.ready = ready.map(|(at, stretch)| Some((self.start + at as u64, stretch)))?;
        Ok(())
    }

    /// The stretch of the current block that holds the byte at index `at`. Also returns the index
    /// at which that stretch begins.
    fn stretch_at(&mut self, plan: &Plan, at: usize) -> Result<(usize, Stretch)> {
        let CopyList { copies, groups, .. } = &plan.list;
        let index = copies.partition_point(|copy| copy.end() <= at);
        let Some(copy) = copies.get(index).filter(|copy| copy.at <= at) else {
            let last = copies[..index].last().map_or((0, 0), |last| (last.end(), last.literals));
            let end = copies.get(index).map_or(plan.outline.literals, |next| next.literals);
            return Ok((last.0, Stretch::Literals(last.1..end)));
        };
        let group = groups.partition_point(|(group, _)| group.end <= index);
        // A copy of literals can be made alone, since they are verified with their block. Bytes
        // from the base are verified only by the check of a group, so all of that group is made.
        let retrieve =
            &mut |sources: &mut Sources, position| self.input.retrieve(sources, plan, position);
        let is_from_base = copy.source < plan.outline.reach.base;
        let (first, stretch) = if is_from_base {
            let first = &copies[groups[group].0.start];
            (first, self.expander.assemble(plan, group, first.literals, &self.decoded, retrieve)?)
        } else {
            (copy, self.expander.assemble_one(plan, copy, &self.decoded, retrieve)?)
        };
        if stretch.holes().is_empty() {
            Ok((first.at, stretch))
        } else {
            Err(plan.error_for(group))
        }
    }

    /// The bytes that are ready, from the position of the next read on.
    fn at_hand(&self) -> &[u8] {
        let Some((start, stretch)) = &self.ready else { return &[] };
        let index = self.position.checked_sub(*start).and_then(|at| usize::try_from(at).ok());
        let bytes = self.expander.bytes(stretch, &self.decoded);
        index.and_then(|index| bytes.get(index..)).unwrap_or_default()
    }
}

impl<R: Read + Seek> BufRead for SeekDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at_hand().is_empty() {
            self.find(self.position)?;
        }
        match (self.at_hand(), self.input.skipper.reader().summary().trailing_data) {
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
                self.input.skipper.position().checked_add_signed(distance)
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
