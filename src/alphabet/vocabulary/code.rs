//! From a sorted vocabulary with counts, and blocks that are strings of token numbers, to a
//! header and codewords.

use std::sync::{Arc, OnceLock};

use crate::alphabet::bytes::ByteBlock;
use crate::alphabet::coder::workers::ThreadBuffers;
use crate::alphabet::coder::{Coded, Record};
use crate::code::Limiting;
use crate::code::{coded_bits, codewords, lengths};
use crate::format::block::{self, Content};
use crate::format::entries::Entries;
use crate::format::record::{Draft, Kind};
use crate::format::vocabulary;
use crate::kernel::{MAX_ENTRY_CODEWORD, PackedCodeword, Token};
use crate::threads::pool::ThreadPool;

/// What the frequency pass has made of a block.
pub(crate) enum Counted {
    Tokens(Tokens),
    /// It has no share in the vocabulary.
    Bytes(ByteBlock),
}

impl Counted {
    fn length(&self) -> usize {
        match self {
            Self::Tokens(Tokens { content, .. }) | Self::Bytes(ByteBlock { content, .. }) => {
                content.length
            }
        }
    }
}

/// A block as tokens. They are kept from the frequency pass, since finding them
/// takes several times as long as coding them.
pub(crate) struct Tokens {
    pub(crate) content: Content,
    /// Which numbering they are in: each thread has counted in its own.
    pub(crate) numbering: usize,
    pub(crate) tokens: Vec<Token>,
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
    pub(crate) fn new(entries: &Entries, counts: &mut [u32], pool: &ThreadPool) -> Self {
        // A code has at least two codewords.
        while counts.iter().filter(|&&count| count > 0).nth(1).is_none() {
            counts[usize::from(counts[0] > 0)] = 1;
        }
        let counts = &*counts;
        let used =
            || entries.iter().zip(counts).filter(|&(_, &count)| count > 0).map(|(entry, _)| entry);
        // Another thread may prepare the entries for the header while this one builds the code.
        let front_coded = OnceLock::new();
        let front_code = || _ = front_coded.get_or_init(|| vocabulary::front_code(used()));
        let helpers = usize::from(threads_for(entries.len(), pool) > 1);
        let (mut lengths, codewords) = pool.together(helpers, front_code, || {
            // Words 3. The counts give a tree, its depths the lengths, and those the codewords.
            let lengths = lengths(counts, MAX_ENTRY_CODEWORD);
            let codewords = packed_codewords(&lengths);
            front_code();
            (lengths, codewords)
        });
        let front_coded = front_coded.into_inner().expect("one of the two has made it");
        let bits = coded_bits(counts, &lengths);

        lengths.retain(|&length| length > 0);
        let mut written = Vec::new();
        // Words 4. The header has each word, and the length of its codeword.
        front_coded.write(&lengths, &mut written);
        Self { written, bits, codewords: vec![codewords], ..Self::default() }
    }

    /// Codes the `counted` blocks of a segment from a `start` on, as blocks of this `kind`.
    pub(in crate::alphabet) fn code(
        mut self,
        kind: Kind,
        mut start: usize,
        counted: Vec<Counted>,
    ) -> Coded {
        let mut coded = Coded::default();
        if counted.iter().any(|block| matches!(block, Counted::Tokens(_))) {
            coded.push_header(None, Some(&std::mem::take(&mut self.written)));
            coded.size += (self.bits / 8) as usize;
        }
        let vocabulary = Arc::new(self);
        for block in counted {
            let length = block.length();
            match block {
                Counted::Bytes(block) => block.add_to(&mut coded, start, None),
                Counted::Tokens(tokens) => {
                    let block =
                        TokenBlock { kind, start, tokens, vocabulary: Arc::clone(&vocabulary) };
                    coded.push(block, block::entries_overhead(length));
                }
            }
            start += length;
        }
        coded
    }
}

/// A block as tokens, and the vocabulary that has their codewords.
struct TokenBlock {
    kind: Kind,
    start: usize,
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

impl Record for TokenBlock {
    fn write(&self, data: &[u8], buffers: &mut ThreadBuffers, draft: &mut Draft) {
        let ThreadBuffers { codewords, bits, .. } = buffers;
        let content = self.tokens.content;
        // Words 5. The payload is the codeword of each token.
        self.look_up(codewords);
        content.write(self.kind, draft, |body| {
            block::write_entries(content.length, codewords, bits, body);
        });
        // Under a code that was made for all blocks, one may grow, and pass the limit for a body.
        if block::payload_size(draft) > content.length {
            let data = &data[self.start..][..content.length];
            ByteBlock::count(data, Limiting::Optimal).write(data, None, bits, draft);
        }
    }
}

/// How many threads are worth waking for a vocabulary of this size.
pub(super) fn threads_for(entries: usize, pool: &ThreadPool) -> usize {
    /// These take about ten times as long as waking a thread.
    const ENTRIES_PER_THREAD: usize = 8 << 10;
    pool.size().min(entries / ENTRIES_PER_THREAD).max(1)
}

pub(crate) fn packed_codewords(lengths: &[u8]) -> Vec<PackedCodeword> {
    let pairs = codewords(lengths).into_iter().zip(lengths);
    pairs.map(|(codeword, &length)| PackedCodeword::new(codeword, length)).collect()
}
