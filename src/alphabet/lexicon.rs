//! The vocabulary coder: from counted tokens to a header and codewords.
//!
//! Chars, words and phrases all end up here, as a sorted vocabulary with counts,
//! and blocks that are strings of token numbers.

use crate::code::{codewords, lengths};
use crate::format::record::Kind;
use crate::format::vocabulary::{self, Entries};
use crate::kernel::{MAX_ENTRY_CODEWORD, PackedCodeword, Token};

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
    pub(super) header: Vec<u8>,
    /// For each numbering, each token's codeword. A codeword of no length is not
    /// one, but the index of a spelling.
    codewords: Vec<Vec<PackedCodeword>>,
    spellings: Spellings,
}

/// Tokens that are too rare for an entry. Each is written as the longest entry
/// that it begins with, and then byte by byte.
#[derive(Default)]
pub(super) struct Spellings {
    pub(super) stems: Vec<PackedCodeword>,
    pub(super) endings: Entries,
}

/// The code for a vocabulary, and the vocabulary as it is written.
pub(super) struct Coded {
    pub(super) header: Vec<u8>,
    /// For each entry of the vocabulary given; of no length if its count was 0.
    pub(super) codewords: Vec<PackedCodeword>,
}

impl Coded {
    /// Codes those of the ascending `entries` that have a count. There must be
    /// at least two, as a code has at least two codewords.
    pub(super) fn new(entries: &Entries, counts: &[u32]) -> Self {
        let lengths = lengths(counts, MAX_ENTRY_CODEWORD);
        let (mut used, mut used_lengths) = (Entries::default(), Vec::new());
        for (entry, &length) in entries.iter().zip(&lengths).filter(|&(_, &length)| length > 0) {
            used.push(entry);
            used_lengths.push(length);
        }
        let mut header = Vec::new();
        vocabulary::write(&used, &used_lengths, &mut header);
        Self { header, codewords: packed_codewords(&lengths) }
    }
}

/// Gives a count to one more entry if just one has any, to complete the code.
pub(super) fn ensure_two(counts: &mut [u32]) {
    if counts.iter().filter(|&&count| count > 0).nth(1).is_none() {
        counts[usize::from(counts[0] > 0)] = 1;
    }
}

pub(super) fn packed_codewords(lengths: &[u8]) -> Vec<PackedCodeword> {
    let pairs = codewords(lengths).into_iter().zip(lengths);
    pairs.map(|(codeword, &length)| PackedCodeword::new(codeword, length)).collect()
}

impl Lexicon {
    /// If there are `spellings`, tokens 0 to 255 are the bytes in every numbering.
    pub(super) fn new(
        header: Vec<u8>,
        codewords: Vec<Vec<PackedCodeword>>,
        spellings: Spellings,
    ) -> Self {
        Self { header, codewords, spellings }
    }

    /// Calls `put` with each codeword of a block.
    #[inline]
    fn for_each_codeword(&self, block: &Tokens, mut put: impl FnMut(PackedCodeword)) {
        let codewords = &self.codewords[block.numbering][..];
        for token in &block.tokens {
            let codeword = codewords[token.number()];
            if let (index, 0) = codeword.unpack() {
                put(self.spellings.stems[index as usize]);
                let ending = self.spellings.endings.get(index as usize);
                ending.iter().for_each(|&byte| put(codewords[usize::from(byte)]));
            } else {
                put(codeword);
            }
        }
    }

    /// The bits that the codewords of a block add up to.
    pub(super) fn bits(&self, block: &Tokens) -> usize {
        let mut bits = 0;
        self.for_each_codeword(block, |codeword| bits += codeword.unpack().1 as usize);
        bits
    }

    /// Replaces `codewords` with those of a block.
    pub(super) fn encode(&self, block: &Tokens, codewords: &mut Vec<PackedCodeword>) {
        // A local vector keeps its length in a register.
        let mut output = std::mem::take(codewords);
        output.clear();
        self.for_each_codeword(block, |codeword| output.push(codeword));
        *codewords = output;
    }
}
