//! Choosing how to code a column, and writing it.

use std::cmp::Reverse;

use super::lanes::{self, Lanes};
use super::numbers::{self, Framed};
use crate::alphabet::smallest::smallest;
use crate::code::estimate_bits;
use crate::format::list::{self, Coding};
use crate::kernel::Distinct;

/// A column is coded as its values without a contest if each stands for this many cells, and
/// they are short. Long ones may have more in common with their neighbours than with their twins.
const CELLS_PER_VALUE: usize = 4;
const SHORT_VALUE: usize = 24;

/// Strings are coded as numbers without a contest if each frame stands for this many.
const STRINGS_PER_FRAME: usize = 16;

/// How a column was written: its coding, and whether the integers of that are differences.
pub(super) type Written = (Coding, bool);

/// Writes a column of `data`, whose `cells` have these `distinct` values if those are known.
pub(super) fn write<'a>(
    data: &'a [u8],
    cells: impl ExactSizeIterator<Item = &'a [u8]>,
    distinct: Option<&Distinct>,
    lanes: &mut Lanes<'_>,
    output: &mut Vec<u8>,
) -> Written {
    let Some(distinct) = distinct else {
        return write_strings(&cells.collect::<Vec<_>>(), lanes, output);
    };
    let values: Vec<&[u8]> = distinct.values.iter().map(|value| &data[value.clone()]).collect();
    let are_short =
        values.iter().map(|value| value.len()).sum::<usize>() <= SHORT_VALUE * values.len();
    let cells_per_value = if are_short { CELLS_PER_VALUE } else { 64 * CELLS_PER_VALUE };
    if values.len() == 1 || cells.len() >= cells_per_value * values.len() && !lanes.effort.is_best {
        return write_values(&values, &distinct.numbers, lanes, output);
    }
    let cells = cells.collect::<Vec<_>>();
    smallest([true, false], output, |as_values, output| match as_values {
        true => write_values(&values, &distinct.numbers, lanes, output),
        false => write_strings(&cells, lanes, output),
    })
}

/// Writes `strings` as numbers or as text.
fn write_strings(strings: &[&[u8]], lanes: &mut Lanes<'_>, output: &mut Vec<u8>) -> Written {
    let framed = if strings.len() < STRINGS_PER_FRAME { None } else { Framed::new(strings) };
    let is_clear = |framed: &Framed| {
        strings.len() >= STRINGS_PER_FRAME * framed.frames.len() && !lanes.effort.is_best
    };
    let as_text = (!framed.as_ref().is_some_and(is_clear)).then_some(None);
    smallest(framed.as_ref().map(Some).into_iter().chain(as_text), output, |framed, output| {
        let Some(Framed { digits, frames, forms, chosen, numbers }) = framed else {
            output.push(Coding::Text as u8);
            lanes.text(strings, output);
            return (Coding::Text, false);
        };
        list::begin_numbers(*digits, frames.len(), output);
        lanes.text(&frames.iter().map(Vec::as_slice).collect::<Vec<_>>(), output);
        lanes.integers(forms, output);
        lanes.integers(chosen, output);
        (Coding::Numbers, lanes.integers(numbers, output))
    })
}

/// Writes the distinct `values`, and the index for each of the cells with these `numbers`.
///
/// In ascending order the list is smallest, and a measurement that changes slowly has small
/// differences of index. But an index of two bytes is coded well only if the frequent values
/// come first.
fn write_values(
    values: &[&[u8]],
    numbers: &[u16],
    lanes: &mut Lanes<'_>,
    output: &mut Vec<u8>,
) -> Written {
    let mut keyed: Vec<(i64, usize)> =
        values.iter().map(|value| numbers::order(value)).zip(0..).collect();
    keyed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| values[a.1].cmp(values[b.1])));
    let mut order: Vec<usize> = keyed.into_iter().map(|(_, number)| number).collect();
    let mut indices = indices_in(&order);

    if values.len() > usize::from(u8::MAX) {
        let mut counts = vec![0u32; values.len()];
        numbers.iter().for_each(|&number| counts[usize::from(number)] += 1);
        // Values that are about as frequent stay in order, so the list grows by a few bits each.
        let by_frequency = estimate_bits(&counts) + 3 * values.len() as u64;
        let [plain, differences] =
            lanes::estimate(numbers.len(), |at| indices[usize::from(numbers[at])]);
        if by_frequency < plain.min(differences) {
            order.sort_by_key(|&number| Reverse(counts[number].ilog2()));
            indices = indices_in(&order);
        }
    }
    list::begin_values(values.len(), output);
    write_strings(&order.iter().map(|&number| values[number]).collect::<Vec<_>>(), lanes, output);
    let series: Vec<u64> = numbers.iter().map(|&number| indices[usize::from(number)]).collect();
    (Coding::Values, lanes.integers(&series, output))
}

/// The place in `order` of each number.
fn indices_in(order: &[usize]) -> Vec<u64> {
    let mut indices = vec![0; order.len()];
    (0..).zip(order).for_each(|(index, &number)| indices[number] = index);
    indices
}
