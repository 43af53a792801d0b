//! Quick tests of whether strings recur.

use super::profile::pieces;
use crate::kernel::SCATTER;

/// A forgetful set: each slot holds the last key that fell on it.
pub(super) struct Seen([u32; 1 << Self::BITS]);

impl Default for Seen {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Seen {
    const BITS: u32 = 12;
    const SCATTER: u32 = (SCATTER >> 32) as u32;

    /// Adds `key`, and returns whether it was there.
    pub(super) fn check(&mut self, key: u32) -> bool {
        let slot = key.wrapping_mul(Self::SCATTER) >> (32 - Self::BITS);
        std::mem::replace(&mut self.0[slot as usize], key) == key
    }
}

/// Whether an eighth of the four-byte strings in some pieces of `data` were seen before.
pub(super) fn strings_recur(data: &[u8]) -> bool {
    /// Long enough for common words to recur.
    const PIECE: usize = 2 << 10;
    let mut seen = Seen::default();
    let strings = pieces(data, PIECE).flat_map(<[u8]>::array_windows);
    let again = strings.clone().filter(|&&string| seen.check(u32::from_le_bytes(string))).count();
    again * 8 >= strings.count()
}

/// Whether a sample of `data` has more strings again than chance would give it, if a byte takes
/// `cost` 256ths of its size. Strings that take 20 bits are about as dear as a repeat.
pub(super) fn strings_recur_often(data: &[u8], cost: usize) -> bool {
    let length = (20 * 32 / cost.max(1)).clamp(3, 16);
    let (mut seen, mut strings, mut again) = (Seen::default(), 0, 0);
    for string in pieces(data, 512).flat_map(<[u8]>::array_windows) {
        let string = u128::from_le_bytes(*string) << (128 - 8 * length);
        let key =
            (((string >> 64) as u64).wrapping_mul(SCATTER) ^ string as u64).wrapping_mul(SCATTER);
        (strings, again) = (strings + 1, again + usize::from(seen.check((key >> 32) as u32 | 1)));
    }
    8 * again >= strings
}
