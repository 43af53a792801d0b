//! Finding the long copies that a segment can take from the literals of its own stream.
//!
//! An *anchor* is a place that the content picks, so equal data has equal anchors. Its *key* is a
//! hash of the bytes there.
//!
//! 1. A hash table gives, for each key, the last position among the sources that had it.
//! 2. A hit in the table is ignored if its source is near. The block's own repeats do better there,
//!    above all on copies that are short or slightly changed.
//! 3. Any other hit is compared with the real bytes, and extended in both directions.
//! 4. If the match is long enough, it begins a [`streak`](super::streak) of copies.
//!
//! Each byte is compared a bounded number of times, so the time is linear. In a
//! [`patch`](super::patch), the copies from the base are given, and the search covers what lies
//! between them.

use super::matcher::{FarMatch, Matcher, SegmentCopies};
use super::sources::Sources;
use super::streak::{SHORTEST_IN_STREAK, from_line_start, take_streak};
use crate::Result;
use crate::format::copies::Reach;
use crate::kernel::anchor_keys;

/// The shortest copy that a hit in the table may make. A shorter one would save little, and would
/// cut a row or a word in two. A copy from the same segment has to be longer, since the block's own
/// repeats might have found the same bytes.
const SHORTEST: usize = 384;
const SHORTEST_IN_SEGMENT: usize = 1024;

/// A source counts as near if it is in the same segment, and fewer than this many literals back.
/// In a segment of one long block, every source does.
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
    /// So many bytes are sure to fit into a long block at this level.
    block_length: usize,
    table: AnchorTable,
    /// The sources from before the current segment.
    earlier: Sources,
    /// The position of the next literal among the sources.
    position: u64,
    /// Where the source of the last streak ends.
    resume_at: u64,
}

/// One way to take the copies out of a segment. It leaves no trace in the finder until it is
/// adopted.
pub(crate) struct Attempt {
    pub(crate) found: SegmentCopies,
    /// Whether it has run out of room for copies.
    pub(crate) is_full: bool,
    resume_at: u64,
    /// What it would change in the table.
    changes: Changes,
}

impl CopyFinder {
    /// Makes a finder for a level whose long blocks have this `block_length`. `literals` is about
    /// how many bytes the stream will have, which sizes the table. Of the literals of earlier
    /// segments, up to `in_memory` bytes are kept in memory.
    pub(crate) fn new(reach: Reach, block_length: usize, literals: u64, in_memory: usize) -> Self {
        let table = AnchorTable::new(literals.min(reach.literals));
        let mut earlier = Sources::new(in_memory);
        earlier.restart(reach, None);
        Self { reach, block_length, table, earlier, position: reach.base, resume_at: reach.base }
    }

    /// Finds the copies in the `data` of a segment, beside those that are given `from_base`. Fills
    /// `literals` with the rest.
    pub(crate) fn attempt(
        &mut self,
        data: &[u8],
        from_base: &[FarMatch],
        literals: &mut Vec<u8>,
    ) -> Result<Attempt> {
        let mut anchors = anchor_keys(data).into_iter().peekable();
        // One long block finds all the repeats within it by itself.
        let is_one_block = data.len() <= self.block_length;
        let mut matcher =
            Matcher::new(data, literals, self.position, self.reach, &mut self.earlier);
        let (mut resume_at, mut changes) = (self.resume_at, Changes::new());

        for (index, given) in from_base.iter().map(Some).chain([None]).enumerate() {
            let end = given.map_or(data.len(), |copy| copy.at);
            matcher.see_up_to(end);
            if index == 0 {
                // The last streak of the segment before may go on here.
                resume_at =
                    take_streak(&mut matcher, FarMatch { at: 0, source: resume_at, length: 0 })?;
            }
            while let Some((at, key)) = anchors.next_if(|&(at, _)| at < end) {
                if at < matcher.passed() || !matcher.has_room() {
                    continue;
                }
                let here = matcher.position() + (at - matcher.passed()) as u64;
                if let Some(source) = self.table.look_up(key, here) {
                    let is_in_segment = source >= self.position;
                    let is_near = is_in_segment && (is_one_block || here - source < NEAR);
                    let shortest = if is_in_segment { SHORTEST_IN_SEGMENT } else { SHORTEST };
                    if !is_near && let Some(first) = extend(&mut matcher, at, source, shortest)? {
                        resume_at = take_streak(&mut matcher, first)?;
                        continue;
                    }
                }
                changes.push(self.table.enter(key, here));
            }
            matcher.see_up_to(data.len());
            given.into_iter().for_each(|&copy| matcher.take_copy(copy));
        }
        self.table.exchange(changes.iter_mut().rev());
        Ok(Attempt { is_full: !matcher.has_room(), found: matcher.finish(), resume_at, changes })
    }

    /// Makes an `attempt` the way of its segment, and counts its `literals` among the sources. If
    /// they are `kept`, later segments can copy from them.
    pub(crate) fn adopt(
        &mut self,
        mut attempt: Attempt,
        literals: &[u8],
        kept: bool,
    ) -> Result<SegmentCopies> {
        if kept {
            self.earlier.insert(self.position, literals)?;
        }
        self.table.exchange(attempt.changes.iter_mut());
        self.resume_at = attempt.resume_at;
        self.position += literals.len() as u64;
        Ok(attempt.found)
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
    if before + after < shortest || length < SHORTEST_IN_STREAK {
        return Ok(None);
    }
    matcher.take_back_literals(before);
    Ok(Some(from_line_start(matcher, FarMatch { at: at - before, source, length })))
}

/// Slots of the table, each with an entry that it does not have at present.
type Changes = Vec<(usize, u64)>;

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

    /// Returns the slot that it has changed, and the entry that was there.
    fn enter(&mut self, key: u64, position: u64) -> (usize, u64) {
        let (slot, entry) = (self.slot(key), Self::mark(key) | position & POSITION_MASK);
        (slot, std::mem::replace(&mut self.entries[slot], entry))
    }

    /// Swaps the entries of some `changes` with its own. Backward that undoes them, and forward it
    /// makes them again.
    fn exchange<'a>(&mut self, changes: impl Iterator<Item = &'a mut (usize, u64)>) {
        changes.for_each(|(slot, entry)| std::mem::swap(&mut self.entries[*slot], entry));
    }

    /// The last position before `here` that has been entered with this `key`.
    fn look_up(&self, key: u64, here: u64) -> Option<u64> {
        let entry = self.entries[self.slot(key)];
        let distance = here.wrapping_sub(entry) & POSITION_MASK;
        here.checked_sub(distance).filter(|_| entry & !POSITION_MASK == Self::mark(key))
    }
}
