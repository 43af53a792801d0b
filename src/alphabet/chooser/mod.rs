//! The choice among alphabets for a segment. It knows their sizes, and that the last suits any
//! data.
//!
//! 1. Each block gets a first [`look`], and neighbours that look alike make a [`stretch`].
//! 2. Each alphabet estimates its size for each stretch, from a sample. One that knows a stretch
//!    for its own kind of data spares itself that, and all others but the last. Long prose
//!    gets no estimates.
//! 3. The alphabets take turns. Each codes those stretches in full where it may beat what has been
//!    coded so far, unless one after it expects to do clearly better.
//! 4. The [`path`] is the smallest way through the segment with what has been coded. Where parts
//!    overlap and leave a hole in it, the last alphabet fills that.
//!
//! So a clear winner is the only one to be coded, and a close call is settled by true sizes.

mod choice;
mod look;
mod path;
mod stretch;

use std::ops::Range;

use super::bytes::ByteBlocks;
use super::coder::{Coder, Offer};
use super::estimate::Estimate;
use super::levels;
use super::name::Alphabet;
use super::plan::{Blocks, Plan};
use super::recurrence::Recurrence;
use super::sample::Sample;
use super::survey::Survey;
use super::workers::{Buffers, Workers};
use crate::Result;
use choice::Choice;
pub(crate) use look::Look;

/// An alphabet is not coded for a gain of less than one part in this many, which is the noise in
/// an estimate for random bytes.
const LEAST_GAIN: usize = 100;

/// A stretch of so many blocks of prose that has been counted at once gets no estimates, unless
/// this percentage of it is long repeats. They would take a tenth of the time of a book, and find a
/// gain only where several scripts share a segment.
const LONG: usize = 4;
const MANY_REPEATS: usize = 15;

/// A stretch is mostly noise if less than one part in this many of it has been saved.
const MOSTLY_NOISE: usize = 20;

/// The alphabets that compete with bytes for each segment of a stream.
pub(crate) struct Chooser {
    /// In the order of their turns.
    coders: Vec<Box<dyn Coder>>,
    /// Whether an alphabet was asked for, and so has only to beat storing.
    is_forced: bool,
    /// Whether size is all that counts.
    is_best: bool,
    /// The turn of the last alphabet that has coded anything.
    last_turn: Option<usize>,
}

/// A stretch, and each alphabet's estimate for it, in the order of their turns.
struct Contest {
    blocks: Range<usize>,
    estimates: Vec<Option<Estimate>>,
}

impl Chooser {
    /// `None` if there is nothing to choose but bytes.
    pub(crate) fn new(level: u32, asked: Option<Alphabet>, threads: usize) -> Option<Self> {
        let coders = levels::coders(level, asked, threads);
        let is_best = levels::effort(level).is_best;
        (!coders.is_empty()).then_some(Self {
            coders,
            is_forced: asked.is_some(),
            is_best,
            last_turn: None,
        })
    }

    /// Takes the first look at the block at `index`, on any thread.
    pub(crate) fn look(&self, index: usize, data: &[u8], buffers: &mut Buffers) -> Look {
        Look::new(index, data, &self.coders, buffers)
    }

    /// Chooses how to write the `blocks`, given the look at each.
    pub(crate) fn choose(
        &mut self,
        looks: Vec<Look>,
        blocks: &dyn Blocks,
        workers: &Workers,
    ) -> Result<Choice> {
        let stretches = stretch::stretches(&looks);
        let (bytes, profiles, prints, counted_by): (_, Vec<_>, _, Vec<_>) = looks
            .into_iter()
            .map(|look| (look.bytes, look.profile, look.prints, look.counted_by))
            .collect();
        let mut bytes = ByteBlocks::new(bytes);
        let recurrence = Recurrence::new(&profiles, prints);
        let segment = Survey { blocks, profiles, recurrence, workers };
        let contests = workers.map(stretches.into_iter(), |buffers, stretch| {
            self.estimate(stretch, &counted_by, &segment, buffers)
        })?;

        let as_bytes: Vec<usize> = (0..bytes.len()).map(|block| bytes.likely_size(block)).collect();
        // For each block, about the smallest size that it has been coded in.
        let mut in_hand = as_bytes.clone();
        let mut offers = Vec::new();
        for (turn, coder) in self.coders.iter_mut().enumerate() {
            let mut is_wanted: Vec<bool> = counted_by.iter().map(|&by| by == Some(turn)).collect();
            for contest in &contests {
                if self.is_forced || contest.is_worth_coding(turn, &in_hand, &segment) {
                    is_wanted[contest.blocks.clone()].fill(true);
                }
            }
            let wanted: Vec<usize> = (0..bytes.len()).filter(|&block| is_wanted[block]).collect();
            if !wanted.is_empty() {
                if self.last_turn.replace(turn).is_some_and(|last| last != turn) {
                    workers.start_afresh();
                }
                let offer = coder.code(&wanted, &segment)?;
                lower(&mut in_hand, &offer, &segment);
                offers.push(offer);
            }
        }
        let orphans = path::orphans(&offers, &as_bytes, &in_hand);
        if let Some(last) =
            self.coders.last_mut().filter(|_| !self.is_forced && !orphans.is_empty())
        {
            offers.push(last.code(&orphans, &segment)?);
        }
        bytes.count_contenders(&in_hand, blocks, workers)?;
        path::measure_contested(&mut offers, &bytes, workers)?;
        let path = path::shortest(offers, &bytes, self.is_forced);
        Ok(Choice::new(path, bytes, self.is_forced))
    }

    /// Has each alphabet estimate a stretch, but for one that has counted all its `blocks` already.
    fn estimate(
        &self,
        blocks: Range<usize>,
        counted_by: &[Option<usize>],
        segment: &Survey<'_>,
        buffers: &mut Buffers,
    ) -> Result<Contest> {
        let is_settled = !self.is_best
            && blocks.len() >= LONG
            && blocks
                .clone()
                .all(|block| counted_by[block].is_some() && segment.profiles[block].is_prose())
            && segment.recurrence.percent_in_long_repeats(blocks.clone()) < MANY_REPEATS;
        if self.is_forced || is_settled {
            return Ok(Contest { blocks, estimates: vec![None; self.coders.len()] });
        }
        let mut read_into = std::mem::take(&mut buffers.sample);
        let sample = Sample::new(blocks.clone(), segment, &mut read_into)?;
        let mut estimates: Vec<Option<Estimate>> = Vec::new();
        for (turn, coder) in self.coders.iter().enumerate() {
            let has_counted = counted_by[blocks.clone()].iter().all(|&by| by == Some(turn));
            let is_taken = estimates.iter().flatten().any(|estimate| estimate.is_own);
            let is_asked = !has_counted && (!is_taken || turn + 1 == self.coders.len());
            let estimate = is_asked.then(|| coder.estimate(&sample, buffers)).flatten();
            estimates.push(if is_taken {
                estimate.map(Estimate::with_less_doubt)
            } else {
                estimate
            });
        }
        buffers.sample = read_into;
        Ok(Contest { blocks, estimates })
    }
}

impl Contest {
    /// Whether the alphabet whose `turn` it is may beat what is `in_hand` and what is to come.
    fn is_worth_coding(&self, turn: usize, in_hand: &[usize], segment: &Survey<'_>) -> bool {
        let Some(estimate) = self.estimates[turn] else { return false };
        let in_hand: usize = in_hand[self.blocks.clone()].iter().sum();
        // What gains amid noise, such as the directory of an archive, is too small for a sample to
        // meet. The last alphabet mostly gains more on it, and is quick on the noise.
        let length = segment.length(self.blocks.clone());
        let saved = length.saturating_sub(in_hand);
        let is_amid_noise = (length / LEAST_GAIN..length / MOSTLY_NOISE).contains(&saved);
        if is_amid_noise && turn + 1 == self.estimates.len() {
            return true;
        }
        let may_gain = estimate.least < in_hand - in_hand / LEAST_GAIN;
        let mut to_come = self.estimates[turn + 1..].iter().flatten();
        may_gain && !to_come.any(|later| later.outdoes(estimate))
    }
}

/// Lowers the size `in_hand` for each block to its share of `offer`, vocabulary included.
fn lower(in_hand: &mut [usize], offer: &Offer, segment: &Survey<'_>) {
    let payloads: u64 = offer.parts.iter().map(|part| part.size as u64).sum();
    let in_all = payloads + offer.vocabulary.as_ref().map_or(0, Vec::len) as u64;
    for part in &offer.parts {
        let size = part.size as u64 * in_all / payloads;
        let length = segment.length(part.blocks.clone()) as u64;
        for block in part.blocks.clone() {
            let share = size * segment.profiles[block].length as u64 / length;
            in_hand[block] = in_hand[block].min(share as usize);
        }
    }
}
