//! Making a dictionary from samples.

use std::fmt;
use std::io::Read;

use twox_hash::XxHash3_64;

use super::loaded::Dictionary;
use crate::alphabet::coder::profile::Profile;
use crate::alphabet::coder::standalone::{self, Standalone};
use crate::alphabet::history::{Diligence, Priming, SeriesEncoder};
use crate::alphabet::levels;
use crate::alphabet::name::Alphabet;
use crate::alphabet::phrases;
use crate::alphabet::vocabulary::{sorted::Sorted, spell};
use crate::code::lengths;
use crate::format::dictionary;
use crate::format::entries::Entries;
use crate::format::piece::Primer;
use crate::kernel::{MAX_ENTRY_CODEWORD, SCATTER, Symbol, Trail};
use crate::threads::pool::ThreadPool;
use crate::{Error, Result};

/// The most data that is learned from: as much as in a segment.
const MAX_KEPT: usize = 16 << 20;

/// Samples are kept or passed over in chunks of at most this size.
const CHUNK: u64 = 64 << 10;

/// What keeping a chunk costs beside its bytes, so that tiny ones are bounded too.
const CHUNK_OVERHEAD: usize = 64;

/// How many times its cost an entry has to save. A phrase that barely pays in the
/// samples is seldom met again, and every entry takes time to load.
const THRIFT: u64 = 2;

/// The text that a history keeps. With the piece after it, that is about as far as a search
/// reaches.
const HISTORY_LENGTH: usize = 112 << 10;

/// The two kinds are compared on one part in so many, from each of so many sections of the samples.
/// Those are cut into messages of at most this length. More than so many bytes are not needed for
/// the trial, nor to train for it.
const SET_ASIDE: usize = 8;
const SECTIONS: usize = 4;
const MESSAGE: usize = 1000;
const MOST_SET_ASIDE: usize = 64 << 10;
const MOST_FOR_TRIAL: usize = 2 << 20;

/// What a message takes as a record beyond the frame of a piece. With a vocabulary, each flush
/// makes such a record.
const RECORD_BYTES: usize = 22;

/// Trains a [`Dictionary`] on samples of the data that it is meant for.
///
/// Any amount may be added: the trainer keeps up to 16 MiB, spread evenly over
/// all of it. The same samples in the same order give the same dictionary.
/// [`Dictionary`] has an example.
#[derive(Clone)]
pub struct Trainer {
    alphabet: Option<Alphabet>,
    chunks: Vec<Vec<u8>>,
    kept: usize,
    /// Of the chunks `seen`, one in every `stride` is kept.
    seen: u64,
    stride: u64,
}

impl Default for Trainer {
    fn default() -> Self {
        Self::new()
    }
}

impl Trainer {
    /// Makes a trainer that learns phrases or keeps a history, whichever does better on a part of
    /// the samples. Phrases suit prose, and a history suits messages and the lines of a log.
    pub fn new() -> Self {
        Self { alphabet: None, chunks: Vec::new(), kept: 0, seen: 0, stride: 1 }
    }

    /// Asks for a vocabulary, and sets what its entries are. An alphabet without a vocabulary, such
    /// as [`Alphabet::Numbers`], makes [`finish`](Self::finish) fail.
    #[must_use]
    pub fn alphabet(mut self, alphabet: Alphabet) -> Self {
        self.alphabet = Some(alphabet);
        self
    }

    /// Reads a sample to its end.
    ///
    /// # Errors
    /// [`Error::Read`] if that fails.
    pub fn add(&mut self, mut sample: impl Read) -> Result<()> {
        loop {
            let mut chunk = Vec::new();
            if (&mut sample).take(CHUNK).read_to_end(&mut chunk).map_err(Error::Read)? == 0 {
                return Ok(());
            }
            if self.seen.is_multiple_of(self.stride) {
                chunk.shrink_to_fit();
                self.kept += chunk.len() + CHUNK_OVERHEAD;
                self.chunks.push(chunk);
            }
            self.seen += 1;
            while self.kept > MAX_KEPT {
                self.stride *= 2;
                self.chunks = std::mem::take(&mut self.chunks).into_iter().step_by(2).collect();
                self.kept = self.chunks.iter().map(|chunk| chunk.len() + CHUNK_OVERHEAD).sum();
            }
        }
    }

    /// Makes the dictionary.
    ///
    /// # Errors
    /// [`Error::CannotTrain`] if the samples were empty, or the alphabet has no
    /// vocabulary.
    pub fn finish(self) -> Result<Dictionary> {
        if self.chunks.is_empty() {
            return Err(Error::CannotTrain { cause: "there is nothing to train on" });
        }
        let chunks: Vec<&[u8]> = self.chunks.iter().map(Vec::as_slice).collect();
        let messages: Vec<&[u8]> = chunks.iter().flat_map(|chunk| chunk.chunks(MESSAGE)).collect();
        match self.alphabet {
            Some(alphabet) => train_vocabulary(&chunks, alphabet),
            None if phrases_do_better(&messages)? => train_vocabulary(&chunks, Alphabet::Phrases),
            None => train_history(&mixed(&messages)),
        }
    }
}

/// Mixes `messages` so that any stretch of them is spread evenly over all. Samples often come
/// grouped by kind, and each kind needs its share.
fn mixed<'a>(messages: &[&'a [u8]]) -> Vec<&'a [u8]> {
    let mut numbered: Vec<_> = (0u64..).zip(messages).collect();
    numbered.sort_by_key(|(number, _)| number.wrapping_mul(SCATTER));
    numbered.into_iter().map(|(_, &message)| message).collect()
}

/// Tries both kinds on the last `messages` of each section, after training them on the others. Like
/// the input that a dictionary is for, those come after what it has seen.
fn phrases_do_better(messages: &[&[u8]]) -> Result<bool> {
    let (mut earlier, mut set_aside) = (Vec::new(), Vec::new());
    for section in messages.chunks(messages.len().div_ceil(SECTIONS)) {
        let (first, last) = section.split_at(section.len() - section.len() / SET_ASIDE);
        earlier.extend(first);
        set_aside.extend(last);
    }
    let (earlier, set_aside) = (mixed(&earlier), mixed(&set_aside));
    let (_, set_aside) = split_off_last(&set_aside, MOST_SET_ASIDE);
    let (_, earlier) = split_off_last(&earlier, MOST_FOR_TRIAL);
    let (phrases, history) =
        (train_vocabulary(earlier, Alphabet::Phrases)?, train_history(earlier)?);
    let (mut with_phrases, mut with_history) = (0, 0);
    let mut buffers = Default::default();
    for message in set_aside {
        let blocks = phrases.code_group(message, levels::effort(1), &mut buffers);
        with_phrases += RECORD_BYTES + standalone::size(&blocks);
        let priming = Priming::Dictionary(history.indexed().expect("it is a history"));
        let mut series = SeriesEncoder::new(priming, message.len(), true, Diligence::THOROUGH);
        with_history += series.encode(message).len();
    }
    Ok(with_phrases < with_history)
}

/// Splits `chunks` before as many of the last as have at most so many `bytes`.
fn split_off_last<'a, 'p>(
    chunks: &'a [&'p [u8]],
    bytes: usize,
) -> (&'a [&'p [u8]], &'a [&'p [u8]]) {
    let mut length = 0;
    let fits = |chunk: &&&[u8]| {
        length += chunk.len();
        length <= bytes
    };
    chunks.split_at(chunks.len() - chunks.iter().rev().take_while(fits).count())
}

/// Keeps the last of the `messages`, and the counts from coding them one after another.
///
/// The text begins with its own hash. A dictionary is named by its CRC-32, and without the hash,
/// samples that hold their own CRC-32 could give different dictionaries one name.
fn train_history(messages: &[&[u8]]) -> Result<Dictionary> {
    let (_, kept) = split_off_last(messages, HISTORY_LENGTH);
    let priming = Priming::BuiltIn(Primer::text());
    let mut series = SeriesEncoder::new(priming, HISTORY_LENGTH, true, Diligence::THOROUGH);
    kept.iter().for_each(|message| drop(series.encode(message)));
    let text = kept.concat();
    let text = [&XxHash3_64::oneshot(&text).to_le_bytes()[..], &text].concat();
    Dictionary::from_bytes(&dictionary::write_history(&text, &series.counts()))
}

fn train_vocabulary(chunks: &[&[u8]], alphabet: Alphabet) -> Result<Dictionary> {
    let (entries, mut counts) = match alphabet {
        Alphabet::Bytes => recurring_tokens(chunks, None),
        Alphabet::Chars => recurring_tokens(chunks, Some(Symbol::Char)),
        Alphabet::Words => recurring_tokens(chunks, Some(Symbol::Word)),
        Alphabet::Phrases => {
            let learned = phrases::learn(chunks, THRIFT, &ThreadPool::new(1));
            (learned.entries, learned.counts)
        }
        Alphabet::Numbers
        | Alphabet::Repeats
        | Alphabet::Fields
        | Alphabet::Templates
        | Alphabet::Ranks => {
            return Err(Error::CannotTrain { cause: "that alphabet has no vocabulary" });
        }
    };
    // What was never seen must have a codeword too.
    counts.iter_mut().for_each(|count| *count += 1);
    let code_lengths = lengths(&counts, MAX_ENTRY_CODEWORD);
    Dictionary::from_bytes(&dictionary::write_vocabulary(&entries, &code_lengths))
}

/// The single bytes and the tokens that occur more than once, with their counts.
/// The others stand in for the new words of later inputs: they are counted as the
/// entries that spell them.
fn recurring_tokens(chunks: &[&[u8]], symbol: Option<Symbol>) -> (Entries, Vec<u32>) {
    let (mut table, mut tokens) = (spell::new_table(), Vec::new());
    for (chunk, symbol) in chunks.iter().filter_map(|chunk| Some((chunk, symbol?))) {
        tokens.clear();
        table.count(chunk, Profile::of(chunk).splitter(symbol), &mut tokens);
    }
    let Sorted { words: all, counts, .. } = Sorted::new(&table, &ThreadPool::new(1));
    let has_room = spell::most_frequent(&all, &counts);
    let (mut entries, mut first_counts) = (Entries::default(), Vec::new());
    for (index, word) in all.iter().enumerate() {
        if has_room[index] && (counts[index] > 1 || word.len() == 1) {
            entries.push(word);
            first_counts.push(counts[index]);
        }
    }

    let parser = phrases::learned::parser(&entries, &first_counts);
    let (mut counts, mut trail) = (vec![0; entries.len()], Trail::default());
    for chunk in chunks {
        tokens.clear();
        parser.parse(chunk, &mut trail, &mut tokens);
        tokens.iter().for_each(|token| counts[token.number()] += 1);
    }
    (entries, counts)
}

impl fmt::Debug for Trainer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trainer").field("alphabet", &self.alphabet).finish_non_exhaustive()
    }
}
