//! What the ways to code a column would take, in bits, as far as a sample tells.

use super::column::Series;
use super::numbers::NumericList;
use crate::alphabet::coder::sample;
use crate::code::estimate_bits;
use crate::format::columns::integers::{difference, first_byte};

/// So many integers tell their cost, and so many strings that of a text.
const INTEGERS: usize = 512;
const STRINGS: usize = 48;

/// What a symbol takes in a code table, and a lane beside its table and payload.
const TABLE_BITS: u64 = 4;
const LANE_BITS: u64 = 40;

/// What a string of a text takes for the repeats at its ends, and for each other byte. Both were
/// measured on the columns of tables and logs.
const STRING_BITS: u64 = 8;
const LETTER_BITS: u64 = 5;

/// The cheaper way to write a series of integers.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub(super) bits: u64,
    pub(super) as_differences: bool,
}

/// The cost of so many integers.
pub(super) fn integers(count: usize, integer: impl Fn(usize) -> u64) -> Cost {
    some_integers(count, |at| Some(integer(at)))
}

/// The cost of the integers that some of so many positions have.
#[inline(always)]
fn some_integers(count: usize, integer: impl Fn(usize) -> Option<u64>) -> Cost {
    let mut plain = Tally::default();
    let mut differences = Tally::default();
    let sample = sample::positions(1..count, INTEGERS);
    for at in sample.clone() {
        let Some(current) = integer(at) else { continue };
        // A long way back, it might as well be any.
        let before = (at.saturating_sub(4)..at).rev().find_map(&integer).unwrap_or(0);
        plain.add(current);
        differences.add(difference(before, current));
    }
    let [plain, differences] = [&plain, &differences].map(|tally| tally.bits(sample.len(), count));
    Cost { bits: plain.min(differences), as_differences: differences < plain }
}

/// Some integers, as they would fall into lanes.
struct Tally {
    firsts: [u32; 256],
    /// The bits of all further bytes.
    further: u64,
}

impl Default for Tally {
    fn default() -> Self {
        Self { firsts: [0; _], further: 0 }
    }
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, integer: u64) {
        let (first, more) = first_byte(integer);
        self.firsts[usize::from(first)] += 1;
        self.further += if more < 2 { 8 * more as u64 } else { u64::from(integer.ilog2()) + 1 };
    }

    /// What `count` positions take, if so many `sampled` ones had these integers.
    fn bits(&self, sampled: usize, count: usize) -> u64 {
        let symbols = self.firsts.iter().filter(|&&count| count > 0).count();
        let sample = estimate_bits(&self.firsts) + self.further;
        LANE_BITS + TABLE_BITS * symbols as u64 + sample * count as u64 / sampled.max(1) as u64
    }
}

/// The bits of a `series` as numbers, whose strings have been read as `numeric`.
pub(super) fn numbers(series: Series<'_>, numeric: &NumericList) -> u64 {
    let chosen = match numeric.patterns.len() {
        1 => 0,
        _ => integers(series.len(), |at| numeric.chosen[series.pick(at)].into()).bits,
    };
    let number = |at: usize| {
        Some(series.pick(at))
            .filter(|&pick| numeric.has_number(pick))
            .map(|pick| numeric.numbers[pick])
    };
    let numbers = some_integers(series.len(), number).bits;
    text(Series::of(&numeric.patterns)) + 2 * LANE_BITS + chosen + numbers
}

/// The bits of a `series` as text: each string pays for what it does not share with the one
/// before, at its start or its end.
pub(super) fn text(series: Series<'_>) -> u64 {
    let new_bytes = |at: usize| {
        let string = series.get(at);
        let before = at.checked_sub(1).map_or(&[][..], |at| series.get(at));
        let is_same = |(one, other): &(&u8, &u8)| one == other;
        let start = string.iter().zip(before).take_while(is_same).count();
        let end = string[start..].iter().rev().zip(before.iter().rev()).take_while(is_same).count();
        (string.len() - start - end) as u64
    };
    // The first string has nothing to share, and speaks for no other.
    let later = series.sample(STRINGS).skip(1);
    let sampled = later.len().max(1) as u64;
    let bits: u64 = later.map(|at| STRING_BITS + LETTER_BITS * new_bytes(at)).sum();
    LANE_BITS + 8 * new_bytes(0) + bits * (series.len() as u64 - 1) / sampled
}
