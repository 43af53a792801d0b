//! Numbering the distinct values of a column.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use crate::kernel::arch::tuned;

/// A value's number fits 16 bits.
pub(crate) const MAX_DISTINCT: usize = 1 << 16;

/// A table has this many slots for each value or more, since a collision is a mispredicted
/// branch.
const SLOTS_PER_VALUE: usize = 8;
const FIRST_SLOTS: usize = 256;
const EMPTY: u32 = u32::MAX;

/// Numbers values in order of appearance. Nothing that it returns depends on its random hash,
/// which keeps any input from making it slow.
#[derive(Clone)]
pub(crate) struct Distinct {
    slots: Vec<u32>,
    /// For each value: its bytes and length if those fit, and otherwise their hash.
    keys: Vec<u64>,
    seed: u64,
    /// Where each value first occurs.
    pub(crate) values: Vec<Range<usize>>,
    /// The number of the value in each cell so far.
    pub(crate) numbers: Vec<u16>,
}

impl Default for Distinct {
    fn default() -> Self {
        let (slots, seed) = (vec![EMPTY; FIRST_SLOTS], RandomState::new().hash_one(0) | 1);
        Self { slots, keys: Vec::new(), seed, values: Vec::new(), numbers: Vec::new() }
    }
}

impl Distinct {
    /// Adds `cells` of `data`, unless that could make too many values. Returns whether it has.
    pub(crate) fn add(
        &mut self,
        data: &[u8],
        cells: impl ExactSizeIterator<Item = Range<usize>>,
    ) -> bool {
        if self.values.len() + cells.len() > MAX_DISTINCT {
            return false;
        }
        let mut numbers = std::mem::take(&mut self.numbers);
        let first = numbers.len();
        numbers.resize(first + cells.len(), 0);
        tuned(
            #[inline(always)]
            || {
                for (number, cell) in numbers[first..].iter_mut().zip(cells) {
                    *number = self.number(data, cell) as u16;
                }
            },
        );
        self.numbers = numbers;
        true
    }

    #[inline(always)]
    fn number(&mut self, data: &[u8], cell: Range<usize>) -> u32 {
        let length = cell.end - cell.start;
        if let (Some(&word), ..8) = (data[cell.start..].first_chunk(), length) {
            let key = (u64::from_le_bytes(word) & !(!0 << (8 * length))) << 8 | length as u64;
            let number = self.slots[self.first_slot(key)];
            if self.keys.get(number as usize) == Some(&key) {
                return number;
            }
        }
        self.search(data, cell)
    }

    /// The whole way to a number, for a value that is long, new or not in its first slot.
    #[inline(never)]
    fn search(&mut self, data: &[u8], cell: Range<usize>) -> u32 {
        let value = &data[cell.clone()];
        let key = self.key(value);
        let mut slot = self.first_slot(key);
        while let Some(&known) = self.keys.get(self.slots[slot] as usize) {
            let number = self.slots[slot];
            if known == key
                && (value.len() < 8 || data[self.values[number as usize].clone()] == *value)
            {
                return number;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        self.insert(slot, key, cell)
    }

    /// The lowest byte is the length, or 8 for any that is more.
    #[inline(always)]
    fn key(&self, value: &[u8]) -> u64 {
        let Some(&last) = value.last_chunk() else {
            return value.iter().rfold(0, |key, &byte| key << 8 | u64::from(byte)) << 8
                | value.len() as u64;
        };
        let words = value.as_chunks().0.iter().chain([&last]);
        let mix = |hash, &word| self.mix(hash ^ u64::from_le_bytes(word));
        words.fold(self.seed.rotate_left(32) ^ value.len() as u64, mix) << 8 | 8
    }

    #[inline(always)]
    fn mix(&self, word: u64) -> u64 {
        let product = u128::from(word) * u128::from(self.seed);
        product as u64 ^ (product >> 64) as u64
    }

    #[inline(always)]
    fn first_slot(&self, key: u64) -> usize {
        (self.mix(key) >> 32) as usize & (self.slots.len() - 1)
    }

    #[inline(never)]
    fn insert(&mut self, slot: usize, key: u64, cell: Range<usize>) -> u32 {
        let number = self.keys.len() as u32;
        self.slots[slot] = number;
        self.keys.push(key);
        self.values.push(cell);
        if SLOTS_PER_VALUE * self.keys.len() > self.slots.len() {
            self.slots = vec![EMPTY; 2 * self.slots.len()];
            for (number, &key) in (0..).zip(&self.keys) {
                let mut slot = self.first_slot(key);
                while self.slots[slot] != EMPTY {
                    slot = (slot + 1) & (self.slots.len() - 1);
                }
                self.slots[slot] = number;
            }
        }
        number
    }
}
