//! Making a dictionary from samples.

use std::fmt;
use std::io::Read;

use super::loaded::Dictionary;
use crate::alphabet::coder::profile::Profile;
use crate::alphabet::name::Alphabet;
use crate::alphabet::phrases;
use crate::alphabet::vocabulary::{sorted::Sorted, spell};
use crate::code::lengths;
use crate::format::dictionary;
use crate::format::entries::Entries;
use crate::kernel::{MAX_ENTRY_CODEWORD, Symbol, Trail};
use crate::threads::pool::ThreadPool;
use crate::{Error, Result};

/// The most data that is learned from: as much as in a segment.
const MAX_KEPT: usize = 16 << 20;

/// Samples are kept or passed over in pieces of at most this size.
const PIECE: u64 = 64 << 10;

/// What keeping a piece costs beside its bytes, so that tiny ones are bounded too.
const PIECE_OVERHEAD: usize = 64;

/// How many times its cost an entry has to save. A phrase that barely pays in the
/// samples is seldom met again, and every entry takes time to load.
const THRIFT: u64 = 2;

/// Trains a [`Dictionary`] on samples of the data that it is meant for.
///
/// Any amount may be added: the trainer keeps up to 16 MiB, spread evenly over
/// all of it. The same samples in the same order give the same dictionary.
/// [`Dictionary`] has an example.
#[derive(Clone)]
pub struct Trainer {
    alphabet: Alphabet,
    pieces: Vec<Vec<u8>>,
    kept: usize,
    /// Of the pieces `seen`, one in every `stride` is kept.
    seen: u64,
    stride: u64,
}

impl Default for Trainer {
    fn default() -> Self {
        Self::new()
    }
}

impl Trainer {
    /// Makes a trainer that learns phrases.
    pub fn new() -> Self {
        Self { alphabet: Alphabet::Phrases, pieces: Vec::new(), kept: 0, seen: 0, stride: 1 }
    }

    /// Sets what the entries are. An alphabet without a vocabulary, such as
    /// [`Alphabet::Numbers`], makes [`finish`](Self::finish) fail.
    #[must_use]
    pub fn alphabet(mut self, alphabet: Alphabet) -> Self {
        self.alphabet = alphabet;
        self
    }

    /// Reads a sample to its end.
    ///
    /// # Errors
    /// [`Error::Read`] if that fails.
    pub fn add(&mut self, mut sample: impl Read) -> Result<()> {
        loop {
            let mut piece = Vec::new();
            if (&mut sample).take(PIECE).read_to_end(&mut piece).map_err(Error::Read)? == 0 {
                return Ok(());
            }
            if self.seen.is_multiple_of(self.stride) {
                piece.shrink_to_fit();
                self.kept += piece.len() + PIECE_OVERHEAD;
                self.pieces.push(piece);
            }
            self.seen += 1;
            while self.kept > MAX_KEPT {
                self.stride *= 2;
                self.pieces = std::mem::take(&mut self.pieces).into_iter().step_by(2).collect();
                self.kept = self.pieces.iter().map(|piece| piece.len() + PIECE_OVERHEAD).sum();
            }
        }
    }

    /// Makes the dictionary.
    ///
    /// # Errors
    /// [`Error::CannotTrain`] if the samples were empty, or the alphabet has no
    /// vocabulary.
    pub fn finish(self) -> Result<Dictionary> {
        if self.pieces.is_empty() {
            return Err(Error::CannotTrain { cause: "there is nothing to train on" });
        }
        let pieces: Vec<&[u8]> = self.pieces.iter().map(Vec::as_slice).collect();
        let (entries, mut counts) = match self.alphabet {
            Alphabet::Bytes => recurring_tokens(&pieces, None),
            Alphabet::Chars => recurring_tokens(&pieces, Some(Symbol::Char)),
            Alphabet::Words => recurring_tokens(&pieces, Some(Symbol::Word)),
            Alphabet::Phrases => {
                let learned = phrases::learn(&pieces, THRIFT, &ThreadPool::new(1));
                (learned.entries, learned.counts)
            }
            Alphabet::Numbers => {
                return Err(Error::CannotTrain { cause: "numbers have no vocabulary" });
            }
            Alphabet::Repeats | Alphabet::Fields => {
                return Err(Error::CannotTrain { cause: "repeats and fields have no vocabulary" });
            }
            Alphabet::Templates => {
                return Err(Error::CannotTrain { cause: "templates have no vocabulary" });
            }
        };
        // What was never seen must have a codeword too.
        counts.iter_mut().for_each(|count| *count += 1);
        Dictionary::from_bytes(&dictionary::write(&entries, &lengths(&counts, MAX_ENTRY_CODEWORD)))
    }
}

/// The single bytes and the tokens that occur more than once, with their counts.
/// The others stand in for the new words of later inputs: they are counted as the
/// entries that spell them.
fn recurring_tokens(pieces: &[&[u8]], symbol: Option<Symbol>) -> (Entries, Vec<u32>) {
    let (mut table, mut tokens) = (spell::new_table(), Vec::new());
    for (piece, symbol) in pieces.iter().filter_map(|piece| Some((piece, symbol?))) {
        tokens.clear();
        table.count(piece, Profile::of(piece).splitter(symbol), &mut tokens);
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
    for piece in pieces {
        tokens.clear();
        parser.parse(piece, &mut trail, &mut tokens);
        tokens.iter().for_each(|token| counts[token.number()] += 1);
    }
    (entries, counts)
}

impl fmt::Debug for Trainer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trainer").field("alphabet", &self.alphabet).finish_non_exhaustive()
    }
}
