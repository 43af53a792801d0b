//! Fingerprints of some data, from which to tell how much of it repeats without a search.
//!
//! They are taken at places that four bytes of the data choose, one in 256 or so. Two copies of
//! a string thus have theirs at the same places, however far apart they are. The share of
//! fingerprints that were seen before is about the share of the data that repeats.

use crate::kernel::arch::{Steps, with_steps};
use crate::kernel::limits::SCATTER;

/// Places are chosen a chunk at a time, and at most one in each.
const CHUNK: usize = 64;

/// The bytes of data that a fingerprint stands for, on average.
pub(crate) const BYTES_PER_PRINT: usize = 290;

/// The longest string that a fingerprint is taken of.
const LONGEST: usize = 64;

/// The sum of four bytes that chooses a place. It is odd, as that of equal bytes never is.
const CHOSEN: u8 = 0x5b;

/// Returns fingerprints of strings of `length` bytes in `data`, and about how many of its bytes
/// are in runs of one value of up to eight bytes.
pub(crate) fn fingerprints(data: &[u8], length: usize) -> (Vec<u32>, usize) {
    let mut places = vec![0u32; data.len() / CHUNK + 1];
    let (found, runs) = with_steps!(|steps| choose(steps, data, &mut places));
    places.truncate(found);
    let (last, unused) = (length.clamp(8, LONGEST) - 8, 8 * 8usize.saturating_sub(length));
    for place in &mut places {
        let string = &data[*place as usize..][..LONGEST];
        let word =
            |at: usize| u64::from_le_bytes(string[at..].first_chunk().copied().unwrap_or_default());
        let words = [word(0), word(last / 2), word(last)].map(|word| word << unused);
        let mix = |hash: u64, word: u64| (hash.rotate_left(32) ^ word).wrapping_mul(SCATTER);
        *place = (words.into_iter().fold(0, mix) >> 32) as u32;
    }
    (places, runs * CHUNK)
}

/// Fills the start of `places`. Returns how many were found, and how many chunks look like runs.
#[inline(always)]
fn choose(steps: impl Steps, data: &[u8], places: &mut [u32]) -> (usize, usize) {
    let (mut found, mut runs, mut at) = (0, 0, 0);
    while let Some(bytes) = data[at..].first_chunk::<{ CHUNK + LONGEST }>() {
        let mut sums = [0u8; CHUNK];
        for next in 0..4 {
            for (sum, byte) in sums.iter_mut().zip(&bytes[next..]) {
                *sum = sum.wrapping_mul(5).wrapping_add(*byte);
            }
        }
        let chosen = steps.between(&sums, CHOSEN, CHOSEN);
        places[found] = at as u32 + chosen.trailing_zeros();
        found += usize::from(chosen != 0);
        runs += usize::from(bytes[..8] == bytes[48..56]);
        at += CHUNK;
    }
    (found, runs)
}
