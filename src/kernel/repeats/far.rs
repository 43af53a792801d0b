//! A quick pass that finds the long repeats, however far back they are.
//!
//! A parser's table forgets old places, and where the parser finds nothing it skips so many that
//! it can miss a whole copy of a file. This pass looks only at anchors: places that four bytes of
//! the data choose, about one in 290. Two copies of a string have their anchors at the same
//! places, and anchors are so few that a small table has room for all of them.

use super::lanes::Repeat;
use super::text::{self, Hash, Text};
use crate::kernel::arch::{Steps, with_steps};
use crate::kernel::limits::SCATTER;

/// Anchors are chosen a chunk at a time, and at most one in each.
const CHUNK: usize = 64;

/// The sum of four bytes that makes an anchor. It is odd, as that of equal bytes never is.
const ANCHOR_SUM: u8 = 0x5b;

/// The bytes after an anchor that are hashed, and so the shortest repeat that is found.
const HASHED: usize = 32;

/// Finds long repeats, and keeps its memory from one search to the next.
#[derive(Default)]
pub(super) struct FarFinder {
    anchors: Vec<u32>,
    /// The last anchor with each hash.
    table: Vec<u32>,
    repeats: Vec<Repeat>,
}

impl FarFinder {
    /// Returns long repeats of `text`, in order and without overlap.
    pub(super) fn find(&mut self, text: Text<'_>) -> &[Repeat] {
        // With a slot for each chunk, the table stays less than half full.
        let bits = (text.bytes.len() / CHUNK).max(2).ilog2();
        let hash = Hash::new(8, text::reset::<u32>(&mut self.table, bits, text));
        self.repeats.clear();
        with_steps!(|steps| self.choose_anchors(steps, text.bytes));
        let mut last_end = 0;
        for &anchor in &self.anchors {
            let anchor = anchor as usize;
            // Passing over what has been found keeps the time linear.
            if anchor < last_end {
                continue;
            }
            let (slot, entry) = hash.entry(key(text, anchor), anchor);
            let older = std::mem::replace(&mut self.table[slot], entry);
            let Some(distance @ 1..) = text::distance(entry, older) else { continue };
            let length = text.length(anchor, distance);
            if length >= HASHED {
                let start = text.start(anchor, distance, last_end);
                last_end = anchor + length;
                self.repeats.push(Repeat::new(start, last_end - start, distance));
            }
        }
        &self.repeats
    }

    /// Lists the first anchor of each chunk that has one.
    #[inline(always)]
    fn choose_anchors(&mut self, steps: impl Steps, data: &[u8]) {
        self.anchors.resize(data.len() / CHUNK, 0);
        let anchors = &mut self.anchors[..];
        let mut count = 0;
        let mut at = 0;
        while let Some(bytes) = data[at..].first_chunk::<{ CHUNK + HASHED }>() {
            let mut sums = [0u8; CHUNK];
            for next in 0..4 {
                for (sum, byte) in sums.iter_mut().zip(&bytes[next..]) {
                    *sum = sum.wrapping_mul(5).wrapping_add(*byte);
                }
            }
            let chosen = steps.between(&sums, ANCHOR_SUM, ANCHOR_SUM);
            // A place is always stored, and kept only if it is an anchor: a branch on that would
            // often be mispredicted.
            anchors[count] = at as u32 + chosen.trailing_zeros();
            count += usize::from(chosen != 0);
            at += CHUNK;
        }
        self.anchors.truncate(count);
    }
}

/// Mixes the bytes after an `anchor` into one word.
#[inline(always)]
fn key(text: Text<'_>, anchor: usize) -> u64 {
    let words = (0..HASHED / 8).map(|index| text.word(anchor + 8 * index));
    words.fold(0, |key, word| key.wrapping_mul(SCATTER).rotate_left(32) ^ word)
}
