//! The last step for every column: integers and text become lanes, or repeats where those gain.

use super::column::Series;
use super::estimate;
use crate::alphabet::bytes::spans;
use crate::alphabet::coder::Effort;
use crate::alphabet::coder::profile::stretches;
use crate::alphabet::coder::smallest;
use crate::alphabet::repeats::packer::Packer;
use crate::code::ByteCost;
use crate::format::columns::integers::SeriesWriter;
use crate::format::columns::text::TextWriter;
use crate::format::columns::{self, AS_LANE, AS_REPEATS};
use crate::format::lane;
use crate::format::limits::MAX_LONG_BLOCK;
use crate::kernel::SCATTER;

/// Repeats have five code tables, and cannot gain on a lane that takes less than this.
const FEW_BYTES: usize = 24;

/// So many strings tell which byte is to end them.
const SAMPLE: usize = 32;

/// What strings of bytes are packed with.
pub(crate) struct Packing<'a> {
    pub(crate) packer: &'a mut Packer,
    pub(crate) effort: Effort,
}

/// Writes integers and text, and keeps its buffers from one series to the next.
#[derive(Default)]
pub(super) struct Lanes {
    integers: SeriesWriter,
    text: TextWriter,
}

impl Lanes {
    /// Writes so many integers, and returns whether it is as differences.
    pub(super) fn integers(
        &mut self,
        count: usize,
        integer: impl Fn(usize) -> u64,
        packing: &mut Packing<'_>,
        output: &mut Vec<u8>,
    ) -> bool {
        let is_constant = (1..count).all(|at| integer(at) == integer(0));
        let likely = !is_constant && estimate::integers(count, &integer).as_differences;
        let ways = [likely].into_iter().chain(packing.effort.is_exhaustive.then_some(!likely));
        smallest(ways, output, |as_differences, output| {
            let pack = &mut |bytes: &[u8], output: &mut Vec<u8>| packing.pack(bytes, output);
            self.integers.write(count, &integer, as_differences, pack, output);
            as_differences
        })
    }

    /// Writes a `series` of strings as a text.
    pub(super) fn text(
        &mut self,
        series: Series<'_>,
        packing: &mut Packing<'_>,
        output: &mut Vec<u8>,
    ) {
        let extents = (0..series.len()).map(|at| series.strings.extent(series.pick(at)));
        self.text.gather(series.strings.padded_text(), extents, ender(series));
        self.text.write(
            &mut self.integers,
            &mut |bytes, output| packing.pack(bytes, output),
            output,
        );
    }
}

/// The byte that is to end each string of a `series`: the one that most end in anyway, unless it
/// also stands inside them. Then it is cheaper to add one that does not.
fn ender(series: Series<'_>) -> u8 {
    let sample = series.sample(SAMPLE).map(|at| series.get(at));
    let is_rare = |count: usize| 8 * count < sample.len();
    let is_rare_inside = |ender: u8| {
        let has_it =
            |string: &&[u8]| string.strip_suffix(&[ender]).unwrap_or(string).contains(&ender);
        is_rare(sample.clone().filter(has_it).count())
    };
    let ends_most = |&ender: &u8| {
        is_rare(sample.clone().filter(|string| string.last() != Some(&ender)).count() / 2)
    };
    let usual = series.get(series.len() / 2).last().copied().filter(ends_most);
    usual.into_iter().chain([b'\n', 0]).find(|&ender| is_rare_inside(ender)).unwrap_or(u8::MAX)
}

impl Packing<'_> {
    fn pack(&mut self, bytes: &[u8], output: &mut Vec<u8>) {
        if columns::write_without_code(bytes, output) {
            return;
        }
        let spans = spans::count(bytes);
        let size = lane::size(&spans, None);
        let cost = ByteCost::new(8 * size as u64, bytes.len() as u64).min(ByteCost::STORED);
        // With its enders, the text of a column can be longer than its block.
        let may_repeat = size > FEW_BYTES && bytes.len() <= MAX_LONG_BLOCK;
        if may_repeat && (self.effort.is_exhaustive || strings_recur_often(bytes, cost)) {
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

/// Whether a sample of `data` has more strings again than chance would give it, if a byte has this
/// `cost`. Strings that take 20 bits are about as dear as a repeat.
fn strings_recur_often(data: &[u8], cost: ByteCost) -> bool {
    const SLOT_BITS: u32 = 12;
    let length = cost.bytes_in(20).clamp(3, 16);
    // Each slot holds the last key that fell on it.
    let mut seen = [0; 1 << SLOT_BITS];
    let (mut strings, mut again) = (0, 0);
    for string in stretches(data, 512).flat_map(<[u8]>::array_windows) {
        let string = u128::from_le_bytes(*string) << (128 - 8 * length);
        let hash = ((string >> 64) as u64).wrapping_mul(SCATTER) ^ string as u64;
        let key = (hash.wrapping_mul(SCATTER) >> 32) as u32 | 1;
        let slot = &mut seen[(key >> (u32::BITS - SLOT_BITS)) as usize];
        strings += 1;
        again += usize::from(std::mem::replace(slot, key) == key);
    }
    8 * again >= strings
}
