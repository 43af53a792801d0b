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

pub(super) mod learned;
mod merge;
mod prune;

use std::io;
use std::ops::Range;

use super::bytes;
use super::coder::sample;
use super::coder::segment::Segment;
use super::coder::workers::Scratch;
use super::coder::{Coded, Coder, Effort, Probe, Visit};
use super::vocabulary::code::{Counted, Tokens, Vocabulary};
use crate::format::block::Content;
use crate::format::record::Kind;
use crate::threads::pool::ThreadPool;
use learned::Phrases;

/// The first phrases are frequent, so a sample of this size shows them as well.
const SAMPLE: usize = 512 << 10;

/// The merges in each round, first on the sample and then on all of the text. A
/// parse takes longer than several merges, and each further round gains about 1%.
const MERGES_ON_SAMPLE: [usize; 3] = [4, 4, 4];
const MERGES_ON_ALL: [usize; 2] = [5, 0];

/// Learns the phrases of `texts`, which add up to less than 4 GiB. An entry has to save
/// `thrift` times what it costs.
pub(super) fn learn(texts: &[&[u8]], thrift: u64, pool: &ThreadPool) -> Phrases {
    let mut phrases = Phrases::new(thrift);
    let thinning = texts.iter().map(|text| text.len()).sum::<usize>().div_ceil(SAMPLE).max(1);
    let sample: Vec<&[u8]> = texts.iter().flat_map(|text| sample::share(text, thinning)).collect();
    // With no counts yet every byte costs alike, and this parse only counts them.
    phrases.parse(&sample, pool);
    MERGES_ON_SAMPLE.into_iter().for_each(|merges| grow(&mut phrases, &sample, merges, pool));
    MERGES_ON_ALL.into_iter().for_each(|merges| grow(&mut phrases, texts, merges, pool));
    phrases.parse(texts, pool);
    phrases
}

fn grow(phrases: &mut Phrases, texts: &[&[u8]], merges: usize, pool: &ThreadPool) {
    let parser = phrases.parse(texts, pool);
    prune::prune(phrases, &parser, pool);
    for _ in 0..merges {
        if !merge::merge(phrases, pool) {
            break;
        }
    }
}

pub(super) fn symbols(blocks: &[&[u8]], visit: Visit<'_>) -> io::Result<()> {
    let Phrases { entries, parses, .. } = learn(blocks, 1, &ThreadPool::new(1));
    parses.iter().flatten().try_for_each(|token| visit(0, entries.get(token.number())))
}

pub(super) struct PhraseCoder;

impl Coder for PhraseCoder {
    fn size(&self, probe: &Probe<'_>, _: Effort, _: &mut Scratch) -> usize {
        code(0, &[probe.data], &ThreadPool::new(1)).size
    }

    fn code(&mut self, regions: &[Range<usize>], segment: &Segment<'_>) -> Vec<Coded> {
        let code_region = |region: &Range<usize>| {
            let texts: Vec<_> =
                region.clone().map(|block| segment.bytes(block..block + 1)).collect();
            let coded = code(segment.blocks[region.start].start, &texts, &segment.workers.pool);
            bytes::unless_shrunk(coded, region.clone(), segment)
        };
        regions.iter().map(code_region).collect()
    }
}

/// Codes `texts`, which are the blocks of a segment from a `start` on.
fn code(start: usize, texts: &[&[u8]], pool: &ThreadPool) -> Coded {
    let mut learned = learn(texts, 1, pool);
    let counted = texts.iter().zip(learned.parses).map(|(text, tokens)| {
        let content = Content::of(text);
        Counted::Tokens(Tokens { content, numbering: 0, tokens })
    });
    let vocabulary = Vocabulary::new(&learned.entries, &mut learned.counts, pool);
    vocabulary.code(Kind::Phrases, start, counted.collect())
}
