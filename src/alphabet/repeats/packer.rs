//! Parsing some data into repeats, and coding those.

use std::cell::Cell;
use std::iter::once;

use crate::alphabet::bytes::spans;
use crate::alphabet::coder::Effort;
use crate::alphabet::coder::smallest;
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
        // A deep search finds longer repeats from further back, and so strays from the record
        // before. With differences, the usual search may then be the better one.
        let usual = effort.usual_search_if_deeper();
        // At the best level, the parse before gives a last one its prices.
        let cheapest = effort.is_exhaustive.then_some(Search::Cheapest);
        let has_differences = Cell::new(false);
        let if_differences = usual.into_iter().filter(|_| has_differences.get());
        smallest(
            once(effort.search).chain(if_differences).chain(cheapest),
            output,
            |search, output| {
                self.finder.parse(data, search, cost, &mut self.repeats);
                self.repeats.try_differences(data);
                has_differences.set(self.repeats.lanes.has_differences);
                repeats::write(&self.repeats, spans::count, &mut self.bits, output);
            },
        );
    }
}
