//! The ways to take a sample. Each depends on the data's length alone, so output is reproducible.
//!
//! | To learn about | the sample is | from |
//! |---|---|---|
//! | single bytes | many short stretches, at irregular distances | [`scattered_starts`] |
//! | strings | a few long stretches, evenly spread | [`stretches`] |
//! | the items of a list | every so manyth item | [`positions`] |

use std::ops::Range;

use crate::kernel::{Counts, SCATTER, count_bytes};

/// Where `count` stretches begin, one in each `share` of the data. Each has so many `choices` of
/// where to begin in its share.
///
/// At regular distances they could keep step with a pattern in the data. They would then all hit
/// the same part of a record.
pub(in crate::alphabet) fn scattered_starts(
    count: usize,
    share: usize,
    choices: usize,
) -> impl Iterator<Item = usize> {
    let scattered = |index: usize| ((index as u64).wrapping_mul(SCATTER) >> 32) as usize;
    (0..count).map(move |index| index * share + scattered(index) % choices)
}

/// Counts the bytes in a sample of `data`, or all if they are few.
pub(in crate::alphabet) fn count_sample(data: &[u8]) -> Counts {
    /// The sample is a quarter of the data, in so many stretches. The length of each is held within
    /// these bounds.
    const STRETCHES: usize = 64;
    const SHORTEST: usize = 24;
    const LONGEST: usize = 128;

    let share = data.len() / STRETCHES;
    let length = (share / 4).clamp(SHORTEST, LONGEST) / 8 * 8;
    if share <= 2 * length {
        return count_bytes(data);
    }
    let mut buffer = [0; STRETCHES * LONGEST];
    let sample = &mut buffer[..STRETCHES * length];
    let starts = scattered_starts(STRETCHES, share, share - length);
    for (stretch, start) in sample.chunks_exact_mut(length).zip(starts) {
        stretch.copy_from_slice(&data[start..][..length]);
    }
    count_bytes(sample)
}

/// So many long stretches are enough to pass over a file's header, and to see more than one place.
const LONG_STRETCHES: usize = 4;

/// A few stretches of about `length` bytes, each from the middle of its share of `data`. Each
/// begins at a multiple of eight, so that numbers are aligned alike in all of them.
pub(in crate::alphabet) fn stretches(
    data: &[u8],
    length: usize,
) -> impl Iterator<Item = &[u8]> + Clone {
    let share = data.len().div_ceil(LONG_STRETCHES).max(length).next_multiple_of(8);
    data.chunks(share).map(move |share| {
        let middle = &share[share.len().saturating_sub(length) / 2 / 8 * 8..];
        &middle[..length.min(middle.len())]
    })
}

/// Such stretches, which together make up about one part in `parts` of `data`.
pub(in crate::alphabet) fn share(data: &[u8], parts: usize) -> impl Iterator<Item = &[u8]> {
    stretches(data, data.len().div_ceil(parts * LONG_STRETCHES).next_multiple_of(8))
}

/// About `count` positions among `all`, evenly spread. The step is odd, since the short periods of
/// real data are mostly even.
pub(in crate::alphabet) fn positions(
    all: Range<usize>,
    count: usize,
) -> impl ExactSizeIterator<Item = usize> + Clone {
    let step = (all.end / count) | 1;
    all.step_by(step)
}
