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
use std::sync::Weak;

use super::coder::{Coder, Offer, Setup, Visit};
use super::estimate::Estimate;
use super::sample::Sample;
use super::survey::Survey;
use super::vocabulary::code::{Tokens, Vocabulary};
use super::workers::Buffers;
use super::{profile, seen};
use crate::Result;
use crate::format::record::Kind;
use crate::threads::crew::Crew;
use learned::Phrases;

/// The first phrases are frequent, so a sample of this size shows them as well.
const SAMPLE: usize = 512 << 10;

/// The merges in each round, first on the sample and then on all of the text. A
/// parse takes longer than several merges, and each further round gains about 1%.
const MERGES_ON_SAMPLE: [usize; 3] = [4, 4, 4];
const MERGES_ON_ALL: [usize; 2] = [5, 0];

/// Data that shrinks to one part in this many has repeats far longer than phrases. It is spared
/// the learning, unless it is so short that this is quick.
const LONG_REPEATS: usize = 8;
const QUICKLY_LEARNED: usize = 1 << 20;

/// Learns the phrases of `texts`, which add up to less than 4 GiB. An entry has to save
/// `thrift` times what it costs.
pub(super) fn learn(texts: &[&[u8]], thrift: u64, crew: &Crew) -> Phrases {
    let mut phrases = Phrases::new(thrift);
    let thinning = texts.iter().map(|text| text.len()).sum::<usize>().div_ceil(SAMPLE).max(1);
    let sample: Vec<&[u8]> = texts.iter().flat_map(|text| profile::share(text, thinning)).collect();
    // With no counts yet every byte costs alike, and this parse only counts them.
    phrases.parse(&sample, crew);
    MERGES_ON_SAMPLE.into_iter().for_each(|merges| grow(&mut phrases, &sample, merges, crew));
    MERGES_ON_ALL.into_iter().for_each(|merges| grow(&mut phrases, texts, merges, crew));
    phrases.parse(texts, crew);
    phrases
}

fn grow(phrases: &mut Phrases, texts: &[&[u8]], merges: usize, crew: &Crew) {
    let parser = phrases.parse(texts, crew);
    prune::prune(phrases, &parser, crew);
    for _ in 0..merges {
        if !merge::merge(phrases, crew) {
            break;
        }
    }
}

pub(super) fn coder(_: Setup) -> Box<dyn Coder> {
    Box::new(PhraseCoder)
}

pub(super) fn symbols(blocks: &[&[u8]], visit: Visit<'_>) -> io::Result<()> {
    let Phrases { entries, parses, .. } = learn(blocks, 1, &Crew::new(1));
    parses.iter().flatten().try_for_each(|token| visit(0, entries.get(token.number())))
}

struct PhraseCoder;

impl Coder for PhraseCoder {
    /// Only learning can tell what phrases gain, so this is no more than a floor.
    fn estimate(&self, sample: &Sample<'_>, _: &mut Buffers) -> Option<Estimate> {
        let is_text = sample.profile.is_prose() || sample.profile.has_wide_chars();
        let suits = sample.is_whole() || is_text || seen::strings_recur(sample.data);
        let least = if sample.length <= QUICKLY_LEARNED { 0 } else { sample.length / LONG_REPEATS };
        suits.then_some(Estimate { least, ..Estimate::UNKNOWN })
    }

    /// Learning goes over the text many times, so it is read into memory.
    fn code(&mut self, wanted: &[usize], segment: &Survey<'_>) -> Result<Offer> {
        let (blocks, crew) = (segment.blocks, &segment.workers.crew);
        let mut buffers = vec![Vec::new(); wanted.len()];
        let texts = wanted.iter().zip(&mut buffers).map(|(&block, to)| blocks.read(block, to));
        let mut learned = learn(&texts.collect::<Result<Vec<_>>>()?, 1, crew);
        let (kind, numbering) = (Kind::Phrases, 0);
        let counted = wanted.iter().zip(learned.parses).map(|(&block, tokens)| Tokens {
            block,
            kind,
            numbering,
            tokens,
            spare: Weak::new(),
        });
        let vocabulary = Vocabulary::new(&learned.entries, &mut learned.counts, crew);
        Ok(vocabulary.offer(counted.collect(), blocks))
    }
}
