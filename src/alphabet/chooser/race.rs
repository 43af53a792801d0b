//! The race for a unit: the real coders code a probe of it, and their true sizes are compared.
//!
//! In the heat, every alphabet codes a little of the probe, and those near the smallest stay in. In
//! the final, they code all of it. A short unit has no final, since it is hardly more work to code
//! the unit itself.

use std::cmp::Reverse;
use std::ops::Range;

use memchr::{memchr, memrchr};

use crate::alphabet::coder::workers::Scratch;
use crate::alphabet::coder::{Admission, Coder, Effort, Probe};
use crate::alphabet::levels::LastRound;
use crate::alphabet::name::Alphabet::{self, Fields, Repeats, Templates, Words};

/// The bytes that are coded in each round. Fewer would underrate the alphabets that have most to
/// learn. They are all in a row, since a joint would break the rows of a table.
const HEAT: usize = 16 << 10;
const FINAL: usize = 128 << 10;

/// A shorter unit has no final.
const SHORT_UNIT: usize = 2 * FINAL;

/// In a unit that is shorter than this, and so takes a few milliseconds to code, a close final is
/// settled by coding all of it. A final is close up to this percentage of the smallest size.
const CHEAP_UNIT: usize = 1 << 20;
const CLOSE: u64 = 105;

/// The same for fields behind templates, at any length. A probe of a table with much markup has too
/// few rows to repay its columns, and fields have won XML and drawings from nearly this far behind.
const CLOSE_FOR_FIELDS: u64 = 125;

/// The percentage of the smallest size in the heat with which an alphabet stays in. Those that
/// copy gain more in a long unit than the others do.
const MARGIN_IF_COPYING: u64 = 140;
const MARGIN: u64 = 120;

/// No more alphabets survive the heat, unless all code in full. A fourth hardly ever wins.
const MOST_SURVIVORS: usize = 3;

pub(super) struct Contender {
    /// `None` for a dictionary.
    pub(super) alphabet: Option<Alphabet>,
    pub(super) coder: Box<dyn Coder>,
}

impl Contender {
    /// Whether it can say that a string has come before.
    pub(super) fn can_copy(&self) -> bool {
        matches!(self.alphabet, Some(Repeats | Fields | Templates))
    }
}

/// What a race has shown.
pub(super) struct Outcome {
    /// The indices of those that have done well enough to code the unit, the favourite first.
    finalists: Vec<usize>,
    /// The indices of those that have not raced, and code it too.
    byes: Vec<usize>,
    /// What repeats would make of the unit at the rate of their last round.
    size_as_repeats: usize,
}

impl Outcome {
    /// The outcome without a race.
    pub(super) fn open_to_all(contenders: &[Contender]) -> Self {
        Self { finalists: Vec::new(), byes: (0..contenders.len()).collect(), size_as_repeats: 0 }
    }

    /// The indices of the contenders that are to code the unit in full.
    pub(super) fn coders(&self) -> impl Iterator<Item = usize> {
        self.finalists.iter().chain(&self.byes).copied()
    }

    /// Whether the `next` unit has the same favourite and the same byes.
    pub(super) fn agrees_with(&self, next: &Self) -> bool {
        self.finalists.first() == next.finalists.first() && self.byes == next.byes
    }

    /// Takes in the outcome for the `next` unit, which agrees with it.
    pub(super) fn join(&mut self, next: Self) {
        self.finalists.extend(next.finalists);
        self.size_as_repeats += next.size_as_repeats;
    }

    /// Whether the unit has been coded in a `size` that would have lost to repeats in the heat.
    pub(super) fn is_belied_by(&self, size: usize) -> bool {
        !is_within(MARGIN, size, self.size_as_repeats)
    }
}

/// Where the probe is, for a unit with these `bytes` of a segment.
pub(super) fn probe_of(bytes: Range<usize>) -> Range<usize> {
    middle(bytes, FINAL)
}

pub(super) struct Race<'a> {
    pub(super) contenders: &'a [Contender],
    pub(super) effort: Effort,
    pub(super) last_round: LastRound,
}

/// A contender, by its index, and the size of a unit at the rate that it has reached in a round.
#[derive(Clone, Copy)]
struct Placing {
    index: usize,
    size: usize,
}

impl Race<'_> {
    /// Has a `field` of contenders race for a unit of this `length`, on the `data` of its probe.
    pub(super) fn run(
        &self,
        field: &[usize],
        data: &[u8],
        length: usize,
        scratch: &mut Scratch,
    ) -> Outcome {
        let probe = Probe::new(whole_lines(data), length);
        let [field, _, mut byes] = self.sort_by_admission(field, &probe);
        if length <= HEAT {
            return Outcome { finalists: field, byes, size_as_repeats: length };
        }

        let part = Probe::new(whole_lines(&data[middle(0..data.len(), HEAT)]), length);
        let [field, refusing, heat_byes] = self.sort_by_admission(&field, &part);
        // The part may be untypical, so whoever has taken the whole probe stays in.
        let untried = [refusing, heat_byes].concat();
        let heat = self.round(&field, &part, scratch);
        let mut last_round = self.survivors(&heat, length);
        if length < SHORT_UNIT {
            byes.extend(untried);
        } else if self.has_final(&last_round, &untried) {
            last_round = self.round(&[indices(&last_round), untried].concat(), &probe, scratch);
        }

        let is_repeats = |placing: &&Placing| self.alphabet_of(placing) == Some(Repeats);
        let repeats = last_round.iter().chain(&heat).find(is_repeats);
        Outcome {
            finalists: self.finalists(&last_round, length),
            byes,
            size_as_repeats: repeats.map_or(length, |placing| placing.size),
        }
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

    fn alphabet_of(&self, placing: &Placing) -> Option<Alphabet> {
        self.contenders[placing.index].alphabet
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

    /// Those that stay in after the `heat` for a unit of this `length`: the smallest, and those
    /// near it that have shrunk the probe at all.
    fn survivors(&self, heat: &[Placing], length: usize) -> Vec<Placing> {
        let stays_in = |rival: &&Placing| {
            let copies_far = self.contenders[rival.index].can_copy() && length >= SHORT_UNIT;
            // Words gain more with length than those that copy do, as every book has shown.
            let is_beaten = copies_far && self.alphabet_of(&heat[0]) == Some(Words);
            let margin = if copies_far { MARGIN_IF_COPYING } else { MARGIN };
            // The heat underrates a table most, and the top levels have the time to code any.
            let is_exempt =
                self.last_round == LastRound::Full && self.alphabet_of(rival) == Some(Fields);
            let is_near = is_exempt || is_within(margin, rival.size, heat[0].size);
            rival.size < length && !is_beaten && is_near
        };
        let rivals = heat[1..].iter().filter(stays_in);
        let most = if self.last_round == LastRound::Full { heat.len() } else { MOST_SURVIVORS };
        heat[..1].iter().chain(rivals).take(most).copied().collect()
    }

    /// Whether the `survivors` of a heat and those still `untried` go on to a final. Words that win
    /// the heat need none, and it would take a third of the time of a book.
    fn has_final(&self, survivors: &[Placing], untried: &[usize]) -> bool {
        self.last_round != LastRound::Heat
            && survivors.len() + untried.len() > 1
            && self.alphabet_of(&survivors[0]) != Some(Words)
    }

    /// Which of those with these `placings` code a unit of this `length` in full.
    fn finalists(&self, placings: &[Placing], length: usize) -> Vec<usize> {
        let leader = &placings[0];
        let is_near = |percent, rival: &Placing| is_within(percent, rival.size, leader.size);
        let may_win = |rival: &&Placing| match (self.last_round, length) {
            (LastRound::Heat, _) => false,
            (LastRound::Full, _) | (LastRound::Final, ..SHORT_UNIT) => true,
            _ if [leader, rival].map(|it| self.alphabet_of(it))
                == [Some(Templates), Some(Fields)] =>
            {
                is_near(CLOSE_FOR_FIELDS, rival)
            }
            (LastRound::Final, _) => length < CHEAP_UNIT && is_near(CLOSE, rival),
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

/// Up to so many `bytes` from the middle of a `range`.
fn middle(range: Range<usize>, bytes: usize) -> Range<usize> {
    let start = range.start + range.len().saturating_sub(bytes) / 2;
    start..range.end.min(start + bytes)
}

/// `piece` without the parts of lines at its ends, unless they are much of it.
fn whole_lines(piece: &[u8]) -> &[u8] {
    match (memchr(b'\n', piece), memrchr(b'\n', piece)) {
        (Some(first), Some(last)) if last - first > piece.len() / 2 => &piece[first + 1..=last],
        _ => piece,
    }
}
