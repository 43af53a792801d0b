//! The frequency pass over words: a hash table that numbers and counts them.

use std::hash::{BuildHasher, RandomState};

use super::boundaries::{Cut, MAX_TOKEN, for_each_token};
use super::cpu::tuned;

/// The number of a word or phrase. Three bytes, because a segment of one-byte
/// words keeps one of these for every byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Token([u8; 3]);

impl Token {
    #[inline(always)]
    pub(crate) fn new(number: usize) -> Self {
        debug_assert!(number < 1 << 24);
        Self([number as u8, (number >> 8) as u8, (number >> 16) as u8])
    }

    #[inline(always)]
    pub(crate) fn number(self) -> usize {
        usize::from(u16::from_le_bytes([self.0[0], self.0[1]])) | usize::from(self.0[2]) << 16
    }
}

/// The bytes of a word that fit its head, beside its length.
const HEAD: usize = 15;

/// For each length, the mask that keeps that many bytes.
const KEEP: [u128; 17] = {
    let mut masks = [u128::MAX; _];
    let mut length = 0;
    while length < 16 {
        masks[length] = (1 << (8 * length)) - 1;
        length += 1;
    }
    masks
};

/// A word of 1 to `MAX_TOKEN` bytes, held as little-endian numbers, so that it
/// is compared and hashed without a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Word {
    /// The first `HEAD` bytes, padded with zeros, then the length.
    head: u128,
    /// The rest, padded with zeros. Most words have none.
    tail: u128,
}

impl Word {
    pub(crate) fn new(bytes: &[u8]) -> Self {
        Self::within(bytes, bytes.len())
    }

    /// The word made of the first `length` bytes of `text`.
    #[inline(always)]
    fn within(text: &[u8], length: usize) -> Self {
        debug_assert!((1..=MAX_TOKEN).contains(&length));
        let head = load(text, length.min(HEAD)) | (length as u128) << (8 * HEAD);
        Self { head, tail: if length > HEAD { load(&text[HEAD..], length - HEAD) } else { 0 } }
    }

    #[inline(always)]
    pub(crate) fn length(&self) -> usize {
        (self.head >> (8 * HEAD)) as usize
    }

    /// The bytes of the word, then zeros, and in the last byte its length.
    /// These arrays sort in the same order as the words.
    #[inline]
    pub(crate) fn padded(&self) -> [u8; MAX_TOKEN + 1] {
        let mut bytes = [self.length() as u8; _];
        bytes[..HEAD].copy_from_slice(&self.head.to_le_bytes()[..HEAD]);
        bytes[HEAD..MAX_TOKEN].copy_from_slice(&self.tail.to_le_bytes());
        bytes
    }
}

/// The first `length` bytes of `text`, at most 16, as a little-endian number.
#[inline(always)]
fn load(text: &[u8], length: usize) -> u128 {
    #[cold]
    fn near_end(text: &[u8]) -> [u8; 16] {
        std::array::from_fn(|index| text.get(index).copied().unwrap_or(0))
    }
    let bytes = text.first_chunk().copied().unwrap_or_else(|| near_end(text));
    u128::from_le_bytes(bytes) & KEEP[length]
}

/// Marks a slot that holds no word's number.
const EMPTY: u32 = u32::MAX;

/// The slots of a new table: enough for the single bytes and a page of text.
const FIRST_SLOTS: usize = 1 << 12;

/// Numbers words in order of appearance, and counts them. Numbers 0 to 255 are
/// the single bytes.
///
/// The hash is seeded at random, so no input can be made to collide. Nothing
/// that the table returns depends on the seed.
pub(crate) struct WordTable {
    /// Open addressing with linear probing; the length is a power of two.
    slots: Vec<u32>,
    heads: Vec<u128>,
    tails: Vec<u128>,
    counts: Vec<u32>,
    seeds: [u64; 4],
    capacity: usize,
    overflowed: bool,
}

impl WordTable {
    /// Makes a table that holds up to `capacity` words, at least 256.
    pub(crate) fn new(capacity: usize) -> Self {
        let random = RandomState::new();
        let mut table = Self {
            slots: vec![EMPTY; FIRST_SLOTS],
            heads: Vec::new(),
            tails: Vec::new(),
            counts: Vec::new(),
            seeds: std::array::from_fn(|index| random.hash_one(index) | 1),
            capacity,
            overflowed: false,
        };
        table.clear();
        table
    }

    /// Forgets all words and counts, and keeps the memory.
    pub(crate) fn clear(&mut self) {
        self.slots.fill(EMPTY);
        self.heads.clear();
        self.tails.clear();
        self.counts.clear();
        self.overflowed = false;
        for byte in 0..=u8::MAX {
            self.add(Word::new(&[byte]), 0);
        }
    }

    /// Whether a word was turned away because the table was full.
    pub(crate) fn overflowed(&self) -> bool {
        self.overflowed
    }

    /// The count of each word, by number.
    pub(crate) fn counts(&self) -> &[u32] {
        &self.counts
    }

    #[inline]
    pub(crate) fn word(&self, number: usize) -> Word {
        Word { head: self.heads[number], tail: self.tails[number] }
    }

    /// Counts the tokens of `text` and appends their numbers to `tokens`. A word
    /// for which there is no room becomes its single bytes.
    pub(crate) fn count(&mut self, text: &[u8], cut: Cut, tokens: &mut Vec<Token>) {
        tokens.reserve(text.len());
        tuned(
            #[inline(always)]
            || {
                for_each_token(
                    text,
                    cut,
                    #[inline(always)]
                    |range| match self.add(Word::within(&text[range.start..], range.len()), 1) {
                        Some(number) => tokens.push(Token::new(number)),
                        None => self.count_bytes(&text[range], tokens),
                    },
                );
            },
        );
    }

    #[cold]
    fn count_bytes(&mut self, bytes: &[u8], tokens: &mut Vec<Token>) {
        for &byte in bytes {
            self.counts[usize::from(byte)] += 1;
            tokens.push(Token::new(byte.into()));
        }
    }

    /// Adds `count` to `word` and returns its number; `None` if it is new and
    /// the table is full.
    #[inline(always)]
    pub(crate) fn add(&mut self, word: Word, count: u32) -> Option<usize> {
        let number = match self.probe(word) {
            Ok(number) => number,
            Err(slot) => self.insert(slot, word)?,
        };
        self.counts[number] += count;
        Some(number)
    }

    /// Returns the number of `word`, or else the free slot where it belongs.
    #[inline(always)]
    fn probe(&self, word: Word) -> Result<usize, usize> {
        let mut slot = self.hash(word);
        loop {
            slot &= self.slots.len() - 1;
            let number = self.slots[slot] as usize;
            let Some(&head) = self.heads.get(number) else { return Err(slot) };
            if head == word.head && (word.length() <= HEAD || self.tails[number] == word.tail) {
                return Ok(number);
            }
            slot += 1;
        }
    }

    #[inline(always)]
    fn hash(&self, word: Word) -> usize {
        let fold = |value: u128, seeds: &[u64]| {
            let product =
                u128::from(value as u64 ^ seeds[0]) * u128::from((value >> 64) as u64 ^ seeds[1]);
            product as u64 ^ (product >> 64) as u64
        };
        let mut hash = fold(word.head, &self.seeds[..2]);
        if word.length() > HEAD {
            hash ^= fold(word.tail, &self.seeds[2..]);
        }
        (hash.wrapping_mul(self.seeds[3]) >> 40) as usize
    }

    #[inline(never)]
    fn insert(&mut self, slot: usize, word: Word) -> Option<usize> {
        let number = self.heads.len();
        if number == self.capacity {
            self.overflowed = true;
            return None;
        }
        self.slots[slot] = number as u32;
        self.heads.push(word.head);
        self.tails.push(word.tail);
        self.counts.push(0);
        // Every collision is a mispredicted branch, so the table stays sparse.
        if 3 * number > self.slots.len() && self.slots.len() < 2 * self.capacity {
            self.grow();
        }
        Some(number)
    }

    fn grow(&mut self) {
        let size = (4 * self.slots.len()).min((2 * self.capacity).next_power_of_two());
        self.slots = vec![EMPTY; size];
        for number in 0..self.heads.len() {
            if let Err(slot) = self.probe(self.word(number)) {
                self.slots[slot] = number as u32;
            }
        }
    }
}
