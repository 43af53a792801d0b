//! The last step for every column: integers and text become lanes, or repeats where those gain.

use crate::alphabet::bytes::spans;
use crate::alphabet::coder::Effort;
use crate::alphabet::repeats::packer::Packer;
use crate::alphabet::seen;
use crate::alphabet::smallest::smallest;
use crate::code::estimate_bits;
use crate::format::lane;
use crate::format::limits::MAX_LONG_BLOCK;
use crate::format::list;
use crate::format::list::integers::{self, difference, first_byte};
use crate::format::list::packed::{AS_LANE, AS_REPEATS};
use crate::format::span::Span;
use crate::kernel::count_bytes;

/// Repeats have five code tables, and cannot gain on a lane that takes less than this.
const FEW_BYTES: usize = 24;

/// So many integers tell whether they are better coded as differences.
const SAMPLE: usize = 1024;

pub(super) struct Lanes<'a> {
    pub(super) packer: &'a mut Packer,
    pub(super) effort: Effort,
}

/// Estimates the bits that so many integers take: as they are, and as differences.
pub(super) fn estimate(count: usize, integer: impl Fn(usize) -> u64) -> [u64; 2] {
    // An odd step keeps in step with no short period.
    let sample = (1..count).step_by((count / SAMPLE) | 1);
    let (mut counts, mut more, sampled) = ([[0; 256]; 2], [0; 2], sample.len().max(1) as u64);
    for at in sample {
        for (way, coded) in
            [integer(at), difference(integer(at - 1), integer(at))].into_iter().enumerate()
        {
            let (first, bytes) = first_byte(coded);
            counts[way][usize::from(first)] += 1;
            more[way] += if bytes < 2 { 8 * bytes as u64 } else { u64::from(coded.ilog2()) + 1 };
        }
    }
    [0, 1].map(|way| (estimate_bits(&counts[way]) + more[way]) * count as u64 / sampled)
}

impl Lanes<'_> {
    /// Writes `series`, and returns whether it is as differences.
    pub(super) fn integers(&mut self, series: &[u64], output: &mut Vec<u8>) -> bool {
        let [plain, differences] = estimate(series.len(), |at| series[at]);
        let ways = [differences < plain, differences >= plain];
        smallest(
            ways[..1 + usize::from(self.effort.is_best)].iter().copied(),
            output,
            |way, output| {
                integers::write(series, way, &mut |bytes, output| self.pack(bytes, output), output);
                way
            },
        )
    }

    /// Writes `strings`, ended by the byte that most of them end in.
    pub(super) fn text(&mut self, strings: &[&[u8]], output: &mut Vec<u8>) {
        let counts = count_bytes(
            &strings
                .iter()
                .step_by(strings.len().div_ceil(64))
                .filter_map(|string| string.last().copied())
                .collect::<Vec<_>>(),
        );
        let mark = (0..=u8::MAX).max_by_key(|&byte| counts[usize::from(byte)]).unwrap_or_default();
        list::write_text(strings, mark, &mut |bytes, output| self.pack(bytes, output), output);
    }

    fn pack(&mut self, bytes: &[u8], output: &mut Vec<u8>) {
        let spans = spans::count(bytes);
        let size = lane::size(&spans, None);
        let bits = spans.iter().map(|span| estimate_bits(Span::counts(span))).sum::<u64>();
        let cost = (32 * bits / bytes.len() as u64) as usize;
        // With its marks, the text of a column can be longer than its block.
        let may_repeat = size > FEW_BYTES && bytes.len() <= MAX_LONG_BLOCK;
        if may_repeat && (self.effort.is_best || seen::strings_recur_often(bytes, cost)) {
            let start = output.len();
            output.push(AS_REPEATS);
            self.packer.pack(bytes, cost, self.effort, output);
            if output.len() - start <= size {
                return;
            }
            output.truncate(start);
        }
        output.push(AS_LANE);
        lane::write(&spans, None, bytes, &mut self.packer.bits, output);
    }
}
