//! Finding the long copies in a segment, and taking them out.
//!
//! An *anchor* is a place that the content picks, so equal data has equal anchors. Its *key* is a
//! hash of the bytes there.
//!
//! 1. A hash table gives, for each key, the last position among the sources that had it.
//! 2. A hit in the table is ignored if its source is near. The block's own repeats do better there,
//!    above all on copies that are short or slightly changed.
//! 3. Any other hit is compared with the real bytes, and extended in both directions. If the match
//!    is long enough, it becomes a copy.
//! 4. A copy usually ends at a small change. So the finder then tries to *resume*: it looks for the
//!    next bytes of the input just after the copy's source. There even a short match is a copy.
//!
//! As the search passes literals, it moves them to the front of the segment's buffer. Each byte is
//! compared a bounded number of times, so the time is linear.

use std::ops::Range;

use memchr::memmem;

use super::base::Base;
use super::sources::Sources;
use crate::Result;
use crate::format::copies::{FarCopy, Reach};
use crate::format::limits::{MAX_COPIES, MAX_COPY_LENGTH};
use crate::kernel::{anchor_keys, common_length};

/// The shortest copy that a hit in the table may make. A shorter one would save little, and would
/// cut a row or a word in two. A copy from the same segment has to be longer, since the block's own
/// repeats might have found the same bytes.
const SHORTEST: usize = 384;
const SHORTEST_IN_SEGMENT: usize = 1024;

/// A source counts as near if it is in the same segment, and fewer than this many literals back.
const NEAR: u64 = 256 << 10;

/// To resume after a copy, the next `RESUME_INPUT` bytes of the input are cut into needles. Each is
/// looked for in the `RESUME_SOURCE` bytes that follow the copy's source. A resumed copy is at
/// least two needles long, so it always contains a whole one.
const RESUME_INPUT: usize = 256;
const RESUME_SOURCE: usize = 512;
const NEEDLE: usize = 16;
const SHORTEST_RESUMED: usize = 2 * NEEDLE;

/// The most occurrences of one needle that are compared.
const MOST_PLACES: usize = 8;

/// An entry of the table holds this many low bits of a position. The bits above them are from the
/// key, and weed out most false hits.
const POSITION_BITS: u32 = 44;
const POSITION_MASK: u64 = (1 << POSITION_BITS) - 1;

/// The largest table takes 32 MiB. A smaller one has a slot for every `BYTES_PER_SLOT` bytes of
/// sources, which makes about two for each anchor.
const MOST_SLOTS: u64 = 1 << 22;
const BYTES_PER_SLOT: u64 = 128;

/// Sources from before the segment may be on disk. So a read takes at least `LEAST_READ` bytes, and
/// begins `LOOK_BACK` bytes early, since a match is extended backward too.
const LEAST_READ: usize = 2 << 10;
const LOOK_BACK: u64 = 512;

/// The copies of a segment, each with the checksum of its bytes.
#[derive(Default)]
pub(crate) struct SegmentCopies {
    pub(crate) copies: Vec<FarCopy>,
    pub(crate) checksums: Vec<u32>,
    /// How many literals are left, and the position of the first among the sources.
    pub(crate) literals: usize,
    pub(crate) position: u64,
}

/// Finds the copies of one stream.
pub(crate) struct CopyFinder {
    reach: Reach,
    table: Vec<u64>,
    /// The sources from before the current segment.
    earlier: Sources,
    /// The position of the next literal among the sources.
    position: u64,
    /// Where the source of the last copy ends. At first it is 0, so that a patch begins by trying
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
        let slots = (reach.base + literals.min(reach.literals)) / BYTES_PER_SLOT;
        let table = vec![0; slots.clamp(2, MOST_SLOTS).next_power_of_two() as usize];
        let mut earlier = Sources::new(in_memory);
        earlier.restart(reach, base.cloned());
        let mut finder = Self { reach, table, earlier, position: reach.base, resume_at: 0 };
        if let Some(base) = base {
            base.read_through(|position, part| {
                for (at, key) in anchor_keys(part) {
                    finder.enter(key, position + at as u64);
                }
            })?;
        }
        Ok(finder)
    }

    /// Takes the copies out of the `data` of a segment, and leaves the literals at the front of
    /// `data`. `block_length` is the length of a long block at this level.
    pub(crate) fn take_out(
        &mut self,
        data: &mut [u8],
        block_length: usize,
    ) -> Result<SegmentCopies> {
        let anchors = anchor_keys(data);
        let found = SegmentCopies { position: self.position, ..SegmentCopies::default() };
        let (is_one_block, read) = (data.len() <= block_length, (0, Vec::new()));
        let mut search = Search { finder: self, data, passed: 0, is_one_block, found, read };
        search.resume()?;
        for (at, key) in anchors {
            if at >= search.passed && search.has_room() {
                search.try_anchor(at, key)?;
            }
        }
        search.pass_literals(search.data.len());
        Ok(search.found)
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

    fn slot(&self, key: u64) -> usize {
        (key >> (u64::BITS - self.table.len().ilog2())) as usize
    }

    /// The bits of a `key` that its entry stores. They lie below the bits that choose the slot.
    fn mark(key: u64) -> u64 {
        key << MOST_SLOTS.ilog2() & !POSITION_MASK
    }

    fn enter(&mut self, key: u64, position: u64) {
        let slot = self.slot(key);
        self.table[slot] = Self::mark(key) | position & POSITION_MASK;
    }

    /// The last position before `here` that has been entered with this `key`.
    fn look_up(&self, key: u64, here: u64) -> Option<u64> {
        let entry = self.table[self.slot(key)];
        let distance = here.wrapping_sub(entry) & POSITION_MASK;
        here.checked_sub(distance).filter(|_| entry & !POSITION_MASK == Self::mark(key))
    }
}

/// A finder at work on a segment.
struct Search<'a> {
    finder: &'a mut CopyFinder,
    /// The literals so far, a gap, and from `passed` on the input that is still to come.
    data: &'a mut [u8],
    passed: usize,
    /// Whether the whole segment fits in one long block, which then finds all repeats within it.
    is_one_block: bool,
    found: SegmentCopies,
    /// A cache of the last read from the earlier sources: its position and its bytes.
    read: (u64, Vec<u8>),
}

impl Search<'_> {
    /// The position that the next literal would have.
    fn position(&self) -> u64 {
        self.found.position + self.found.literals as u64
    }

    /// Whether the format's limit on copies has room for one more. A long copy is cut into several,
    /// so this allows for one as long as the segment.
    fn has_room(&self) -> bool {
        self.found.copies.len() + self.data.len().div_ceil(MAX_COPY_LENGTH) <= MAX_COPIES
    }

    /// Takes the input up to `end` as literals.
    fn pass_literals(&mut self, end: usize) {
        if self.passed > self.found.literals {
            self.data.copy_within(self.passed..end, self.found.literals);
        }
        self.found.literals += end - self.passed;
        self.passed = end;
    }

    fn try_anchor(&mut self, at: usize, key: u64) -> Result<()> {
        let here = self.position() + (at - self.passed) as u64;
        let first = self.found.position;
        let is_far = |&source: &u64| source < first || !self.is_one_block && here - source >= NEAR;
        if let Some(source) = self.finder.look_up(key, here).filter(is_far) {
            self.pass_literals(at);
            let (before, after) = (self.equal_before(source)?, self.equal_from(source, at)?);
            let shortest = if source < first { SHORTEST } else { SHORTEST_IN_SEGMENT };
            if before + after >= shortest && self.take_copy(source, before, after) {
                return self.resume();
            }
        }
        self.finder.enter(key, here);
        Ok(())
    }

    /// Takes copies for as long as the input goes on like the source of the last one.
    fn resume(&mut self) -> Result<()> {
        while self.has_room()
            && let Some((at, source, after)) = self.find_resumption()?
        {
            self.pass_literals(at);
            let before = self.equal_before(source)?;
            if !self.take_copy(source, before, after) {
                break;
            }
        }
        Ok(())
    }

    /// Finds the first needle of the next input that is part of a long enough match just after the
    /// last copy's source. Returns the needle's index in the input, its position among the sources,
    /// and how many bytes match from there on.
    fn find_resumption(&mut self) -> Result<Option<(usize, u64, usize)>> {
        let start = self.finder.resume_at;
        let window = self.sources(start, RESUME_SOURCE)?.0.to_vec();
        let needles = (self.passed..self.data.len().saturating_sub(NEEDLE - 1)).step_by(NEEDLE);
        for at in needles.take(if window.is_empty() { 0 } else { RESUME_INPUT / NEEDLE }) {
            let needle: [u8; NEEDLE] = *self.data[at..].first_chunk().expect("it has been counted");
            let mut best = None;
            for place in memmem::find_iter(&window, &needle).take(MOST_PLACES) {
                let before = common_tail(&window[..place], &self.data[self.passed..at]);
                let after = self.equal_from(start + place as u64, at)?;
                best = best.max(Some((before + after, std::cmp::Reverse(place), after)));
            }
            if let Some((length, place, after)) = best
                && length >= SHORTEST_RESUMED
            {
                return Ok(Some((at, start + place.0 as u64, after)));
            }
        }
        Ok(None)
    }

    /// Makes a copy of a match, and returns whether it has. The match consists of the last `before`
    /// literals and the next `after` bytes of the input. `source` is the position that matches the
    /// first of those `after` bytes.
    ///
    /// The `before` literals become part of the copy, and so stop being sources. The copy is
    /// shortened if its source would reach into them, and refused if it is then too short.
    fn take_copy(&mut self, source: u64, before: usize, after: usize) -> bool {
        let source = source - before as u64;
        let available = (self.position() - before as u64).saturating_sub(source);
        let length = available.min((before + after) as u64) as usize;
        if length < SHORTEST_RESUMED {
            return false;
        }
        let literals = self.found.literals - before;
        self.data.copy_within(literals..self.found.literals, self.passed - before);
        (self.found.literals, self.passed) = (literals, self.passed - before);
        self.finder.resume_at = source;
        for part in self.data[self.passed..][..length].chunks(MAX_COPY_LENGTH) {
            let (at, length, source) = (self.passed, part.len(), self.finder.resume_at);
            self.found.copies.push(FarCopy { at, literals, length, source });
            self.found.checksums.push(crc32fast::hash(part));
            self.passed += length;
            self.finder.resume_at += length as u64;
        }
        true
    }

    /// The length of the match between the input from `at` on and the sources from `source` on.
    fn equal_from(&mut self, source: u64, at: usize) -> Result<usize> {
        /// Longer and longer stretches are compared, up to this length.
        const MOST_AT_ONCE: usize = 64 << 10;
        let end = self.stretch_at(source).end;
        let mut length = 0;
        while source + (length as u64) < end {
            let wanted = length.clamp(LEAST_READ / 2, MOST_AT_ONCE);
            let (sources, data) = self.sources(source + length as u64, wanted)?;
            let equal = common_length(sources, &data[at + length..]);
            length += equal;
            if equal < sources.len() {
                break;
            }
        }
        Ok(length)
    }

    /// How far a match extends backward: how many of the last literals equal the bytes before
    /// `source`. Only literals since the last copy count.
    fn equal_before(&mut self, source: u64) -> Result<usize> {
        let run = self.found.copies.last().map_or(0, |last| last.literals)..self.found.literals;
        let most = (source - self.stretch_at(source).start).min(run.len() as u64) as usize;
        let mut length = 0;
        while length < most {
            let wanted = (most - length).min(LOOK_BACK as usize);
            let (sources, data) = self.sources(source - (length + wanted) as u64, wanted)?;
            let equal = common_tail(sources, &data[..run.end - length]);
            length += equal;
            if equal < wanted {
                break;
            }
        }
        Ok(length)
    }

    /// The unbroken stretch of sources that includes `position` and is within reach. It is empty if
    /// that position cannot be copied from.
    fn stretch_at(&self, position: u64) -> Range<u64> {
        let stretch = match position >= self.found.position {
            true => self.found.position..self.position(),
            false => self.finder.earlier.stretch_at(position).unwrap_or_default(),
        };
        let Reach { literals, .. } = self.finder.reach;
        // A resumed copy begins after a few more literals, and must still be within reach then.
        let first = match position < self.finder.reach.base {
            true => 0,
            false => (self.position() + RESUME_INPUT as u64).saturating_sub(literals),
        };
        let stretch = stretch.start.max(first)..stretch.end;
        if stretch.contains(&position) { stretch } else { position..position }
    }

    /// Up to `wanted` bytes of the sources from a `position` on. Also returns the segment's buffer,
    /// which the caller could not borrow beside them.
    fn sources(&mut self, position: u64, wanted: usize) -> Result<(&[u8], &[u8])> {
        let stretch = self.stretch_at(position);
        let end = stretch.end.min(position + wanted as u64);
        let length = (end - position) as usize;
        if length == 0 {
            return Ok((&[], self.data));
        }
        if let Some(index) = position.checked_sub(self.found.position) {
            return Ok((&self.data[index as usize..][..length], self.data));
        }
        let (start, bytes) = &mut self.read;
        if position < *start || end > *start + bytes.len() as u64 {
            *start = stretch.start.max(position.saturating_sub(LOOK_BACK));
            let end = stretch.end.min(position + wanted.max(LEAST_READ) as u64);
            bytes.resize((end - *start) as usize, 0);
            self.finder.earlier.read(*start, bytes)?;
        }
        Ok((&bytes[(position - *start) as usize..][..length], self.data))
    }
}

/// The length of the common suffix of `one` and `other`.
fn common_tail(one: &[u8], other: &[u8]) -> usize {
    one.iter().rev().zip(other.iter().rev()).take_while(|(one, other)| one == other).count()
}
