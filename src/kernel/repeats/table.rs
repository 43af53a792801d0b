//! A hash table that keeps the last position for each hash, as the two quick parsers use it.

use super::text::{self, Hash, POSITION_MASK, Text};
use crate::kernel::arch::prefetch;

/// The distance to an earlier position with the same hash, if there is one.
///
/// It is the difference of two entries. That is larger than any distance unless their tags agree,
/// so one subtraction both finds a position and tests it.
#[derive(Clone, Copy)]
pub(super) struct Hit(u32);

impl Hit {
    /// The hit that a `distance` would be.
    #[inline(always)]
    pub(super) fn at(distance: usize) -> Self {
        Self(distance as u32)
    }

    #[inline(always)]
    pub(super) fn is_found(self) -> bool {
        self.0 <= POSITION_MASK
    }

    /// This hit, or else the `other`. It takes no branch, since that would often be mispredicted.
    #[inline(always)]
    pub(super) fn or(self, other: Self) -> Self {
        std::hint::select_unpredictable(self.is_found(), self, other)
    }

    /// It means nothing unless the hit is found.
    #[inline(always)]
    pub(super) fn distance(self) -> usize {
        self.0 as usize
    }
}

/// A position must not be looked up once it, or a later one, has been entered.
pub(super) struct Table<'a> {
    /// One for each slot that `hash` can give.
    entries: &'a mut [u32],
    hash: Hash,
}

impl<'a> Table<'a> {
    /// Makes a table in `memory` for hashes of so many `bytes`. It has `2^bits` entries, or fewer
    /// if `text` is short.
    pub(super) fn new(memory: &'a mut Vec<u32>, bytes: u8, bits: u32, text: Text<'_>) -> Self {
        // Few positions are entered, and on short text a larger table would only take longer to
        // clear.
        let bits = text::reset::<u32>(memory, bits.min(text.bytes.len().ilog2() + 1), text);
        Self { entries: &mut memory[..1 << bits], hash: Hash::new(bytes, bits) }
    }

    /// Notes that `word` stands `at` a position, and returns where it stood last.
    #[inline(always)]
    pub(super) fn enter(&mut self, word: u64, at: usize) -> Hit {
        let (slot, entry) = self.hash.entry(word, at);
        // SAFETY: there is an entry for each slot.
        let older = std::mem::replace(unsafe { self.entries.get_unchecked_mut(slot) }, entry);
        Hit(entry.wrapping_sub(older))
    }

    /// The same, but it notes nothing.
    #[inline(always)]
    pub(super) fn look_up(&self, word: u64, at: usize) -> Hit {
        let (slot, entry) = self.hash.entry(word, at);
        // SAFETY: there is an entry for each slot.
        Hit(entry.wrapping_sub(unsafe { *self.entries.get_unchecked(slot) }))
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, word: u64) {
        prefetch(self.entries, self.hash.entry(word, 0).0);
    }
}
