//! The choice of alphabet. A [`short`](super::short) segment has a way of its own.
//!
//! The alphabets that a level tries are its *contenders*. Nothing is estimated: they code real
//! data, and their sizes are compared.
//!
//! 1. A segment is cut into *units* of about 2 MiB or more. See [`sampling`].
//! 2. In a [`race`], the contenders code a small part of each unit, its *probe*. The one that codes
//!    it smallest is the unit's *favourite*.
//! 3. Neighbouring units with the same favourite are joined into a *region*. A region is coded as a
//!    whole, in long blocks or under one vocabulary.
//! 4. The favourite codes the region. So does a rival that may overtake it at that length.
//! 5. A probe can mislead, so the result is checked against repeats, which suit any data. They are
//!    the *floor*. If a sample from all over the region shows that they may do better, they code it
//!    too.
//! 6. At level 9, all this is done with the effort of level 8. Then the contenders that have come
//!    near the smallest code the region again, with all effort.
//!
//! The smallest coding of each region is written. Up to level 7, an alphabet that is slow to decode
//! has a margin added to its size there.
//!
//! The table in [`levels`] says which alphabets contend, and which is the floor. The chooser knows
//! none by name: each states its own [`Traits`](super::coder::Traits).

mod race;
mod sampling;

use std::ops::Range;

use super::coder::segment::{BlockStatistics, Place, Segment, groups};
use super::coder::standalone::MOST_BLOCKS;
use super::coder::workers::{Scratch, ThreadBuffers, Workers};
use super::coder::{Coded, Probe};
use super::lengths::SHORT;
use super::levels::{self, Contender, LastRound, Role};
use super::name::Alphabet;
use super::short::ShortCoder;
use crate::Dictionary;
use crate::format::record::Draft;
use race::{Outcome, Race};
use sampling::Unit;

/// A region has many repeats if long ones make up one part in this many of it.
const MANY_REPEATS: usize = 10;

/// If no more than one part in this many of a region is new, the floor codes it in next to no time.
const NEXT_TO_NOTHING: usize = 32;

/// The floor stays out only if a region has come down to this percentage of what the floor's sample
/// predicts. It is under 100 because the floor does better on all the data than on a sample, since
/// it has more to copy from.
const BELOW_THE_FLOOR: u64 = 92;

/// At level 9, a contender codes a region again if its size is at most this percentage of the
/// smallest.
const WORTH_EXHAUSTING: u64 = 120;

/// Chooses how to code each segment of a stream.
pub(crate) struct Chooser {
    level: u32,
    /// `None` if there is no race, and all contenders code all data.
    last_round: Option<LastRound>,
    /// In the order in which they code.
    contenders: Vec<Contender>,
    short: ShortCoder,
}

/// Units in a row that have the same favourite.
struct Region {
    blocks: Range<usize>,
    outcome: Outcome,
    /// Its smallest coding so far.
    best: Option<Coded>,
    /// The index of each contender that has coded it, and its size with its margin.
    sizes: Vec<(usize, usize)>,
}

impl Region {
    fn smallest(&self) -> usize {
        self.sizes.iter().map(|&(_, size)| size).min().expect("every region has a coder")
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
        let short = levels::short_coder(level, asked, dictionary);
        (!contenders.is_empty()).then_some(Self { level, last_round, contenders, short })
    }

    /// Codes the `data` of a segment, which has these `blocks` and this `place` in its stream.
    /// `statistics` are those of the blocks, if they have been taken already.
    pub(crate) fn code(
        &mut self,
        data: &[u8],
        blocks: &[Range<usize>],
        mut statistics: Vec<BlockStatistics>,
        place: Place,
        workers: &Workers,
    ) -> Coded {
        let is_short = data.len() <= SHORT;
        if !is_short || place == Place::AmongCopies {
            self.short.note_outcome(false);
        }
        if data.is_empty() {
            return Coded::default();
        }
        // As in a horse race, the *field* is all who take part. It holds their indices.
        let field: Vec<usize> = match is_short {
            true => self.short.field(&self.contenders, data, place),
            false => (0..self.contenders.len()).collect(),
        };
        if statistics.is_empty() && field.len() > 1 && (!is_short || self.short.has_race()) {
            statistics = BlockStatistics::of_each(data, blocks, workers);
        }
        let effort = levels::effort(self.level);
        let segment = Segment { data, blocks, statistics: &statistics, place, effort, workers };
        if !is_short {
            return self.choose(field, segment);
        }
        let segment = Segment { effort: self.short.effort(effort), ..segment };
        let as_blocks = (!field.is_empty()).then(|| self.choose(field, segment));
        self.short.code(data, place, as_blocks)
    }

    /// Has the best of a `field` of contenders code each region of a `segment`.
    fn choose(&mut self, field: Vec<usize>, mut segment: Segment<'_>) -> Coded {
        let (effort, length) = (segment.effort, segment.data.len());
        let tries_twice = effort.is_exhaustive && self.last_round.is_some();
        let first_effort = if tries_twice { levels::effort(self.level.min(9) - 1) } else { effort };
        // Steps 1 to 3.
        segment.effort = first_effort;
        let mut regions = self.find_regions(&field, &segment);

        // Step 4.
        segment.effort = first_effort.for_length(length);
        for &index in &field {
            self.code_with(index, &mut regions, &segment, |region| region.outcome.includes(index));
        }

        // Step 5.
        if let Some(&floor) =
            field.iter().find(|&&index| self.contenders[index].role == Role::Floor)
        {
            let misled = self.misled_regions(floor, &regions, &segment);
            self.code_with(floor, &mut regions, &segment, |region| misled.contains(&region.blocks));
        }

        // Step 6. More effort changes only the search for repeats, so it helps only those that
        // copy.
        segment.effort = effort.for_length(length);
        for index in field {
            if tries_twice && self.can_copy(index) {
                self.code_with(index, &mut regions, &segment, |region| {
                    region.is_nearly_won_by(index)
                });
            }
        }

        regions.into_iter().flat_map(|region| region.best).collect()
    }

    fn can_copy(&self, index: usize) -> bool {
        self.contenders[index].coder.traits().can_copy
    }

    /// Has a `field` of contenders race for each unit, and joins neighbours with the same
    /// favourite.
    fn find_regions(&self, field: &[usize], segment: &Segment<'_>) -> Vec<Region> {
        let has_race = field.len() > 1 && !segment.statistics.is_empty();
        let region = |blocks, outcome| Region { blocks, outcome, best: None, sizes: Vec::new() };
        let Some(last_round) = self.last_round.filter(|_| has_race) else {
            return vec![region(
                0..segment.blocks.len(),
                Outcome::open_to(field, segment.data.len()),
            )];
        };
        let race = Race { contenders: &self.contenders, effort: segment.effort, last_round };
        let units = sampling::units(segment.statistics);
        let outcomes = segment.workers.map(units.iter(), |ThreadBuffers { scratch, .. }, unit| {
            race.run(field, unit, segment, scratch)
        });
        let mut regions: Vec<Region> = Vec::new();
        for (Unit { blocks, .. }, outcome) in units.into_iter().zip(outcomes) {
            match regions.last_mut() {
                Some(region) if region.outcome.agrees_with(&outcome) => {
                    region.blocks.end = blocks.end;
                    region.outcome.join(outcome);
                }
                _ => regions.push(region(blocks, outcome)),
            }
        }
        regions
    }

    /// Has the contender with this `index` code those `regions` that it `may_win`. Each region
    /// keeps the result if that is its smallest so far.
    fn code_with(
        &mut self,
        index: usize,
        regions: &mut [Region],
        segment: &Segment<'_>,
        may_win: impl Fn(&Region) -> bool,
    ) {
        let regions: Vec<&mut Region> =
            regions.iter_mut().filter(|region| may_win(region)).collect();
        if regions.is_empty() {
            return;
        }
        // A whole stream of one block can have a shorter frame, and that counts in the comparison.
        let is_one_block = segment.place == Place::Alone && segment.blocks.len() == 1;
        let may_be_short = is_one_block && self.last_round.is_some();
        let blocks: Vec<Range<usize>> =
            regions.iter().map(|region| region.blocks.clone()).collect();
        let traits = self.contenders[index].coder.traits();
        for (region, coded) in
            regions.into_iter().zip(self.contenders[index].coder.code(&blocks, segment))
        {
            let coded = if may_be_short { coded.alone() } else { coded };
            let size = traits.weigh(coded.size, segment.effort);
            if region.best.is_none() || size < region.smallest() {
                region.best = Some(coded);
            }
            region.sizes.push((index, size));
        }
    }

    /// The blocks of those `regions` that the `floor` has not coded, and may code smaller.
    fn misled_regions(
        &self,
        floor: usize,
        regions: &[Region],
        segment: &Segment<'_>,
    ) -> Vec<Range<usize>> {
        let others = regions.iter().filter(|region| !region.outcome.includes(floor));
        let misled = segment.workers.map(others, |ThreadBuffers { scratch, .. }, region| {
            self.is_misled(floor, region, segment, scratch).then(|| region.blocks.clone())
        });
        misled.into_iter().flatten().collect()
    }

    /// Whether the `floor` may code a `region` smaller. There are three signs of that:
    ///
    /// - The region is one thing again and again, which a sample of it cannot show.
    /// - The region has many long repeats, and none of those that have coded it can copy.
    /// - The region is not clearly smaller than the floor's size on a spread sample predicts.
    fn is_misled(
        &self,
        floor: usize,
        region: &Region,
        segment: &Segment<'_>,
        scratch: &mut Scratch,
    ) -> bool {
        let size = region.smallest();
        let can_copy = region.sizes.iter().any(|&(index, _)| self.can_copy(index));
        // Blocks that take one byte each, as zeros do, are quickest to decode as they are.
        if !can_copy && size <= region.blocks.len() * (Draft::USUAL_OVERHEAD + 1) {
            return false;
        }
        let length = segment.bytes(region.blocks.clone()).len();
        let novel = novel_length(region.blocks.clone(), segment);
        let has_many_repeats = novel < length - length / MANY_REPEATS;
        if novel <= length / NEXT_TO_NOTHING || has_many_repeats && !can_copy {
            return true;
        }
        let sample = sampling::spread(segment.bytes(region.blocks.clone()));
        let sample = Probe::new(&sample, length);
        let as_floor = self.contenders[floor].coder.size(&sample, levels::FLOOR_EFFORT, scratch);
        !race::is_within(BELOW_THE_FLOOR, size, sample.scale(as_floor))
    }
}

/// About how many bytes of some `blocks` are no long repeats from within the reach of a long block.
fn novel_length(blocks: Range<usize>, segment: &Segment<'_>) -> usize {
    groups(blocks, MOST_BLOCKS).map(|group| segment.novel_length(group)).sum()
}
