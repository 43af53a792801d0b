//! The layer of copies, as the compressor uses it.
//!
//! It decides which segments to search, and takes their copies out. The bytes that are left, the
//! *literals*, are coded as any input is. Then it adds to each of their blocks the copies that
//! belong there.

use super::counter::Counter;
use super::segment::{Cuts, SegmentReader};
use super::source::Source;
use crate::alphabet::bytes::spans;
use crate::alphabet::coder::Record;
use crate::alphabet::coder::blocks::Blocks;
use crate::alphabet::coder::workers::{ThreadBuffers, Workers};
use crate::copies::finder::CopyFinder;
use crate::copies::matcher::SegmentCopies;
use crate::format::buffer::fresh_room;
use crate::format::copies::{self, FarCopy, Reach};
use crate::format::record::{Draft, Kind};
use crate::{Base, Result};

/// Without a long reach, copies have to make up one part in this many of a segment. Fewer would not
/// be worth counting the literals again, nor the memory that the decoder needs for them.
const WORTH_COPYING: usize = 256;

/// With a long reach, even a segment without copies is kept, for later ones to copy from. But it
/// has to be longer than this. A shorter one comes from a flush, and is coded smaller as pieces.
const SHORT_SEGMENT: usize = 64 << 10;

/// Where a stream's copies come from.
#[derive(Clone)]
pub(super) struct CopySettings {
    /// `None` if copies come only from their own segment.
    pub(super) long: Option<Reach>,
    pub(super) base: Option<Base>,
    /// The length of a long block at this level.
    pub(super) block_length: usize,
    /// How many bytes of earlier segments may be kept in memory.
    pub(super) in_memory: usize,
}

/// Takes the copies out of the segments of one stream, in their order.
pub(super) struct CopyLayer {
    settings: CopySettings,
    /// Made for the first segment that is searched.
    finder: Option<CopyFinder>,
}

/// A segment whose copies have been taken out.
pub(super) struct Split {
    found: SegmentCopies,
    reach: Reach,
    /// How many of the literals, and of the copies, have been put into blocks so far.
    wrapped_literals: usize,
    wrapped_copies: usize,
}

impl CopyLayer {
    pub(super) fn new(settings: CopySettings) -> Self {
        Self { settings, finder: None }
    }

    /// Whether copies may come from earlier segments, or from a base.
    pub(super) fn is_long(&self) -> bool {
        self.settings.long.is_some()
    }

    /// Whether a `segment` may have enough copies to be worth the search.
    ///
    /// With a long reach any segment may. Otherwise the fingerprints of its blocks tell, which the
    /// `counter` takes anyway.
    pub(super) fn is_worth_searching(
        &self,
        segment: Source<'_>,
        counter: &mut Counter,
        workers: &Workers,
    ) -> Result<bool> {
        if self.is_long() {
            return Ok(segment.len() > 0);
        }
        // Within one long block, the alphabets find all copies themselves.
        let block_length = self.settings.block_length;
        if segment.len() <= block_length {
            return Ok(false);
        }
        let cuts = Cuts::new(segment, counter.contents())?;
        let blocks = SegmentReader { source: segment, cuts: &cuts };
        Ok(counter.far_repeats(&blocks, block_length, workers)? > segment.len() / WORTH_COPYING)
    }

    /// Reads a `segment` into a `buffer`, and takes its copies out. The literals are then at the
    /// front of that. Returns `None` if the segment is to be coded as it is.
    pub(super) fn split(
        &mut self,
        segment: Source<'_>,
        is_last: bool,
        buffer: &mut Vec<u8>,
    ) -> Result<Option<Split>> {
        let CopySettings { long, ref base, block_length, in_memory } = self.settings;
        let reach = long.unwrap_or(Reach::USUAL);
        let finder = match &mut self.finder {
            Some(finder) => finder,
            none => {
                let literals = if is_last { segment.len() as u64 } else { u64::MAX };
                none.insert(CopyFinder::new(reach, base.as_ref(), literals, in_memory)?)
            }
        };
        let data = fresh_room(buffer, segment.len());
        segment.read_into(data)?;
        let found = finder.take_out(data, block_length)?;

        let is_kept = long.is_some() && !is_last;
        let is_of_use = match long {
            Some(_) => !found.copies.is_empty() || is_kept && data.len() > SHORT_SEGMENT,
            None => data.len() - found.literals > data.len() / WORTH_COPYING,
        };
        if !is_of_use {
            return Ok(None);
        }
        finder.add_sources(&data[..found.literals], is_kept)?;
        Ok(Some(Split { found, reach, wrapped_literals: 0, wrapped_copies: 0 }))
    }

    /// Fails if the base has changed. A stream must not be ended then, since it could not be read.
    pub(super) fn check_base(&self) -> Result<()> {
        self.settings.base.iter().try_for_each(Base::check_unchanged)
    }
}

impl Split {
    /// Its literals, in the `buffer` that the segment was split in.
    pub(super) fn literals_in<'a>(&self, buffer: &'a [u8]) -> Source<'a> {
        Source::Memory(&buffer[..self.found.literals])
    }

    /// The `records` of its literals. If it has no literals, an empty block is added to them, so
    /// that there is one to put the copies in.
    pub(super) fn at_least_one_block(
        &self,
        mut records: Vec<Box<dyn Record>>,
    ) -> Vec<Box<dyn Record>> {
        if self.found.literals == 0 {
            records.push(Box::new(NoLiterals));
        }
        records
    }

    /// Adds to the next block of literals the copies that stand within it or right after it. A
    /// `draft` that holds a segment header stays as it is.
    pub(super) fn wrap<'a>(&mut self, draft: &'a mut Draft) -> &'a mut Draft {
        if draft.kind() == Kind::Segment {
            return draft;
        }
        let SegmentCopies { copies, checking, digests, position, .. } = &self.found;
        let (first_literal, first_copy) = (self.wrapped_literals, self.wrapped_copies);
        self.wrapped_literals += draft.length();
        self.wrapped_copies = copies.partition_point(|copy| copy.literals <= self.wrapped_literals);

        let copied_before = copies[..first_copy].last().map_or(0, |it| it.end() - it.literals);
        let in_block = |copy: &FarCopy| FarCopy {
            at: copy.at - copied_before - first_literal,
            literals: copy.literals - first_literal,
            ..*copy
        };
        let own = first_copy..self.wrapped_copies;
        let own_copies: Vec<FarCopy> = copies[own.clone()].iter().map(in_block).collect();
        let position = position + first_literal as u64;
        let checks = (*checking, &digests[own]);
        copies::wrap(draft, (position, self.reach), &own_copies, checks, spans::count);
        draft
    }
}

/// The block of a segment that is all copies.
struct NoLiterals;

impl Record for NoLiterals {
    fn write(&self, _: &dyn Blocks, _: &mut ThreadBuffers, draft: &mut Draft) -> Result<()> {
        *draft = Draft::default();
        Ok(())
    }
}
