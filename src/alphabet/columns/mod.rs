//! The coder of columns. It takes a series of strings, and knows nothing of where they are from.
//!
//! A [`Column`] gathers the strings. They are then written in the one way that an [`estimate`]
//! finds best: spelled out, or as a list of the distinct values in some [`order`] with an index for
//! each string. The [`speller`] writes strings as text or as [`numbers`], and all ends in
//! [`lanes`].

mod column;
mod estimate;
pub(super) mod lanes;
mod layout;
mod numbers;
mod order;
mod speller;

pub(super) use column::{Column, Columns};
pub(super) use speller::How;

use super::coder::smallest;
use super::repeats::packing::Packing;
use crate::code::estimate_bits;
use crate::format::columns::{self, Coding};
use crate::kernel::StringList;
use column::{Series, has_few_twins};
use numbers::NumericList;
use order::Order;
use speller::Speller;

/// Fewer strings cannot repay the lanes that numbers take.
const FEWEST_NUMBERS: usize = 12;

/// What each value adds to a list that is not in ascending order, in bits: as text, where its
/// like is further away, and as one of the frequent values that are moved to the front.
const UNSORTED_BITS: u64 = 8;
const MOVED_BITS: u64 = 3;

/// A number takes five times as long to decode as an index does. So spelling a value out again
/// has to save a bit in this many strings.
const STRINGS_PER_BIT: u64 = 6;

/// How a column was written.
#[derive(Clone, Copy)]
pub(super) struct Written {
    pub(super) how: How,
    pub(super) size: usize,
}

/// A way to write a column whose distinct values are known.
#[derive(Clone, Copy, PartialEq)]
enum Listing {
    SpelledOut,
    Ascending,
    FrequentFirst,
    ByAppearance,
}

impl Listing {
    const ALL: [Self; 4] =
        [Self::SpelledOut, Self::Ascending, Self::FrequentFirst, Self::ByAppearance];
}

/// Writes columns, and keeps its buffers from one to the next.
#[derive(Default)]
pub(crate) struct ColumnCoder {
    numeric: NumericList,
    order: Order,
    /// How often each value occurs.
    counts: Vec<u32>,
    speller: Speller,
}

impl ColumnCoder {
    /// Appends `column`, which is not empty, as a list.
    pub(super) fn write(
        &mut self,
        column: &Column,
        packing: &mut Packing<'_>,
        output: &mut Vec<u8>,
    ) -> Written {
        let series = column.series();
        let may_be_numbers = series.len() >= FEWEST_NUMBERS && series.strings.len() > 1;
        let is_numeric = may_be_numbers && self.numeric.read(series.strings);
        self.write_series(series, is_numeric, packing, output)
    }

    /// Appends a list that has these `picks` of some distinct `texts`, which are no numbers.
    pub(super) fn write_texts(
        &mut self,
        texts: &StringList,
        picks: &[u16],
        packing: &mut Packing<'_>,
        output: &mut Vec<u8>,
    ) {
        self.write_series(Series { strings: texts, picks: Some(picks) }, false, packing, output);
    }

    fn write_series(
        &mut self,
        series: Series<'_>,
        is_numeric: bool,
        packing: &mut Packing<'_>,
        output: &mut Vec<u8>,
    ) -> Written {
        let start = output.len();
        let values = series.strings;
        let how = match series.picks {
            Some(picks) if !has_few_twins(values.len(), picks.len()) => {
                self.write_values(series, picks, is_numeric, packing, output)
            }
            _ => self.speller.write(series, is_numeric.then_some(&self.numeric), packing, output),
        };
        Written { how, size: output.len() - start }
    }

    /// Writes a `series` whose strings are its distinct values, in these `picks`.
    fn write_values(
        &mut self,
        series: Series<'_>,
        picks: &[u16],
        is_numeric: bool,
        packing: &mut Packing<'_>,
        output: &mut Vec<u8>,
    ) -> How {
        let values = series.strings;
        self.order.ascending(values, is_numeric.then_some(&self.numeric));
        let ways = match values.len() {
            1 => &[Listing::Ascending][..],
            _ if packing.effort.is_exhaustive => &Listing::ALL,
            _ => &[self.likely_best(series, picks, is_numeric)],
        };
        // Each way starts from the order that the one before has left.
        smallest(ways, output, |way, output| {
            let numeric = is_numeric.then_some(&self.numeric);
            match way {
                Listing::SpelledOut => return self.speller.write(series, numeric, packing, output),
                Listing::Ascending => {}
                Listing::FrequentFirst => {
                    self.order.frequent_first(count(picks, values.len(), &mut self.counts))
                }
                Listing::ByAppearance => self.order.by_appearance(values.len()),
            }
            columns::begin_values(values.len(), output);
            let listed = Series { strings: values, picks: Some(&self.order.numbers) };
            self.speller.write(listed, numeric, packing, output);
            let indices = &self.order.indices[..];
            let index = |at: usize| indices[usize::from(picks[at])].into();
            let as_differences = self.speller.lanes.integers(picks.len(), index, packing, output);
            How { coding: Coding::Values, as_differences }
        })
    }

    /// The way with the lowest estimate, given that the order is ascending.
    fn likely_best(&mut self, series: Series<'_>, picks: &[u16], is_numeric: bool) -> Listing {
        let values = series.strings;
        let numeric = is_numeric.then_some(&self.numeric);
        let indices = &self.order.indices[..];
        let sorted = Series { strings: values, picks: Some(&self.order.numbers) };
        let list = Speller::estimate(sorted, numeric).bits;
        let by_rank = estimate::integers(picks.len(), |at| indices[usize::from(picks[at])].into());
        let mut best = (list + by_rank.bits, Listing::Ascending);
        let mut consider = |bits: u64, way: Listing| {
            if bits < best.0 {
                best = (bits, way);
            }
        };
        if values.len() > usize::from(u8::MAX) {
            let by_frequency = estimate_bits(count(picks, values.len(), &mut self.counts));
            consider(
                list + MOVED_BITS * values.len() as u64 + by_frequency,
                Listing::FrequentFirst,
            );
        }
        let unsorted = match numeric {
            Some(_) => Speller::estimate(Series::of(values), numeric).bits,
            None => list + UNSORTED_BITS * values.len() as u64,
        };
        let by_number = estimate::integers(picks.len(), |at| picks[at].into());
        consider(unsorted + by_number.bits, Listing::ByAppearance);
        if let Some(numeric) = numeric {
            let repeated = (picks.len() - values.len()) as u64;
            let time_cost = repeated / STRINGS_PER_BIT;
            consider(estimate::numbers(series, numeric) + time_cost, Listing::SpelledOut);
        }
        best.1
    }
}

/// Counts how often each of so many `values` is among the `picks`.
fn count<'a>(picks: &[u16], values: usize, counts: &'a mut Vec<u32>) -> &'a [u32] {
    counts.clear();
    counts.resize(values, 0);
    picks.iter().for_each(|&number| counts[usize::from(number)] += 1);
    counts
}
