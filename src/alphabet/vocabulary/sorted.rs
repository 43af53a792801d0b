//! The words of a table in ascending order, which is the order of a vocabulary.

use std::ops::RangeInclusive;

use super::code::threads_for;
use crate::format::entries::Entries;
use crate::kernel::WordTable;
use crate::threads::pool::ThreadPool;

/// The words that are fetched together, so that their cache misses overlap.
const BATCH: usize = 64;

/// One word in this many is looked at to share the words evenly among threads.
const SAMPLE_EVERY: usize = 61;

#[derive(Default)]
pub(crate) struct Sorted {
    pub(crate) words: Entries,
    pub(crate) counts: Vec<u32>,
    /// The number that each word has in the table.
    pub(crate) numbers: Vec<u32>,
}

/// Plain numbers sort fastest. A word's key is its first 12 bytes, then its number.
fn key(table: &WordTable, number: usize) -> u128 {
    let start = table.get(number).0.0.first_chunk().copied().unwrap_or_default();
    u128::from_be_bytes(start) >> u32::BITS << u32::BITS | number as u128
}

fn prefix(key: u128) -> u128 {
    key >> u32::BITS
}

fn number(key: u128) -> u32 {
    key as u32
}

impl Sorted {
    /// Each thread sorts the words within one range of prefixes.
    pub(crate) fn new(table: &WordTable, pool: &ThreadPool) -> Self {
        let threads = threads_for(table.len(), pool);
        let mut sample: Vec<u128> = (0..table.len())
            .step_by(SAMPLE_EVERY)
            .map(|number| prefix(key(table, number)))
            .collect();
        sample.sort_unstable();
        let end = |part: usize| {
            sample.get(sample.len() * (part + 1) / threads).copied().unwrap_or(u128::MAX)
        };
        let parts = pool.each(0..threads, |part| {
            Self::within(table, part.checked_sub(1).map_or(0, |before| end(before) + 1)..=end(part))
        });
        parts.into_iter().reduce(Self::append).unwrap_or_default()
    }

    fn within(table: &WordTable, prefixes: RangeInclusive<u128>) -> Self {
        let get = |key: u128| table.get(number(key) as usize);
        let mut keys = Vec::with_capacity(table.len());
        keys.extend(
            (0..table.len())
                .map(|number| key(table, number))
                .filter(|&key| prefixes.contains(&prefix(key))),
        );
        keys.sort_unstable();
        for ties in keys.chunk_by_mut(|&a, &b| prefix(a) == prefix(b)) {
            ties.sort_unstable_by_key(|&key| get(key).0);
        }

        let mut sorted =
            Self { numbers: keys.iter().map(|&key| number(key)).collect(), ..Self::default() };
        for batch in keys.chunks(BATCH) {
            sorted.counts.extend(batch.iter().map(|&key| get(key).1));
            for (word, _) in batch.iter().map(|&key| get(key)) {
                sorted.words.push_start(&word.0, word.bytes().len());
            }
        }
        sorted
    }

    fn append(mut self, later: Self) -> Self {
        self.words.append(&later.words);
        self.counts.extend(later.counts);
        self.numbers.extend(later.numbers);
        self
    }
}
