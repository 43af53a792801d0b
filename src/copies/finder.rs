//! Finding the long copies in a segment.
//!
//! An *anchor* is a place that the content picks, so equal data has equal anchors. Its *key* is a
//! hash of the bytes there.
//!
//! 1. A hash table gives, for each key, the last position among the sources that had it.
//! 2. A hit in the table is ignored if its source is near. The block's own repeats do better there,
//!    above all on copies that are short or slightly changed.
//! 3. Any other hit is compared with the real bytes, and extended in both directions.
//! 4. If the match is long enough, it begins a [`chain`](super::chain) of copies.
//!
//! Each byte is compared a bounded number of times, so the time is linear.

use super::base::Base;
use super::chain::{SHORTEST_IN_CHAIN, from_line_start, take_chain};
use super::matcher::{FarMatch, Matcher, SegmentCopies};
use super::sources::Sources;
use crate::Result;
use crate::format::copies::Reach;
use crate::kernel::anchor_keys;

/// The shortest copy that a hit in the table may make. A shorter one would save little, and would
/// cut a row or a word in two. A copy from the same segment has to be longer, since the block's own
/// repeats might have found the same bytes.
const SHORTEST: usize = 384;
const SHORTEST_IN_SEGMENT: usize = 1024;

/// A source counts as near if it is in the same segment, and fewer than this many literals back.
const NEAR: u64 = 256 << 10;

/// An entry of the table holds this many low bits of a position. The bits above them are from the
/// key, and weed out most false hits.
const POSITION_BITS: u32 = 44;
const POSITION_MASK: u64 = (1 << POSITION_BITS) - 1;

/// The largest table takes 32 MiB. A smaller one has a slot for every `BYTES_PER_SLOT` bytes of
/// sources, which makes about two for each anchor.
const MOST_SLOTS: u64 = 1 << 22;
const BYTES_PER_SLOT: u64 = 128;

/// Finds the copies of one stream.
pub(crate) struct CopyFinder {
    reach: Reach,
    table: AnchorTable,
    /// The sources from before the current segment.
    earlier: Sources,
    /// The position of the next literal among the sources.
    position: u64,
    /// Where the source of the last chain ends. At first it is 0, so that a patch begins by trying
    /// the start of its base.
    resume_at: u64,
}

impl CopyFinder {
    /// Makes a finder, and enters the anchors of a `base` into its table. `literals` is about how
    /// many bytes the stream will have, which sizes the table. Of the literals of earlier segments,
    /// up to `in_memory` bytes are kept in memory.
    pub(crate) fn new(
        reach: Reach,
        base: Option<&Base>,
        literals: u64,
        in_memory: usize,
    ) -> Result<Self> {
        let mut table = AnchorTable::new(reach.base + literals.min(reach.literals));
        if let Some(base) = base {
            base.read_through(0..reach.base, |position, part| {
                for (at, key) in anchor_keys(part) {
                    table.enter(key, position + at as u64);
                }
            })?;
        }
        let mut earlier = Sources::new(in_memory);
        earlier.restart(reach, base.cloned());
        Ok(Self { reach, table, earlier, position: reach.base, resume_at: 0 })
    }

    /// Finds the copies in the `data` of a segment, and fills `literals` with the rest.
    /// `block_length` is the length of a long block at this level.
    pub(crate) fn take_out(
        &mut self,
        data: &[u8],
        block_length: usize,
        literals: &mut Vec<u8>,
    ) -> Result<SegmentCopies> {
        let anchors = anchor_keys(data);
        // One long block finds all the repeats within it by itself.
        let is_one_block = data.len() <= block_length;
        let mut matcher = Matcher::new(data, literals, self.position, self.reach, &self.earlier);

        // The last chain of the segment before may go on here.
        let empty = FarMatch { at: 0, source: self.resume_at, length: 0 };
        self.resume_at = take_chain(&mut matcher, empty)?;

        for (at, key) in anchors {
            if at < matcher.passed() || !matcher.has_room() {
                continue;
            }
            let here = matcher.position() + (at - matcher.passed()) as u64;
            if let Some(source) = self.table.look_up(key, here) {
                let is_in_segment = source >= self.position;
                let is_near = is_in_segment && (is_one_block || here - source < NEAR);
                let shortest = if is_in_segment { SHORTEST_IN_SEGMENT } else { SHORTEST };
                if !is_near && let Some(first) = extend(&mut matcher, at, source, shortest)? {
                    self.resume_at = take_chain(&mut matcher, first)?;
                    continue;
                }
            }
            self.table.enter(key, here);
        }
        Ok(matcher.finish())
    }

    /// Counts the `literals` of the last segment among the sources. If they are `kept`, later
    /// segments can copy from them.
    pub(crate) fn add_sources(&mut self, literals: &[u8], kept: bool) -> Result<()> {
        if kept {
            self.earlier.insert(self.position, literals)?;
        }
        self.position += literals.len() as u64;
        Ok(())
    }
}

/// Extends a hit in both directions: the input `at` some index may equal the sources at `source`.
/// Returns the match if it has at least `shortest` bytes.
fn extend(
    matcher: &mut Matcher,
    at: usize,
    source: u64,
    shortest: usize,
) -> Result<Option<FarMatch>> {
    matcher.pass_literals(at);
    let (before, after) = (matcher.equal_before(source)?, matcher.equal_from(source, at)?);
    let source = source - before as u64;
    // The `before` literals stop being sources, so the match must not reach into them.
    let available = (matcher.position() - before as u64).saturating_sub(source);
    let length = available.min((before + after) as u64) as usize;
    if before + after < shortest || length < SHORTEST_IN_CHAIN {
        return Ok(None);
    }
    matcher.take_back_literals(before);
    Ok(Some(from_line_start(matcher, FarMatch { at: at - before, source, length })))
}

/// The hash table from the key of an anchor to its last position.
struct AnchorTable {
    entries: Vec<u64>,
}

impl AnchorTable {
    /// Makes a table for about so many bytes of `sources`.
    fn new(sources: u64) -> Self {
        let slots = (sources / BYTES_PER_SLOT).clamp(2, MOST_SLOTS).next_power_of_two();
        Self { entries: vec![0; slots as usize] }
    }

    fn slot(&self, key: u64) -> usize {
        (key >> (u64::BITS - self.entries.len().ilog2())) as usize
    }

    /// The bits of a `key` that its entry stores. They lie below the bits that choose the slot.
    fn mark(key: u64) -> u64 {
        key << MOST_SLOTS.ilog2() & !POSITION_MASK
    }

    fn enter(&mut self, key: u64, position: u64) {
        let slot = self.slot(key);
        self.entries[slot] = Self::mark(key) | position & POSITION_MASK;
    }

    /// The last position before `here` that has been entered with this `key`.
    fn look_up(&self, key: u64, here: u64) -> Option<u64> {
        let entry = self.entries[self.slot(key)];
        let distance = here.wrapping_sub(entry) & POSITION_MASK;
        here.checked_sub(distance).filter(|_| entry & !POSITION_MASK == Self::mark(key))
    }
}
