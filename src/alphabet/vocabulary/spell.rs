//! From a table of counted words to a vocabulary, with the rarest spelled out if it is full.

use super::code::{Spellings, Vocabulary};
use super::sorted::Sorted;
use crate::format::entries::{Entries, shared_length};
use crate::format::limits::{MAX_ENTRIES, MAX_VOCABULARY_TEXT};
use crate::format::vocabulary;
use crate::kernel::{PackedCodeword, WordTable};
use crate::threads::pool::ThreadPool;

/// The distinct words that are counted in a segment: more than a vocabulary can
/// hold, so that there is a choice. Later ones are counted as their bytes.
const MAX_COUNTED: usize = MAX_ENTRIES * 3 / 2;

pub(crate) fn new_table() -> WordTable {
    WordTable::new(MAX_COUNTED)
}

/// Marks the most frequent of `words` that a vocabulary has room for, and all
/// single bytes.
pub(crate) fn most_frequent(words: &Entries, counts: &[u32]) -> Vec<bool> {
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

/// Picks the `words` that there is no room for, and moves their counts to the
/// entries that spell them. `single` gives the index of a single byte.
///
/// While there is room, even a word that occurs once is best left an entry: most of
/// it is shared with its neighbour in the header.
fn spell_rare(words: &Entries, counts: &mut [u32], single: impl Fn(u8) -> usize) -> Vec<Spelled> {
    if vocabulary::has_room(words.len(), words.text_size()) {
        return Vec::new();
    }
    let has_room = most_frequent(words, counts);
    let mut spelled = Vec::new();
    // The entries that the current word begins with, shortest first.
    let mut stems: Vec<(usize, usize)> = Vec::new();
    let mut previous: &[u8] = &[];
    for (index, word) in words.iter().enumerate() {
        let shared = shared_length(std::mem::replace(&mut previous, word), word);
        while stems.pop_if(|&mut (_, length)| length > shared).is_some() {}
        match stems.last() {
            Some(&(stem, length)) if !has_room[index] => {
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

/// Makes the vocabulary of `table`. Its first numbering is that of the table, and each of
/// `renumberings` says what the numbers of another are in that.
pub(super) fn vocabulary(
    table: &WordTable,
    renumberings: &[Vec<u32>],
    pool: &ThreadPool,
) -> Vocabulary {
    // Words 2. Sort the words. Neighbours then begin alike, which makes the header small.
    let Sorted { words, mut counts, numbers } = Sorted::new(table, pool);
    let mut positions = vec![0; numbers.len()];
    (0..).zip(numbers).for_each(|(position, number)| positions[number as usize] = position);
    let spelled = spell_rare(&words, &mut counts, |byte| positions[usize::from(byte)] as usize);

    let mut vocabulary = Vocabulary::new(&words, &mut counts, pool);
    let mut codewords = vocabulary.codewords.remove(0);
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
    let mut numberings = vec![look_up(&positions, &codewords)];
    for renumbering in renumberings {
        numberings.push(look_up(renumbering, &numberings[0]));
    }
    (vocabulary.codewords, vocabulary.spellings) = (numberings, spellings);
    vocabulary
}
