//! The bytes that stand for lengths and distances.

use std::hint::select_unpredictable as select;
use std::ops::RangeInclusive;

/// The most data that repeats are found in. A position in it takes 22 bits.
pub(crate) const MAX_REPEATS_LENGTH: usize = 4 << 20;

/// A shorter repeat could never be cheaper than its bytes.
pub(crate) const MIN_LENGTH: usize = 2;

/// From these on, a number of literals or a length goes on in a lane of its own.
pub(crate) const MANY_LITERALS: usize = 3;
pub(crate) const LONG_LENGTH: usize = MIN_LENGTH + 15;

/// In those lanes, this byte says that the number is larger by a varint, which follows.
pub(super) const ESCAPE: u8 = u8::MAX;

/// The most low bits of a distance that its symbol can hold.
pub(crate) const MAX_LOW_BITS: u8 = 3;

/// A sequence in one byte: from the top, two bits for the source of its distance, four for its
/// length and two for its literals. Together they are coded better than each would be by
/// itself, since none then has to take a whole bit.
#[derive(Clone, Copy)]
pub(crate) struct SequenceToken(pub(crate) u8);

impl SequenceToken {
    /// The masks of its parts. One with all its bits set calls for a number from another lane.
    pub(super) const LITERALS: u8 = 0x03;
    pub(super) const LENGTH: u8 = 0x3c;
    pub(super) const SOURCE: u8 = 0xc0;

    #[inline(always)]
    pub(super) fn new(literals: u32, length: u32, source: u8) -> Self {
        let length = length.min(LONG_LENGTH as u32) - MIN_LENGTH as u32;
        Self(source << 6 | (length << 2 | literals.min(MANY_LITERALS as u32)) as u8)
    }

    #[inline(always)]
    pub(crate) fn literals(self) -> usize {
        usize::from(self.0 & Self::LITERALS)
    }

    #[inline(always)]
    pub(crate) fn length(self) -> usize {
        usize::from((self.0 & Self::LENGTH) >> 2) + MIN_LENGTH
    }

    /// Which of the [`RepeatOffsets`] it has, or [`RepeatOffsets::NEW`].
    #[inline(always)]
    pub(crate) fn source(self) -> usize {
        usize::from(self.0 >> 6)
    }
}

/// The last three distances, the latest first. Rows of a table and lines of a log match the
/// one before in several pieces, all at one distance.
#[derive(Clone, Copy)]
pub(crate) struct RepeatOffsets(pub(super) [u32; 3]);

impl RepeatOffsets {
    pub(crate) const NEW: usize = 3;
    pub(super) const FIRST: Self = Self([1, 2, 4]);

    #[inline(always)]
    pub(super) fn last(self) -> usize {
        self.0[0] as usize
    }

    #[inline(always)]
    pub(super) fn source_of(self, distance: u32) -> usize {
        let [first, second, third] = self.0.map(|offset| u32::from(offset == distance));
        (first | second << 1 | third << 2 | 1 << Self::NEW).trailing_zeros() as usize
    }

    /// Moves `distance` to the front, and returns its source.
    #[inline(always)]
    pub(super) fn take(&mut self, distance: u32) -> usize {
        let source = self.source_of(distance);
        // The next call need not wait for the source, since it follows from the same comparisons.
        let [first, second, third] = self.0;
        let third = select(distance == first, third, select(distance == second, third, second));
        self.0 = [distance, select(distance == first, second, first), third];
        source
    }

    /// Moves `distance`, which is from `source`, to the front.
    #[inline(always)]
    pub(super) fn after(self, source: usize, distance: u32) -> Self {
        let [first, second, third] = self.0;
        Self([distance, select(source == 0, second, first), select(source <= 1, third, second)])
    }
}

/// A distance as a symbol, and its extra bits.
pub(super) struct SplitDistance {
    pub(super) symbol: u8,
    pub(super) extra_bits: u32,
    pub(super) extra_count: u8,
}

/// Splits a distance for a lane whose symbols hold so many `low_bits`.
///
/// The symbol has the magnitude and the lowest bits. In data with records of a fixed size those
/// are far from random, while the bits in the middle are.
#[inline(always)]
pub(super) fn split_distance(distance: u32, low_bits: u8) -> SplitDistance {
    let high = ((distance - 1) >> low_bits) + 1;
    // The exponent of a float is the logarithm, and vectors have an instruction for that. It is
    // exact, since no distance has more than 24 bits.
    let extra = ((high as i32 as f32).to_bits() >> 23) - 127;
    let low = (distance - 1) & ((1 << low_bits) - 1);
    SplitDistance {
        symbol: (extra << low_bits | low) as u8,
        extra_bits: high - (1 << extra),
        extra_count: extra.min(MAX_REPEATS_LENGTH.ilog2()) as u8,
    }
}

/// About how many extra bits a new `distance` has, which is what the parsers charge for it.
#[inline(always)]
pub(super) fn distance_bits(distance: usize) -> u32 {
    (distance | 1).ilog2()
}

/// The inverse of [`split_distance`].
#[inline(always)]
pub(super) fn join_distance(symbol: u8, extra_bits: u32, low_bits: u8) -> u32 {
    let high = (1 << (symbol >> low_bits)) + extra_bits;
    ((high - 1) << low_bits) + u32::from(symbol & ((1 << low_bits) - 1)) + 1
}

/// The distances that `symbol` stands for, if it holds no low bits.
pub(crate) fn distances_of(symbol: u8) -> RangeInclusive<u32> {
    1 << symbol..=(2 << symbol) - 1
}
