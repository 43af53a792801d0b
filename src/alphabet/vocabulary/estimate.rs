//! What a vocabulary would make of some text, without building one.

use crate::code::estimate_bits;
use crate::kernel::{SCATTER, Splitter, for_each_symbol};

/// About what an entry takes in a header, and each of its bytes.
const ENTRY_BITS: usize = 8;
const LETTER_BITS: usize = 3;

/// About the size of `text` in the symbols of `splitter`, vocabulary included.
pub(super) fn size(text: &[u8], splitter: Splitter) -> usize {
    // Symbols are counted by their hash alone. The few that collide make no difference.
    let mut counts = vec![0u32; (text.len() / 2).next_power_of_two()];
    let mut entry_bits = 0;
    for_each_symbol(text, splitter, |symbol| {
        let symbol = &text[symbol];
        let mix = |hash: u64, &byte: &u8| hash.rotate_left(7) ^ u64::from(byte);
        let hash = symbol.iter().fold(0, mix).wrapping_mul(SCATTER) >> 32;
        let slot = hash as usize & (counts.len() - 1);
        if counts[slot] == 0 {
            entry_bits += ENTRY_BITS + LETTER_BITS * symbol.len();
        }
        counts[slot] += 1;
    });
    (estimate_bits(&counts) as usize + entry_bits) / 8
}
