//! The layer of copies, as the compressor uses it.
//!
//! It decides which segments to search, and takes their copies out. The bytes that are left, the
//! *literals*, are coded as any input is. Then it adds to each of their blocks the copies that
//! belong there.

use super::cut::sure_length;
use super::patch::{Code, Patcher};
use crate::alphabet::bytes::spans;
use crate::alphabet::coder::Coded;
use crate::alphabet::coder::Record;
use crate::alphabet::coder::segment::Place;
use crate::alphabet::coder::segment::{BlockStatistics, far_repeated_length};
use crate::alphabet::coder::workers::ThreadBuffers;
use crate::alphabet::lengths::SHORT;
use crate::code::Limiting;
use crate::copies::finder::CopyFinder;
use crate::copies::matcher::SegmentCopies;
use crate::copies::patch::BaseFinder;
use crate::format::copies::{self, FarCopy, Reach};
use crate::format::lane;
use crate::format::record::{Draft, Kind};
use crate::format::span::Span;
use crate::{Base, Result};

/// Takes the copies out of the segments of one stream, in their order.
pub(super) struct CopyLayer {
    /// `None` if copies come only from their own segment.
    pub(super) long: Option<Reach>,
    pub(super) base: Option<Base>,
    /// How many blocks make a long one at this level.
    pub(super) joined_blocks: usize,
    /// Without a long reach, copies have to make up one part in so many of a segment.
    pub(super) worth_copying: usize,
    /// How many bytes of earlier segments may be kept in memory.
    pub(super) in_memory: usize,
    /// Both are made for the first segment that is searched, the second only if there is a base.
    pub(super) finder: Option<CopyFinder>,
    pub(super) patcher: Option<Patcher>,
}

/// A segment whose copies have been taken out.
pub(super) struct Split {
    /// Its literals, if they have been coded on the way.
    pub(super) coded: Option<Coded>,
    found: SegmentCopies,
    reach: Reach,
    /// How many of the literals, and of the copies, have been put into blocks so far.
    wrapped_literals: usize,
    wrapped_copies: usize,
}

/// How a segment is to be coded.
pub(super) enum Verdict {
    AsItIs,
    Split(Split),
    /// As two segments, since it has more copies from the base than a block can hold.
    InHalves,
}

impl CopyLayer {
    /// Whether the statistics of a `segment` decide if it is searched. With a long reach any
    /// segment is. And within one long block, the alphabets find all copies themselves.
    pub(super) fn needs_statistics(&self, segment: &[u8]) -> bool {
        self.long.is_none() && segment.len() > sure_length(self.joined_blocks)
    }

    /// Whether a `segment` with these `statistics` may have enough copies to be worth the search.
    pub(super) fn is_worth_searching(
        &self,
        segment: &[u8],
        statistics: &[BlockStatistics],
    ) -> bool {
        match self.long {
            Some(_) => !segment.is_empty(),
            None if statistics.is_empty() => false,
            None => {
                far_repeated_length(statistics, self.joined_blocks)
                    > segment.len() / self.worth_copying
            }
        }
    }

    /// Takes the copies out of a `segment` with this `place`, and fills `literals` with the rest.
    /// A patch has to `code` some trials.
    pub(super) fn split(
        &mut self,
        (segment, place): (&[u8], Place),
        literals: &mut Vec<u8>,
        code: Code<'_>,
    ) -> Result<Verdict> {
        let Self { long, ref base, in_memory, .. } = *self;
        let block_length = sure_length(self.joined_blocks);
        let (reach, is_last) = (long.unwrap_or(Reach::USUAL), place != Place::NotLast);
        let length = if is_last { segment.len() as u64 } else { u64::MAX };
        let finder = self
            .finder
            .get_or_insert_with(|| CopyFinder::new(reach, block_length, length, in_memory));
        if let (Some(base), None) = (base, &self.patcher) {
            self.patcher = Some(Patcher::new(BaseFinder::new(base)?));
        }
        let (attempt, coded) = match &mut self.patcher {
            Some(patcher) => match patcher.take_out(finder, (segment, place), literals, code)? {
                Some((attempt, _)) if attempt.is_full => {
                    patcher.step_back();
                    return Ok(Verdict::InHalves);
                }
                Some((attempt, coded)) => (attempt, Some(coded)),
                None => return Ok(Verdict::AsItIs),
            },
            None => (finder.attempt(segment, &[], literals)?, None),
        };

        // With a long reach, even a segment without copies is kept, for later ones to copy from.
        // But a short one comes from a flush, and is coded smaller as pieces.
        let is_kept = long.is_some() && !is_last;
        let is_of_use = match long {
            Some(_) => !attempt.found.copies.is_empty() || is_kept && segment.len() > SHORT,
            None => segment.len() - literals.len() > segment.len() / self.worth_copying,
        };
        if !is_of_use {
            return Ok(Verdict::AsItIs);
        }
        let found = finder.adopt(attempt, literals, is_kept)?;
        Ok(Verdict::Split(Split { coded, found, reach, wrapped_literals: 0, wrapped_copies: 0 }))
    }

    /// Fails if the base has changed.
    pub(super) fn check_base(&self) -> Result<()> {
        self.base.iter().try_for_each(Base::check_unchanged)
    }
}

impl Split {
    /// Adds to the next block of literals the copies that stand within it or right after it. A
    /// `draft` that holds a segment header stays as it is.
    pub(super) fn wrap(&mut self, draft: &mut Draft) {
        if draft.kind() == Kind::Segment {
            return;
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
        copies::wrap(draft, (position, self.reach), &own_copies, checks, count_list);
    }
}

/// Cuts a `lane` of a list of copies into spans. Its first number has no copy before it to go by,
/// so it gets a span of its own if that pays. The others may then be all the same.
pub(super) fn count_list(lane: &[u8]) -> Vec<Span> {
    let count = |bytes| spans::count(bytes, Limiting::Optimal);
    let first_length = lane.iter().position(|&byte| byte < 0x80).map_or(0, |last| last + 1);
    let (first, rest) = lane.split_at(first_length);
    let ways = [count(lane), [count(first), count(rest)].concat()];
    ways.into_iter().min_by_key(|spans| lane::size(spans, None)).expect("there are two")
}

/// The empty block of a segment that is all copies, so that there is one to put them in.
pub(super) struct NoLiterals;

impl Record for NoLiterals {
    fn write(&self, _: &[u8], _: &mut ThreadBuffers, draft: &mut Draft) {
        *draft = Draft::default();
    }
}
