//! A segment as the alphabets are given it: its bytes, its blocks and their statistics, its place,
//! and what to code it with.

use std::ops::Range;

use super::effort::Effort;
use super::sample::count_sample;
use super::workers::Workers;
use crate::kernel::{Counts, Fingerprint, fingerprints, novel_length, shingles};

/// Where a segment stands in its stream.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Place {
    /// The stream holds nothing else, not even a name.
    Alone,
    Last,
    NotLast,
    /// It is the literals of a segment with copies, so it has to become blocks.
    AmongCopies,
}

impl Place {
    pub(crate) fn new(is_first: bool, is_last: bool) -> Self {
        match (is_first, is_last) {
            (true, true) => Self::Alone,
            (false, true) => Self::Last,
            (_, false) => Self::NotLast,
        }
    }
}

#[derive(Clone, Copy)]
pub(in crate::alphabet) struct Segment<'a> {
    pub(in crate::alphabet) data: &'a [u8],
    /// Where each block is in the data.
    pub(in crate::alphabet) blocks: &'a [Range<usize>],
    /// Those of each block. There are none if nothing about the segment is left to decide.
    pub(in crate::alphabet) statistics: &'a [BlockStatistics],
    pub(in crate::alphabet) place: Place,
    pub(in crate::alphabet) effort: Effort,
    pub(in crate::alphabet) workers: &'a Workers,
}

impl<'a> Segment<'a> {
    /// The bytes of some `blocks`, at least one.
    pub(in crate::alphabet) fn bytes(&self, blocks: Range<usize>) -> &'a [u8] {
        &self.data[self.blocks[blocks.start].start..self.blocks[blocks.end - 1].end]
    }

    /// About how many bytes of some `blocks` are no long repeats of earlier ones among them.
    pub(in crate::alphabet) fn novel_length(&self, blocks: Range<usize>) -> usize {
        novel_length(self.statistics[blocks].iter().map(|block| &block.fingerprints[..]))
    }
}

/// What a first look at a block has found.
pub(crate) struct BlockStatistics {
    /// Of a sample of its bytes.
    pub(in crate::alphabet) counts: Counts,
    fingerprints: Vec<Fingerprint>,
}

impl BlockStatistics {
    /// Those of each of the `blocks` in some `data`.
    pub(crate) fn of_each(data: &[u8], blocks: &[Range<usize>], workers: &Workers) -> Vec<Self> {
        let of = |data| Self { counts: count_sample(data), fingerprints: fingerprints(data) };
        workers.pool.each(blocks, |block| of(&data[block.clone()]))
    }
}

/// About how many bytes of some `blocks` are copies from before their long block, which joins at
/// `most` so many.
pub(crate) fn far_repeated_length(blocks: &[BlockStatistics], most: usize) -> usize {
    let lists: Vec<_> = blocks.iter().map(|block| shingles(&block.fingerprints)).collect();
    let novel = |lists: &[Vec<Fingerprint>]| novel_length(lists.iter().map(Vec::as_slice));
    let apart: usize = groups(0..lists.len(), most).map(|group| novel(&lists[group])).sum();
    apart.saturating_sub(novel(&lists))
}

/// Cuts a `region` of blocks evenly into as few groups as have at `most` so many.
pub(in crate::alphabet) fn groups(
    region: Range<usize>,
    most: usize,
) -> impl Iterator<Item = Range<usize>> {
    let count = region.len().div_ceil(most);
    let start = move |group: usize| region.start + (group * region.len()).div_ceil(count);
    (0..count).map(move |group| start(group)..start(group + 1))
}
