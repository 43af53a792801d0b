//! Anchors: positions that four bytes of the data choose, about one in 290.
//!
//! Two copies of a string have their anchors at the same positions, however far apart they are.

use std::ops::Range;

use crate::kernel::arch::{Steps, dispatch};

/// Anchors are chosen a chunk at a time, and at most one in each.
pub(super) const CHUNK: usize = 64;

/// The sum of four bytes that makes an anchor. It is odd, as that of equal bytes never is.
const ANCHOR_SUM: u8 = 0x5b;

/// Makes `anchors` those of `data` that have `margin` bytes after them, at least four.
pub(super) fn find(data: &[u8], margin: usize, anchors: &mut Vec<u32>) {
    let chunks = data.len().saturating_sub(margin) / CHUNK;
    anchors.resize(chunks, 0);
    let count = dispatch!(find_anchors, |steps| choose(steps, data, anchors));
    anchors.truncate(count);
}

/// Looks at a chunk for each of `anchors`, fills the start of those, and returns how many it has.
#[inline(always)]
fn choose(steps: impl Steps, data: &[u8], anchors: &mut [u32]) -> usize {
    let mut count = 0;
    for at in (0..anchors.len()).map(|chunk| chunk * CHUNK) {
        let chosen = in_chunk(steps, data[at..].first_chunk().expect("a margin follows"));
        // A position is always stored, and kept only if it is an anchor: a branch on that would
        // often be mispredicted.
        anchors[count] = at as u32 + chosen.trailing_zeros();
        count += usize::from(chosen != 0);
    }
    count
}

/// The first anchor of `data` among some `positions`, or else their end.
#[inline(always)]
pub(super) fn first(steps: impl Steps, data: &[u8], positions: Range<usize>) -> usize {
    for at in positions.clone().step_by(CHUNK) {
        let Some(bytes) = data.get(at..).and_then(<[u8]>::first_chunk) else { break };
        if let chosen @ 1.. = in_chunk(steps, bytes) {
            return positions.end.min(at + chosen.trailing_zeros() as usize);
        }
    }
    positions.end
}

/// A bit for each position of a chunk that may be an anchor.
#[inline(always)]
fn in_chunk(steps: impl Steps, bytes: &[u8; CHUNK + 3]) -> u64 {
    let mut sums = [0u8; CHUNK];
    for next in 0..4 {
        for (sum, byte) in sums.iter_mut().zip(&bytes[next..]) {
            *sum = sum.wrapping_mul(5).wrapping_add(*byte);
        }
    }
    steps.between(&sums, ANCHOR_SUM, ANCHOR_SUM)
}
