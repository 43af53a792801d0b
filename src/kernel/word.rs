//! A word in 32 bytes, so that it is loaded, hashed and compared without a loop.

use std::hash::{BuildHasher, RandomState};

use super::boundaries::MAX_WORD;
use super::cpu::Portable;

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
    fn quarters(self) -> [u64; 4] {
        // SAFETY: both are 32 bytes of integers, without padding.
        unsafe { std::mem::transmute(self) }
    }
}

/// What makes a tally of the text at a word's start: the bits to keep of it, and
/// then those to set.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) keep: Tally,
    pub(super) set: Tally,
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
    pub(super) seeds: [u64; 4],
    multiplier: u64,
    /// 64 less the bits of a slot's index.
    shift: u32,
}

impl Hash {
    /// Draws a hash for a number of `slots` that is a power of two.
    pub(super) fn new(slots: usize) -> Self {
        let random = RandomState::new();
        let seeds = std::array::from_fn(|index| random.hash_one(index));
        Self { seeds, multiplier: random.hash_one(seeds) | 1, shift: 64 - slots.ilog2() }
    }

    /// Where the search for `word` begins.
    #[inline(always)]
    pub(super) fn first_slot(&self, word: &Word) -> usize {
        let quarters = Tally { word: *word, count: 0 }.quarters().into_iter().zip(self.seeds);
        let products = quarters
            .map(|(quarter, seed)| quarter ^ seed)
            .map(|both| (both & 0xffff_ffff) * (both >> 32));
        self.finish(products.fold(0, u64::wrapping_add))
    }

    #[inline(always)]
    pub(super) fn finish(&self, sum: u64) -> usize {
        (sum.wrapping_mul(self.multiplier) >> self.shift) as usize
    }
}

/// The step of counting words that is written for each CPU.
pub(super) trait WordLoader: Copy {
    /// Makes `tally` the word that `text` begins with, uncounted, and returns its
    /// first slot.
    fn load(self, text: &[u8; 32], shape: &Shape, hash: &Hash, tally: &mut Tally) -> usize;
}

impl WordLoader for Portable {
    #[inline(always)]
    fn load(self, text: &[u8; 32], shape: &Shape, hash: &Hash, tally: &mut Tally) -> usize {
        let (text, keep, set) = (text.as_chunks().0, shape.keep.quarters(), shape.set.quarters());
        let quarters: [u64; 4] =
            std::array::from_fn(|at| u64::from_ne_bytes(text[at]) & keep[at] | set[at]);
        // SAFETY: both are 32 bytes of integers, without padding.
        *tally = unsafe { std::mem::transmute::<[u64; 4], Tally>(quarters) };
        hash.first_slot(&tally.word)
    }
}
