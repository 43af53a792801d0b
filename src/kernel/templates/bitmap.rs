//! A bit for each byte of a tile, so that a rule about neighbours takes no branch.

use std::ops::{BitAnd, BitOr, Not};

use crate::kernel::arch::Steps;
use crate::kernel::columns::scan::parities;

/// The bytes that a bitmap stands for. A dozen bitmaps and their data fit the first-level cache.
pub(crate) const TILE: usize = 8 << 10;

const BITS: usize = u64::BITS as usize;
const WORDS: usize = TILE / BITS;

/// The first byte has the lowest bit of the first word.
#[derive(Clone, Copy)]
pub(super) struct Bitmap([u64; WORDS]);

impl Bitmap {
    /// The bytes of `tile` from `low` to `high`.
    #[inline(always)]
    pub(super) fn of(steps: impl Steps, tile: &[u8; TILE], low: u8, high: u8) -> Self {
        let mut words = [0; WORDS];
        for (word, chunk) in words.iter_mut().zip(tile.as_chunks().0) {
            *word = steps.between(chunk, low, high);
        }
        Self(words)
    }

    /// The bytes that stand so many `positions` after one of these.
    #[inline(always)]
    pub(super) fn after(&self, positions: usize) -> Self {
        let mut words = [self.0[0] << positions; WORDS];
        for (word, &[before, own]) in words[1..].iter_mut().zip(self.0.array_windows()) {
            *word = own << positions | before >> (BITS - positions);
        }
        Self(words)
    }

    /// The bytes that stand so many `positions` before one of these.
    #[inline(always)]
    pub(super) fn before(&self, positions: usize) -> Self {
        let mut words = [self.0[WORDS - 1] >> positions; WORDS];
        for (word, &[own, next]) in words.iter_mut().zip(self.0.array_windows()) {
            *word = own >> positions | next << (BITS - positions);
        }
        Self(words)
    }

    /// From each of these, which are all in `runs`, to the end of its run.
    #[inline(always)]
    pub(super) fn spread_forward(mut self, runs: &Self) -> Self {
        let mut carry = false;
        for (word, &runs) in self.0.iter_mut().zip(&runs.0) {
            // Adding a bit to a run of ones clears the run from there on.
            let sum;
            (sum, carry) = runs.carrying_add(*word, carry);
            *word |= runs & !sum;
        }
        self
    }

    /// The same towards the start of each run.
    #[inline(always)]
    pub(super) fn spread_backward(self, runs: &Self) -> Self {
        self.mirrored().spread_forward(&runs.mirrored()).mirrored()
    }

    #[inline(always)]
    fn mirrored(&self) -> Self {
        let mut words = [0; WORDS];
        for (word, opposite) in words.iter_mut().zip(self.0.iter().rev()) {
            *word = opposite.reverse_bits();
        }
        Self(words)
    }

    /// The bytes up to which there is an odd number of these.
    #[inline(always)]
    pub(super) fn odd_so_far(mut self) -> Self {
        let mut so_far = 0;
        for word in &mut self.0 {
            *word = parities(*word) ^ so_far;
            so_far = (*word >> (BITS - 1)).wrapping_neg();
        }
        self
    }

    /// Fills the start of `edges` with where each run begins and ends, and returns their number.
    #[inline(always)]
    pub(super) fn edges(&self, edges: &mut Edges) -> usize {
        let mut count = 0;
        let mut last_bit = 0;
        for (index, &word) in self.0.iter().enumerate() {
            let mut changes = word ^ (word << 1 | last_bit);
            last_bit = word >> (BITS - 1);
            let end = count + changes.count_ones() as usize;
            // A group is stored whether it is needed or not, so that the loop is seldom
            // mispredicted.
            loop {
                for edge in &mut edges[count..count + GROUP] {
                    *edge = (index * BITS) as u16 + changes.trailing_zeros() as u16;
                    changes &= changes.wrapping_sub(1);
                }
                count += GROUP;
                if count >= end {
                    break;
                }
            }
            count = end;
        }
        edges[count] = TILE as u16;
        count + last_bit as usize
    }
}

/// Room for an edge at every byte, and for a group beyond those.
pub(super) type Edges = [u16; TILE + GROUP];
const GROUP: usize = 8;

impl BitAnd for Bitmap {
    type Output = Self;

    #[inline(always)]
    fn bitand(mut self, other: Self) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= other);
        self
    }
}

impl BitOr for Bitmap {
    type Output = Self;

    #[inline(always)]
    fn bitor(mut self, other: Self) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word |= other);
        self
    }
}

impl Not for Bitmap {
    type Output = Self;

    #[inline(always)]
    fn not(mut self) -> Self {
        self.0.iter_mut().for_each(|word| *word = !*word);
        self
    }
}
