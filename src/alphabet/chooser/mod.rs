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

use super::coder::segment::{self, BlockStatistics, Blocks, Segment};
use super::coder::standalone::MOST_BLOCKS;
use super::coder::workers::{Buffers, Scratch, Workers};
use super::coder::{Coded, Coder, Probe};
use super::levels::{self, LastRound};
use super::name::Alphabet;
use crate::format::record::Draft;
use crate::kernel::count_bytes;
use crate::{Dictionary, Result};
use race::{Outcome, Race};
use sampling::Unit;

/// The floor challenges an alphabet that cannot copy if one part in this many is long repeats.
const MANY_REPEATS: usize = 10;

/// An alphabet may win by trying every way if it has come within this percentage of the smallest.
const WORTH_EXHAUSTING: u64 = 120;

/// Up to this length, no alphabet repays its code tables often enough to be worth the time.
pub(crate) const TOO_SHORT_TO_RACE: usize = 4 << 10;

/// Text has more different bytes than this, and hexadecimal numbers or genes have not.
const FEWEST_SYMBOLS: usize = 24;

/// Chooses how to code each segment of a stream.
pub(crate) struct Chooser {
    level: u32,
    /// `None` if there is no race, and all contenders code all data.
    last_round: Option<LastRound>,
    /// In the order in which they code.
    contenders: Vec<Box<dyn Coder>>,
    /// The index of repeats, if they contend.
    floor: Option<usize>,
    has_vocabulary: bool,
}

/// Units in a row that have the same favourite.
struct Run {
    blocks: Range<usize>,
    outcome: Outcome,
    /// The smallest that it has been coded in so far.
    best: Option<Coded>,
    /// The index of each contender that has coded it, and the size that it has reached.
    sizes: Vec<(usize, usize)>,
}

impl Run {
    /// Whether the contender with this `index` has coded it nearly as small as any.
    fn is_nearly_won_by(&self, index: usize) -> bool {
        let smallest = self.best.as_ref().map_or(0, |best| best.size);
        let is_near = |size| race::is_within(WORTH_EXHAUSTING, size, smallest);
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
        let alphabets = if asked.is_some() { asked.as_slice() } else { levels::alphabets(level) };
        let dictionary = dictionary.filter(|dictionary| dictionary.decoder().is_some());
        if alphabets == [Alphabet::Bytes] && dictionary.is_none() {
            return None;
        }
        let mut contenders: Vec<Box<dyn Coder>> = Vec::new();
        contenders.extend(dictionary.map(|it| Box::new(it.clone()) as Box<dyn Coder>));
        let floor = alphabets.iter().position(|&alphabet| alphabet == Alphabet::Repeats);
        let floor = floor.map(|index| contenders.len() + index);
        contenders.extend(alphabets.iter().map(|&it| levels::coder(it, asked.is_some(), threads)));
        let last_round = (alphabets.len() > 1).then(|| levels::last_round(level));
        Some(Self { level, last_round, contenders, floor, has_vocabulary: dictionary.is_some() })
    }

    /// Whether pieces with a history contend too, given the same settings as [`new`](Self::new).
    pub(crate) fn admits_pieces(
        level: u32,
        asked: Option<Alphabet>,
        dictionary: Option<&Dictionary>,
    ) -> bool {
        let has_history = dictionary.is_some_and(|dictionary| dictionary.primer().is_some());
        has_history || asked.is_none() && levels::alphabets(level).contains(&Alphabet::Repeats)
    }

    /// Whether a segment with this `data` is left to such pieces without a race. It has to be
    /// short, and like the text that their codes begin with: mostly plain, and not of just a few
    /// symbols.
    pub(crate) fn leaves_to_pieces(&self, data: &[u8]) -> bool {
        let counts = count_bytes(data);
        let plain =
            counts[b' '.into()..=b'~'.into()].iter().chain(&counts[b'\t'.into()..=b'\r'.into()]);
        self.last_round.is_some()
            && !self.has_vocabulary
            && data.len() <= TOO_SHORT_TO_RACE
            && 4 * plain.clone().sum::<u32>() as usize >= 3 * data.len()
            && plain.filter(|&&count| count > 0).count() >= FEWEST_SYMBOLS.min(data.len() / 8)
    }

    /// Codes the `blocks` of a segment, which have these `statistics`.
    pub(crate) fn code(
        &mut self,
        blocks: &dyn Blocks,
        statistics: &[BlockStatistics],
        workers: &Workers,
    ) -> Result<Coded> {
        let effort = levels::effort(self.level);
        let tries_twice = effort.is_exhaustive && self.last_round.is_some();
        let first_effort = if tries_twice { levels::effort(self.level.min(9) - 1) } else { effort };
        let mut segment = Segment { blocks, statistics, effort: first_effort, workers };
        let length = segment.bytes(0..statistics.len()).len();
        let field: Vec<usize> = (0..self.contenders.len()).collect();

        let mut runs = self.find_runs(&field, &segment)?;
        segment.effort = first_effort.for_length(length);
        for &index in &field {
            self.code_with(index, &mut runs, &segment, |run| run.outcome.includes(index))?;
        }
        if let Some(floor) = self.floor {
            let misled = self.misled_runs(floor, &runs, &segment)?;
            self.code_with(floor, &mut runs, &segment, |run| misled.contains(&run.blocks))?;
        }
        segment.effort = effort.for_length(length);
        for index in field {
            // Only those that copy have several ways.
            if tries_twice && self.contenders[index].traits().can_copy {
                self.code_with(index, &mut runs, &segment, |run| run.is_nearly_won_by(index))?;
            }
        }
        Ok(runs.into_iter().filter_map(|run| run.best).collect())
    }

    /// Has a `field` of contenders race for each unit, and joins neighbours with the same favourite.
    fn find_runs(&self, field: &[usize], segment: &Segment<'_>) -> Result<Vec<Run>> {
        let run = |blocks, outcome| Run { blocks, outcome, best: None, sizes: Vec::new() };
        let Some(last_round) = self.last_round else {
            return Ok(vec![run(0..segment.statistics.len(), Outcome::open_to(field))]);
        };
        let race = Race { contenders: &self.contenders, effort: segment.effort, last_round };
        let units = sampling::units(segment.statistics);
        let outcomes =
            segment.workers.map(units.iter(), |Buffers { input, scratch, .. }, unit| {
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
        segment: &Segment<'_>,
        may_win: impl Fn(&Run) -> bool,
    ) -> Result<()> {
        let runs: Vec<&mut Run> = runs.iter_mut().filter(|run| may_win(run)).collect();
        if runs.is_empty() {
            return Ok(());
        }
        let blocks: Vec<Range<usize>> = runs.iter().map(|run| run.blocks.clone()).collect();
        for (run, coded) in runs.into_iter().zip(self.contenders[index].code(&blocks, segment)?) {
            run.sizes.push((index, coded.size));
            if run.best.as_ref().is_none_or(|best| coded.size < best.size) {
                run.best = Some(coded);
            }
        }
        Ok(())
    }

    /// The blocks of those `runs` that the `floor` has not coded, and may code smaller.
    fn misled_runs(
        &self,
        floor: usize,
        runs: &[Run],
        segment: &Segment<'_>,
    ) -> Result<Vec<Range<usize>>> {
        let others = runs.iter().filter(|run| !run.outcome.includes(floor));
        let misled = segment.workers.map(others, |Buffers { scratch, .. }, run| {
            Ok(self.is_misled(floor, run, segment, scratch)?.then(|| run.blocks.clone()))
        })?;
        Ok(misled.into_iter().flatten().collect())
    }

    /// Whether a `run` has come out larger than the `floor` would make it at the rate of a spread
    /// sample, or has long repeats that none of its coders could copy.
    fn is_misled(
        &self,
        floor: usize,
        run: &Run,
        segment: &Segment<'_>,
        scratch: &mut Scratch,
    ) -> Result<bool> {
        let size = run.best.as_ref().expect("every run has a coder").size;
        // Nothing is gained on blocks that take one byte each, as zeros do.
        if size <= run.blocks.len() * (Draft::USUAL_OVERHEAD + 1) {
            return Ok(false);
        }
        let can_copy = run.sizes.iter().any(|&(index, _)| self.contenders[index].traits().can_copy);
        if !can_copy && has_many_repeats(run.blocks.clone(), segment) {
            return Ok(true);
        }
        let sample = sampling::spread(run.blocks.clone(), segment)?;
        let sample = Probe::new(&sample, segment.bytes(run.blocks.clone()).len());
        Ok(size > sample.scale(self.contenders[floor].size(&sample, levels::FLOOR_EFFORT, scratch)))
    }
}

/// Whether many bytes of some `blocks` are long repeats from within the reach of a long block.
fn has_many_repeats(blocks: Range<usize>, segment: &Segment<'_>) -> bool {
    let length = segment.bytes(blocks.clone()).len();
    let long_blocks = segment::groups(blocks, MOST_BLOCKS);
    let novel: usize = long_blocks.map(|group| segment.novel_length(group)).sum();
    novel < length - length / MANY_REPEATS
}
