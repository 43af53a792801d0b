//! The choice of alphabet. Nothing outside this folder has a say in it.
//!
//! 1. A segment is cut into [`units`], and each unit gets one alphabet.
//! 2. In a [`race`], the real coders code probes of a unit. The smallest is its favourite.
//! 3. Neighbours with the same favourite make a run, which is coded as one: in long blocks, or
//!    under one vocabulary.
//! 4. Where a race leaves doubt, several alphabets code the run, and the smallest is written.
//! 5. A probe can mislead. Repeats suit any data, so they code the run too if there are signs of
//!    that.
//! 6. The best level does all this as the one below does. Then phrases join a second race, and
//!    those that have come near try again, in every way.
//!
//! A short segment has one more contender, with a history, which codes it when it is written. On
//! the shortest, that has no rival.

mod race;
mod units;

use std::ops::Range;

use super::coder::Coded;
use super::coder::segment::{self, BlockStatistics, Blocks, Segment};
use super::coder::standalone::MOST_BLOCKS;
use super::coder::workers::{Buffers, Workers};
use super::levels::{self, LastRound};
use super::name::Alphabet;
use crate::format::record::Draft;
use crate::kernel::count_bytes;
use crate::{Dictionary, Result};
use race::{Contender, Outcome, Race};

/// Repeats challenge an alphabet that cannot copy if one part in this many is long repeats.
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
    contenders: Vec<Contender>,
}

/// Units in a row that have the same favourite.
struct Run {
    blocks: Range<usize>,
    outcome: Outcome,
    /// The smallest that it has been coded in so far.
    best: Option<Coded>,
    /// The size that each alphabet has reached which has coded it.
    sizes: Vec<(Option<Alphabet>, usize)>,
}

impl Run {
    /// The size that an `alphabet` first reached, if it has coded this run.
    fn size_with(&self, alphabet: Option<Alphabet>) -> Option<usize> {
        self.sizes.iter().find(|&&(coder, _)| coder == alphabet).map(|&(_, size)| size)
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
        let of_dictionary = |dictionary: &Dictionary| Contender {
            alphabet: None,
            coder: Box::new(dictionary.clone()),
        };
        let of_alphabet = |&alphabet: &Alphabet| Contender {
            alphabet: Some(alphabet),
            coder: levels::coder(alphabet, asked.is_some(), threads),
        };
        let mut contenders = Vec::from_iter(dictionary.map(of_dictionary));
        contenders.extend(alphabets.iter().map(of_alphabet));
        let last_round = (alphabets.len() > 1).then(|| levels::last_round(level));
        Some(Self { level, last_round, contenders })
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
        let has_vocabulary = self.contenders.iter().any(|it| it.alphabet.is_none());
        let counts = count_bytes(data);
        let plain =
            counts[b' '.into()..=b'~'.into()].iter().chain(&counts[b'\t'.into()..=b'\r'.into()]);
        self.last_round.is_some()
            && !has_vocabulary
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
        let everyone: Vec<usize> = (0..self.contenders.len()).collect();
        let is_phrases =
            |&index: &usize| self.contenders[index].alphabet == Some(Alphabet::Phrases);
        let field: Vec<usize> =
            everyone.iter().copied().filter(|index| !(tries_twice && is_phrases(index))).collect();

        let mut runs = self.find_runs(&field, &segment)?;
        segment.effort = first_effort.for_length(length);
        for index in field {
            let own = runs.iter_mut().filter(|run| self.may_win(index, run, &segment));
            self.code_with(index, own.collect(), &segment)?;
        }

        if tries_twice {
            // Only a run that words have not coded needs a race to tell about phrases.
            let is_wordless = |run: &&mut Run| run.size_with(Some(Alphabet::Words)).is_none();
            let wordless: Vec<&mut Run> = runs.iter_mut().filter(is_wordless).collect();
            let blocks: Vec<Range<usize>> = wordless.iter().map(|run| run.blocks.clone()).collect();
            for (run, outcome) in wordless.into_iter().zip(self.race(&everyone, &blocks, &segment)?)
            {
                run.outcome = outcome;
            }
            segment.effort = effort.for_length(length);
            for index in everyone {
                let own = runs.iter_mut().filter(|run| self.may_win_exhaustively(index, run));
                self.code_with(index, own.collect(), &segment)?;
            }
        }
        Ok(runs.into_iter().filter_map(|run| run.best).collect())
    }

    /// Has a `field` of contenders race for each of the `units`.
    fn race(
        &self,
        field: &[usize],
        units: &[Range<usize>],
        segment: &Segment<'_>,
    ) -> Result<Vec<Outcome>> {
        segment.workers.map(units.iter(), |Buffers { input, scratch, .. }, unit| {
            let Some(last_round) = self.last_round else {
                return Ok(Outcome::open_to_all(&self.contenders));
            };
            let bytes = segment.bytes(unit.clone());
            let race = Race { contenders: &self.contenders, effort: segment.effort, last_round };
            let probe = segment.blocks.peek(race::probe_of(bytes.clone()), input)?;
            Ok(race.run(field, probe, bytes.len(), scratch))
        })
    }

    /// Has a `field` race for each unit, and joins neighbours with the same favourite.
    fn find_runs(&self, field: &[usize], segment: &Segment<'_>) -> Result<Vec<Run>> {
        let units = units::cut(segment.statistics);
        let outcomes = self.race(field, &units, segment)?;
        let mut runs: Vec<Run> = Vec::new();
        for (blocks, outcome) in units.into_iter().zip(outcomes) {
            match runs.last_mut() {
                Some(run) if run.outcome.agrees_with(&outcome) => {
                    run.blocks.end = blocks.end;
                    run.outcome.join(outcome);
                }
                _ => runs.push(Run { blocks, outcome, best: None, sizes: Vec::new() }),
            }
        }
        Ok(runs)
    }

    /// Whether the contender with this `index` is to code a `run`, after all before it.
    fn may_win(&self, index: usize, run: &Run, segment: &Segment<'_>) -> bool {
        let is_repeats = self.contenders[index].alphabet == Some(Alphabet::Repeats);
        run.outcome.coders().any(|coder| coder == index)
            || is_repeats && self.may_be_misled(run, segment)
    }

    /// Whether it is to code a `run` again, in every way. Only those that copy have several ways.
    /// Phrases are what words become with more effort, and without words they need to be the
    /// favourite.
    fn may_win_exhaustively(&self, index: usize, run: &Run) -> bool {
        let is_near = |alphabet: Option<Alphabet>| {
            let size = run.size_with(alphabet)?;
            Some(race::is_within(WORTH_EXHAUSTING, size, run.best.as_ref()?.size))
        };
        match &self.contenders[index] {
            Contender { alphabet: Some(Alphabet::Phrases), .. } => {
                is_near(Some(Alphabet::Words)).unwrap_or(run.outcome.coders().next() == Some(index))
            }
            contender => contender.can_copy() && is_near(contender.alphabet) == Some(true),
        }
    }

    /// Has the contender with this `index` code some `runs`, and keeps the smallest for each.
    fn code_with(
        &mut self,
        index: usize,
        runs: Vec<&mut Run>,
        segment: &Segment<'_>,
    ) -> Result<()> {
        if runs.is_empty() {
            return Ok(());
        }
        let blocks: Vec<Range<usize>> = runs.iter().map(|run| run.blocks.clone()).collect();
        let coded = self.contenders[index].coder.code(&blocks, segment)?;
        for (run, coded) in runs.into_iter().zip(coded) {
            run.sizes.push((self.contenders[index].alphabet, coded.size));
            if run.best.as_ref().is_none_or(|best| coded.size < best.size) {
                run.best = Some(coded);
            }
        }
        Ok(())
    }

    /// Whether repeats may beat those that have coded a `run`: if these have done far worse than
    /// repeats did on the probe, or cannot copy what is further back than a probe shows.
    fn may_be_misled(&self, run: &Run, segment: &Segment<'_>) -> bool {
        let Some(Coded { size, .. }) = run.best else { return false };
        let can_copy = run.outcome.coders().any(|index| self.contenders[index].can_copy());
        // Nothing is gained on blocks that take one byte each, as zeros do.
        let is_all_runs = size <= run.blocks.len() * (Draft::USUAL_OVERHEAD + 1);
        run.outcome.is_belied_by(size)
            || !can_copy && !is_all_runs && has_many_repeats(run.blocks.clone(), segment)
    }
}

/// Whether many bytes of some `blocks` are long repeats from within the reach of a long block.
fn has_many_repeats(blocks: Range<usize>, segment: &Segment<'_>) -> bool {
    let length = segment.bytes(blocks.clone()).len();
    let long_blocks = segment::groups(blocks, MOST_BLOCKS);
    let novel: usize = long_blocks.map(|group| segment.novel_length(group)).sum();
    novel < length - length / MANY_REPEATS
}
