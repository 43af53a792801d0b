//! What the chooser looks at: the units of a segment, a typical probe of each, and a spread sample.
//!
//! To find what is typical, byte counts are compared. Two stretches of data have much *in common*
//! if each byte value has about the same share in both.

use std::cmp::Reverse;
use std::ops::Range;

use crate::alphabet::bytes::spans;
use crate::alphabet::coder::sample::count_sample;
use crate::alphabet::coder::segment::{BlockStatistics, Segment, groups};
use crate::kernel::Counts;

/// The blocks in a usual unit, 2 MiB. With shorter units, the races would take too much of the
/// time. A change of alphabet would also cost more than it gains.
const UNIT_BLOCKS: usize = 8;

/// Units are alike if they have so many thousandths in common. Two parts of one book, log or table
/// do. Parts of different ones seldom reach 800.
const ALIKE: u64 = 900;

/// The bytes of a probe, and of the part of it that the heat codes. Fewer would underrate the
/// alphabets that have most to learn. Each is one stretch, since joining several would break the
/// rows of a table.
pub(super) const PROBE: usize = 128 << 10;
pub(super) const PART: usize = 16 << 10;

/// A spread sample is so many stretches of this length. With fewer, chance would decide how much of
/// each member of an archive is in it.
const SPREAD_STRETCHES: usize = 32;
const SPREAD_STRETCH: usize = 4 << 10;

/// Some blocks that get one race and one alphabet.
pub(super) struct Unit {
    pub(super) blocks: Range<usize>,
    counts: Counts,
}

/// The units of a segment whose blocks have these `statistics`. A unit takes in those after it that
/// are like it, so a long file of one kind needs only one race.
pub(super) fn units(statistics: &[BlockStatistics]) -> Vec<Unit> {
    let counts_of = |blocks: &Range<usize>| {
        spans::sum(statistics[blocks.clone()].iter().map(|block| &block.counts))
    };
    let mut units: Vec<(Range<usize>, Counts)> = Vec::new();
    for group in groups(0..statistics.len(), UNIT_BLOCKS) {
        let counts = counts_of(&group);
        match units.last_mut() {
            Some((unit, first)) if in_common(first, &counts) >= ALIKE => unit.end = group.end,
            _ => units.push((group, counts)),
        }
    }
    let unit_of = |blocks: Range<usize>| Unit { counts: counts_of(&blocks), blocks };
    let mut units: Vec<Unit> = units.into_iter().map(|(blocks, _)| unit_of(blocks)).collect();
    for index in 1..units.len() {
        let (start, end) = (units[index - 1].blocks.start, units[index].blocks.end);
        let border = border(&units[index - 1], &units[index], statistics);
        (units[index - 1], units[index]) = (unit_of(start..border), unit_of(border..end));
    }
    units
}

/// The block at which the data changes, between two unlike units in a row.
///
/// Blocks next to their border change sides for as long as they are more like the other unit. The
/// border moves by half of a usual unit at most.
fn border(first: &Unit, second: &Unit, statistics: &[BlockStatistics]) -> usize {
    let is_more_like = |block: usize, other: &Unit, own: &Unit| {
        let counts = &statistics[block].counts;
        in_common(counts, &other.counts) > in_common(counts, &own.counts)
    };
    let most = |unit: &Unit| unit.blocks.len().min(UNIT_BLOCKS) / 2;
    let ahead = second.blocks.clone().take(most(second));
    let behind = first.blocks.clone().rev().take(most(first));
    second.blocks.start + ahead.take_while(|&block| is_more_like(block, first, second)).count()
        - behind.take_while(|&block| is_more_like(block, second, first)).count()
}

impl Unit {
    /// Its probe: the middle of the block that is most like the whole.
    pub(super) fn probe<'a>(&self, segment: &Segment<'a>) -> &'a [u8] {
        let merit = |&block: &usize| {
            let counts = &segment.statistics[block].counts;
            (segment.blocks[block].len() >= PROBE, in_common(counts, &self.counts))
        };
        let block = self.blocks.clone().max_by_key(merit).expect("a unit has a block");
        let bytes = segment.bytes(block..block + 1);
        &bytes[bytes.len().saturating_sub(PROBE) / 2..][..PROBE.min(bytes.len())]
    }

    /// The part of its `probe` that is most like the whole.
    pub(super) fn typical_part<'a>(&self, probe: &'a [u8]) -> &'a [u8] {
        let difference = |part: &&[u8]| Reverse(in_common(&count_sample(part), &self.counts));
        probe.chunks_exact(PART).min_by_key(difference).unwrap_or(probe)
    }
}

/// Joins stretches from all over some `data`. If that is short, they are all of it.
pub(super) fn spread(data: &[u8]) -> Vec<u8> {
    let share = data.len().div_ceil(SPREAD_STRETCHES);
    let length = share.min(SPREAD_STRETCH);
    let stretches =
        data[(share - length) / 2..].chunks(share).map(|it| &it[..length.min(it.len())]);
    stretches.collect::<Vec<_>>().concat()
}

/// How much two distributions have in common, in thousandths. For each byte value that is the
/// smaller of its two shares.
fn in_common(one: &Counts, other: &Counts) -> u64 {
    let [in_one, in_other] = [one, other].map(|counts| u64::from(counts.iter().sum::<u32>()));
    let lesser = |(&a, &b): (&u32, &u32)| (u64::from(a) * in_other).min(u64::from(b) * in_one);
    1000 * one.iter().zip(other).map(lesser).sum::<u64>() / (in_one * in_other)
}
