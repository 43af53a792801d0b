//! A quick pass that finds the long repeats, however far back they are.
//!
//! A parser's table forgets old positions, and where the parser finds nothing it skips so many that
//! it can miss a whole copy of a file. This pass looks only at [`anchors`], which are so few
//! that a small table has room for all of them.

use super::anchors::{self, CHUNK};
use super::lanes::Repeat;
use super::text::{self, Hash, Text};
use crate::kernel::SCATTER;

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
        anchors::find(text.bytes, HASHED, &mut self.anchors);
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
}

/// Mixes the bytes after an `anchor` into one word.
#[inline(always)]
fn key(text: Text<'_>, anchor: usize) -> u64 {
    let words = (0..HASHED / 8).map(|index| text.word(anchor + 8 * index));
    words.fold(0, |key, word| key.wrapping_mul(SCATTER).rotate_left(32) ^ word)
}
