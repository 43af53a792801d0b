//! A dense index of a base: from a hash of some bytes to where they stand.
//!
//! One position in each *stride* is entered. So a search that tries a stride of positions in a row
//! is likely to find a match that covers them and the bytes that are hashed. A long base gets a
//! longer stride, and the table stays small.

use super::base::Base;
use crate::Result;
use crate::kernel::{hash_string, prefetch};

/// The bytes that are hashed.
const HASHED: usize = 32;

const SHORTEST_STRIDE: u64 = 8;

/// An entry has the number of a stride, counted from 1, in so many low bits. Those above are from
/// the hash, and weed out most false hits. The largest table takes 32 MiB.
const NUMBER_BITS: u32 = 22;
const MOST_STRIDES: u64 = (1 << NUMBER_BITS) - 1;

/// A bucket is asked for so many steps before it is needed, since it is seldom in the cache.
pub(super) const LOOK_AHEAD: usize = 16;

pub(super) struct BaseIndex {
    /// The last two entries for each hash, the later one first.
    buckets: Vec<[u32; 2]>,
    stride: u64,
}

/// A hash of the bytes that `ahead` begins with, unless it has too few.
#[inline(always)]
pub(super) fn hash(ahead: &[u8]) -> Option<u64> {
    Some(hash_string(ahead.first_chunk::<HASHED>()?))
}

/// The bits of a `hash` that its entry has. They lie below those that choose the bucket.
#[inline(always)]
fn tag(hash: u64) -> u32 {
    ((hash >> u32::BITS) as u32) << NUMBER_BITS
}

impl BaseIndex {
    pub(super) fn new(base: &Base) -> Result<Self> {
        let length = base.name().length;
        let stride = length.div_ceil(MOST_STRIDES).max(SHORTEST_STRIDE);
        let buckets = (length / stride).max(2).next_power_of_two() as usize;
        let mut index = Self { buckets: vec![[0; 2]; buckets], stride };
        base.read_through(0..length, |position, part| index.enter_part(position, part))?;
        Ok(index)
    }

    /// Enters the strides that begin in a `part` of the base, which has this `position`.
    fn enter_part(&mut self, position: u64, part: &[u8]) {
        let first = position.div_ceil(self.stride);
        let starts = ((first * self.stride - position) as usize..part.len()).step_by(self.stride());
        let hashes: Vec<u64> = starts.map_while(|at| hash(&part[at..])).collect();
        for (step, &hash) in hashes.iter().enumerate() {
            hashes.get(step + LOOK_AHEAD).inspect(|&&later| self.prefetch(later));
            let (slot, number) = (self.slot(hash), first as u32 + step as u32 + 1);
            self.buckets[slot] = [tag(hash) | number, self.buckets[slot][0]];
        }
    }

    pub(super) fn stride(&self) -> usize {
        self.stride as usize
    }

    #[inline(always)]
    fn slot(&self, hash: u64) -> usize {
        (hash >> (u64::BITS - NUMBER_BITS)) as usize & (self.buckets.len() - 1)
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, hash: u64) {
        prefetch(&self.buckets, self.slot(hash));
    }

    /// The positions in the base that may have the bytes with this `hash`.
    #[inline(always)]
    pub(super) fn look_up(&self, hash: u64) -> [Option<u64>; 2] {
        self.buckets[self.slot(hash)].map(|entry| match u64::from(entry ^ tag(hash)) {
            number @ 1..=MOST_STRIDES => Some((number - 1) * self.stride),
            _ => None,
        })
    }
}
