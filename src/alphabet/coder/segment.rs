//! A segment as the alphabets are given it: its blocks, its place, and what to code it with.

use std::ops::Range;

use super::blocks::{BlockStatistics, Blocks};
use super::effort::Effort;
use super::workers::Workers;
use crate::kernel::novel_length;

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

/// A segment whose blocks have all been read once, and what to code it with.
pub(in crate::alphabet) struct CountedSegment<'a> {
    pub(in crate::alphabet) blocks: &'a dyn Blocks,
    pub(in crate::alphabet) statistics: &'a [BlockStatistics],
    pub(in crate::alphabet) place: Place,
    pub(in crate::alphabet) effort: Effort,
    pub(in crate::alphabet) workers: &'a Workers,
}

impl CountedSegment<'_> {
    /// Where some `blocks` are in the segment, in bytes.
    pub(in crate::alphabet) fn bytes(&self, blocks: Range<usize>) -> Range<usize> {
        let start_of = |block: usize| {
            self.statistics[..block].iter().map(|earlier| earlier.content.length).sum()
        };
        start_of(blocks.start)..start_of(blocks.end)
    }

    /// About how many bytes of some `blocks` are no long repeats of earlier ones among them.
    pub(in crate::alphabet) fn novel_length(&self, blocks: Range<usize>) -> usize {
        novel_length(self.statistics[blocks].iter().map(|block| &block.fingerprints[..]))
    }
}
