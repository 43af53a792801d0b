//! The choice of alphabet. Nothing outside this folder has a say in it.
//!
//! The alphabets that a level tries are its *contenders*. Nothing is estimated: they code real
//! data, and their sizes are compared.
//!
//! 1. A segment is cut into *units* of about 2 MiB or more. See [`sampling`].
//! 2. In a [`race`], the contenders code a small part of each unit, its *probe*. The one that codes
//!    it smallest is the unit's *favourite*.
//! 3. Neighbouring units with the same favourite are joined into a *run*. A run is coded as a
//!    whole, in long blocks or under one vocabulary.
//! 4. The favourite codes the run. If the race was close, its nearest rivals do too.
//! 5. A probe can mislead, so the result is checked against repeats, which suit any data. They are
//!    the *floor*. If a sample from all over the run shows that they may do better, they code it
//!    too.
//! 6. At level 9, all this is done with the effort of level 8. Then the contenders that have come
//!    near the smallest code the run again, with all effort.
//!
//! The smallest coding of each run is written.
//!
//! The chooser knows no alphabet by name. Each states its own [`Traits`](super::coder::Traits).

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

/// A run has many repeats if long ones make up one part in this many of it.
const MANY_REPEATS: usize = 10;

/// The floor stays out only if a run has come down to this percentage of what the floor's sample
/// predicts. It is under 100 because the floor does better on all the data than on a sample, since
/// it has more to copy from.
const BELOW_THE_FLOOR: u64 = 92;

/// At level 9, a contender codes a run again if its size is at most this percentage of the
/// smallest.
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
    /// Its smallest coding so far, and the index of the contender that made it.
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
    /// Makes a chooser among the alphabets of a `level`. One that is `asked` for takes their place.
    /// A `dictionary` contends too. Returns `None` if the only contender would be bytes.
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

    /// Codes the `blocks` of a segment that has this `place` in its stream.
    ///
    /// `statistics` are those of the first blocks, as far as they have been read already.
    pub(crate) fn code(
        &mut self,
        blocks: &dyn Blocks,
        mut statistics: Vec<BlockStatistics>,
        place: Place,
        workers: &Workers,
    ) -> Result<Coded> {
        let length = blocks.length();
        let contends = |&index: &usize| self.contenders[index].contends(length, place);
        // As in a horse race, the *field* is all who take part. It holds their indices.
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
        // Steps 1 to 3.
        let mut runs = self.find_runs(&field, &segment)?;

        // Step 4.
        segment.effort = first_effort.for_length(length);
        for &index in &field {
            self.code_with(index, &mut runs, &segment, |run| run.outcome.includes(index))?;
        }

        // Step 5.
        if let Some(&floor) = field.iter().find(|&&index| self.contenders[index].is_floor) {
            let misled = self.misled_runs(floor, &runs, &segment)?;
            self.code_with(floor, &mut runs, &segment, |run| misled.contains(&run.blocks))?;
        }

        // Step 6. More effort changes only the search for repeats, so it helps only those that
        // copy.
        segment.effort = effort.for_length(length);
        for index in field {
            if tries_twice && self.can_copy(index) {
                self.code_with(index, &mut runs, &segment, |run| run.is_nearly_won_by(index))?;
            }
        }

        let (coded, winners): (Vec<_>, Vec<_>) = runs.into_iter().flat_map(|run| run.best).unzip();
        self.note_winners(&winners);
        Ok(coded.into_iter().collect())
    }

    /// Tells each contender whether it has won any of a segment. The `winners` are indices.
    pub(crate) fn note_winners(&mut self, winners: &[usize]) {
        for (index, contender) in self.contenders.iter_mut().enumerate() {
            contender.coder.note_outcome(winners.contains(&index));
        }
    }

    fn can_copy(&self, index: usize) -> bool {
        self.contenders[index].coder.traits().can_copy
    }

    /// Has a `field` of contenders race for each unit, and joins neighbours with the same
    /// favourite.
    fn find_runs(&self, field: &[usize], segment: &CountedSegment<'_>) -> Result<Vec<Run>> {
        let run = |blocks, outcome| Run { blocks, outcome, best: None, sizes: Vec::new() };
        let Some(last_round) = self.last_round.filter(|_| field.len() > 1) else {
            let outcome = Outcome::open_to(field, segment.blocks.length());
            return Ok(vec![run(0..segment.statistics.len(), outcome)]);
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

    /// Has the contender with this `index` code those `runs` that it `may_win`. Each run keeps the
    /// result if that is its smallest so far.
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
        // A whole stream of one block can have a shorter frame, and that counts in the comparison.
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

    /// Whether the `floor` may code a `run` smaller. There are two signs of that:
    ///
    /// - The run has many long repeats, and none of those that have coded it can copy.
    /// - The run is not clearly smaller than the floor's size on a spread sample predicts.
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
