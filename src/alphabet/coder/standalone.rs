//! Alphabets whose blocks stand alone: each has its own codes, and needs no segment header.
//!
//! Such an alphabet only says how to cut a region of blocks into groups, and how to code a group.
//! That is done at once, while the group is in the cache, and the payload is kept until it is
//! written.

use std::ops::Range;

use super::segment::{Segment, groups};
use super::workers::{Scratch, ThreadBuffers};
use super::{Admission, Coded, Coder, Effort, Probe, Record, Traits};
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

    /// As [`Coder::has_sign`].
    fn has_sign(&self, _probe: &Probe<'_>) -> bool {
        false
    }

    /// Cuts a `region` of blocks into the groups that are coded as one: by default, long blocks.
    fn cut(&self, region: Range<usize>, segment: &Segment<'_>) -> Vec<Range<usize>> {
        groups(region, segment.effort.blocks).collect()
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

    fn has_sign(&self, probe: &Probe<'_>) -> bool {
        Standalone::has_sign(self, probe)
    }

    fn size(&self, probe: &Probe<'_>, effort: Effort, scratch: &mut Scratch) -> usize {
        let coded = self.code_group(probe.data, effort, scratch.of());
        if_smaller(coded, probe.data).map_or(Draft::USUAL_OVERHEAD + probe.data.len(), |it| it.size)
    }

    fn code(&mut self, regions: &[Range<usize>], segment: &Segment<'_>) -> Vec<Coded> {
        let cuts: Vec<_> = regions.iter().map(|region| self.cut(region.clone(), segment)).collect();
        // The groups of all regions are shared among the threads, since a region may have only one.
        let groups = segment.workers.map(cuts.concat().into_iter(), |buffers, group| {
            let data = segment.bytes(group.clone());
            let coded = self.code_group(data, segment.effort, buffers.scratch.of());
            if_smaller(coded, data).unwrap_or_else(|| as_bytes(group, segment))
        });
        let mut groups = groups.into_iter();
        cuts.iter().map(|cut| groups.by_ref().take(cut.len()).collect()).collect()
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

/// Codes the blocks of a `group` as bytes.
fn as_bytes(group: Range<usize>, segment: &Segment<'_>) -> Coded {
    let mut coded = Coded::default();
    for block in &segment.blocks[group] {
        ByteBlock::count(&segment.data[block.clone()], segment.effort.limiting).add_to(
            &mut coded,
            block.start,
            None,
        );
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
    fn write(&self, _: &[u8], _: &mut ThreadBuffers, draft: &mut Draft) {
        self.content.write(self.kind, draft, |body| body.extend_from_slice(&self.payload));
    }
}
