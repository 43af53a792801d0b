//! Quick looks at a sample of a block, to tell which alphabets are worth trying.

use crate::kernel::{Counts, Splitter, for_each_symbol};

/// A sample is this many pieces, spread evenly over the block.
const PIECES: usize = 4;

/// The piece of a sample of text: long enough for common words to recur.
const TEXT_PIECE: usize = 2 << 10;

/// Pieces of about `length` bytes. Each begins at a multiple of eight, so that
/// numbers are aligned alike in all of them.
pub(super) fn pieces(data: &[u8], length: usize) -> impl Iterator<Item = &[u8]> + Clone {
    let share = data.len().div_ceil(PIECES).max(length).next_multiple_of(8);
    data.chunks(share).map(move |share| {
        let middle = &share[share.len().saturating_sub(length) / 2 / 8 * 8..];
        &middle[..length.min(middle.len())]
    })
}

/// Pieces that make up about one part in `parts` of `data`.
pub(super) fn share(data: &[u8], parts: usize) -> impl Iterator<Item = &[u8]> {
    pieces(data, data.len().div_ceil(parts * PIECES).next_multiple_of(8))
}

/// Whether bytes with these `counts` could be text in an ASCII-based encoding:
/// under one in 64 is a control other than white space or escape.
pub(super) fn is_text(counts: &Counts) -> bool {
    let controls: u32 = counts[..b'\t'.into()].iter().chain(&counts[0x0e..0x1b]).sum();
    controls <= counts.iter().sum::<u32>() / 64
}

/// Whether at least one in eight of these bytes begins a multi-byte character.
pub(super) fn has_many_wide_chars(counts: &Counts) -> bool {
    let (leads, follows): (u32, u32) =
        (counts[0xc2..].iter().sum(), counts[0x80..0xc0].iter().sum());
    follows >= leads && leads >= counts.iter().sum::<u32>().div_ceil(8)
}

/// Whether words that were seen before make up one part in `parts` of a sample.
pub(super) fn words_recur(data: &[u8], parts: usize) -> bool {
    let (mut seen, mut again) = (Seen::default(), 0);
    let needed = pieces(data, TEXT_PIECE).map(<[u8]>::len).sum::<usize>().div_ceil(parts);
    pieces(data, TEXT_PIECE).any(|piece| {
        // A line end or a lone digit recurs in any text, and saves nothing.
        for_each_symbol(piece, Splitter::Words, |range| {
            if range.len() > 2 && seen.check(fingerprint(&piece[range.clone()])) {
                again += range.len();
            }
        });
        again >= needed
    })
}

/// A cheap hash of a word of three bytes or more: its ends, middle and length.
fn fingerprint(word: &[u8]) -> u32 {
    let end =
        |at: usize| u32::from_le_bytes([word[at], word[at + 1], word[at + 2], word.len() as u8]);
    let middle = end((word.len() - 3) / 2).wrapping_mul(Seen::SCATTER);
    (end(0) ^ middle.rotate_left(16)).wrapping_mul(Seen::SCATTER) ^ end(word.len() - 3)
}

/// Whether an eighth of the four-byte strings in a sample were seen before.
pub(super) fn strings_recur(data: &[u8]) -> bool {
    let mut seen = Seen::default();
    let strings = pieces(data, TEXT_PIECE).flat_map(<[u8]>::array_windows);
    let again = strings.clone().filter(|&&string| seen.check(u32::from_le_bytes(string))).count();
    again * 8 >= strings.count()
}

/// A forgetful set: each slot holds the last key that fell on it.
struct Seen([u32; 1 << Self::BITS]);

impl Default for Seen {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Seen {
    const BITS: u32 = 12;
    /// 2^32 over the golden ratio, which scatters keys that are close.
    const SCATTER: u32 = 0x9e37_79b9;

    /// Adds `key`, and returns whether it was there.
    fn check(&mut self, key: u32) -> bool {
        let slot = key.wrapping_mul(Self::SCATTER) >> (32 - Self::BITS);
        std::mem::replace(&mut self.0[slot as usize], key) == key
    }
}
