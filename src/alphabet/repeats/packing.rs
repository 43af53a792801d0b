//! Packing a string of bytes for another alphabet: as a lane, or as repeats where those gain.

use super::packer::Packer;
use crate::alphabet::bytes::spans;
use crate::alphabet::coder::Effort;
use crate::alphabet::coder::sample::stretches;
use crate::code::ByteCost;
use crate::format::lane;
use crate::format::limits::MAX_LONG_BLOCK;
use crate::format::packed::{self, AS_LANE, AS_REPEATS};
use crate::kernel::SCATTER;

/// Repeats have five code tables, and cannot gain on a lane that takes less than this.
const FEW_BYTES: usize = 24;

/// The bytes of a lane on which repeats are tried before all of it is searched, and the part of
/// those that they have to save.
const TRIAL: usize = 8 << 10;
const LEAST_GAIN: usize = 16;

/// What strings of bytes are packed with.
pub(crate) struct Packing<'a> {
    pub(crate) packer: &'a mut Packer,
    pub(crate) effort: Effort,
}

impl Packing<'_> {
    /// Appends some `bytes`, at least one.
    pub(in crate::alphabet) fn pack(&mut self, bytes: &[u8], output: &mut Vec<u8>) {
        self.pack_if(bytes, output, |_| true);
    }

    /// The same for bytes that recur mostly by chance, as those of measurements do. There a search
    /// would be slow and in vain, so it has to prove its worth on a sample first.
    pub(in crate::alphabet) fn pack_after_trial(&mut self, bytes: &[u8], output: &mut Vec<u8>) {
        self.pack_if(bytes, output, |packing| {
            bytes.len() <= 2 * TRIAL || packing.gains_on_sample(bytes)
        });
    }

    fn gains_on_sample(&mut self, bytes: &[u8]) -> bool {
        let sample = stretches(bytes, TRIAL / 4).collect::<Vec<_>>().concat();
        let size = lane::size(&spans::count(&sample, self.effort.limiting), None);
        let cost = ByteCost::new(8 * size as u64, sample.len() as u64).min(ByteCost::STORED);
        let mut as_repeats = Vec::new();
        self.packer.pack(&sample, cost, self.effort, &mut as_repeats);
        as_repeats.len() < size - size / LEAST_GAIN || size <= FEW_BYTES
    }

    /// Tries repeats only if strings recur in `bytes`, and the search `is_promising` too.
    fn pack_if(
        &mut self,
        bytes: &[u8],
        output: &mut Vec<u8>,
        is_promising: impl FnOnce(&mut Self) -> bool,
    ) {
        if packed::write_without_code(bytes, output) {
            return;
        }
        let spans = spans::count(bytes, self.effort.limiting);
        let size = lane::size(&spans, None);
        let cost = ByteCost::new(8 * size as u64, bytes.len() as u64).min(ByteCost::STORED);
        // With its enders, the text of a column can be longer than its block.
        let may_repeat = size > FEW_BYTES && bytes.len() <= MAX_LONG_BLOCK;
        let is_thorough = self.effort.is_exhaustive;
        if may_repeat && (is_thorough || strings_recur_often(bytes, cost) && is_promising(self)) {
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
