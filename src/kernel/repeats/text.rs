//! The data that a parser searches: loading, hashing and comparing it many bytes at a time.

use super::symbols::MAX_REPEATS_LENGTH;
use crate::kernel::SCATTER;
use crate::kernel::arch::{Steps, Wide};

/// The bytes that one wide step compares.
pub(super) const WIDE: usize = size_of::<Wide>();

/// An entry of a hash table has a position in its low bits, and more of the hash above them.
/// That rules out nearly every false candidate without a look at its bytes, which are seldom
/// in the cache.
pub(super) const POSITION_BITS: u32 = MAX_REPEATS_LENGTH.ilog2();
pub(super) const POSITION_MASK: u32 = (1 << POSITION_BITS) - 1;

/// No search begins this near the end, so that it may load a word a few bytes ahead.
pub(super) const MARGIN: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub(super) bytes: &'a [u8],
    /// The last position with eight bytes.
    last_word: usize,
}

impl<'a> Text<'a> {
    /// `None` if `bytes` are too few to search. They must be no more than a long block.
    pub(super) fn new(bytes: &'a [u8]) -> Option<Self> {
        assert!(bytes.len() <= MAX_REPEATS_LENGTH);
        (bytes.len() > MARGIN).then(|| Self { bytes, last_word: bytes.len() - 8 })
    }

    /// The end of the positions at which a search may begin.
    pub(super) fn limit(self) -> usize {
        self.bytes.len() - MARGIN
    }

    /// The eight bytes `at` a position, the first one lowest.
    #[inline(always)]
    pub(super) fn word(self, at: usize) -> u64 {
        assert!(at <= self.last_word);
        // SAFETY: eight bytes follow every position up to `last_word`.
        u64::from_le_bytes(unsafe { self.bytes.as_ptr().add(at).cast::<[u8; 8]>().read() })
    }

    /// The words of the `N` positions from the `first` on, each with its position.
    #[inline(always)]
    pub(super) fn words<const N: usize>(self, first: usize) -> [(u64, usize); N] {
        let bytes = &self.bytes[first..first + N + 7];
        let word = |step: usize| u64::from_le_bytes(*bytes[step..].first_chunk().expect("it fits"));
        std::array::from_fn(|step| (word(step), first + step))
    }

    /// Whether the four bytes `at` a position are those `distance` before it, which is no more.
    #[inline(always)]
    pub(super) fn repeats_four(self, at: usize, distance: usize) -> bool {
        self.word(at) as u32 == self.word(at - distance) as u32
    }

    /// How many bytes from `at` on are those `distance` before them.
    #[inline(always)]
    pub(super) fn length(self, at: usize, distance: usize) -> usize {
        let mut end = at;
        while end <= self.last_word {
            match self.word(end) ^ self.word(end - distance) {
                0 => end += 8,
                differences => return end - at + differences.trailing_zeros() as usize / 8,
            }
        }
        let is_same = |&end: &usize| self.bytes[end] == self.bytes[end - distance];
        end - at + (end..self.bytes.len()).take_while(is_same).count()
    }

    /// Moves the start of a repeat back from `at` as far as it holds, but not before `floor`.
    #[inline(always)]
    pub(super) fn start(self, mut at: usize, distance: usize, floor: usize) -> usize {
        while at > floor.max(distance) && self.bytes[at - 1] == self.bytes[at - 1 - distance] {
            at -= 1;
        }
        at
    }

    /// A bit for each of the [`WIDE`] bytes from `at` on, the first lowest. It is set if that byte
    /// is the one `distance` before it. Those beyond the end are not.
    #[inline(always)]
    pub(super) fn agreement(self, steps: impl Steps, at: usize, distance: usize) -> u32 {
        if at + WIDE > self.bytes.len() || distance > at {
            std::hint::cold_path();
            return agreement_at_end(&self.bytes[at..], &self.bytes[at - distance..]);
        }
        // SAFETY: both begin within the text, and the later one has just been seen to end in it.
        let [here, before] =
            [at, at - distance].map(|at| unsafe { &*self.bytes.as_ptr().add(at).cast() });
        steps.agree(here, before)
    }

    /// Where the bytes from `at` on stop being those `distance` before them. It takes wide steps,
    /// so that most repeats need no loop, whose end would be mispredicted.
    #[inline(always)]
    pub(super) fn wide_end(self, steps: impl Steps, mut at: usize, distance: usize) -> usize {
        loop {
            let length = self.agreement(steps, at, distance).trailing_ones() as usize;
            if length < WIDE {
                return at + length;
            }
            at += WIDE;
        }
    }

    /// Like [`start`](Self::start), in wide steps.
    #[inline(always)]
    pub(super) fn wide_start(
        self,
        steps: impl Steps,
        mut at: usize,
        distance: usize,
        floor: usize,
    ) -> usize {
        while at >= distance + WIDE {
            let length = self.agreement(steps, at - WIDE, distance).leading_ones() as usize;
            at -= length;
            if length < WIDE || at <= floor {
                return at.max(floor);
            }
        }
        self.start(at, distance, floor)
    }
}

/// The plain twin of [`Text::agreement`], for fewer bytes than a wide step has. A call, however
/// rare, would cost a parser's loop some of its registers.
#[inline(always)]
fn agreement_at_end(here: &[u8], before: &[u8]) -> u32 {
    here.iter().zip(before).rfold(0, |mask, (one, other)| mask << 1 | u32::from(one == other))
}

/// A hash of the first few bytes of a word, for a table of some size.
#[derive(Clone, Copy)]
pub(super) struct Hash {
    /// Shifted so far that the other bytes fall out of the product.
    multiplier: u64,
    shift: u32,
}

impl Hash {
    /// Hashes up to eight `bytes` to one of `2^bits` slots, at least two.
    pub(super) fn new(bytes: u8, bits: u32) -> Self {
        Self { multiplier: SCATTER << (64 - 8 * u32::from(bytes)), shift: 64 - bits }
    }

    /// The slot for `word`, and the entry that says that it was seen `at` a position.
    #[inline(always)]
    pub(super) fn entry(self, word: u64, at: usize) -> (usize, u32) {
        let hash = word.wrapping_mul(self.multiplier);
        ((hash >> self.shift) as usize, (hash >> 14) as u32 & !POSITION_MASK | at as u32)
    }
}

/// The distance from the position in `older` to that in `newer`, if their hashes agree.
#[inline(always)]
pub(super) fn distance(newer: u32, older: u32) -> Option<usize> {
    ((newer ^ older) <= POSITION_MASK).then(|| newer.wrapping_sub(older) as usize)
}

/// Empties `table`, and gives it `2^bits` items, or fewer if they are for a short `text`.
/// Returns the bits that it has.
pub(super) fn reset<T>(table: &mut Vec<u32>, bits: u32, text: Text<'_>) -> u32 {
    let per_item = size_of::<T>() / size_of::<u32>();
    let bits = bits.min((2 * text.bytes.len()).div_ceil(per_item).ilog2() + 1);
    table.clear();
    table.resize((per_item << bits) + 16, 0);
    bits
}
