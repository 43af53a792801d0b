//! How far back the data of a segment has come before, as its fingerprints tell.
//!
//! A sample shows only what repeats within it. The fingerprints show how much more does in the
//! whole: at each of their places they give the longest string that has come before, and its
//! distance, and so about what a byte there would cost as part of a repeat.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::profile::Profile;
use crate::format::limits::MAX_LONG_BLOCK;
use crate::kernel::{PRINT_LENGTHS, Print};

/// What a repeat costs beside the bits of its distance.
const REPEAT_BITS: u32 = 7;

/// How long a repeat is taken to be, if it has each of `PRINT_LENGTHS` left at a random place.
const REPEAT_LENGTHS: [u32; PRINT_LENGTHS.len()] = [6, 11, 24, 56, 256];

/// The unit of the costs here is one part in this many of a bit.
const PER_BIT: u32 = 256;

/// Costs start out as so many literals, so that a handful of places shows no gain by chance.
const PRIOR_PLACES: u64 = 2;

/// A larger table of the strings that have been seen would not stay in the cache.
const MOST_SLOTS: usize = 1 << 17;

/// So many bytes seldom recur in prose by chance.
const LONG_REPEAT: usize = 32;

/// So many places tell a cost to within about 3%.
const ENOUGH_PLACES: usize = 2 << 10;

/// A fingerprint's place in the segment, and for each of `PRINT_LENGTHS` the distance to the last
/// with the same string.
struct Echo {
    at: u32,
    distances: [u32; PRINT_LENGTHS.len()],
}

/// The distance of a string that has not come before.
const NEVER: u32 = u32::MAX;

struct BlockEchoes {
    start: usize,
    literal_cost: u32,
    echoes: Vec<Echo>,
}

pub(super) struct Recurrence(Vec<BlockEchoes>);

impl Recurrence {
    /// Takes the profile and the fingerprints of each block of a segment.
    pub(super) fn new(profiles: &[Profile], prints: Vec<Vec<Print>>) -> Self {
        // A slot has a hash and its last place. All lengths share the slots, a few for each.
        let in_all = prints.iter().map(Vec::len).sum::<usize>() * PRINT_LENGTHS.len();
        let mut last_seen = vec![(0, NEVER); (2 * in_all).next_power_of_two().min(MOST_SLOTS)];
        let mask = last_seen.len() - 1;
        let mut blocks = Vec::new();
        let mut start = 0;
        for (profile, prints) in profiles.iter().zip(prints) {
            let echo = |Print { at, hashes }| {
                let at = start as u32 + at;
                let mut distances = [NEVER; _];
                for (distance, hash) in distances.iter_mut().zip(hashes) {
                    let slot = &mut last_seen[hash as usize & mask];
                    let (other, place) = std::mem::replace(slot, (hash, at));
                    let has_come = (other == hash) & (place < at);
                    *distance = select_unpredictable(has_come, at.wrapping_sub(place), NEVER);
                }
                Echo { at, distances }
            };
            let echoes = prints.into_iter().map(echo).collect();
            let literal_cost = (profile.cost() as u32 * 8 * PER_BIT / 256).max(PER_BIT);
            blocks.push(BlockEchoes { start, literal_cost, echoes });
            start += profile.length;
        }
        Self(blocks)
    }

    /// What `blocks` cost if a repeat can come from up to `reach` bytes back. Only the ratio of two
    /// such costs means anything.
    pub(super) fn cost_within(&self, blocks: Range<usize>, reach: usize) -> u64 {
        self.cost(blocks, |_| reach as u32)
    }

    /// The same if `blocks` are coded as one, with no repeat from before them.
    pub(super) fn cost_alone(&self, blocks: Range<usize>) -> u64 {
        let start = self.0[blocks.start].start as u32;
        self.cost(blocks, |at| at - start)
    }

    /// The percentage of `blocks` at which a `LONG_REPEAT` has come before, within a long block.
    pub(super) fn percent_in_long_repeats(&self, blocks: Range<usize>) -> usize {
        let which = PRINT_LENGTHS.partition_point(|&length| length < LONG_REPEAT);
        let echoes = self.0[blocks].iter().flat_map(|block| &block.echoes);
        let is_near = |echo: &&Echo| echo.distances[which] as usize <= MAX_LONG_BLOCK;
        100 * echoes.clone().filter(is_near).count() / echoes.count().max(1)
    }

    fn cost(&self, blocks: Range<usize>, reach_at: impl Fn(u32) -> u32) -> u64 {
        let enough = ENOUGH_PLACES.div_ceil(blocks.len());
        let of_block = |block: &BlockEchoes| {
            let of_place =
                |echo: &Echo| u64::from(echo.cost(reach_at(echo.at), block.literal_cost));
            let step = block.echoes.len() / enough + 1;
            PRIOR_PLACES * u64::from(block.literal_cost)
                + step as u64 * block.echoes.iter().step_by(step).map(of_place).sum::<u64>()
        };
        self.0[blocks].iter().map(of_block).sum()
    }
}

impl Echo {
    /// What a byte here costs in the cheapest repeat within `reach`, or else as a literal.
    fn cost(&self, reach: u32, literal_cost: u32) -> u32 {
        let repeats = self.distances.into_iter().zip(REPEAT_LENGTHS);
        let costs = repeats.map(|(distance, length)| {
            let cost = ((distance | 1).ilog2() + REPEAT_BITS) * PER_BIT / length;
            select_unpredictable(distance <= reach, cost, literal_cost)
        });
        costs.fold(literal_cost, u32::min)
    }
}
