//! The choice among alphabets for a segment. It knows their sizes and nothing else.
//!
//! Every block can be coded as bytes, and takes an alphabet's offer where that is smaller.
//! An offer with a vocabulary is taken if its blocks save more than the header costs.

use std::ops::Range;

use super::bytes::{Bytes, Tally};
use super::coder::{Block, Blocks, Buffers, Coder, Offer, Part, Setup, Verdict};
use super::levels;
use super::name::Alphabet;
use crate::format::block::Content;
use crate::format::record::{Draft, Kind};
use crate::format::segment;
use crate::{Result, threads};

/// The alphabets that compete for each segment of a stream.
pub(crate) struct Chooser {
    coders: Vec<Box<dyn Coder>>,
    setup: Setup,
}

/// What the frequency pass found in a block: its bytes, and each coder's verdict.
type Found = (Tally, Vec<Verdict>);

/// How a segment is to be written.
pub(crate) struct Choice {
    setup: Setup,
    bytes: Bytes,
    /// For each block, what takes the place of bytes, if anything.
    parts: Vec<Option<Part>>,
    vocabulary: Option<Vec<u8>>,
}

impl Chooser {
    pub(crate) fn new(level: u32, asked: Option<Alphabet>, threads: usize) -> Self {
        let setup = Setup { is_forced: asked.is_some(), threads };
        Self { coders: levels::coders(level, asked, setup), setup }
    }

    /// Shows every alphabet the block at `index`, which is one of `count`.
    pub(crate) fn look(&self, index: usize, count: usize, data: &[u8], to: &mut Buffers) -> Found {
        let may_lose = !self.setup.is_forced && !self.coders.is_empty();
        let (bytes, sample) = Tally::new(data, Content::of(data), may_lose);
        let (is_alone, as_bytes) = (count == 1, bytes.size(None));
        let mut block = Block { index, is_alone, sample, as_bytes, is_wanted: false };
        let verdicts = self.coders.iter().map(|coder| {
            let verdict = if bytes.is_run() { Verdict::Unsuited } else { coder.look(&block, to) };
            block.is_wanted |= !matches!(verdict, Verdict::Unsuited);
            verdict
        });
        let verdicts = verdicts.collect();
        (bytes, verdicts)
    }

    /// Gets each alphabet's offer, and takes the smallest.
    pub(crate) fn choose(&mut self, found: Vec<Found>, blocks: &dyn Blocks) -> Result<Choice> {
        let (tallies, mut verdicts): (_, Vec<_>) = found.into_iter().unzip();
        let (bytes, parts) = (Bytes::new(tallies), verdicts.iter().map(|_| None).collect());
        let mut choice = Choice { setup: self.setup, bytes, parts, vocabulary: None };
        let mut best: Option<Offer> = None;
        for coder in &mut self.coders {
            let mut wanted = Vec::new();
            for (block, verdicts) in verdicts.iter_mut().enumerate() {
                match verdicts.remove(0) {
                    Verdict::Unsuited => {}
                    Verdict::Wanted => wanted.push(block),
                    Verdict::Counted(part) if choice.saving(&part) > 0 => choice.take(part),
                    Verdict::Counted(_) => {}
                }
            }
            if !wanted.is_empty() {
                let offer = coder.count(&wanted, blocks)?;
                if choice.gains_by(&offer, best.as_ref(), blocks)? {
                    best = Some(offer);
                }
            }
        }
        let Offer { vocabulary, parts } = best.unwrap_or_default();
        parts.into_iter().for_each(|part| choice.take(part));
        Ok(Choice { vocabulary, ..choice })
    }
}

impl Choice {
    fn take(&mut self, part: Part) {
        let block = part.block;
        self.parts[block] = Some(part);
    }

    /// What `part` saves over what its block has so far.
    fn saving(&self, part: &Part) -> isize {
        let to_beat = match &self.parts[part.block] {
            _ if self.setup.is_forced => self.bytes.length(part.block),
            Some(taken) => taken.size,
            None => self.bytes.size(part.block),
        };
        to_beat as isize - part.size as isize
    }

    /// Whether `offer` beats the `best` one so far, or else doing without a vocabulary.
    fn gains_by(&mut self, offer: &Offer, best: Option<&Offer>, all: &dyn Blocks) -> Result<bool> {
        let header = |offer: &Offer| offer.vocabulary.as_ref().map_or(0, Vec::len) as isize;
        let (frame, threads) = (Draft::MAX_FRAME as isize, self.setup.threads);
        // Measuring takes a pass over the symbols, and most text wins without.
        let roughly: isize = offer.parts.iter().map(|part| self.saving(part)).sum();
        if best.is_none() && roughly > header(offer) + frame {
            return Ok(true);
        }
        self.bytes.count_all(all, threads, best.is_none())?;
        // The least and the most that an offer saves if only the blocks that gain take it.
        let saving = |offer: &Offer| -> Range<isize> {
            let savings = threads::map(&mut vec![(); threads], offer.parts.iter(), |(), part| {
                let Range { start, end } = part.coding.measure().unwrap_or(part.size..part.size);
                [end, start].map(|size| self.saving(part) + part.size as isize - size as isize)
            });
            let total = |end: usize| savings.iter().map(|both| both[end].max(0)).sum::<isize>();
            total(0) - header(offer) - frame..total(1) - header(offer)
        };
        Ok(saving(offer).start > best.map_or(0, |best| saving(best).end))
    }

    /// Writes the segment header. Returns whether there is one: blocks that share
    /// nothing need none.
    pub(crate) fn write_header(&mut self, draft: &mut Draft) -> bool {
        let shared = self.bytes.settle_shared_code(|block| self.parts[block].is_none());
        let vocabulary = self.vocabulary.as_deref();
        draft.fill(Kind::Segment, 0, |body| segment::write(shared, vocabulary, body));
        shared.is_some() || vocabulary.is_some()
    }

    /// Writes a block as it was chosen, unless it turns out to be smaller as bytes.
    pub(crate) fn write(
        &self,
        block: usize,
        blocks: &dyn Blocks,
        buffers: &mut Buffers,
        draft: &mut Draft,
    ) -> Result<()> {
        let mut size = usize::MAX;
        if let Some(part) = &self.parts[block] {
            part.coding.write(blocks, buffers, draft)?;
            size = blocks.content(block).payload_size(draft);
        }
        let stands = self.setup.is_forced && size <= self.bytes.length(block);
        if stands { Ok(()) } else { self.bytes.write(block, size, blocks, buffers, draft) }
    }
}
