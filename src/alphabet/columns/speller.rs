//! Spelling a series of strings out: as numbers in patterns, or as text.

use super::column::Series;
use super::estimate;
use super::lanes::Lanes;
use super::numbers::NumericList;
use crate::alphabet::coder::smallest;
use crate::alphabet::repeats::packing::Packing;
use crate::format::columns::{self, Coding};

/// Strings are numbers without an estimate if each pattern stands for this many.
const PLAINLY_NUMBERS: usize = 32;

/// The coding of a list, and whether its integers are differences.
#[derive(Clone, Copy)]
pub(in crate::alphabet) struct How {
    pub(in crate::alphabet) coding: Coding,
    pub(in crate::alphabet) as_differences: bool,
}

/// The better way to spell a series out.
pub(super) struct Spelling {
    pub(super) bits: u64,
    coding: Coding,
}

/// Keeps its buffers from one series to the next.
#[derive(Default)]
pub(super) struct Speller {
    pub(super) lanes: Lanes,
    numbers: Vec<u64>,
}

impl Speller {
    /// Estimates a `series`, whose strings may have been read as `numeric`.
    pub(super) fn estimate(series: Series<'_>, numeric: Option<&NumericList>) -> Spelling {
        let as_text = || Spelling { bits: estimate::text(series), coding: Coding::Text };
        let Some(numeric) = numeric else { return as_text() };
        let as_numbers =
            Spelling { bits: estimate::numbers(series, numeric), coding: Coding::Numbers };
        if has_few_patterns(series, numeric) {
            return as_numbers;
        }
        std::cmp::min_by_key(as_text(), as_numbers, |spelling| spelling.bits)
    }

    /// Writes a `series`.
    pub(super) fn write(
        &mut self,
        series: Series<'_>,
        numeric: Option<&NumericList>,
        packing: &mut Packing<'_>,
        output: &mut Vec<u8>,
    ) -> How {
        let codings = match numeric {
            None => &[Coding::Text][..],
            Some(_) if packing.effort.is_exhaustive => &[Coding::Numbers, Coding::Text],
            Some(numeric) if has_few_patterns(series, numeric) => &[Coding::Numbers],
            Some(_) => &[Self::estimate(series, numeric).coding],
        };
        smallest(codings, output, |&coding, output| match (coding, numeric) {
            (Coding::Numbers, Some(numeric)) => {
                How { coding, as_differences: self.write_numbers(series, numeric, packing, output) }
            }
            _ => {
                output.push(Coding::Text as u8);
                self.lanes.text(series, packing, output);
                How { coding: Coding::Text, as_differences: false }
            }
        })
    }

    fn write_numbers(
        &mut self,
        series: Series<'_>,
        numeric: &NumericList,
        packing: &mut Packing<'_>,
        output: &mut Vec<u8>,
    ) -> bool {
        let NumericList { digits, patterns, forms, chosen, numbers, .. } = numeric;
        let lanes = &mut self.lanes;
        columns::begin_numbers(*digits, patterns.len(), output);
        lanes.text(Series::of(patterns), packing, output);
        lanes.integers(forms.len(), |at| forms[at].0.into(), packing, output);
        lanes.integers(series.len(), |at| chosen[series.pick(at)].into(), packing, output);
        if forms.iter().all(|form| form.places() > 0) {
            return lanes.integers(series.len(), |at| numbers[series.pick(at)], packing, output);
        }
        let picks =
            (0..series.len()).map(|at| series.pick(at)).filter(|&pick| numeric.has_number(pick));
        self.numbers.clear();
        self.numbers.extend(picks.map(|pick| numbers[pick]));
        lanes.integers(self.numbers.len(), |at| self.numbers[at], packing, output)
    }
}

fn has_few_patterns(series: Series<'_>, numeric: &NumericList) -> bool {
    series.len() >= PLAINLY_NUMBERS * numeric.patterns.len()
}
