//! Where characters and words begin, found 64 bytes at a time.

use std::ops::Range;

use super::encoding::Encoding;
use super::rules::{Chunk, Classes, EVEN};
use crate::kernel::arch::{Steps, dispatch};

/// What text is split into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    /// Characters, and single bytes that are part of none.
    Char,
    /// Words with their leading space, the runs of other bytes between them,
    /// and single characters of scripts without spaces.
    Word,
}

/// A rule for splitting text into symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Splitter {
    pub(crate) symbol: Symbol,
    pub(crate) encoding: Encoding,
}

/// Longer symbols are cut up, so that one fits 32 bytes with its length and count.
pub(crate) const MAX_WORD: usize = 27;

/// No rule looks further than a UTF-8 character to either side, so the chunks
/// overlap by that much, and each decides only the bytes in its middle.
const CONTEXT: usize = 4;
const STEP: usize = size_of::<Chunk>() - 2 * CONTEXT;

/// The text whose boundaries are found in one go, before they are visited.
const STRIPE: usize = 32 * STEP;

/// For each byte, the positions of its set bits. All eight are written, needed or not:
/// a loop that stopped at the last would be mispredicted in every chunk.
static SET_BITS: [[u32; 8]; 256] = {
    let mut table = [[0; _]; _];
    let mut byte = 0;
    while byte < table.len() {
        let mut bits = byte;
        let mut index = 0;
        while bits != 0 {
            table[byte][index] = bits.trailing_zeros();
            bits = bits & (bits - 1);
            index = index + 1;
        }
        byte += 1;
    }
    table
};

/// Calls `visit` with the range of each symbol of `text`, in order.
pub(crate) fn for_each_symbol(
    text: &[u8],
    splitter: Splitter,
    mut visit: impl FnMut(Range<usize>),
) {
    for_each_stripe(text, splitter, |boundaries| {
        boundaries.array_windows().for_each(|&[start, end]| visit(start as usize..end as usize));
    });
}

/// Calls `visit` with the next symbols of `text`, which is shorter than 4 GiB: where
/// the first one starts, and then where each ends.
pub(super) fn for_each_stripe(text: &[u8], splitter: Splitter, mut visit: impl FnMut(&[u32])) {
    let mut boundaries = [0; 1 + STRIPE];
    let mut shortened = Vec::new();
    // Whether the last byte so far is the second of a double one.
    let mut is_second = false;
    // Position 0 ends no symbol, and the end of the text always does.
    for stripe in (1..=text.len()).step_by(STRIPE) {
        let (found, longest) = dispatch!(find_boundaries, |steps| {
            scan(steps, text, stripe, splitter, &mut is_second, &mut boundaries)
        });
        if longest <= MAX_WORD {
            visit(&boundaries[..found]);
        } else {
            shorten(text, splitter.encoding, &boundaries[..found], &mut shortened);
            visit(&shortened);
        }
        boundaries[0] = boundaries[found - 1];
    }
}

/// Fills `shortened` with `boundaries`, and as many more as keep all symbols short.
fn shorten(text: &[u8], encoding: Encoding, boundaries: &[u32], shortened: &mut Vec<u32>) {
    shortened.clear();
    let mut start = boundaries[0];
    for &end in boundaries {
        while (end - start) as usize > MAX_WORD {
            start = match encoding {
                Encoding::Narrow => char_boundary(text, start as usize + MAX_WORD) as u32,
                _ => start + MAX_WORD as u32 / 2 * 2,
            };
            shortened.push(start);
        }
        shortened.push(end);
        start = end;
    }
}

/// Moves `at` back to the start of its UTF-8 character, if it is inside one.
fn char_boundary(text: &[u8], at: usize) -> usize {
    (at - 3..=at).rev().find(|&at| text[at] & 0xc0 != 0x80).unwrap_or(at)
}

type Boundaries = [u32; 1 + STRIPE];

/// Writes the boundaries in the stripe that begins at `stripe` after the first of
/// `out`. Returns how many it then holds, and the widest gap between two.
#[inline(always)]
fn scan(
    steps: impl Steps,
    text: &[u8],
    stripe: usize,
    splitter: Splitter,
    is_second: &mut bool,
    out: &mut Boundaries,
) -> (usize, usize) {
    let mut found = 1;
    for at in (stripe..(stripe + STRIPE).min(text.len() + 1)).step_by(STEP) {
        let padded;
        let chunk = match text.get(at.wrapping_sub(CONTEXT)..).and_then(<[u8]>::first_chunk) {
            Some(chunk) => chunk,
            None => {
                padded = chunk_at_edge(text, at);
                &padded
            }
        };
        let bytes = Classes { steps, chunk };
        let of_symbol = |both: [u64; 2]| both[usize::from(splitter.symbol == Symbol::Word)];
        let starts = match splitter.encoding {
            Encoding::Narrow if splitter.symbol == Symbol::Word => bytes.word_starts(),
            Encoding::Narrow => bytes.char_starts(),
            // A chunk begins at an odd position.
            Encoding::Utf16 { big_endian, is_odd } => {
                of_symbol(bytes.utf16_starts(if is_odd { EVEN } else { !EVEN }, big_endian))
            }
            Encoding::DoubleByte => {
                let (starts, seconds) =
                    bytes.double_byte_starts::<{ CONTEXT as u32 - 1 }>(*is_second);
                *is_second = seconds >> (CONTEXT + STEP - 1) & 1 == 1;
                of_symbol(starts)
            }
        };

        let left = text.len() - at;
        let mut starts = starts >> CONTEXT & ((1 << left.min(STEP)) - 1);
        // The end of the text is a boundary too.
        if left < STEP {
            starts |= 1 << left;
        }
        let room = &mut out[found..found + STEP];
        let mut written = 0;
        // Eight positions are always written, and the next write covers those that are not
        // boundaries.
        for (eighth, &bits) in starts.to_le_bytes()[..STEP / 8].iter().enumerate() {
            let first = (at + 8 * eighth) as u32;
            for (slot, position) in
                room[written..written + 8].iter_mut().zip(SET_BITS[usize::from(bits)])
            {
                *slot = first + position;
            }
            written += bits.count_ones() as usize;
        }
        found += written;
    }
    let gaps = out[1..found].iter().zip(&out[..found]).map(|(end, start)| end - start);
    (found, gaps.fold(0, u32::max) as usize)
}

/// The chunk for `at`, with zeros where it hangs over an end of `text`.
#[cold]
fn chunk_at_edge(text: &[u8], at: usize) -> Chunk {
    std::array::from_fn(|i| text.get((at + i).wrapping_sub(CONTEXT)).copied().unwrap_or(0))
}
