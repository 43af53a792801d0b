//! A word in 32 bytes, so that it is loaded, hashed and compared without a loop.

use std::hash::{BuildHasher, RandomState};

use super::boundaries::MAX_WORD;
use crate::kernel::arch::{Portable, Steps, Wide};

/// A word of 1 to `MAX_WORD` bytes: those, zeros, and in the last byte its length.
/// It sorts as its bytes do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Word(pub(crate) [u8; MAX_WORD + 1]);

impl Word {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0[..usize::from(self.0[MAX_WORD])]
    }
}

/// A word and its count: half a cache line, and one AVX2 register.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Tally {
    pub(super) word: Word,
    pub(super) count: u32,
}

impl Tally {
    pub(super) const ZERO: Self = Self { word: Word([0; _]), count: 0 };

    #[inline(always)]
    fn bytes(&self) -> &[u8; 32] {
        // SAFETY: a tally is 32 bytes of integers, without padding.
        unsafe { &*std::ptr::from_ref(self).cast() }
    }

    /// Becomes the word that `text` begins with, uncounted, and returns its first slot.
    #[inline(always)]
    pub(super) fn load(
        &mut self,
        by: impl Steps,
        text: &Wide,
        shape: &Shape,
        hash: &Hash,
    ) -> usize {
        // SAFETY: as above, and any bytes make a tally.
        let bytes = unsafe { &mut *std::ptr::from_mut(self).cast() };
        let mask = [shape.keep.bytes(), shape.set.bytes()];
        hash.finish(by.mask_and_mix(text, mask, &hash.seeds, bytes))
    }
}

/// What makes a tally of the text at a word's start: the bits to keep of it, and
/// then those to set.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    keep: Tally,
    set: Tally,
}

impl Shape {
    /// The shape for a word of `length` bytes.
    #[inline(always)]
    pub(super) fn of(length: usize) -> &'static Self {
        static SHAPES: [Shape; 32] = {
            let mut shapes = [Shape { keep: Tally::ZERO, set: Tally::ZERO }; _];
            let mut length = 1;
            while length <= MAX_WORD {
                shapes[length].keep = shapes[length - 1].keep;
                shapes[length].keep.word.0[length - 1] = 0xff;
                shapes[length].set.word.0[MAX_WORD] = length as u8;
                length += 1;
            }
            shapes
        };
        &SHAPES[length % SHAPES.len()]
    }
}

/// A hash drawn at random from a universal family, so that no input can be made
/// to collide: a sum of products of seeded halves, as in UMAC's NH, and then the
/// top bits of a product.
#[derive(Clone, Copy)]
pub(super) struct Hash {
    seeds: Wide,
    multiplier: u64,
    /// 64 less the bits of a slot's index.
    shift: u32,
}

impl Hash {
    /// Draws a hash for a number of `slots` that is a power of two.
    pub(super) fn new(slots: usize) -> Self {
        let random = RandomState::new();
        let seeds = std::array::from_fn(|index| random.hash_one(index) as u8);
        Self { seeds, multiplier: random.hash_one(seeds) | 1, shift: 64 - slots.ilog2() }
    }

    /// Where the search for `word` begins.
    #[inline(always)]
    pub(super) fn first_slot(&self, word: &Word) -> usize {
        self.finish(Portable::mix(Tally { word: *word, count: 0 }.bytes(), &self.seeds))
    }

    #[inline(always)]
    fn finish(&self, sum: u64) -> usize {
        (sum.wrapping_mul(self.multiplier) >> self.shift) as usize
    }
}
