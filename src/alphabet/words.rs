//! Words and characters as symbols: from the threads' counts to one vocabulary.
//!
//! Each thread counts the blocks that fall to it in a table of its own. The
//! vocabulary is sorted by content, so it does not depend on how they fell.

use super::lexicon::{Coded, Lexicon, Spellings, ensure_two};
use crate::format::vocabulary::{Entries, shared_length};
use crate::format::{MAX_ENTRIES, MAX_VOCABULARY_TEXT};
use crate::kernel::{PackedCodeword, WordTable};

/// The distinct words that are counted in a segment: twice what a vocabulary can
/// hold, so that there is a choice. Later ones are counted as their bytes.
const MAX_COUNTED: usize = 2 * MAX_ENTRIES;

pub(crate) fn new_table() -> WordTable {
    WordTable::new(MAX_COUNTED)
}

/// Adds the counts of `others` to `first`. Returns what each of their numbers is
/// in `first`, or `None` if the words do not all fit.
///
/// Which words a full table turns away depends on the order in which it saw them.
/// So after `None`, the segment must be counted again in order, in one table.
pub(crate) fn merge(first: &mut WordTable, others: &[Option<&WordTable>]) -> Option<Vec<Vec<u32>>> {
    let any_overflowed =
        first.overflowed() || others.iter().flatten().any(|other| other.overflowed());
    if any_overflowed && !others.is_empty() {
        return None;
    }
    let renumber = |other: &Option<&WordTable>| {
        let Some(other) = other else { return Some(Vec::new()) };
        let counts = other.counts().iter().enumerate();
        counts.map(|(number, &count)| Some(first.add(other.word(number), count)? as u32)).collect()
    };
    others.iter().map(renumber).collect()
}

/// The words of a table in ascending order, with their numbers there.
pub(super) fn sorted(table: &WordTable) -> (Entries, Vec<u32>) {
    // Sorting plain numbers is fast: a word's first 12 bytes, then its number.
    let key = |number: usize| {
        let start = table.word(number).padded().first_chunk().copied().unwrap_or_default();
        u128::from_be_bytes(start) >> 32 << 32 | number as u128
    };
    let mut keys: Vec<u128> = (0..table.counts().len()).map(key).collect();
    keys.sort_unstable();
    for ties in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|ties| ties.len() > 1) {
        ties.sort_unstable_by_key(|&key| table.word(key as u32 as usize).padded());
    }

    let numbers: Vec<u32> = keys.into_iter().map(|key| key as u32).collect();
    let mut entries = Entries::default();
    for word in numbers.iter().map(|&number| table.word(number as usize)) {
        entries.push(&word.padded()[..word.length()]);
    }
    (entries, numbers)
}

/// Marks the most frequent of `words` that a vocabulary has room for, and all
/// single bytes.
pub(super) fn most_frequent(words: &Entries, counts: &[u32]) -> Vec<bool> {
    if words.len() <= MAX_ENTRIES && words.text_size() <= MAX_VOCABULARY_TEXT {
        return vec![true; words.len()];
    }
    let mut order: Vec<u32> = (0..words.len() as u32).collect();
    order.sort_by_key(|&index| (words.get(index as usize).len() > 1, !counts[index as usize]));
    let (mut kept, mut text) = (vec![false; words.len()], 0);
    for &index in order.iter().take(MAX_ENTRIES) {
        text += words.get(index as usize).len();
        kept[index as usize] = text <= MAX_VOCABULARY_TEXT;
    }
    kept
}

/// A word that is spelled out, and the entry that it begins with.
struct Spelled {
    word: u32,
    stem: u32,
}

/// Decides which of `words` to spell out, and moves their counts to the entries
/// that spell them. `single` gives the index of a single byte.
fn spell_rare(words: &Entries, counts: &mut [u32], single: impl Fn(u8) -> usize) -> Vec<Spelled> {
    let has_room = most_frequent(words, counts);
    let mut spelled = Vec::new();
    // The entries that the current word begins with, shortest first.
    let mut stems: Vec<(usize, usize)> = Vec::new();
    let mut previous: &[u8] = &[];
    for (index, word) in words.iter().enumerate() {
        let shared = shared_length(std::mem::replace(&mut previous, word), word);
        while stems.pop_if(|&mut (_, length)| length > shared).is_some() {}
        // An entry that is used once costs more than its stem and one more byte.
        let is_cheaper = |stem_length| counts[index] == 1 && word.len() == stem_length + 1;
        match stems.last() {
            Some(&(stem, length)) if !has_room[index] || is_cheaper(length) => {
                let count = std::mem::take(&mut counts[index]);
                counts[stem] += count;
                word[length..].iter().for_each(|&byte| counts[single(byte)] += count);
                spelled.push(Spelled { word: index as u32, stem: stem as u32 });
            }
            _ => stems.push((index, word.len())),
        }
    }
    spelled
}

/// Makes the lexicon for the merged `table`. Its first numbering is that of the
/// table, and the others are the `renumberings` from [`merge`].
pub(crate) fn lexicon(table: &WordTable, renumberings: &[Vec<u32>]) -> Lexicon {
    let (words, numbers) = sorted(table);
    let mut places = vec![0; numbers.len()];
    for (place, &number) in (0u32..).zip(&numbers) {
        places[number as usize] = place;
    }
    let mut counts: Vec<u32> =
        numbers.iter().map(|&number| table.counts()[number as usize]).collect();
    let spelled = spell_rare(&words, &mut counts, |byte| places[usize::from(byte)] as usize);
    ensure_two(&mut counts);

    let Coded { header, mut codewords } = Coded::new(&words, &counts);
    let mut spellings = Spellings::default();
    for (index, &Spelled { word, stem }) in (0..).zip(&spelled) {
        let (word, stem) = (word as usize, stem as usize);
        spellings.stems.push(codewords[stem]);
        spellings.endings.push(&words.get(word)[words.get(stem).len()..]);
        codewords[word] = PackedCodeword::new(index, 0);
    }

    let look_up = |indices: &[u32], codewords: &[PackedCodeword]| -> Vec<PackedCodeword> {
        indices.iter().map(|&index| codewords[index as usize]).collect()
    };
    let mut numberings = vec![look_up(&places, &codewords)];
    for renumbering in renumberings {
        numberings.push(look_up(renumbering, &numberings[0]));
    }
    Lexicon::new(header, numberings, spellings)
}
