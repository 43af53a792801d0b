//! The last step for every column: integers and text become lanes, or repeats where those gain.

use super::column::Series;
use super::estimate;
use crate::alphabet::coder::smallest;
use crate::alphabet::repeats::packing::Packing;
use crate::format::columns::integers::SeriesWriter;
use crate::format::columns::text::TextWriter;

/// So many strings tell which byte is to end them.
const SAMPLE: usize = 32;

/// Writes integers and text, and keeps its buffers from one series to the next.
#[derive(Default)]
pub(super) struct Lanes {
    integers: SeriesWriter,
    text: TextWriter,
}

impl Lanes {
    /// Writes so many integers, and returns whether it is as differences.
    pub(super) fn integers(
        &mut self,
        count: usize,
        integer: impl Fn(usize) -> u64,
        packing: &mut Packing<'_>,
        output: &mut Vec<u8>,
    ) -> bool {
        let is_constant = (1..count).all(|at| integer(at) == integer(0));
        let likely = !is_constant && estimate::integers(count, &integer).as_differences;
        let ways = [likely].into_iter().chain(packing.effort.is_exhaustive.then_some(!likely));
        smallest(ways, output, |as_differences, output| {
            let pack = &mut |bytes: &[u8], output: &mut Vec<u8>| packing.pack(bytes, output);
            self.integers.write(count, &integer, as_differences, pack, output);
            as_differences
        })
    }

    /// Writes a `series` of strings as a text.
    pub(super) fn text(
        &mut self,
        series: Series<'_>,
        packing: &mut Packing<'_>,
        output: &mut Vec<u8>,
    ) {
        let extents = (0..series.len()).map(|at| series.strings.extent(series.pick(at)));
        self.text.gather(series.strings.padded_text(), extents, ender(series));
        self.text.write(
            &mut self.integers,
            &mut |bytes, output| packing.pack(bytes, output),
            output,
        );
    }
}

/// The byte that is to end each string of a `series`: the one that most end in anyway, unless it
/// also stands inside them. Then it is cheaper to add one that does not.
fn ender(series: Series<'_>) -> u8 {
    let sample = series.sample(SAMPLE).map(|at| series.get(at));
    let is_rare = |count: usize| 8 * count < sample.len();
    let is_rare_inside = |ender: u8| {
        let has_it =
            |string: &&[u8]| string.strip_suffix(&[ender]).unwrap_or(string).contains(&ender);
        is_rare(sample.clone().filter(has_it).count())
    };
    let ends_most = |&ender: &u8| {
        is_rare(sample.clone().filter(|string| string.last() != Some(&ender)).count() / 2)
    };
    let usual = series.get(series.len() / 2).last().copied().filter(ends_most);
    usual.into_iter().chain([b'\n', 0]).find(|&ender| is_rare_inside(ender)).unwrap_or(u8::MAX)
}
