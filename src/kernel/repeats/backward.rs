//! Skipping what has no repeats, and extending each new repeat backward over what was skipped.
//!
//! A quick parser also often finds a long repeat only after a short one has covered its start. If
//! the long one reaches back over nearly all of the short one, it takes its place. That gains about
//! as much as lazy matching does, and needs no further lookup.

use std::hint::select_unpredictable as select;

use super::anchors;
use super::lanes::Sorter;
use super::text::Text;
use crate::kernel::arch::Steps;

/// No repeat is extended further than this into the one before, which keeps the time linear.
const MOST_OVERLAP: usize = 256;

/// After each `2^PATIENCE` literals in a row, the search moves on by one byte more.
const PATIENCE: u32 = 7;

/// With longer skips, the search could pass a whole copy of some noise without meeting one of the
/// positions that it has entered. So these stop at each anchor, which is the same in both copies.
const LONG_SKIP: usize = 16;

/// About what a literal costs, and a sequence beside the extra bits of its distance.
const LITERAL_BITS: usize = 6;
const SEQUENCE_BITS: usize = 6;

/// Takes the repeats of a text in order, and passes them on to a sorter.
pub(super) struct Extender<'a, 'b> {
    sorter: &'a mut Sorter<'b>,
    /// The last repeat, and about what it costs.
    start: usize,
    end: usize,
    bits: usize,
}

impl<'a, 'b> Extender<'a, 'b> {
    pub(super) fn new(sorter: &'a mut Sorter<'b>) -> Self {
        Self { sorter, start: 0, end: 0, bits: 0 }
    }

    /// Where to search next, if nothing has been found before the `next` position.
    #[inline(always)]
    pub(super) fn skip(&self, steps: impl Steps, text: Text<'_>, next: usize) -> usize {
        let skipped = (next - self.end) >> PATIENCE;
        if skipped < LONG_SKIP {
            return next + skipped;
        }
        std::hint::cold_path();
        anchors::first(steps, text.bytes, next..next + skipped)
    }

    /// Takes a repeat that holds at least from a position `within` it to its `end`. Its `distance`
    /// has so many `extra_bits`.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        steps: impl Steps,
        text: Text<'_>,
        (within, end): (usize, usize),
        distance: usize,
        extra_bits: usize,
    ) {
        let floor = self.start.max(self.end.saturating_sub(MOST_OVERLAP));
        let start = text.wide_start(steps, within, distance, floor);
        // What it leaves of the last repeat would become literals.
        let left_bits = LITERAL_BITS * (start - self.start);
        let replaces = self.sorter.take_back((start < self.end) & (left_bits <= self.bits));
        self.start = select(replaces, start, start.max(self.end));
        (self.end, self.bits) = (end, SEQUENCE_BITS + extra_bits);
        self.sorter.push(self.start, end - self.start, distance);
    }
}
