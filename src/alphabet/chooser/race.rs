//! The race for a unit: the real coders code a probe of it, and their true sizes are compared.
//!
//! A race has up to two rounds. In the *heat*, every contender codes a small part of the probe.
//! Those that come near the smallest size survive. In the *final*, they code all of the probe.
//!
//! The race ends with a list of those that code the whole unit. The leader always does. Which
//! rivals do too depends on the level's last round and on the length of the unit:
//!
//! | Last round | Unit | The rivals that code it too |
//! |---|---|---|
//! | heat | any | none |
//! | final | under [`SHORT_UNIT`] | all that survive the heat |
//! | final | any | those whose gain with length may close the gap; behind the floor, only if they are [`CLOSE`] |
//! | full | any | all that survive the heat |
//!
//! A contender with a *bye* skips the rounds, since a probe is too short to show its worth. It
//! codes the unit too. Up to level 7 it first has to beat the leader on one long block, if the unit
//! has several.

use std::cmp::Reverse;

use memchr::{memchr, memrchr};

use super::sampling::{PART, PROBE, Unit};
use crate::alphabet::coder::segment::Segment;
use crate::alphabet::coder::workers::Scratch;
use crate::alphabet::coder::{Admission, Effort, Probe, Traits};
use crate::alphabet::levels::{Contender, LastRound, Role};
use crate::format::limits::MAX_BLOCK_LENGTH;

/// A shorter unit has no final, since it is hardly more work to code the unit itself.
const SHORT_UNIT: usize = 2 * PROBE;

/// A contender with a bye has a trial on one long block, if the unit has so many.
const WORTH_A_TRIAL: usize = 3;

/// A rival is close if its size is at most this percentage of the leader's.
const CLOSE: u64 = 105;

/// At most so many survive the heat, since a fourth hardly ever wins. Levels 8 and 9 have no limit.
const MOST_SURVIVORS: usize = 3;

/// What a race has shown, for one unit or for a region of them.
pub(super) struct Outcome {
    /// Those that have done well enough to code a unit, the favourite first. When units are joined,
    /// so are their lists. A contender then occurs once for each unit that has it.
    finalists: Vec<Finalist>,
    /// The indices of those that code the units without having raced.
    byes: Vec<usize>,
    /// The bytes of all its units.
    length: usize,
}

struct Finalist {
    index: usize,
    /// The length of the unit that it has raced for.
    length: usize,
}

impl Outcome {
    /// The outcome for one unit of this `length`. Both lists hold indices.
    fn new(finalists: Vec<usize>, byes: Vec<usize>, length: usize) -> Self {
        let finalists = finalists.into_iter().map(|index| Finalist { index, length }).collect();
        Self { finalists, byes, length }
    }

    /// The outcome without a race: the whole `field` codes a unit of this `length`.
    pub(super) fn open_to(field: &[usize], length: usize) -> Self {
        Self::new(Vec::new(), field.to_vec(), length)
    }

    /// Whether the contender with this `index` is to code the units. It has to be a finalist for at
    /// least half of their bytes, or it would hardly win them together.
    pub(super) fn includes(&self, index: usize) -> bool {
        let finals = self.finalists.iter().filter(|finalist| finalist.index == index);
        let length: usize = finals.map(|finalist| finalist.length).sum();
        2 * length >= self.length || self.byes.contains(&index)
    }

    /// Whether the `next` unit has the same favourite and the same byes.
    pub(super) fn agrees_with(&self, next: &Self) -> bool {
        self.favourite() == next.favourite() && self.byes == next.byes
    }

    /// Takes in the outcome for the `next` unit, which agrees with it.
    pub(super) fn join(&mut self, next: Self) {
        self.finalists.extend(next.finalists);
        self.length += next.length;
    }

    fn favourite(&self) -> Option<usize> {
        self.finalists.first().map(|finalist| finalist.index)
    }
}

pub(super) struct Race<'a> {
    pub(super) contenders: &'a [Contender],
    pub(super) effort: Effort,
    pub(super) last_round: LastRound,
}

/// How a contender has done in a round.
#[derive(Clone, Copy)]
struct Placing {
    index: usize,
    /// What the whole unit would take at that rate.
    size: usize,
}

impl Race<'_> {
    /// Has a `field` of contenders race for a `unit` of a `segment`.
    pub(super) fn run(
        &self,
        field: &[usize],
        unit: &Unit,
        segment: &Segment<'_>,
        scratch: &mut Scratch,
    ) -> Outcome {
        let (data, all) = (unit.probe(segment), segment.bytes(unit.blocks.clone()));
        let length = all.len();
        let probe = Probe::new(whole_lines(data), length);
        let [field, _, mut byes] = self.sort_by_admission(field, &probe);
        // A unit that is no longer than the heat's part is simply coded by all.
        if length <= PART || field.len() == 1 {
            return Outcome::new(field, byes, length);
        }

        let part = Probe::new(whole_lines(unit.typical_part(data)), length);
        let [field, refusing, heat_byes] = self.sort_by_admission(&field, &part);
        // The part may be untypical. So those that do not race on it stay in, since they have
        // accepted the whole probe.
        let untried = [refusing, heat_byes].concat();
        let heat = self.round(&field, &part, scratch);
        let mut last_round = self.survivors(&heat, length);
        if length < SHORT_UNIT {
            byes.extend(untried);
        } else if self.traits(&heat[0]).keeps_its_lead {
            last_round.truncate(1);
        } else if self.has_final(&last_round, &untried) {
            last_round = self.round(&[indices(&last_round), untried].concat(), &probe, scratch);
        }
        byes.retain(|&index| self.passes_trial([index, last_round[0].index], all, scratch));
        Outcome::new(self.finalists(&last_round, length), byes, length)
    }

    /// Whether a `rival` with a bye may beat the `leader` on a `unit`. Both are indices.
    fn passes_trial(
        &self,
        [rival, leader]: [usize; 2],
        unit: &[u8],
        scratch: &mut Scratch,
    ) -> bool {
        let length = self.effort.block_length();
        if self.last_round == LastRound::Full || unit.len() < WORTH_A_TRIAL * length {
            return true;
        }
        let long_block = whole_lines(&unit[(unit.len() - length) / 2..][..length]);
        let mut size = |index: usize, data| {
            let coder = &self.contenders[index].coder;
            let size = coder.size(&Probe::new(data, unit.len()), self.effort, scratch);
            coder.traits().weigh(size, self.effort)
        };
        // The leader codes it a block at a time. If that is an error, it is in the rival's favour.
        let to_beat: usize =
            long_block.chunks(MAX_BLOCK_LENGTH).map(|block| size(leader, block)).sum();
        size(rival, long_block) < to_beat
    }

    /// Those of a `field` that race on this `probe`, those that refuse it, and those with a bye.
    fn sort_by_admission(&self, field: &[usize], probe: &Probe<'_>) -> [Vec<usize>; 3] {
        let [mut racing, mut refusing, mut byes] = <[Vec<usize>; 3]>::default();
        for &index in field {
            match self.contenders[index].coder.admission(probe) {
                Admission::Races => racing.push(index),
                Admission::Refuses => refusing.push(index),
                Admission::Bye => byes.push(index),
            }
        }
        [racing, refusing, byes]
    }

    fn traits(&self, placing: &Placing) -> Traits {
        self.contenders[placing.index].coder.traits()
    }

    /// Has a `field` of contenders code a `probe`. The smallest comes first, and a tie goes to the
    /// later contender.
    fn round(&self, field: &[usize], probe: &Probe<'_>, scratch: &mut Scratch) -> Vec<Placing> {
        let place = |&index: &usize| {
            let size = self.contenders[index].coder.size(probe, self.effort, scratch);
            Placing { index, size: probe.scale(size) }
        };
        let mut placings: Vec<Placing> = field.iter().map(place).collect();
        placings.sort_unstable_by_key(|placing| (placing.size, Reverse(placing.index)));
        placings
    }

    /// Those that stay in after the `heat` for a unit of this `length`. The leader always does. A
    /// rival has to be near it, and to have shrunk the data at all.
    fn survivors(&self, heat: &[Placing], length: usize) -> Vec<Placing> {
        let stays_in = |rival: &&Placing| {
            rival.size < length
                && is_within(self.traits(rival).gain.after_heat, rival.size, heat[0].size)
        };
        let rivals = heat[1..].iter().filter(stays_in);
        let most = if self.last_round == LastRound::Full { heat.len() } else { MOST_SURVIVORS };
        heat[..1].iter().chain(rivals).take(most).copied().collect()
    }

    /// Whether the `survivors` of a heat and those still `untried` go on to a final.
    fn has_final(&self, survivors: &[Placing], untried: &[usize]) -> bool {
        self.last_round != LastRound::Heat && survivors.len() + untried.len() > 1
    }

    /// Which of those with these `placings` code a unit of this `length`. The table at the top of
    /// this file has the cases.
    fn finalists(&self, placings: &[Placing], length: usize) -> Vec<usize> {
        let is_near = |percent, rival: &Placing| is_within(percent, rival.size, placings[0].size);
        // The floor gains with length too, so only a close rival is likely to overtake it.
        let widest_gap =
            if self.contenders[placings[0].index].role == Role::Floor { CLOSE } else { u64::MAX };
        let may_win = |rival: &&Placing| match (self.last_round, length) {
            (LastRound::Heat, _) => false,
            (LastRound::Full, _) | (LastRound::Final, ..SHORT_UNIT) => true,
            (LastRound::Final, _) => {
                is_near(self.traits(rival).gain.after_final.min(widest_gap), rival)
            }
        };
        let rivals = placings[1..].iter().filter(may_win);
        placings[..1].iter().chain(rivals).map(|placing| placing.index).collect()
    }
}

fn indices(placings: &[Placing]) -> Vec<usize> {
    placings.iter().map(|placing| placing.index).collect()
}

/// Whether a `size` is at most so many `percent` of the `smallest`.
pub(super) fn is_within(percent: u64, size: usize, smallest: usize) -> bool {
    100 * size as u64 <= percent * smallest as u64
}

/// `data` without the broken lines at its two ends. They stay if they are half of it or more.
fn whole_lines(data: &[u8]) -> &[u8] {
    match (memchr(b'\n', data), memrchr(b'\n', data)) {
        (Some(first), Some(last)) if last - first > data.len() / 2 => &data[first + 1..=last],
        _ => data,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::alphabet::levels;

    const FAVOURITE: usize = 0;
    const RIVAL: usize = 1;

    /// The outcome for a region of units, each with its length and whether the rival is a finalist.
    fn region_of(units: &[(usize, bool)]) -> Outcome {
        let outcome = |&(length, has_rival): &(usize, bool)| {
            let finalists = if has_rival { vec![FAVOURITE, RIVAL] } else { vec![FAVOURITE] };
            Outcome::new(finalists, Vec::new(), length)
        };
        let mut region = outcome(&units[0]);
        units[1..].iter().for_each(|unit| region.join(outcome(unit)));
        region
    }

    #[test]
    fn a_rival_in_a_short_unit_does_not_code_a_long_one() {
        let region = region_of(&[(15 << 20, false), (100 << 10, true)]);
        assert!(region.includes(FAVOURITE));
        assert!(!region.includes(RIVAL));
    }

    #[test]
    fn short_units_do_not_keep_the_rival_of_a_long_one_out() {
        assert!(region_of(&[(1 << 20, false), (10 << 20, true), (1 << 20, false)]).includes(RIVAL));
    }

    /// A table in UTF-16 can tie with repeats on the probe, and be a third smaller in full.
    #[test]
    fn a_rival_that_gains_with_length_codes_a_long_unit_if_it_is_close_behind_the_floor() {
        let contenders = levels::contenders(6, None, None, 1);
        let gain = |index: &usize| contenders[*index].coder.traits().gain.after_final;
        let rival = (0..contenders.len()).max_by_key(gain).unwrap();
        let floor = contenders.iter().position(|contender| contender.role == Role::Floor).unwrap();
        let (effort, last_round) = (levels::effort(6), LastRound::Final);
        let race = Race { contenders: &contenders, effort, last_round };
        let finalists = |size| {
            let placings = [Placing { index: floor, size: 1000 }, Placing { index: rival, size }];
            race.finalists(&placings, 4 << 20)
        };
        assert_eq!(finalists(1020), [floor, rival]);
        assert_eq!(finalists(1200), [floor]);
    }
}
