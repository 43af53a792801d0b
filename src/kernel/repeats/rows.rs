//! A hash table that keeps the last few positions for each hash.
//!
//! They stand in a row, the latest first. A row of eight is one wide register: it is searched
//! with one comparison, and moved up by one load and one store.

use super::text::{self, Hash, POSITION_BITS, POSITION_MASK, Text};
use crate::kernel::arch::{Steps, prefetch};

/// What a table hashes, and how large it is.
#[derive(Clone, Copy)]
pub(super) struct RowLayout {
    /// The bytes at a position that choose its row. More than eight must be mixed into one key.
    pub(super) bytes: usize,
    /// The table has up to `2^bits` positions.
    pub(super) bits: u32,
}

/// A table with `WAYS` positions to a row, a multiple of eight up to 32.
pub(super) struct Rows<'a, const WAYS: usize> {
    rows: &'a mut [[u32; WAYS]],
    hash: Hash,
    /// How many bytes of a key count.
    pub(super) hashed: usize,
}

impl<'a, const WAYS: usize> Rows<'a, WAYS> {
    /// Makes a table in `memory`, no larger than `text` needs.
    pub(super) fn new(memory: &'a mut Vec<u32>, layout: RowLayout, text: Text<'_>) -> Self {
        let bits = text::reset::<[u32; WAYS]>(memory, layout.bits - WAYS.ilog2(), text);
        let hashed = layout.bytes.min(8);
        // No row should lie in more cache lines than it has to.
        let skipped = memory.as_ptr().align_offset(64).min(16);
        Self {
            rows: memory[skipped..].as_chunks_mut().0,
            hash: Hash::new(hashed as u8, bits),
            hashed,
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, key: u64) {
        prefetch(self.rows, self.hash.entry(key, 0).0);
    }

    /// Notes that `key` was seen `at` a position.
    #[inline(always)]
    pub(super) fn enter(&mut self, steps: impl Steps, key: u64, at: usize) {
        let (slot, mut entry) = self.hash.entry(key, at);
        // What falls out of one eight moves into the next.
        for eight in self.rows[slot].as_chunks_mut().0 {
            (*eight, entry) = (steps.shift_in(eight, entry), eight[7]);
        }
    }

    /// Like `enter`, and returns the distances to the other positions of `key`, nearest first.
    #[inline(always)]
    pub(super) fn search(&mut self, steps: impl Steps, key: u64, at: usize) -> Distances<'_, WAYS> {
        self.enter(steps, key, at);
        let distances = self.look_up(steps, key, at);
        // The first way has the position itself.
        Distances { ways: distances.ways & !1, ..distances }
    }

    /// The distances from `at` to the positions of `key`, nearest first. No position after `at` may
    /// have been entered.
    #[inline(always)]
    pub(super) fn look_up(&self, steps: impl Steps, key: u64, at: usize) -> Distances<'_, WAYS> {
        let (slot, entry) = self.hash.entry(key, at);
        let row = &self.rows[slot];
        let mut ways = 0;
        for (index, eight) in row.as_chunks().0.iter().enumerate() {
            ways |= u32::from(steps.agree_above(eight, entry, POSITION_BITS)) << (8 * index);
        }
        Distances { row, ways, at }
    }
}

pub(super) struct Distances<'a, const WAYS: usize> {
    row: &'a [u32; WAYS],
    /// A bit for each position whose hash agrees.
    ways: u32,
    at: usize,
}

impl<const WAYS: usize> Iterator for Distances<'_, WAYS> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let entry = self.row.get(self.ways.trailing_zeros() as usize)?;
        self.ways &= self.ways - 1;
        Some(self.at - (entry & POSITION_MASK) as usize)
    }
}
