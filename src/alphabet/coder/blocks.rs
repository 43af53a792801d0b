//! The blocks of a segment: how a coder reads them, and what their first reading has found.

use std::ops::Range;

use super::sample::count_sample;
use crate::Result;
use crate::format::block::Content;
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::kernel::{Counts, Fingerprint, fingerprints, novel_length, shingles};

/// The blocks of a segment, which can be read any number of times.
pub(crate) trait Blocks: Sync {
    /// The number of blocks.
    fn len(&self) -> usize;

    /// The bytes in all of them.
    fn length(&self) -> usize;

    /// What a block held when it was first read.
    fn content(&self, block: usize) -> Content;

    /// Reads some blocks.
    fn read_all<'a>(&'a self, blocks: Range<usize>, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]>;

    /// Reads some `bytes` of the segment for a probe.
    fn peek<'a>(&'a self, bytes: Range<usize>, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]>;

    fn read<'a>(&'a self, block: usize, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        self.read_all(block..block + 1, buffer)
    }
}

/// What is noted of a block when it is first read.
pub(crate) struct BlockStatistics {
    pub(crate) content: Content,
    /// Of a sample of its bytes.
    pub(in crate::alphabet) counts: Counts,
    pub(super) fingerprints: Vec<Fingerprint>,
}

impl BlockStatistics {
    pub(crate) fn of(data: &[u8], content: Content) -> Self {
        Self { content, counts: count_sample(data), fingerprints: fingerprints(data) }
    }

    /// For a block about which nothing is left to decide.
    pub(in crate::alphabet) fn unsampled(_: &[u8], content: Content) -> Self {
        Self { content, counts: [0; _], fingerprints: Vec::new() }
    }
}

/// About how many bytes of some `blocks` are copies from before their long block, which has this
/// `length`.
pub(crate) fn far_repeated_length(blocks: &[BlockStatistics], length: usize) -> usize {
    let lists: Vec<_> = blocks.iter().map(|block| shingles(&block.fingerprints)).collect();
    let novel = |lists: &[Vec<Fingerprint>]| novel_length(lists.iter().map(Vec::as_slice));
    let apart: usize = lists.chunks(length / MAX_BLOCK_LENGTH).map(novel).sum();
    apart.saturating_sub(novel(&lists))
}

/// Cuts a `run` of blocks evenly into as few groups as have at `most` so many.
pub(in crate::alphabet) fn groups(
    run: Range<usize>,
    most: usize,
) -> impl Iterator<Item = Range<usize>> {
    let count = run.len().div_ceil(most);
    let start = move |group: usize| run.start + (group * run.len()).div_ceil(count);
    (0..count).map(move |group| start(group)..start(group + 1))
}
