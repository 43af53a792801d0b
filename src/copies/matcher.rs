//! Comparing a segment with the sources, and taking copies out of it.
//!
//! A [`Matcher`] moves through a segment from front to back. It measures the matches that it is
//! asked about, and passes each byte either as a literal or as part of a copy. It keeps to the
//! limits of the format, but does not judge whether a copy is worth taking.

use std::ops::Range;

use super::sources::Sources;
use crate::Result;
use crate::format::copies::{Checking, FarCopy, Reach};
use crate::format::limits::{BYTES_PER_COPY, MAX_COPIES, MAX_COPY_LENGTH};
use crate::kernel::common_length;

/// Sources from before the segment may be on disk. So a read takes at least `LEAST_READ` bytes, and
/// begins `LOOK_BACK` bytes early, since a match is extended backward too.
const LEAST_READ: usize = 2 << 10;
const LOOK_BACK: u64 = 512;

/// The copies of a segment, each with the digest of its bytes.
pub(crate) struct SegmentCopies {
    pub(crate) copies: Vec<FarCopy>,
    pub(crate) checking: Checking,
    pub(crate) digests: Vec<u64>,
    /// The position of the segment's first literal among the sources.
    pub(crate) position: u64,
}

/// The `length` bytes of the input from `at` on equal the sources from `source` on.
#[derive(Clone, Copy)]
pub(crate) struct FarMatch {
    pub(super) at: usize,
    pub(super) source: u64,
    pub(super) length: usize,
}

impl FarMatch {
    pub(super) fn end(self) -> usize {
        self.at + self.length
    }

    pub(super) fn source_end(self) -> u64 {
        self.source + self.length as u64
    }

    pub(super) fn without_first(self, count: usize) -> Self {
        let Self { at, source, length } = self;
        Self { at: at + count, source: source + count as u64, length: length - count }
    }

    pub(super) fn without_last(self, count: usize) -> Self {
        Self { length: self.length.saturating_sub(count), ..self }
    }
}

/// A place in a segment, with the literals and copies before it.
pub(super) struct Matcher<'a> {
    data: &'a [u8],
    /// No match goes beyond this.
    visible: usize,
    passed: usize,
    literals: &'a mut Vec<u8>,
    found: SegmentCopies,
    reach: Reach,
    /// The sources from before the segment.
    earlier: &'a mut Sources,
    /// A cache of the last read from the earlier sources: its position and its bytes.
    read: (u64, Vec<u8>),
}

impl<'a> Matcher<'a> {
    /// Begins a segment whose first literal will have this `position` among the sources.
    pub(super) fn new(
        data: &'a [u8],
        literals: &'a mut Vec<u8>,
        position: u64,
        reach: Reach,
        earlier: &'a mut Sources,
    ) -> Self {
        let checking = if reach.base > 0 { Checking::Hashes } else { Checking::Checksums };
        let (copies, digests) = (Vec::new(), Vec::new());
        let found = SegmentCopies { copies, checking, digests, position };
        literals.clear();
        // The next segment may be a little longer, and should not need another buffer.
        literals.reserve_exact(data.len().next_power_of_two());
        Self {
            data,
            visible: data.len(),
            passed: 0,
            literals,
            found,
            reach,
            earlier,
            read: (0, Vec::new()),
        }
    }

    /// Takes the rest of the segment as literals.
    pub(super) fn finish(mut self) -> SegmentCopies {
        self.pass_literals(self.data.len());
        self.found
    }

    /// Hides the segment from an `end` on.
    pub(super) fn see_up_to(&mut self, end: usize) {
        self.visible = end;
    }

    /// The segment, as far as it is not hidden.
    pub(super) fn input(&self) -> &'a [u8] {
        &self.data[..self.visible]
    }

    /// How many bytes of the input have been passed.
    pub(super) fn passed(&self) -> usize {
        self.passed
    }

    /// The segment's literals so far.
    pub(super) fn literals(&self) -> &[u8] {
        self.literals
    }

    /// The position that the next literal would have.
    pub(super) fn position(&self) -> u64 {
        self.found.position + self.literals.len() as u64
    }

    /// Whether the format's limit on copies has room for one more. A long copy is cut into several,
    /// so this allows for one as long as the segment.
    ///
    /// The limit is for a block. But all copies of a segment may fall into one.
    pub(super) fn has_room(&self) -> bool {
        self.found.copies.len() + self.data.len().div_ceil(MAX_COPY_LENGTH) <= MAX_COPIES
    }

    /// Takes the input up to `end` as literals.
    pub(super) fn pass_literals(&mut self, end: usize) {
        self.literals.extend_from_slice(&self.data[self.passed..end]);
        self.passed = end;
    }

    /// Makes the last `count` literals input again. No copy may have been taken since they were
    /// passed.
    pub(super) fn take_back_literals(&mut self, count: usize) {
        self.literals.truncate(self.literals.len() - count);
        self.passed -= count;
    }

    /// Takes the input before a match as literals, and then the match as a copy.
    ///
    /// Those literals may push the source out of reach. Then the match stays input, and so it does
    /// if it is too short for the format, or if there is no room for more copies.
    pub(super) fn take_copy(&mut self, copy: FarMatch) {
        self.pass_literals(copy.at);
        let is_in_base = copy.source < self.reach.base;
        let is_in_reach = is_in_base || !self.stretch_at(copy.source).is_empty();
        if !self.has_room() || !is_in_reach || copy.length < BYTES_PER_COPY {
            return;
        }
        let (literals, mut source) = (self.literals.len(), copy.source);
        for part in self.data[copy.at..copy.end()].chunks(MAX_COPY_LENGTH) {
            let (at, length) = (self.passed, part.len());
            self.found.copies.push(FarCopy { at, literals, length, source });
            self.found.digests.push(self.found.checking.digest(part));
            self.passed += length;
            source += length as u64;
        }
    }

    /// The length of the match between the input from `at` on and the sources from `source` on.
    pub(super) fn equal_from(&mut self, source: u64, at: usize) -> Result<usize> {
        /// Longer and longer stretches are compared, up to this length.
        const MOST_AT_ONCE: usize = 64 << 10;
        let (end, input) = (self.stretch_at(source).end, &self.input()[at..]);
        let mut length = 0;
        while source + (length as u64) < end {
            let wanted = length.clamp(LEAST_READ / 2, MOST_AT_ONCE);
            let sources = self.sources(source + length as u64, wanted)?;
            let equal = common_length(sources, &input[length..]);
            length += equal;
            if equal < sources.len() {
                break;
            }
        }
        Ok(length)
    }

    /// How far a match extends backward: how many of the last literals equal the bytes before
    /// `source`. Only literals since the last copy count.
    pub(super) fn equal_before(&mut self, source: u64) -> Result<usize> {
        let recent = &self.data[self.found.copies.last().map_or(0, FarCopy::end)..self.passed];
        let most = (source - self.stretch_at(source).start).min(recent.len() as u64) as usize;
        let mut length = 0;
        while length < most {
            let wanted = (most - length).min(LOOK_BACK as usize);
            let sources = self.sources(source - (length + wanted) as u64, wanted)?;
            let equal = common_tail(sources, &recent[..recent.len() - length]);
            length += equal;
            if equal < wanted {
                break;
            }
        }
        Ok(length)
    }

    /// The unbroken stretch of literals that includes `position` and is within reach. It is empty
    /// if that position cannot be copied from.
    fn stretch_at(&self, position: u64) -> Range<u64> {
        let stretch = match position >= self.found.position {
            true => self.found.position..self.position(),
            false => self.earlier.stretch_at(position).unwrap_or_default(),
        };
        let first = self.position().saturating_sub(self.reach.literals);
        let stretch = stretch.start.max(first)..stretch.end;
        if stretch.contains(&position) { stretch } else { position..position }
    }

    /// Up to `wanted` bytes of the sources from a `position` on.
    pub(super) fn sources(&mut self, position: u64, wanted: usize) -> Result<&[u8]> {
        let stretch = self.stretch_at(position);
        let end = stretch.end.min(position + wanted as u64);
        let length = (end - position) as usize;
        if length == 0 {
            return Ok(&[]);
        }
        if let Some(index) = position.checked_sub(self.found.position) {
            return Ok(&self.literals[index as usize..][..length]);
        }
        let (start, bytes) = &mut self.read;
        if position < *start || end > *start + bytes.len() as u64 {
            *start = stretch.start.max(position.saturating_sub(LOOK_BACK));
            let end = stretch.end.min(position + wanted.max(LEAST_READ) as u64);
            bytes.resize((end - *start) as usize, 0);
            self.earlier.read(*start, bytes)?;
        }
        Ok(&bytes[(position - *start) as usize..][..length])
    }
}

/// The length of the common suffix of `one` and `other`.
pub(super) fn common_tail(one: &[u8], other: &[u8]) -> usize {
    one.iter().rev().zip(other.iter().rev()).take_while(|(one, other)| one == other).count()
}
