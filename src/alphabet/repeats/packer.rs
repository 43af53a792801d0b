//! Parsing some data into repeats, and coding those.

use crate::alphabet::bytes::spans;
use crate::alphabet::coder::Effort;
use crate::alphabet::coder::keep_smaller;
use crate::code::ByteCost;
use crate::format::repeats;
use crate::kernel::{BitBuffer, Finder, MAX_LOW_BITS, Repeats, Search};

/// Each low bit of a distance's symbol doubles their code table. It takes about this much data to
/// repay the entries for one value of those bits.
const BYTES_PER_LOW_VALUE: usize = 8 << 10;

/// Codes data as repeats, and keeps its buffers from one piece to the next.
#[derive(Default)]
pub(crate) struct Packer {
    finder: Finder,
    repeats: Repeats,
    pub(crate) bits: BitBuffer,
}

impl Packer {
    /// Appends `data`, at most a long block, to `output`. Each byte has about this `cost`.
    pub(crate) fn pack(
        &mut self,
        data: &[u8],
        cost: ByteCost,
        effort: Effort,
        output: &mut Vec<u8>,
    ) {
        let low_bits = (data.len() / BYTES_PER_LOW_VALUE).checked_ilog2().unwrap_or(0) as u8;
        self.repeats.lanes.low_bits = low_bits.min(MAX_LOW_BITS);
        let start = output.len();
        self.pack_with(effort, data, cost, output);

        let second = effort.second_search.filter(|_| self.repeats.lanes.has_differences);
        // This one comes last, since it takes its prices from the parse before it.
        let cheapest = effort.is_exhaustive.then_some(Search::Cheapest);
        for search in second.into_iter().chain(cheapest) {
            let middle = output.len();
            self.pack_with(Effort { search, ..effort }, data, cost, output);
            keep_smaller(output, start, middle);
        }
    }

    fn pack_with(&mut self, effort: Effort, data: &[u8], cost: ByteCost, output: &mut Vec<u8>) {
        self.finder.parse(data, effort.search, cost, &mut self.repeats);
        self.repeats.try_differences(data);
        let count = |lane: &[u8]| spans::count(lane, effort.limiting);
        repeats::write(&self.repeats, count, &mut self.bits, output);
    }
}
