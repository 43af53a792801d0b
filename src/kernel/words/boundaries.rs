//! Where characters and words begin, found 64 bytes at a time.
//!
//! A chunk of text becomes one 64-bit mask per class of byte, with bit `i` for
//! byte `i`. Shifting a mask left looks at the byte before; shifting it right,
//! at the byte after. The rules are then plain logic on masks, with no branch
//! per byte.

use std::ops::Range;

use crate::kernel::arch::{Steps, with_steps};

/// A rule for splitting text into symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Splitter {
    /// UTF-8 characters, and single bytes that are part of none.
    Chars,
    /// Words with their leading space, the runs of other bytes between them,
    /// and single characters of scripts without spaces.
    Words,
}

/// Longer symbols are cut up, so that one fits 32 bytes with its length and count.
pub(crate) const MAX_WORD: usize = 27;

type Chunk = [u8; 64];

/// No rule looks further than a UTF-8 character to either side, so the chunks
/// overlap by that much, and each decides only the bytes in its middle.
const CONTEXT: usize = 4;
const STEP: usize = size_of::<Chunk>() - 2 * CONTEXT;

/// The text whose boundaries are found in one go, before they are visited.
const STRIPE: usize = 32 * STEP;

/// For each byte, the places of its set bits. All eight are written, needed or not:
/// a loop that stopped at the last would be mispredicted in every chunk.
static SET_BITS: [[u32; 8]; 256] = {
    let mut table = [[0; _]; _];
    let mut byte = 0;
    while byte < table.len() {
        let (mut bits, mut index) = (byte, 0);
        while bits != 0 {
            table[byte][index] = bits.trailing_zeros();
            (bits, index) = (bits & (bits - 1), index + 1);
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
    // Position 0 ends no symbol, and the end of the text always does.
    for stripe in (1..=text.len()).step_by(STRIPE) {
        let (found, longest) = find_boundaries(text, stripe, splitter, &mut boundaries);
        if longest <= MAX_WORD {
            visit(&boundaries[..found]);
        } else {
            shorten(text, &boundaries[..found], &mut shortened);
            visit(&shortened);
        }
        boundaries[0] = boundaries[found - 1];
    }
}

/// Fills `shortened` with `boundaries`, and as many more as keep all symbols short.
fn shorten(text: &[u8], boundaries: &[u32], shortened: &mut Vec<u32>) {
    shortened.clear();
    let mut start = boundaries[0];
    for &end in boundaries {
        while (end - start) as usize > MAX_WORD {
            start = char_boundary(text, start as usize + MAX_WORD) as u32;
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
fn find_boundaries(
    text: &[u8],
    stripe: usize,
    splitter: Splitter,
    out: &mut Boundaries,
) -> (usize, usize) {
    with_steps!(|steps| scan(steps, text, stripe, splitter, out))
}

#[inline(always)]
fn scan(
    steps: impl Steps,
    text: &[u8],
    stripe: usize,
    splitter: Splitter,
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
        let starts =
            if splitter == Splitter::Words { bytes.word_starts() } else { bytes.char_starts() };

        let left = text.len() - at;
        let mut starts = starts >> CONTEXT & ((1 << left.min(STEP)) - 1);
        if left < STEP {
            starts |= 1 << left;
        }
        let (room, mut written) = (&mut out[found..found + STEP], 0);
        for (eighth, &bits) in starts.to_le_bytes()[..STEP / 8].iter().enumerate() {
            let first = (at + 8 * eighth) as u32;
            for (slot, place) in
                room[written..written + 8].iter_mut().zip(SET_BITS[usize::from(bits)])
            {
                *slot = first + place;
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

/// A chunk, seen as masks.
#[derive(Clone, Copy)]
struct Classes<'a, C> {
    steps: C,
    chunk: &'a Chunk,
}

impl<C: Steps> Classes<'_, C> {
    #[inline(always)]
    fn between(self, low: u8, high: u8) -> u64 {
        self.steps.between(self.chunk, low, high)
    }

    #[inline(always)]
    fn equal(self, value: u8) -> u64 {
        self.between(value, value)
    }

    /// Every byte but the later ones of a well-formed UTF-8 character.
    #[inline(always)]
    fn char_starts(self) -> u64 {
        let follows = self.between(0x80, 0xbf);
        // Overlong forms, surrogates and values past U+10FFFF show in byte two.
        let (below_90, below_a0) = (self.between(0x80, 0x8f) >> 1, self.between(0x80, 0x9f) >> 1);
        let ill_formed = self.equal(0xe0) & below_a0
            | self.equal(0xed) & !below_a0
            | self.equal(0xf0) & below_90
            | self.equal(0xf4) & !below_90;
        let two = self.between(0xc2, 0xdf) & follows >> 1;
        let three = self.between(0xe0, 0xef) & follows >> 1 & follows >> 2 & !ill_formed;
        let four =
            self.between(0xf0, 0xf4) & follows >> 1 & follows >> 2 & follows >> 3 & !ill_formed;
        !(cover::<1>(two) << 1 | cover::<2>(three) << 1 | cover::<3>(four) << 1)
    }

    /// Digits count as letters. So do bytes above 127, which takes in legacy
    /// code pages, unless they spell UTF-8 punctuation or a lone character.
    #[inline(always)]
    fn word_starts(self) -> u64 {
        let high = self.between(0x80, 0xff);
        let mut letters =
            self.between(b'a', b'z') | self.between(b'A', b'Z') | self.between(b'0', b'9') | high;
        let mut lone_edges = 0;
        if high != 0 {
            let follows = self.between(0x80, 0xbf);
            let two_follow = follows >> 1 & follows >> 2;
            // U+0080 to U+00BF and U+2000 to U+2FFF: quotes, dashes and signs.
            letters &= !cover::<2>(self.equal(0xc2) & follows >> 1);
            if two_follow != 0 {
                let three = self.unspaced_leads() & two_follow;
                let four = self.equal(0xf0) & two_follow & follows >> 3;
                letters &= !(cover::<3>(self.equal(0xe2) & two_follow | three) | cover::<4>(four));
                lone_edges = three | three << 3 | four | four << 4;
            }
        }
        let spaces = self.equal(b' ');
        let with_space = spaces & letters >> 1;
        let without_space = letters & !(letters | spaces) << 1;
        let after_word = !letters & letters << 1;
        with_space | without_space | after_word | lone_edges
    }

    /// The first bytes of three-byte characters in scripts without spaces.
    #[inline(always)]
    fn unspaced_leads(self) -> u64 {
        let chinese_and_japanese = self.between(0xe3, 0xe9) | self.equal(0xef);
        if self.between(0xe0, 0xe1) == 0 {
            return chinese_and_japanese;
        }
        let thai_lao_tibetan = self.equal(0xe0) & self.between(0xb8, 0xbf) >> 1;
        let burmese_khmer =
            self.equal(0xe1) & (self.between(0x80, 0x81) | self.between(0x9e, 0x9f)) >> 1;
        chinese_and_japanese | thai_lao_tibetan | burmese_khmer
    }
}

/// The mask of the `LENGTH` bytes from each of `starts` on.
#[inline(always)]
fn cover<const LENGTH: u32>(starts: u64) -> u64 {
    (0..LENGTH).fold(0, |mask, shift| mask | starts << shift)
}
