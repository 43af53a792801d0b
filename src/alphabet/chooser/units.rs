//! Cutting a segment into units: the stretches that get one race and one alphabet each.

use std::ops::Range;

use crate::alphabet::bytes::spans;
use crate::alphabet::coder::segment::{self, BlockStatistics};
use crate::kernel::Counts;

/// The blocks in a unit, 2 MiB. A race on less would take too much of the time, and a change of
/// alphabet would cost more than it gains.
const UNIT_BLOCKS: usize = 8;

/// Units are alike if this percentage of their bytes could be paired off by value. Those of one
/// book, log or table have that much in common, and those of different ones seldom 80.
const ALIKE_PERCENT: u64 = 90;

/// The units of a segment whose blocks have these `statistics`. A unit takes in those after it that
/// are like it, so a long file of one kind needs only one race.
pub(super) fn cut(statistics: &[BlockStatistics]) -> Vec<Range<usize>> {
    let mut units: Vec<(Range<usize>, Counts)> = Vec::new();
    for group in segment::groups(0..statistics.len(), UNIT_BLOCKS) {
        let counts = spans::sum(statistics[group.clone()].iter().map(|block| &block.counts));
        match units.last_mut() {
            Some((unit, first)) if percent_in_common(first, &counts) >= ALIKE_PERCENT => {
                unit.end = group.end;
            }
            _ => units.push((group, counts)),
        }
    }
    units.into_iter().map(|(unit, _)| unit).collect()
}

/// The percentage in which two distributions overlap.
fn percent_in_common(one: &Counts, other: &Counts) -> u64 {
    let [in_one, in_other] = [one, other].map(|counts| u64::from(counts.iter().sum::<u32>()));
    let lesser = |(&a, &b): (&u32, &u32)| (u64::from(a) * in_other).min(u64::from(b) * in_one);
    100 * one.iter().zip(other).map(lesser).sum::<u64>() / (in_one * in_other)
}
