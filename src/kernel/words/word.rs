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
pub(super) struct CountedWord {
    pub(super) word: Word,
    pub(super) count: u32,
}

impl CountedWord {
    pub(super) const ZERO: Self = Self { word: Word([0; _]), count: 0 };

    #[inline(always)]
    fn bytes(&self) -> &[u8; 32] {
        // SAFETY: a counted word is 32 bytes of integers, without padding.
        unsafe { &*std::ptr::from_ref(self).cast() }
    }

    /// Becomes the word that `text` begins with, uncounted, and returns its first slot.
    #[inline(always)]
    pub(super) fn load(&mut self, by: impl Steps, text: &Wide, mask: &Mask, hash: &Hash) -> usize {
        // SAFETY: as above, and any bytes make a counted word.
        let bytes = unsafe { &mut *std::ptr::from_mut(self).cast() };
        let keep_and_set = [mask.keep.bytes(), mask.set.bytes()];
        hash.finish(by.mask_and_mix(text, keep_and_set, &hash.seeds, bytes))
    }
}

/// What makes a counted word of the text at a word's start: the bits to keep of it, and
/// then those to set.
#[derive(Clone, Copy)]
pub(super) struct Mask {
    keep: CountedWord,
    set: CountedWord,
}

impl Mask {
    /// The mask for a word of `length` bytes.
    #[inline(always)]
    pub(super) fn of(length: usize) -> &'static Self {
        static MASKS: [Mask; 32] = {
            let mut masks = [Mask { keep: CountedWord::ZERO, set: CountedWord::ZERO }; _];
            let mut length = 1;
            while length <= MAX_WORD {
                masks[length].keep = masks[length - 1].keep;
                masks[length].keep.word.0[length - 1] = 0xff;
                masks[length].set.word.0[MAX_WORD] = length as u8;
                length += 1;
            }
            masks
        };
        &MASKS[length % MASKS.len()]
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
        self.finish(Portable::mix(CountedWord { word: *word, count: 0 }.bytes(), &self.seeds))
    }

    #[inline(always)]
    fn finish(&self, sum: u64) -> usize {
        (sum.wrapping_mul(self.multiplier) >> self.shift) as usize
    }
}
