//! Phrases as symbols: a vocabulary learned from the input, with no notion of a
//! word.
//!
//! Learning starts from single bytes and repeats three steps:
//!
//! 1. *Parse* the text into entries, as cheaply as their counts allow.
//! 2. [`prune`] the entries that save less than they cost in the header.
//! 3. [`merge`] the neighbours that would save most as one entry.
//!
//! Each step lowers the estimated size, header included. The number of rounds is
//! fixed and each takes linear time, so no input makes learning slow.

mod merge;
mod prune;

use super::lexicon::{Lexicon, Spellings, VocabularyCode, ensure_two};
use super::sample;
use crate::code::{BIT, log2};
use crate::format::entries::Entries;
use crate::kernel::{COST_OF_A_BIT, Parser, Token, Trail};
use crate::threads;

/// The first phrases are frequent, so a sample of this size shows them as well.
const SAMPLE: usize = 512 << 10;

/// The merges in each round, first on the sample and then on all of the text. A
/// parse takes longer than several merges, and each further round gains about 1%.
const MERGES_ON_SAMPLE: [usize; 3] = [4, 4, 4];
const MERGES_ON_ALL: [usize; 2] = [5, 0];

/// What a token is taken to cost beyond its information. A Huffman code wastes a
/// little on each, and fewer tokens decode faster.
const TOKEN_TAX: u64 = BIT / 8;

/// About what the header spends on an entry, and on each byte of it that is not
/// shared with a neighbour.
const ENTRY_COST: u64 = 8 * BIT;
const ENTRY_BYTE_COST: u64 = 7 * BIT / 2;

/// A vocabulary, and some texts in terms of it.
pub(crate) struct Phrases {
    /// With every single byte. They are in ascending order after a parse.
    pub(crate) entries: Entries,
    /// How often each entry occurs in `parses`.
    pub(super) counts: Vec<u32>,
    /// The tokens of each text.
    pub(crate) parses: Vec<Vec<Token>>,
    thrift: u64,
    threads: usize,
}

/// Learns the phrases of `texts`, which add up to less than 4 GiB.
pub(crate) fn learn(texts: &[&[u8]], threads: usize) -> Phrases {
    learn_thriftily(texts, 1, threads)
}

/// Like [`learn`], but an entry has to save `thrift` times what it costs.
pub(super) fn learn_thriftily(texts: &[&[u8]], thrift: u64, threads: usize) -> Phrases {
    let mut entries = Entries::default();
    (0..=u8::MAX).for_each(|byte| entries.push(&[byte]));
    let mut phrases =
        Phrases { entries, counts: vec![0; 256], parses: Vec::new(), thrift, threads };

    let thinning = texts.iter().map(|text| text.len()).sum::<usize>().div_ceil(SAMPLE).max(1);
    let sample: Vec<&[u8]> = texts.iter().flat_map(|text| sample::share(text, thinning)).collect();
    // With no counts yet every byte costs alike, and this parse only counts them.
    phrases.parse(&sample);
    MERGES_ON_SAMPLE.into_iter().for_each(|merges| phrases.grow(&sample, merges));
    MERGES_ON_ALL.into_iter().for_each(|merges| phrases.grow(texts, merges));
    phrases.parse(texts);
    phrases
}

/// The cost of an entry that makes up `count` of `total` tokens, in 1/`BIT` bits.
fn token_cost(count: u32, total: u32) -> u64 {
    log2(2 * total + 2).saturating_sub(log2((2 * count).max(1))).max(BIT) + TOKEN_TAX
}

/// A parser for ascending `entries`, with the costs that `counts` imply.
pub(super) fn parser(entries: &Entries, counts: &[u32]) -> Parser {
    let total = counts.iter().sum();
    let cost = |entry| (token_cost(counts[entry], total) * u64::from(COST_OF_A_BIT) / BIT) as u16;
    Parser::new(&entries.iter().collect::<Vec<_>>(), cost)
}

impl Phrases {
    /// What an entry has to save, in 1/`BIT` bits, when `new` of its bytes are not
    /// shared with a neighbour in the header.
    fn entry_cost(&self, new: usize) -> u64 {
        self.thrift * (ENTRY_COST + ENTRY_BYTE_COST * new as u64)
    }

    fn grow(&mut self, texts: &[&[u8]], merges: usize) {
        let parser = self.parse(texts);
        prune::prune(self, &parser);
        for _ in 0..merges {
            if !merge::merge(self) {
                break;
            }
        }
    }

    /// Drops the entries that are not in use, and parses `texts` with the rest.
    fn parse(&mut self, texts: &[&[u8]]) -> Parser {
        self.tidy();
        let parser = parser(&self.entries, &self.counts);
        self.parses.resize_with(texts.len(), Vec::new);
        let mut trails: Vec<Trail> = (0..self.threads).map(|_| Trail::default()).collect();
        threads::for_each(
            &mut trails,
            self.parses.iter_mut().zip(texts),
            |trail, (tokens, text)| {
                tokens.clear();
                parser.parse(text, trail, tokens);
            },
        );
        self.recount();
        parser
    }

    /// Sorts the entries in use, and joins those that were merged in two ways.
    /// This renumbers them, so the parses are void afterwards.
    fn tidy(&mut self) {
        let mut used: Vec<(&[u8], u32)> = (self.entries.iter().zip(self.counts.iter().copied()))
            .filter(|&(entry, count)| count > 0 || entry.len() == 1)
            .collect();
        used.sort();
        let (mut entries, mut counts) = (Entries::default(), Vec::new());
        for same in used.chunk_by(|a, b| a.0 == b.0) {
            entries.push(same[0].0);
            counts.push(same.iter().map(|&(_, count)| count).sum());
        }
        (self.entries, self.counts) = (entries, counts);
    }

    fn recount(&mut self) {
        self.counts.clear();
        self.counts.resize(self.entries.len(), 0);
        self.parses.iter().flatten().for_each(|token| self.counts[token.number()] += 1);
    }

    /// Changes each parse with `edit`, and counts again.
    fn rewrite(&mut self, edit: impl Fn(&mut Vec<Token>) + Sync) {
        threads::for_each(&mut vec![(); self.threads], self.parses.iter_mut(), |(), tokens| {
            edit(tokens)
        });
        self.recount();
    }

    /// Returns the lexicon, and the tokens of each text in its one numbering.
    pub(crate) fn into_lexicon(mut self) -> (Lexicon, Vec<Vec<Token>>) {
        ensure_two(&mut self.counts);
        let VocabularyCode { written, codewords, bits } =
            VocabularyCode::new(&self.entries, &self.counts, self.threads);
        let spellings = Spellings::default();
        (Lexicon { written, total_bits: bits, codewords: vec![codewords], spellings }, self.parses)
    }
}
