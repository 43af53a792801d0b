//! The checksum of any stretch of the input, in a time that does not depend on its length.
//!
//! After damage, the search may meet a false marker every few bytes, and each may claim a record of
//! megabytes. Summing each of those afresh would take quadratic time. But a CRC is linear, so the
//! CRC of a stretch can be computed from the running sums at its two ends.

use std::collections::VecDeque;
use std::ops::Range;

use crc32fast::Hasher;

/// The distance between running sums. Summing this much costs about as much as joining two sums.
const STEP: u64 = 256;

/// Running sums of the input, one at each multiple of `STEP`.
#[derive(Default)]
pub(super) struct Sums {
    /// The first sum in `running` is the one at the offset `first * STEP`.
    first: u64,
    running: VecDeque<u32>,
}

impl Sums {
    /// The checksum of `bytes[range]`. `offset` is where `bytes` begin in the input, and must not
    /// decrease from one call to the next.
    pub(super) fn checksum(&mut self, bytes: &[u8], offset: u64, range: Range<usize>) -> u32 {
        let from = (offset + range.start as u64).div_ceil(STEP);
        let to = (offset + range.end as u64) / STEP;
        if from >= to {
            return crc32fast::hash(&bytes[range]);
        }
        self.cover(bytes, offset, to);
        let running = |step: u64| self.running[(step - self.first) as usize];
        let index = |step: u64| (step * STEP - offset) as usize;

        // The running sum at `to` includes all input before `from`. The XOR cancels that input, and
        // puts the bytes of the range before `from` in its place.
        let start = crc32fast::hash(&bytes[range.start..index(from)]);
        let mut sum = Hasher::new_with_initial(start ^ running(from));
        sum.combine(&Hasher::new_with_initial_len(running(to), (to - from) * STEP));
        sum.update(&bytes[index(to)..range.end]);
        sum.finalize()
    }

    /// Drops the sums from before `bytes`, and adds those that are missing up to step `last`.
    fn cover(&mut self, bytes: &[u8], offset: u64, last: u64) {
        let first = offset.div_ceil(STEP);
        self.running.drain(..(first - self.first).min(self.running.len() as u64) as usize);
        self.first = first;
        if self.running.is_empty() {
            self.running.push_back(0);
        }
        for step in first + self.running.len() as u64..=last {
            let end = (step * STEP - offset) as usize;
            let mut sum = Hasher::new_with_initial(self.running[self.running.len() - 1]);
            sum.update(&bytes[end - STEP as usize..end]);
            self.running.push_back(sum.finalize());
        }
    }
}
