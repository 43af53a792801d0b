//! Finding the long copies in a segment, and taking them out.
//!
//! 1. A table has the last position among the sources for the key of each anchor.
//! 2. A hit is compared with the real bytes, and extended both ways. If it is long, it is a copy.
//! 3. A source that is near is left to the block, which codes short and changed copies better.
//! 4. A copy mostly ends at a small change. So the next bytes of the input are looked for among the
//!    next of the source, and even a short stretch of them is a copy.
//!
//! The literals move to the front of the segment's buffer as they are passed. Each byte is compared
//! a fixed number of times, so the time is linear.

use std::ops::Range;

use memchr::memmem;

use super::base::Base;
use super::sources::Sources;
use crate::Result;
use crate::format::copies::{FarCopy, Reach};
use crate::format::limits::{MAX_COPIES, MAX_COPY_LENGTH};
use crate::kernel::{anchor_keys, common_length};

/// The shortest copy that a hit makes. A shorter one would save little, and cuts a row or a word.
/// Within the segment it has to be longer, since a block might have found the same bytes.
const SHORTEST: usize = 384;
const SHORTEST_IN_SEGMENT: usize = 1024;

/// A source among so many last literals of the segment is near.
const NEAR: u64 = 256 << 10;

/// After a copy, so many bytes of the input are looked for among so many of the source, in needles
/// of this length. Any stretch of the shortest length has a whole needle in it.
const RESUME_INPUT: usize = 256;
const RESUME_SOURCE: usize = 512;
const NEEDLE: usize = 16;
const SHORTEST_RESUMED: usize = 2 * NEEDLE;

/// The places of one needle that are compared.
const MOST_PLACES: usize = 8;

/// An entry of the table has the low bits of a position, and more of the key above them.
const POSITION_BITS: u32 = 44;
const POSITION_MASK: u64 = (1 << POSITION_BITS) - 1;

/// The largest table takes 32 MiB. A smaller one has a slot for so many bytes of the sources, which
/// is two for each anchor.
const MOST_SLOTS: u64 = 1 << 22;
const BYTES_PER_SLOT: u64 = 128;

/// Sources that are not in the segment are read at least so many at a time, and from a little
/// before what is asked for.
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
    /// What there is to copy from before the segment.
    earlier: Sources,
    /// The position of the next literal.
    position: u64,
    /// Where the source of the last copy has ended. The start of a base counts as such.
    resume_at: u64,
}

impl CopyFinder {
    /// Makes a finder for about so many bytes of `literals`, and enters the anchors of a `base`. It
    /// keeps the literals of earlier segments on a shelf with so many bytes `in_memory`.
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

    /// Takes the copies out of the `data` of a segment, whose long blocks have this `block_length`.
    /// The literals are then at the front of `data`.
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

    /// Makes the `literals` of the last segment sources. If they are to be `kept`, those of later
    /// segments too.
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

    /// The bits of a `key` that an entry has. They are from below those that choose its slot.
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
    /// Whether one long block will hold all of it, and so find its repeats.
    is_one_block: bool,
    found: SegmentCopies,
    /// The earlier sources that were last read, and their position.
    read: (u64, Vec<u8>),
}

impl Search<'_> {
    /// The position that the next literal would have.
    fn position(&self) -> u64 {
        self.found.position + self.found.literals as u64
    }

    /// Whether one more copy would keep within the limit, into however many it has to be cut.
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

    /// The first needle of the next input that stands in a long enough stretch of the next sources.
    /// Returns where it is in both, and how many bytes are equal from there on.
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

    /// Takes the last literals `before` and the next bytes `after` as a copy, if they are still one
    /// without those literals among the sources. The first of those bytes is at this `source`.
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

    /// How many bytes of the input from `at` on are those of the sources from `source` on.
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

    /// How many of the literals since the last copy end as the sources before `source` do.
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

    /// The sources within reach that lie in a row with this `position`. They may be none.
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

    /// Up to so many `wanted` sources from a `position` on, and the segment's buffer.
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

/// How many bytes `one` and `other` end with in common.
fn common_tail(one: &[u8], other: &[u8]) -> usize {
    one.iter().rev().zip(other.iter().rev()).take_while(|(one, other)| one == other).count()
}
