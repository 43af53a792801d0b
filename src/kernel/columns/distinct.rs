//! Numbering the distinct strings of a series.
//!
//! A hash table leads from a string's key to its number. A short string is its own key, so it is
//! found with no loop and no look at its twin. A long one has a hash as its key, and is compared.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use super::list::StringList;
use crate::kernel::arch::dispatch;

/// A value's number fits 16 bits.
pub(crate) const MAX_DISTINCT: usize = 1 << 16;

/// A table has this many slots for each value or more, since a collision is a mispredicted
/// branch. When it is too full, it grows by the same factor.
const SLOTS_PER_VALUE: usize = 4;
const FIRST_SLOTS: usize = 64;
const EMPTY: u32 = u32::MAX;

/// Strings are read in words of this size, and shorter ones are short.
const WORD: usize = size_of::<u128>();

/// The last byte of a key is the length of a short string, or else `WORD`.
const LENGTH_SHIFT: usize = 8 * (WORD - 1);

/// For each length, the bits of a word that a short string fills, and those that its key adds.
/// The last makes a key that no value has, for all long strings.
const KEY_BITS: [KeyBits; WORD + 1] = {
    let mut all = [KeyBits { kept: 0, added: u128::MAX }; _];
    let mut length = 0;
    while length < WORD {
        let kept = (1 << (8 * length)) - 1;
        all[length] = KeyBits { kept, added: (length as u128) << LENGTH_SHIFT };
        length += 1;
    }
    all
};

#[derive(Clone, Copy)]
struct KeyBits {
    kept: u128,
    added: u128,
}

/// Strings are numbered this many at a time.
const BATCH: usize = 256;

/// Numbers values in order of appearance. Nothing that it returns depends on its random hash,
/// which keeps any input from making it slow. It keeps its buffers when it is cleared.
#[derive(Clone)]
pub(crate) struct Distinct {
    slots: Vec<u32>,
    /// By number, as are the values.
    keys: Vec<u128>,
    values: StringList,
    seeds: [u64; 2],
}

impl Default for Distinct {
    fn default() -> Self {
        let random = RandomState::new();
        Self {
            slots: vec![EMPTY; FIRST_SLOTS],
            keys: Vec::new(),
            values: StringList::default(),
            seeds: [0, 1].map(|which| random.hash_one(which)),
        }
    }
}

impl Distinct {
    pub(crate) fn clear(&mut self) {
        // The next series is likely to have about as many values as this one.
        self.make_slots((SLOTS_PER_VALUE * self.len()).next_power_of_two().max(FIRST_SLOTS));
        self.keys.clear();
        self.values.clear();
    }

    pub(crate) fn len(&self) -> usize {
        self.keys.len()
    }

    pub(crate) fn values(&self) -> &StringList {
        &self.values
    }

    /// The bytes of memory that it holds.
    pub(crate) fn capacity(&self) -> usize {
        size_of::<u32>() * self.slots.capacity()
            + WORD * self.keys.capacity()
            + self.values.capacity()
    }

    /// Appends to `numbers` that of each of `count` strings, unless that could make too many
    /// values. Returns whether it has. `extent` tells where each string is in `data`.
    pub(crate) fn add(
        &mut self,
        data: &[u8],
        count: usize,
        extent: impl Fn(usize) -> Range<usize> + Copy,
        numbers: &mut Vec<u16>,
    ) -> bool {
        if self.len() + count > MAX_DISTINCT {
            return false;
        }
        let start = numbers.len();
        numbers.resize(start + count, 0);
        let mut missed = [0; BATCH];
        for (batch, numbers) in numbers[start..].chunks_mut(BATCH).enumerate() {
            let extent = move |at: usize| extent(batch * BATCH + at);
            let misses = dispatch!(guess_values, || self.guess(data, extent, numbers, &mut missed));
            dispatch!(number_values, || {
                for at in missed[..misses].iter().map(|&at| usize::from(at)) {
                    numbers[at] = self.number(data, extent(at)) as u16;
                }
            });
        }
        true
    }

    /// Fills `numbers` for the short strings whose value is in the first slot that they try, as
    /// most are. Lists the others as `missed`, and returns their count. No branch depends on a
    /// string, so the loads for many are under way at once.
    #[inline(always)]
    fn guess(
        &self,
        data: &[u8],
        extent: impl Fn(usize) -> Range<usize>,
        numbers: &mut [u16],
        missed: &mut [u8; BATCH],
    ) -> usize {
        let (slots, keys, seeds) = (&self.slots[..], &self.keys[..], self.seeds);
        let is_of_long_strings = extent(0).len() >= WORD && extent(numbers.len() - 1).len() >= WORD;
        if keys.is_empty() || slots.is_empty() || is_of_long_strings {
            *missed = std::array::from_fn(|at| at as u8);
            return numbers.len();
        }
        let mut misses = 0;
        for (at, number) in numbers.iter_mut().enumerate() {
            let Range { start, end } = extent(at);
            let key = match data.get(start..start + WORD).and_then(<[u8]>::first_chunk) {
                Some(&word) => short_key(word, end.wrapping_sub(start).min(WORD)),
                None => u128::MAX,
            };
            let guess = (slots[first_slot(seeds, key, slots)] as usize).min(keys.len() - 1);
            *number = guess as u16;
            missed[misses % BATCH] = at as u8;
            misses += usize::from(keys[guess] != key);
        }
        misses
    }

    /// The number of the string at this `extent` in `data`.
    #[inline(always)]
    pub(crate) fn number(&mut self, data: &[u8], extent: Range<usize>) -> usize {
        let length = extent.end - extent.start;
        let key = match data[extent.start..].first_chunk() {
            Some(&word) if length < WORD => short_key(word, length),
            Some(_) => self.long_key(&data[extent.clone()]),
            None => key_near_the_end(&data[extent.clone()]),
        };
        let mut slot = first_slot(self.seeds, key, &self.slots);
        loop {
            let number = self.slots[slot] as usize;
            let Some(&known) = self.keys.get(number) else {
                return self.insert(slot, key, data, extent);
            };
            if known == key
                && (length < WORD || are_same(self.values.get(number), &data[extent.clone()]))
            {
                return number;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }

    #[inline(always)]
    fn long_key(&self, string: &[u8]) -> u128 {
        let mut hash = string.len() as u64;
        for_each_word([string], |[word]| hash = mix(self.seeds, word ^ u128::from(hash)));
        (WORD as u128) << LENGTH_SHIFT | u128::from(hash)
    }

    #[inline(never)]
    fn insert(&mut self, slot: usize, key: u128, data: &[u8], extent: Range<usize>) -> usize {
        let number = self.len();
        self.slots[slot] = number as u32;
        self.keys.push(key);
        self.values.push(data, extent);
        if SLOTS_PER_VALUE * self.len() > self.slots.len() {
            self.grow();
        }
        number
    }

    #[cold]
    fn grow(&mut self) {
        self.make_slots(SLOTS_PER_VALUE * self.slots.len());
        for (number, &key) in (0..).zip(&self.keys) {
            let mut slot = first_slot(self.seeds, key, &self.slots);
            while self.slots[slot] != EMPTY {
                slot = (slot + 1) & (self.slots.len() - 1);
            }
            self.slots[slot] = number;
        }
    }

    fn make_slots(&mut self, count: usize) {
        self.slots.clear();
        self.slots.resize(count, EMPTY);
    }
}

#[inline(always)]
fn mix(seeds: [u64; 2], word: u128) -> u64 {
    let low = word as u64 ^ seeds[0];
    let high = (word >> 64) as u64 ^ seeds[1];
    let product = u128::from(low) * u128::from(high);
    product as u64 ^ (product >> 64) as u64
}

#[inline(always)]
fn first_slot(seeds: [u64; 2], key: u128, slots: &[u32]) -> usize {
    (mix(seeds, key) >> 32) as usize & (slots.len() - 1)
}

/// The key of the string of this `length` that `word` begins with.
#[inline(always)]
fn short_key(word: [u8; WORD], length: usize) -> u128 {
    let KeyBits { kept, added } = KEY_BITS[length];
    u128::from_le_bytes(word) & kept | added
}

/// The key of a short string that the data has no whole word for.
#[cold]
fn key_near_the_end(string: &[u8]) -> u128 {
    let mut word = [0; WORD];
    word[..string.len()].copy_from_slice(string);
    short_key(word, string.len())
}

/// Compares two long strings. A call to `memcmp` would take longer than that does.
#[inline(always)]
fn are_same(one: &[u8], other: &[u8]) -> bool {
    if one.len() != other.len() {
        return false;
    }
    let mut differences = 0;
    for_each_word([one, other], |[one, other]| differences |= one ^ other);
    differences == 0
}

/// Goes through long `strings` of one length side by side. The last word overlaps the one before.
#[inline(always)]
fn for_each_word<const N: usize>(strings: [&[u8]; N], mut visit: impl FnMut([u128; N])) {
    let words_at = |at: usize| {
        let mut words = [0; N];
        for (word, string) in words.iter_mut().zip(strings) {
            *word = u128::from_le_bytes(*string[at..].first_chunk().expect("it is long"));
        }
        words
    };
    let last = strings[0].len() - WORD;
    let mut at = 0;
    while at < last {
        visit(words_at(at));
        at += WORD;
    }
    visit(words_at(last));
}
