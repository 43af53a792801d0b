//! Quick looks at a sample of a block, to tell which alphabets are worth trying.

use std::cell::OnceCell;

use crate::code::estimate_bits;
use crate::kernel::{
    BYTES_PER_PRINT, Counts, Encoding, SCATTER, Splitter, Symbol, fingerprints, for_each_symbol,
};

/// A sample is this many pieces, spread evenly over the block.
const PIECES: usize = 4;

/// The piece of a sample of text: long enough for common words to recur.
const TEXT_PIECE: usize = 2 << 10;

/// The piece of a sample that tells the encoding.
const ENCODING_PIECE: usize = 256;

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

/// The [`Sample::letters`] that a novel has at least, and source code and logs have not.
pub(super) const PROSE: u32 = 85;

/// From this [`Sample::cost`] on, bytes are as good as random.
pub(super) const NOISE: usize = 248;

/// The fingerprints of a block of some `length`.
#[derive(Clone)]
pub(super) struct Prints {
    pub(super) prints: Vec<u32>,
    /// How many of them are not the first of their kind.
    again: usize,
    /// The bytes in runs, which have none.
    pub(super) in_runs: usize,
    pub(super) length: usize,
}

/// A block, and what is known of it without a pass of an alphabet's own.
pub(super) struct Sample<'a> {
    pub(super) data: &'a [u8],
    /// Those of all its bytes, or of some.
    pub(super) counts: Counts,
    pub(super) encoding: Encoding,
    /// The same as `counts`, but in UTF-16 those of the units, with all beyond ASCII as 255.
    chars: Counts,
    has_words: OnceCell<bool>,
    prints: OnceCell<Prints>,
}

impl<'a> Sample<'a> {
    pub(super) fn new(data: &'a [u8], counts: Counts) -> Self {
        let (encoding, mut chars) = (encoding(data, &counts), counts);
        if let Encoding::Utf16 { .. } = encoding {
            chars.fill(0);
            let units = pieces(data, ENCODING_PIECE).flat_map(|piece| encoding.units(piece));
            units.for_each(|unit| chars[if unit < 0x80 { usize::from(unit) } else { 0xff }] += 1);
        }
        Self { data, encoding, chars, counts, has_words: OnceCell::new(), prints: OnceCell::new() }
    }

    /// Whether trying an alphabet on it costs about as much as sampling it.
    pub(super) fn is_short(&self) -> bool {
        self.data.len() <= 16 << 10
    }

    /// Whether it could be text: it is UTF-16, or under one byte in 64 is a control other than
    /// white space or escape.
    pub(super) fn is_text(&self) -> bool {
        matches!(self.encoding, Encoding::Utf16 { .. }) || has_few_controls(&self.counts)
    }

    /// Whether it is text in which words recur. Even a few show that the whole has many, and in
    /// a script without spaces each character counts as one.
    pub(super) fn has_words(&self) -> bool {
        *self
            .has_words
            .get_or_init(|| self.is_unspaced() || self.is_text() && self.words_recur(128))
    }

    /// Whether words that were seen before make up one part in `parts` of a sample.
    pub(super) fn words_recur(&self, parts: usize) -> bool {
        let (data, splitter) = (self.data, self.splitter(Symbol::Word));
        let (mut seen, mut again) = (Seen::default(), 0);
        let shortest = if matches!(self.encoding, Encoding::Utf16 { .. }) { 4 } else { 2 };
        let needed = pieces(data, TEXT_PIECE).map(<[u8]>::len).sum::<usize>().div_ceil(parts);
        pieces(data, TEXT_PIECE).any(|piece| {
            // A line end or a lone digit recurs in any text, and saves nothing.
            for_each_symbol(piece, splitter, |range| {
                if range.len() > shortest && seen.check(fingerprint(&piece[range.clone()])) {
                    again += range.len();
                }
            });
            again >= needed
        })
    }

    pub(super) fn splitter(&self, symbol: Symbol) -> Splitter {
        Splitter { symbol, encoding: self.encoding }
    }

    /// Whether it is words and little else.
    pub(super) fn is_prose(&self) -> bool {
        self.letters() >= PROSE && self.has_words()
    }

    /// The percentage of its bytes that are letters, or the spaces between words of them.
    pub(super) fn letters(&self) -> u32 {
        let letters = sum(&self.chars, b'a', b'z')
            + sum(&self.chars, b'A', b'Z')
            + sum(&self.chars, 0x80, 0xff);
        100 * (letters + sum(&self.chars, b' ', b' ').min(letters / 3)) / sum(&self.chars, 0, 0xff)
    }

    /// Whether it is text in a script without spaces.
    pub(super) fn is_unspaced(&self) -> bool {
        self.has_wide_chars() && 16 * sum(&self.chars, b' ', b' ') < sum(&self.chars, 0x80, 0xff)
    }

    /// About what a byte of it takes under a byte code, in 1/256 of its size.
    pub(super) fn cost(&self) -> usize {
        (32 * estimate_bits(&self.counts) / u64::from(self.counts.iter().sum::<u32>())) as usize
    }

    /// Fingerprints of strings so long that they seldom recur by chance, or as common phrases.
    pub(super) fn prints(&self) -> &Prints {
        self.prints.get_or_init(|| {
            let length = match self.cost() {
                _ if self.is_prose() && matches!(self.encoding, Encoding::Utf16 { .. }) => 48,
                _ if self.is_prose() && self.has_wide_chars() => 40,
                _ if self.is_prose() => 24,
                NOISE.. => 6,
                96.. => 8,
                _ => 20,
            };
            let (prints, in_runs) = fingerprints(self.data, length);
            let mut seen = Seen::default();
            let again = prints.iter().filter(|&&print| seen.check(print)).count();
            Prints { prints, again, in_runs, length: self.data.len() }
        })
    }

    /// About what percentage of it has come before in it.
    pub(super) fn repeated(&self) -> usize {
        let Prints { prints, again, length, .. } = self.prints();
        100 * again / prints.len().max(length / BYTES_PER_PRINT / 8).max(1)
    }

    /// Whether so much of it repeats that hardly another alphabet will beat repeats.
    pub(super) fn is_repetitive(&self) -> bool {
        self.repeated() >= 33
    }

    /// Whether it is text in which one character in eight or so is beyond ASCII, and takes
    /// several bytes.
    pub(super) fn has_wide_chars(&self) -> bool {
        let (leads, follows) = (sum(&self.chars, 0xc2, 0xff), sum(&self.chars, 0x80, 0xbf));
        match self.encoding {
            Encoding::Narrow => {
                self.is_text() && follows >= leads && leads >= sum(&self.chars, 0, 0xff).div_ceil(8)
            }
            _ => leads + follows >= sum(&self.chars, 0, 0xff).div_ceil(8),
        }
    }
}

fn sum(counts: &Counts, first: u8, last: u8) -> u32 {
    counts[first.into()..=last.into()].iter().sum()
}

fn has_few_controls(counts: &Counts) -> bool {
    sum(counts, 0, 8) + sum(counts, 0x0e, 0x1a) <= sum(counts, 0, 0xff) / 64
}

/// How `data` is encoded, if it is text.
fn encoding(data: &[u8], counts: &Counts) -> Encoding {
    let pieces = pieces(data, ENCODING_PIECE);
    if let Some(utf16) = (counts[0] > 0).then(|| Encoding::utf16(pieces.clone())).flatten() {
        return utf16;
    }
    // Scripts with spaces have code pages of single bytes, or else have words all the same.
    let high = sum(counts, 0x81, 0xff);
    if !has_few_controls(counts)
        || 4 * high < sum(counts, 0, 0xff)
        || 16 * sum(counts, b' ', b' ') > high
    {
        return Encoding::Narrow;
    }
    let (invalid, all) = (
        pieces.clone().flat_map(<[u8]>::utf8_chunks).count(),
        pieces.map(<[u8]>::len).sum::<usize>(),
    );
    if invalid > 8 + all / 32 { Encoding::DoubleByte } else { Encoding::Narrow }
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
    const SCATTER: u32 = (SCATTER >> 32) as u32;

    /// Adds `key`, and returns whether it was there.
    fn check(&mut self, key: u32) -> bool {
        let slot = key.wrapping_mul(Self::SCATTER) >> (32 - Self::BITS);
        std::mem::replace(&mut self.0[slot as usize], key) == key
    }
}

/// Whether a sample of `data` has more strings again than chance would give it, if a byte takes
/// `cost` 256ths of its size. Strings that take 20 bits are about as dear as a repeat.
pub(super) fn strings_recur_often(data: &[u8], cost: usize) -> bool {
    let length = (20 * 32 / cost.max(1)).clamp(3, 16);
    let (mut seen, mut strings, mut again) = (Seen::default(), 0, 0);
    for string in pieces(data, TEXT_PIECE / 4).flat_map(<[u8]>::array_windows) {
        let string = u128::from_le_bytes(*string) << (128 - 8 * length);
        let key =
            (((string >> 64) as u64).wrapping_mul(SCATTER) ^ string as u64).wrapping_mul(SCATTER);
        (strings, again) = (strings + 1, again + usize::from(seen.check((key >> 32) as u32 | 1)));
    }
    8 * again >= strings
}
