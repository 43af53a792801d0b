//! The frequency pass: counting the blocks of a segment, and making a plan of that.

use super::segment::Segment;
use super::source::Input;
use crate::alphabet::bytes::{ByteBlock, ByteBlocks};
use crate::alphabet::chooser::{Chooser, Look};
use crate::alphabet::dictionary::loaded::WithDictionary;
use crate::alphabet::plan::Plan;
use crate::alphabet::workers::{Buffers, Workers};
use crate::format::block::Content;
use crate::{Dictionary, Result};

/// What is counted, and what has been found in each block so far.
pub(super) enum Counter {
    Bytes(Vec<ByteBlock>),
    Alphabets(Chooser, Vec<Look>),
    /// Nothing: its code is fixed. Its segments are in memory, and come whole.
    Dictionary(Dictionary),
}

impl Counter {
    /// Counts some more `blocks` of the segment, on all threads.
    pub(super) fn count(
        &mut self,
        mut blocks: impl Iterator<Item = Result<impl Input>> + Send,
        workers: &Workers,
    ) -> Result<()> {
        let first = self.counted();
        match self {
            Self::Bytes(counted) => counted.extend(read_each(blocks, workers, |_, data, _| {
                ByteBlock::count(data, Content::of(data))
            })?),
            Self::Alphabets(chooser, looks) => {
                looks.extend(read_each(blocks, workers, |index, data, buffers| {
                    chooser.look(first + index, data, buffers)
                })?)
            }
            Self::Dictionary(_) => blocks.try_for_each(|block| block.map(drop))?,
        }
        Ok(())
    }

    /// How many blocks of the segment have been counted.
    pub(super) fn counted(&self) -> usize {
        match self {
            Self::Bytes(counted) => counted.len(),
            Self::Alphabets(_, looks) => looks.len(),
            Self::Dictionary(_) => 0,
        }
    }

    /// What each of those held.
    pub(super) fn contents(&self) -> Vec<Content> {
        match self {
            Self::Bytes(counted) => counted.iter().map(|block| block.content).collect(),
            Self::Alphabets(_, looks) => looks.iter().map(Look::content).collect(),
            Self::Dictionary(_) => Vec::new(),
        }
    }

    /// Turns the counts into a plan for their `segment`, and starts over.
    pub(super) fn plan(
        &mut self,
        segment: &Segment<'_>,
        workers: &Workers,
    ) -> Result<Box<dyn Plan>> {
        Ok(match self {
            Self::Bytes(counted) => Box::new(ByteBlocks::new(std::mem::take(counted))),
            Self::Alphabets(chooser, looks) => {
                Box::new(chooser.choose(std::mem::take(looks), segment, workers)?)
            }
            Self::Dictionary(dictionary) => {
                Box::new(WithDictionary { dictionary: dictionary.clone(), blocks: segment.len() })
            }
        })
    }
}

/// Reads each of `blocks`, and has `count` look at its index and its data.
fn read_each<T: Send>(
    blocks: impl Iterator<Item = Result<impl Input>> + Send,
    workers: &Workers,
    count: impl Fn(usize, &[u8], &mut Buffers) -> T + Sync,
) -> Result<Vec<T>> {
    workers.map(blocks.enumerate(), |buffers, (index, block)| {
        let block = block?;
        let source = block.source();
        buffers.with_input(|input, buffers| {
            Ok(count(index, source.read(0..source.len(), input)?, buffers))
        })
    })
}
