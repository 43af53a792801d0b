//! Alphabets whose blocks stand alone: each has its own codes, and needs no segment header.
//!
//! Such an alphabet only says how to cut a run of blocks into groups, and how to code a group. That
//! is done at once, while the group is in the cache, and the payload is kept until it is written.

use std::ops::Range;

use super::blocks::{Blocks, groups};
use super::segment::CountedSegment;
use super::workers::{Scratch, ThreadBuffers};
use super::{Admission, Coded, Coder, Effort, Probe, Record, Traits};
use crate::Result;
use crate::alphabet::bytes::ByteBlock;
use crate::format::CHECKSUM_SIZE;
use crate::format::block::Content;
use crate::format::buffer::is_heavy;
use crate::format::limits::{MAX_BLOCK_LENGTH, MAX_LONG_BLOCK};
use crate::format::record::{Draft, Kind};

/// The most blocks that make one long block.
pub(in crate::alphabet) const MOST_BLOCKS: usize = MAX_LONG_BLOCK / MAX_BLOCK_LENGTH;

pub(in crate::alphabet) trait Standalone: Send + Sync {
    /// What a thread keeps from one group to the next.
    type Scratch: Default + Send + 'static;

    const TRAITS: Traits = Traits::PLAIN;

    /// As [`Coder::admission`].
    fn admission(&self, _probe: &Probe<'_>) -> Admission {
        Admission::Races
    }

    /// Cuts a `run` of blocks into the groups that are coded as one: by default, long blocks.
    fn cut(&self, run: Range<usize>, segment: &CountedSegment<'_>) -> Result<Vec<Range<usize>>> {
        Ok(groups(run, segment.effort.blocks).collect())
    }

    /// Codes a group as one block, or as several in a row. With none, it is left to bytes.
    fn code_group(
        &self,
        data: &[u8],
        effort: Effort,
        scratch: &mut Self::Scratch,
    ) -> Vec<CodedBlock>;
}

impl<T: Standalone> Coder for T {
    fn traits(&self) -> Traits {
        T::TRAITS
    }

    fn admission(&self, probe: &Probe<'_>) -> Admission {
        Standalone::admission(self, probe)
    }

    fn size(&self, probe: &Probe<'_>, effort: Effort, scratch: &mut Scratch) -> usize {
        let coded = self.code_group(probe.data, effort, scratch.of());
        if_smaller(coded, probe.data).map_or(Draft::USUAL_OVERHEAD + probe.data.len(), |it| it.size)
    }

    fn code(&mut self, runs: &[Range<usize>], segment: &CountedSegment<'_>) -> Result<Vec<Coded>> {
        let cuts = runs.iter().map(|run| self.cut(run.clone(), segment));
        let cuts = cuts.collect::<Result<Vec<_>>>()?;
        // The groups of all runs are shared among the threads, since a run may have only one.
        let groups = segment.workers.map(cuts.concat().into_iter(), |buffers, group| {
            let data = segment.blocks.read_all(group.clone(), &mut buffers.input)?;
            let coded = self.code_group(data, segment.effort, buffers.scratch.of());
            Ok(if_smaller(coded, data).unwrap_or_else(|| as_bytes(group, data, segment)))
        })?;
        let mut groups = groups.into_iter();
        Ok(cuts.iter().map(|cut| groups.by_ref().take(cut.len()).collect()).collect())
    }
}

/// The `blocks` that `data` has been coded in, if they shrink it and their records have room.
fn if_smaller(blocks: Vec<CodedBlock>, data: &[u8]) -> Option<Coded> {
    let has_room = |block: &CodedBlock| block.content.fits(block.kind, block.size());
    if blocks.is_empty() || size(&blocks) >= data.len() || !blocks.iter().all(has_room) {
        return None;
    }
    let mut coded = Coded::default();
    for block in blocks {
        let size = block.size();
        coded.push(block, size);
    }
    Some(coded)
}

/// Codes the blocks of a `group`, which holds `data`, as bytes.
fn as_bytes(group: Range<usize>, mut data: &[u8], segment: &CountedSegment<'_>) -> Coded {
    let mut coded = Coded::default();
    for block in group {
        let content = segment.blocks.content(block);
        let own;
        (own, data) = data.split_at(content.length);
        ByteBlock::count(own, content).add_to(&mut coded, block, None);
    }
    coded
}

/// The size of some `blocks` in a row, at least one, with the frames between them.
pub(in crate::alphabet) fn size(blocks: &[CodedBlock]) -> usize {
    (blocks.len() - 1) * Draft::USUAL_OVERHEAD + blocks.iter().map(CodedBlock::size).sum::<usize>()
}

/// Some data, coded.
pub(in crate::alphabet) struct CodedBlock {
    kind: Kind,
    content: Content,
    payload: Vec<u8>,
}

impl CodedBlock {
    /// Copies the `payload`, or takes a heavy one out of its buffer.
    pub(in crate::alphabet) fn new(kind: Kind, data: &[u8], payload: &mut Vec<u8>) -> Self {
        let mut payload =
            if is_heavy(payload.len()) { std::mem::take(payload) } else { payload.clone() };
        payload.shrink_to_fit();
        Self { kind, content: Content::of(data), payload }
    }

    fn size(&self) -> usize {
        CHECKSUM_SIZE + self.payload.len()
    }
}

impl Record for CodedBlock {
    fn write(&self, _: &dyn Blocks, _: &mut ThreadBuffers, draft: &mut Draft) -> Result<()> {
        self.content.write(self.kind, draft, |body| body.extend_from_slice(&self.payload));
        Ok(())
    }
}
