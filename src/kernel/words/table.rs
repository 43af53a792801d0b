//! The frequency pass over words: a hash table that numbers and counts them.

use super::boundaries::{Splitter, for_each_stripe};
use super::word::{CountedWord, Hash, Mask, Word};
use crate::kernel::arch::{Portable, Steps, dispatch, prefetch};

/// The number of a word or phrase. Three bytes, because a segment of one-byte
/// words keeps one of these for every byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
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

/// Marks a slot that holds no word's number.
const EMPTY: u32 = u32::MAX;

/// The slots of a new table: enough for the single bytes and a page of text.
const FIRST_SLOTS: usize = 1 << 12;

/// Growing step by step is slow, so a text gets a slot for about this many bytes at
/// once. For a block, that makes room for the words of a book.
const TEXT_PER_SLOT: usize = 2;

/// Prose has a token for every four or five bytes.
const TEXT_PER_WORD: usize = 3;

/// A lookup is two loads, either of which may miss the cache. So this many words
/// go through each step together, and their misses overlap.
const BATCH: usize = 128;

/// Numbers words in order of appearance, and counts them. Numbers 0 to 255 are
/// the single bytes.
///
/// Nothing that the table returns depends on its random hash.
pub(crate) struct WordTable {
    /// Open addressing with linear probing; the length is a power of two.
    slots: Vec<u32>,
    counted_words: Vec<CountedWord>,
    hash: Hash,
    capacity: usize,
    overflowed: bool,
}

impl WordTable {
    /// Makes a table that holds up to `capacity` words, at least 256.
    pub(crate) fn new(capacity: usize) -> Self {
        let mut table = Self {
            slots: vec![EMPTY; FIRST_SLOTS],
            // Growing copies, so there is room for a book at once. Room for all would
            // use up a limit on address space, with a table on each of many threads.
            counted_words: Vec::with_capacity(capacity / 4),
            hash: Hash::new(FIRST_SLOTS),
            capacity,
            overflowed: false,
        };
        table.clear();
        table
    }

    /// Forgets all words and counts, and keeps the memory.
    pub(crate) fn clear(&mut self) {
        self.slots.fill(EMPTY);
        self.counted_words.clear();
        self.overflowed = false;
        for byte in 0..=u8::MAX {
            let mut counted = CountedWord::ZERO;
            counted.load(Portable, &[byte; _], Mask::of(1), &self.hash);
            self.add(&counted.word, 0);
        }
    }

    /// Whether a word was turned away because the table was full.
    pub(crate) fn overflowed(&self) -> bool {
        self.overflowed
    }

    pub(crate) fn len(&self) -> usize {
        self.counted_words.len()
    }

    /// The word with this number, and its count.
    #[inline]
    pub(crate) fn get(&self, number: usize) -> (&Word, u32) {
        let CountedWord { word, count } = &self.counted_words[number];
        (word, *count)
    }

    /// Counts the tokens of `text` and appends their numbers to `tokens`. A word
    /// for which there is no room becomes its single bytes.
    pub(crate) fn count(&mut self, text: &[u8], splitter: Splitter, tokens: &mut Vec<Token>) {
        tokens.reserve(text.len() / TEXT_PER_WORD);
        self.grow_to((text.len() / TEXT_PER_SLOT).next_power_of_two());
        let mut batch = Batch { words: [CountedWord::ZERO; _], guesses: [0; _] };
        for_each_stripe(text, splitter, |boundaries| {
            dispatch!(count_words, |steps| self
                .count_stripe(steps, text, boundaries, &mut batch, tokens))
        });
    }

    #[inline(always)]
    fn count_stripe(
        &mut self,
        steps: impl Steps,
        text: &[u8],
        boundaries: &[u32],
        batch: &mut Batch,
        tokens: &mut Vec<Token>,
    ) {
        for first in (0..boundaries.len() - 1).step_by(BATCH) {
            let count = BATCH.min(boundaries.len() - 1 - first);
            self.load(steps, text, &boundaries[first..=first + count], batch);
            self.guess(&mut batch.guesses[..count]);
            self.count_batch(&batch.words[..count], &batch.guesses, tokens);
        }
    }

    /// Step one: loads the words that lie between `boundaries`, and gets the first
    /// slot of each on its way to the cache.
    #[inline(always)]
    fn load(&self, steps: impl Steps, text: &[u8], boundaries: &[u32], batch: &mut Batch) {
        let hash = self.hash;
        let table = &self.slots[..];
        let last_whole = text.len() as isize - size_of::<CountedWord>() as isize;
        for ((word, slot), &[start, end]) in
            batch.words.iter_mut().zip(&mut batch.guesses).zip(boundaries.array_windows())
        {
            let mask = Mask::of((end - start) as usize);
            let start = start as usize;
            let first = if start as isize <= last_whole {
                // SAFETY: the 32 bytes from `start` on are within `text`.
                word.load(steps, unsafe { &*text.as_ptr().add(start).cast() }, mask, &hash)
            } else {
                load_near_end(&text[start..], mask, &self.hash, word)
            };
            *slot = first as u32;
            prefetch(table, first);
        }
    }

    /// Step two: replaces each of `slots` by the number in it, a guess at the word's,
    /// and gets that counted word on its way to the cache.
    #[inline(always)]
    fn guess(&self, slots: &mut [u32]) {
        let table = &self.slots[..];
        let counted_words = &self.counted_words[..];
        for slot in slots {
            *slot = table[*slot as usize];
            prefetch(counted_words, *slot as usize);
        }
    }

    /// Step three: counts the `words`, searching for those that were guessed wrong.
    #[inline(always)]
    fn count_batch(
        &mut self,
        mut words: &[CountedWord],
        mut guesses: &[u32],
        tokens: &mut Vec<Token>,
    ) {
        loop {
            let right = count_while_right(&mut self.counted_words, words, guesses, tokens);
            let Some(CountedWord { word, .. }) = words.get(right) else { return };
            match self.add(word, 1) {
                Some(number) => tokens.push(Token::new(number)),
                None => self.count_bytes(word.bytes(), tokens),
            }
            words = &words[right + 1..];
            guesses = &guesses[right + 1..];
        }
    }

    #[cold]
    fn count_bytes(&mut self, bytes: &[u8], tokens: &mut Vec<Token>) {
        for &byte in bytes {
            self.counted_words[usize::from(byte)].count += 1;
            tokens.push(Token::new(byte.into()));
        }
    }

    /// Adds the counts of `other`, and returns the number that each of its words has
    /// here; `None` if they do not all fit.
    pub(crate) fn absorb(&mut self, other: &Self) -> Option<Vec<u32>> {
        let mut numbers = Vec::with_capacity(other.len());
        for batch in other.counted_words.chunks(BATCH) {
            // The guesses are made only to get what `add` needs into the cache.
            let mut slots: Vec<u32> =
                batch.iter().map(|counted| self.hash.first_slot(&counted.word) as u32).collect();
            self.guess(&mut slots);
            for CountedWord { word, count } in batch {
                numbers.push(self.add(word, *count)? as u32);
            }
        }
        Some(numbers)
    }

    /// Adds `count` to `word` and returns its number; `None` if it is new and the
    /// table is full.
    #[inline(never)]
    fn add(&mut self, word: &Word, count: u32) -> Option<usize> {
        let first = self.hash.first_slot(word);
        let mut slot = first;
        // `EMPTY` is the index of no word, so the search ends at an empty slot too.
        while self
            .counted_words
            .get(self.slots[slot] as usize)
            .is_some_and(|counted| counted.word != *word)
        {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        if self.slots[slot] == EMPTY {
            if self.len() == self.capacity {
                self.overflowed = true;
                return None;
            }
            self.slots[slot] = self.len() as u32;
            self.counted_words.push(CountedWord { word: *word, count: 0 });
        }
        let number = self.slots[slot] as usize;
        self.counted_words[number].count += count;

        // The more frequent word gets the slot where it is guessed at once. The
        // other stays within its run of full slots, so it is still found.
        if self.counted_words[number].count > self.counted_words[self.slots[first] as usize].count {
            self.slots.swap(first, slot);
        }
        // Every wrong guess is a mispredicted branch, so the table stays sparse.
        if 2 * self.len() > self.slots.len() {
            self.grow_to(2 * self.slots.len());
        }
        Some(number)
    }

    /// Grows to `size` slots, a power of two, or to twice the capacity if that is less.
    #[cold]
    fn grow_to(&mut self, size: usize) {
        let size = size.min((2 * self.capacity).next_power_of_two());
        if size <= self.slots.len() {
            return;
        }
        self.slots = vec![EMPTY; size];
        self.hash = Hash::new(size);
        for (number, counted) in (0..).zip(&self.counted_words) {
            let mut slot = self.hash.first_slot(&counted.word);
            while self.slots[slot] != EMPTY {
                slot = (slot + 1) & (size - 1);
            }
            self.slots[slot] = number;
        }
    }
}

/// Words on their way through the table.
struct Batch {
    words: [CountedWord; BATCH],
    guesses: [u32; BATCH],
}

#[cold]
#[inline(never)]
fn load_near_end(text: &[u8], mask: &Mask, hash: &Hash, counted: &mut CountedWord) -> usize {
    counted.load(
        Portable,
        &std::array::from_fn(|at| text.get(at).copied().unwrap_or(0)),
        mask,
        hash,
    )
}

/// Counts `words` and appends their tokens, up to the first whose guess is wrong.
/// Returns how many that were.
#[inline(always)]
fn count_while_right(
    counted_words: &mut [CountedWord],
    words: &[CountedWord],
    guesses: &[u32],
    tokens: &mut Vec<Token>,
) -> usize {
    // A token is stored as four bytes, so there has to be room for one more.
    tokens.reserve(words.len() + 1);
    let mut right = 0;
    let end = tokens.spare_capacity_mut().as_mut_ptr();
    for (counted, &guess) in words.iter().zip(guesses) {
        let Some(known) =
            counted_words.get_mut(guess as usize).filter(|known| known.word == counted.word)
        else {
            break;
        };
        known.count += 1;
        // SAFETY: `right` is below the number of words, for which there is room.
        unsafe { end.add(right).cast::<[u8; 4]>().write(guess.to_le_bytes()) };
        right += 1;
    }
    // SAFETY: that many tokens have just been written.
    unsafe { tokens.set_len(tokens.len() + right) };
    right
}
