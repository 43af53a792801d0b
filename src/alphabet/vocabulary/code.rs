//! From a sorted vocabulary with counts, and blocks that are strings of token numbers, to a
//! header and codewords.

use std::sync::{Arc, Mutex, OnceLock, Weak};

use crate::alphabet::coder::{Offer, Part, Payload};
use crate::alphabet::plan::Blocks;
use crate::alphabet::workers::Buffers;
use crate::code::{coded_bits, codewords, lengths};
use crate::format::block::{Content, entries_overhead, entries_size};
use crate::format::entries::Entries;
use crate::format::record::{Draft, Kind};
use crate::format::vocabulary;
use crate::kernel::{MAX_ENTRY_CODEWORD, PackedCodeword, Token};
use crate::threads::crew::Crew;
use crate::{Result, threads};

/// A block as tokens. They are kept from the frequency pass, since finding them
/// takes several times as long as coding them.
pub(crate) struct Tokens {
    pub(crate) block: usize,
    /// The kind of block that they make.
    pub(crate) kind: Kind,
    /// Which numbering they are in: each thread has counted in its own.
    pub(crate) numbering: usize,
    pub(crate) tokens: Vec<Token>,
    /// Where their buffer goes afterwards. Fresh memory would have to be faulted in.
    pub(crate) spare: Weak<Mutex<Vec<Vec<Token>>>>,
}

impl Drop for Tokens {
    fn drop(&mut self) {
        if let Some(spare) = self.spare.upgrade() {
            threads::lock(&spare).push(std::mem::take(&mut self.tokens));
        }
    }
}

/// A segment's vocabulary as it is written, and the codewords for its tokens.
#[derive(Default)]
pub(crate) struct Vocabulary {
    written: Vec<u8>,
    /// What the codewords of all blocks add up to.
    bits: u64,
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

impl Vocabulary {
    /// Codes those of the ascending `entries` that have a count, in one numbering: theirs.
    pub(crate) fn new(entries: &Entries, counts: &mut [u32], crew: &Crew) -> Self {
        // A code has at least two codewords.
        while counts.iter().filter(|&&count| count > 0).nth(1).is_none() {
            counts[usize::from(counts[0] > 0)] = 1;
        }
        let counts = &*counts;
        let used =
            || entries.iter().zip(counts).filter(|&(_, &count)| count > 0).map(|(entry, _)| entry);
        // The two halves of the work take about as long.
        let front_coded = OnceLock::new();
        let front_code = || _ = front_coded.get_or_init(|| vocabulary::front_code(used()));
        let helpers = usize::from(threads_for(entries.len(), crew) > 1);
        let (mut lengths, codewords) = crew.together(helpers, front_code, |_| {
            let lengths = lengths(counts, MAX_ENTRY_CODEWORD);
            let codewords = packed_codewords(&lengths);
            front_code();
            (lengths, codewords)
        });
        let front_coded = front_coded.into_inner().expect("one of the two has made it");
        let bits = coded_bits(counts, &lengths);

        lengths.retain(|&length| length > 0);
        let mut written = Vec::new();
        front_coded.write(&lengths, &mut written);
        Self { written, bits, codewords: vec![codewords], ..Self::default() }
    }

    /// Gives each block its share of the bits by its number of tokens. Only their total is exact.
    pub(in crate::alphabet) fn offer(mut self, counted: Vec<Tokens>, blocks: &dyn Blocks) -> Offer {
        let mut total: u64 = counted.iter().map(|block| block.tokens.len() as u64).sum();
        let (written, mut bytes) = (std::mem::take(&mut self.written), self.bits / 8);
        let vocabulary = Arc::new(self);
        let parts = counted.into_iter().map(|tokens| {
            let (block, count) = (tokens.block, tokens.tokens.len() as u64);
            let (content, share) = (blocks.content(block), bytes * count / total);
            (bytes, total) = (bytes - share, total - count);
            let payload =
                Box::new(TokenBlock { content, tokens, vocabulary: Arc::clone(&vocabulary) });
            Part {
                blocks: block..block + 1,
                size: share as usize + entries_overhead(content.length),
                payloads: vec![payload],
            }
        });
        Offer { parts: parts.collect(), vocabulary: Some(written) }
    }
}

/// A block as tokens, and the vocabulary that has their codewords.
struct TokenBlock {
    content: Content,
    tokens: Tokens,
    vocabulary: Arc<Vocabulary>,
}

impl TokenBlock {
    /// Fills `codewords` with those of the block, spelling out what has to be.
    fn look_up(&self, codewords: &mut Vec<PackedCodeword>) {
        let Spellings { stems, endings } = &self.vocabulary.spellings;
        let known = &self.vocabulary.codewords[self.tokens.numbering][..];
        let looked_up = self.tokens.tokens.iter().map(|token| known[token.number()]);
        codewords.clear();
        if stems.is_empty() {
            return codewords.extend(looked_up);
        }
        looked_up.for_each(|codeword| match codeword.unpack() {
            (index, 0) => {
                let ending =
                    endings.get(index as usize).iter().map(|&byte| known[usize::from(byte)]);
                codewords.extend([stems[index as usize]].into_iter().chain(ending));
            }
            _ => codewords.push(codeword),
        });
    }
}

impl Payload for TokenBlock {
    fn write(&self, _: &dyn Blocks, buffers: &mut Buffers, draft: &mut Draft) -> Result<()> {
        self.look_up(&mut buffers.codewords);
        self.content.write_entries(self.tokens.kind, &buffers.codewords, &mut buffers.bits, draft);
        Ok(())
    }

    fn measure(&self, buffers: &mut Buffers) -> Option<usize> {
        self.look_up(&mut buffers.codewords);
        Some(entries_size(self.content.length, &buffers.codewords))
    }
}

/// How many threads are worth waking for a vocabulary of this size.
pub(super) fn threads_for(entries: usize, crew: &Crew) -> usize {
    /// These take about ten times as long as waking a thread.
    const ENTRIES_PER_THREAD: usize = 8 << 10;
    crew.size().min(entries / ENTRIES_PER_THREAD).max(1)
}

pub(crate) fn packed_codewords(lengths: &[u8]) -> Vec<PackedCodeword> {
    let pairs = codewords(lengths).into_iter().zip(lengths);
    pairs.map(|(codeword, &length)| PackedCodeword::new(codeword, length)).collect()
}
