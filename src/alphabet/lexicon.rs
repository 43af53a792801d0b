//! The vocabulary coder: from counted tokens to a header and codewords.
//!
//! Chars, words and phrases all end up here, as a sorted vocabulary with counts,
//! and blocks that are strings of token numbers.

use crate::code::{coded_bits, codewords, lengths};
use crate::format::entries::Entries;
use crate::format::record::Kind;
use crate::format::vocabulary;
use crate::kernel::{MAX_ENTRY_CODEWORD, PackedCodeword, Token};
use crate::threads;

/// A block as tokens. They are kept from the frequency pass, since finding them
/// takes several times as long as coding them.
pub(crate) struct Tokens {
    /// The kind of block that they make.
    pub(crate) kind: Kind,
    /// Which numbering they are in: each thread has counted in its own.
    pub(crate) numbering: usize,
    pub(crate) tokens: Vec<Token>,
}

/// A segment's vocabulary as it is written, and the codewords for its tokens.
pub(crate) struct Lexicon {
    pub(super) written: Vec<u8>,
    /// What the codewords of all blocks add up to.
    pub(super) total_bits: u64,
    /// For each numbering, each token's codeword. A codeword of no length is not
    /// one, but the index of a spelling.
    pub(super) codewords: Vec<Vec<PackedCodeword>>,
    /// If there are any, tokens 0 to 255 are the bytes in every numbering.
    pub(super) spellings: Spellings,
}

/// Tokens that are too rare for an entry. Each is written as the longest entry
/// that it begins with, and then byte by byte.
#[derive(Default)]
pub(super) struct Spellings {
    pub(super) stems: Vec<PackedCodeword>,
    pub(super) endings: Entries,
}

/// The code for a vocabulary, and the vocabulary as it is written.
pub(super) struct VocabularyCode {
    pub(super) written: Vec<u8>,
    /// For each entry of the vocabulary given; of no length if its count was 0.
    pub(super) codewords: Vec<PackedCodeword>,
    /// What the codewords of all tokens add up to.
    pub(super) bits: u64,
}

impl VocabularyCode {
    /// Codes those of the ascending `entries` that have a count. There must be
    /// at least two, as a code has at least two codewords.
    pub(super) fn new(entries: &Entries, counts: &[u32], threads: usize) -> Self {
        let used =
            || entries.iter().zip(counts).filter(|&(_, &count)| count > 0).map(|(entry, _)| entry);
        let build_code = || {
            let lengths = lengths(counts, MAX_ENTRY_CODEWORD);
            (packed_codewords(&lengths), coded_bits(counts, &lengths), lengths)
        };
        let threads = threads_for(entries.len(), threads);
        let (front_coded, (codewords, bits, mut lengths)) =
            threads::join(threads, || vocabulary::front_code(used()), build_code);

        lengths.retain(|&length| length > 0);
        let mut written = Vec::new();
        front_coded.write(&lengths, &mut written);
        Self { written, codewords, bits }
    }
}

/// How many of `threads` are worth starting for a vocabulary of this size.
pub(super) fn threads_for(entries: usize, threads: usize) -> usize {
    /// These take about ten times as long as starting a thread.
    const ENTRIES_PER_THREAD: usize = 8 << 10;
    threads.min(entries / ENTRIES_PER_THREAD).max(1)
}

/// Gives counts to the first entries until two have one, as a code needs.
pub(super) fn ensure_two(counts: &mut [u32]) {
    while counts.iter().filter(|&&count| count > 0).nth(1).is_none() {
        counts[usize::from(counts[0] > 0)] = 1;
    }
}

pub(super) fn packed_codewords(lengths: &[u8]) -> Vec<PackedCodeword> {
    let pairs = codewords(lengths).into_iter().zip(lengths);
    pairs.map(|(codeword, &length)| PackedCodeword::new(codeword, length)).collect()
}

impl Lexicon {
    /// The codeword of each token of a block, or else the index of its spelling.
    fn look_up<'a>(&'a self, block: &'a Tokens) -> impl Iterator<Item = PackedCodeword> + 'a {
        let codewords = &self.codewords[block.numbering][..];
        block.tokens.iter().map(|token| codewords[token.number()])
    }

    /// Calls `put` with each codeword of a block, spelling out what has to be.
    fn spell(&self, block: &Tokens, mut put: impl FnMut(PackedCodeword)) {
        let bytes = &self.codewords[block.numbering];
        self.look_up(block).for_each(|codeword| match codeword.unpack() {
            (index, 0) => {
                put(self.spellings.stems[index as usize]);
                let ending = self.spellings.endings.get(index as usize);
                ending.iter().for_each(|&byte| put(bytes[usize::from(byte)]));
            }
            _ => put(codeword),
        });
    }

    /// The bits that the codewords of a block add up to.
    pub(super) fn bits(&self, block: &Tokens) -> usize {
        let length = |codeword: PackedCodeword| codeword.unpack().1 as usize;
        if self.spellings.stems.is_empty() {
            return self.look_up(block).map(length).sum();
        }
        let mut bits = 0;
        self.spell(block, |codeword| bits += length(codeword));
        bits
    }

    /// Replaces `codewords` with those of a block.
    pub(super) fn encode(&self, block: &Tokens, codewords: &mut Vec<PackedCodeword>) {
        codewords.clear();
        if self.spellings.stems.is_empty() {
            codewords.extend(self.look_up(block));
        } else {
            self.spell(block, |codeword| codewords.push(codeword));
        }
    }
}
