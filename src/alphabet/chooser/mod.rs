//! The choice of alphabet. Nothing outside this folder has a say in it.
//!
//! 1. A segment is cut into units, and each unit gets one alphabet. See [`sampling`].
//! 2. In a [`race`], the real coders code a probe of each unit. The smallest is its favourite.
//! 3. Neighbours with the same favourite make a run, which is coded as one: in long blocks, or
//!    under one vocabulary.
//! 4. Where a race leaves doubt, several alphabets code the run, and the smallest is written.
//! 5. A probe can mislead. Repeats suit any data, so they are the *floor*: they code the run too if
//!    a sample from all over it shows that they may do better.
//! 6. The best level does all this as the one below does. Then those that have come near try
//!    again, in every way.
//!
//! No other alphabet is known here by name. Each states its [`Traits`](super::coder::Traits).

mod race;
mod sampling;

use std::ops::Range;

use super::coder::blocks::{BlockStatistics, Blocks, groups};
use super::coder::segment::{CountedSegment, Place};
use super::coder::standalone::MOST_BLOCKS;
use super::coder::workers::{Scratch, ThreadBuffers, Workers};
use super::coder::{Coded, Probe};
use super::levels::{self, Contender, LastRound};
use super::name::Alphabet;
use crate::format::record::Draft;
use crate::{Dictionary, Result};
use race::{Outcome, Race};
use sampling::Unit;

/// The floor challenges an alphabet that cannot copy if one part in this many is long repeats.
const MANY_REPEATS: usize = 10;

/// A winner has to stay within this percentage of the floor's rate on a sample. The floor does
/// better on all the data, where it has more to copy from.
const BELOW_THE_FLOOR: u64 = 92;

/// An alphabet may win by trying every way if it has come within this percentage of the smallest.
const WORTH_EXHAUSTING: u64 = 120;

/// Chooses how to code each segment of a stream.
pub(crate) struct Chooser {
    level: u32,
    /// `None` if there is no race, and all contenders code all data.
    last_round: Option<LastRound>,
    /// In the order in which they code.
    contenders: Vec<Contender>,
}

/// Units in a row that have the same favourite.
struct Run {
    blocks: Range<usize>,
    outcome: Outcome,
    /// The smallest that it has been coded in so far, and the index of the contender that did.
    best: Option<(Coded, usize)>,
    /// The index of each contender that has coded it, and the size that it has reached.
    sizes: Vec<(usize, usize)>,
}

impl Run {
    fn smallest(&self) -> usize {
        self.best.as_ref().expect("every run has a coder").0.size
    }

    /// Whether the contender with this `index` has coded it nearly as small as any.
    fn is_nearly_won_by(&self, index: usize) -> bool {
        let is_near = |size| race::is_within(WORTH_EXHAUSTING, size, self.smallest());
        self.sizes.iter().any(|&(coder, size)| coder == index && is_near(size))
    }
}

impl Chooser {
    /// Makes a chooser among the alphabets of a `level` or the one that is `asked` for, and a
    /// `dictionary`. `None` if there is nothing to choose but bytes.
    pub(crate) fn new(
        level: u32,
        asked: Option<Alphabet>,
        dictionary: Option<&Dictionary>,
        threads: usize,
    ) -> Option<Self> {
        let contenders = levels::contenders(level, asked, dictionary, threads);
        let last_round = levels::last_round(level, asked);
        (!contenders.is_empty()).then_some(Self { level, last_round, contenders })
    }

    /// Codes the `blocks` of a segment with this `place`. The first have `statistics` already.
    pub(crate) fn code(
        &mut self,
        blocks: &dyn Blocks,
        mut statistics: Vec<BlockStatistics>,
        place: Place,
        workers: &Workers,
    ) -> Result<Coded> {
        let length = blocks.length();
        let contends = |&index: &usize| self.contenders[index].contends(length, place);
        let field: Vec<usize> = (0..self.contenders.len()).filter(contends).collect();
        let has_choice = field.len() > 1 || blocks.len() > 1;
        let count = if has_choice { BlockStatistics::of } else { BlockStatistics::unsampled };
        statistics.extend(workers.read_each(blocks, statistics.len()..blocks.len(), count)?);

        let effort = levels::effort(self.level);
        let tries_twice = effort.is_exhaustive && self.last_round.is_some();
        let first_effort = if tries_twice { levels::effort(self.level.min(9) - 1) } else { effort };
        let statistics = &statistics[..];
        let mut segment =
            CountedSegment { blocks, statistics, place, effort: first_effort, workers };
        let mut runs = self.find_runs(&field, &segment)?;
        segment.effort = first_effort.for_length(length);
        for &index in &field {
            self.code_with(index, &mut runs, &segment, |run| run.outcome.includes(index))?;
        }
        if let Some(&floor) = field.iter().find(|&&index| self.contenders[index].is_floor) {
            let misled = self.misled_runs(floor, &runs, &segment)?;
            self.code_with(floor, &mut runs, &segment, |run| misled.contains(&run.blocks))?;
        }
        segment.effort = effort.for_length(length);
        for index in field {
            // Only those that copy have several ways.
            if tries_twice && self.can_copy(index) {
                self.code_with(index, &mut runs, &segment, |run| run.is_nearly_won_by(index))?;
            }
        }

        let (coded, winners): (Vec<_>, Vec<_>) = runs.into_iter().flat_map(|run| run.best).unzip();
        self.note_winners(&winners);
        Ok(coded.into_iter().collect())
    }

    /// Tells the contenders which of them, by their indices, have won any of a segment.
    pub(crate) fn note_winners(&mut self, winners: &[usize]) {
        for (index, contender) in self.contenders.iter_mut().enumerate() {
            contender.coder.note_outcome(winners.contains(&index));
        }
    }

    fn can_copy(&self, index: usize) -> bool {
        self.contenders[index].coder.traits().can_copy
    }

    /// Has a `field` of contenders race for each unit, and joins neighbours with the same favourite.
    fn find_runs(&self, field: &[usize], segment: &CountedSegment<'_>) -> Result<Vec<Run>> {
        let run = |blocks, outcome| Run { blocks, outcome, best: None, sizes: Vec::new() };
        let Some(last_round) = self.last_round.filter(|_| field.len() > 1) else {
            return Ok(vec![run(0..segment.statistics.len(), Outcome::open_to(field))]);
        };
        let race = Race { contenders: &self.contenders, effort: segment.effort, last_round };
        let units = sampling::units(segment.statistics);
        let outcomes =
            segment.workers.map(units.iter(), |ThreadBuffers { input, scratch, .. }, unit| {
                let probe = segment.blocks.peek(unit.probe(segment), input)?;
                Ok(race.run(field, unit, probe, segment.bytes(unit.blocks.clone()).len(), scratch))
            })?;
        let mut runs: Vec<Run> = Vec::new();
        for (Unit { blocks, .. }, outcome) in units.into_iter().zip(outcomes) {
            match runs.last_mut() {
                Some(run) if run.outcome.agrees_with(&outcome) => {
                    run.blocks.end = blocks.end;
                    run.outcome.join(outcome);
                }
                _ => runs.push(run(blocks, outcome)),
            }
        }
        Ok(runs)
    }

    /// Has the contender with this `index` code the `runs` that it `may_win`, and keeps the smallest
    /// for each.
    fn code_with(
        &mut self,
        index: usize,
        runs: &mut [Run],
        segment: &CountedSegment<'_>,
        may_win: impl Fn(&Run) -> bool,
    ) -> Result<()> {
        let runs: Vec<&mut Run> = runs.iter_mut().filter(|run| may_win(run)).collect();
        if runs.is_empty() {
            return Ok(());
        }
        let is_one_block = segment.place == Place::Alone && segment.statistics.len() == 1;
        let may_be_short = is_one_block && self.last_round.is_some();
        let blocks: Vec<Range<usize>> = runs.iter().map(|run| run.blocks.clone()).collect();
        for (run, coded) in
            runs.into_iter().zip(self.contenders[index].coder.code(&blocks, segment)?)
        {
            let coded = if may_be_short { coded.alone() } else { coded };
            run.sizes.push((index, coded.size));
            if run.best.as_ref().is_none_or(|(best, _)| coded.size < best.size) {
                run.best = Some((coded, index));
            }
        }
        Ok(())
    }

    /// The blocks of those `runs` that the `floor` has not coded, and may code smaller.
    fn misled_runs(
        &self,
        floor: usize,
        runs: &[Run],
        segment: &CountedSegment<'_>,
    ) -> Result<Vec<Range<usize>>> {
        let others = runs.iter().filter(|run| !run.outcome.includes(floor));
        let misled = segment.workers.map(others, |ThreadBuffers { scratch, .. }, run| {
            Ok(self.is_misled(floor, run, segment, scratch)?.then(|| run.blocks.clone()))
        })?;
        Ok(misled.into_iter().flatten().collect())
    }

    /// Whether a `run` has not come out clearly below the `floor`'s rate on a spread sample,
    /// or has long repeats that none of its coders could copy.
    fn is_misled(
        &self,
        floor: usize,
        run: &Run,
        segment: &CountedSegment<'_>,
        scratch: &mut Scratch,
    ) -> Result<bool> {
        let size = run.smallest();
        // Nothing is gained on blocks that take one byte each, as zeros do.
        if size <= run.blocks.len() * (Draft::USUAL_OVERHEAD + 1) {
            return Ok(false);
        }
        let can_copy = run.sizes.iter().any(|&(index, _)| self.can_copy(index));
        if !can_copy && has_many_repeats(run.blocks.clone(), segment) {
            return Ok(true);
        }
        let sample = sampling::spread(run.blocks.clone(), segment)?;
        let sample = Probe::new(&sample, segment.bytes(run.blocks.clone()).len());
        let as_floor = self.contenders[floor].coder.size(&sample, levels::FLOOR_EFFORT, scratch);
        Ok(!race::is_within(BELOW_THE_FLOOR, size, sample.scale(as_floor)))
    }
}

/// Whether many bytes of some `blocks` are long repeats from within the reach of a long block.
fn has_many_repeats(blocks: Range<usize>, segment: &CountedSegment<'_>) -> bool {
    let length = segment.bytes(blocks.clone()).len();
    let long_blocks = groups(blocks, MOST_BLOCKS);
    let novel: usize = long_blocks.map(|group| segment.novel_length(group)).sum();
    novel < length - length / MANY_REPEATS
}
