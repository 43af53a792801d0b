//! Joining blocks that look alike into stretches, so that one sample can speak for them.

use std::ops::Range;

use super::look::Look;
use crate::alphabet::long::{self, MOST_BLOCKS};
use crate::kernel::Counts;

/// Blocks are alike if at least this percentage of their bytes could be paired off by value. Those
/// of one book, log or table have 90 or more in common, and those of different ones seldom 80.
const ALIKE: u64 = 80;

/// The stretches of a segment. A block that is one byte over and over is in none: nothing beats
/// a run.
pub(super) fn stretches(looks: &[Look]) -> Vec<Range<usize>> {
    let mut stretches: Vec<Range<usize>> = Vec::new();
    for (block, look) in looks.iter().enumerate().filter(|(_, look)| !look.bytes.is_run()) {
        // The last block of a segment may be too short to show what it is like.
        let is_like = |before: &Look| {
            look.profile.is_short()
                || in_common(&before.profile.counts, &look.profile.counts) >= ALIKE
        };
        match stretches.last_mut() {
            Some(stretch) if stretch.end == block && is_like(&looks[block - 1]) => stretch.end += 1,
            _ => stretches.push(block..block + 1),
        }
    }
    stretches.into_iter().flat_map(|stretch| long::pieces(stretch, MOST_BLOCKS)).collect()
}

/// The percentage in which two distributions overlap.
fn in_common(one: &Counts, other: &Counts) -> u64 {
    let [in_one, in_other] = [one, other].map(|counts| u64::from(counts.iter().sum::<u32>()));
    let lesser = |(&a, &b): (&u32, &u32)| (u64::from(a) * in_other).min(u64::from(b) * in_one);
    100 * one.iter().zip(other).map(lesser).sum::<u64>() / (in_one * in_other)
}
