//! The frequency pass: counting the blocks of a segment, and turning the counts into codes.

use super::segment::SegmentReader;
use super::source::Input;
use crate::Result;
use crate::alphabet::bytes::{self, ByteBlock};
use crate::alphabet::chooser::Chooser;
use crate::alphabet::coder::Coded;
use crate::alphabet::coder::blocks::{BlockStatistics, Blocks, far_repeated_length};
use crate::alphabet::coder::segment::Place;
use crate::alphabet::coder::workers::{ThreadBuffers, Workers};
use crate::format::block::Content;

/// What is counted, and what has been found in each block so far.
pub(super) enum Counter {
    /// At level 1, where there is nothing to choose.
    Bytes(Vec<ByteBlock>),
    /// The blocks are only sampled at first. The alphabets that are chosen count their own symbols.
    Alphabets(Chooser, Vec<BlockStatistics>),
}

impl Counter {
    /// Counts the first `blocks` of a segment while the rest is still coming, on all threads.
    pub(super) fn count(
        &mut self,
        blocks: impl Iterator<Item = Result<impl Input>> + Send,
        workers: &Workers,
    ) -> Result<()> {
        match self {
            Self::Bytes(counted) => counted.extend(read_each(blocks, workers, ByteBlock::count)?),
            Self::Alphabets(_, counted) => {
                counted.extend(read_each(blocks, workers, BlockStatistics::of)?);
            }
        }
        Ok(())
    }

    /// The length and the checksum of each block that has been counted.
    pub(super) fn contents(&self) -> Vec<Content> {
        match self {
            Self::Bytes(counted) => counted.iter().map(|block| block.content).collect(),
            Self::Alphabets(_, counted) => counted.iter().map(|block| block.content).collect(),
        }
    }

    /// Counts the rest of a `segment`, and estimates how many of its bytes are far repeats. A
    /// repeat is far if its source is in an earlier long block, each of which has this
    /// `block_length`.
    ///
    /// The estimate comes from fingerprints. Level 1 takes none, so there it is 0.
    pub(super) fn far_repeats(
        &mut self,
        segment: &SegmentReader<'_>,
        block_length: usize,
        workers: &Workers,
    ) -> Result<usize> {
        let Self::Alphabets(_, counted) = self else { return Ok(0) };
        counted.extend(workers.read_each(
            segment,
            counted.len()..segment.len(),
            BlockStatistics::of,
        )?);
        Ok(far_repeated_length(counted, block_length))
    }

    /// Forgets the counts of a segment. Its copies have been taken out, so they are void.
    pub(super) fn start_over(&mut self) {
        match self {
            Self::Bytes(counted) => counted.clear(),
            Self::Alphabets(chooser, counted) => {
                counted.clear();
                chooser.note_winners(&[]);
            }
        }
    }

    /// Counts the rest of the `segment`, turns all counts into its records, and starts over.
    pub(super) fn code(
        &mut self,
        segment: &SegmentReader<'_>,
        place: Place,
        workers: &Workers,
    ) -> Result<Coded> {
        match self {
            Self::Bytes(counted) => {
                bytes::encode(segment, 0..segment.len(), std::mem::take(counted), workers)
            }
            Self::Alphabets(chooser, counted) => {
                chooser.code(segment, std::mem::take(counted), place, workers)
            }
        }
    }
}

/// Reads each of `blocks`, and has `count` look at its data.
fn read_each<T: Send>(
    blocks: impl Iterator<Item = Result<impl Input>> + Send,
    workers: &Workers,
    count: impl Fn(&[u8], Content) -> T + Sync,
) -> Result<Vec<T>> {
    workers.map(blocks, |ThreadBuffers { input, .. }, block| {
        let block = block?;
        let source = block.source();
        let data = source.read(0..source.len(), input)?;
        Ok(count(data, Content::of(data)))
    })
}
