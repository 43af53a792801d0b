//! The phrases learned so far, and what their entries and tokens cost.

use crate::code::{BIT, log2};
use crate::format::entries::Entries;
use crate::kernel::{Parser, SIXTEENTHS_PER_BIT, Token, Trail};
use crate::threads::pool::ThreadPool;

/// What a token is taken to cost beyond its information. A Huffman code wastes a
/// little on each, and fewer tokens decode faster.
pub(super) const TOKEN_TAX: u64 = BIT / 8;

/// About what the header spends on an entry, and on each byte of it that is not
/// shared with a neighbour.
const ENTRY_COST: u64 = 8 * BIT;
const ENTRY_BYTE_COST: u64 = 7 * BIT / 2;

/// A vocabulary, and some texts in terms of it.
pub(crate) struct Phrases {
    /// With every single byte. They are in ascending order after a parse.
    pub(crate) entries: Entries,
    /// How often each entry occurs in `parses`.
    pub(crate) counts: Vec<u32>,
    /// The tokens of each text.
    pub(crate) parses: Vec<Vec<Token>>,
    thrift: u64,
}

/// The cost of an entry that makes up `count` of `total` tokens, in 1/`BIT` bits.
pub(super) fn token_cost(count: u32, total: u32) -> u64 {
    log2(2 * total + 2).saturating_sub(log2((2 * count).max(1))).max(BIT) + TOKEN_TAX
}

/// A parser for ascending `entries`, with the costs that `counts` imply.
pub(crate) fn parser(entries: &Entries, counts: &[u32]) -> Parser {
    let total = counts.iter().sum();
    let sixteenths =
        |entry| (token_cost(counts[entry], total) * u64::from(SIXTEENTHS_PER_BIT) / BIT) as u16;
    Parser::new(&entries.iter().collect::<Vec<_>>(), sixteenths)
}

impl Phrases {
    /// The single bytes, not yet counted.
    pub(super) fn new(thrift: u64) -> Self {
        let mut entries = Entries::default();
        (0..=u8::MAX).for_each(|byte| entries.push(&[byte]));
        Self { entries, counts: vec![0; 256], parses: Vec::new(), thrift }
    }

    /// What an entry has to save, in 1/`BIT` bits, when `new` of its bytes are not
    /// shared with a neighbour in the header.
    pub(super) fn entry_cost(&self, new: usize) -> u64 {
        self.thrift * (ENTRY_COST + ENTRY_BYTE_COST * new as u64)
    }

    /// Drops the entries that are not in use, and parses `texts` with the rest.
    pub(super) fn parse(&mut self, texts: &[&[u8]], pool: &ThreadPool) -> Parser {
        self.tidy();
        let parser = parser(&self.entries, &self.counts);
        self.parses.resize_with(texts.len(), Vec::new);
        let mut trails: Vec<Trail> = (0..pool.size()).map(|_| Trail::default()).collect();
        pool.map(&mut trails, self.parses.iter_mut().zip(texts), |trail, (tokens, text)| {
            tokens.clear();
            parser.parse(text, trail, tokens);
        });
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
    pub(super) fn rewrite(&mut self, pool: &ThreadPool, edit: impl Fn(&mut Vec<Token>) + Sync) {
        pool.each(&mut self.parses, edit);
        self.recount();
    }
}
