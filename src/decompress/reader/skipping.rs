//! What the reader can do on input that can seek: skip records unread, and return to a checkpoint.
//!
//! To skip a block, the reader reads only its first fields, and so cannot verify its length. If
//! that length is damaged, the position in the next record will not match. The positions of a
//! linked stream do not count the data, so there every record is read and verified.

use std::io::{Read, Seek};
use std::sync::Arc;

use super::{Reader, State};
use crate::Result;
use crate::decompress::block::SegmentHeader;
use crate::decompress::stream::{SavedStream, SourceMark};
use crate::format::copies::Outline;
use crate::format::record::{Head, Kind, MARKER, Record};
use crate::format::{Fault, MAX_VARINT, Parsed, block};

/// The state that the reader needs to resume at the start of a record or a stream.
#[derive(Clone)]
pub(in crate::decompress) struct Checkpoint {
    /// `position` counts bytes of the data, and `offset` bytes of the compressed input.
    pub(in crate::decompress) position: u64,
    pub(in crate::decompress) offset: u64,
    pub(in crate::decompress) sources: SourceMark,
    state: State<SavedStream>,
    blocks: u64,
}

/// The byte to skip to: one of the data, or one among the sources of copies.
#[derive(Clone, Copy)]
pub(in crate::decompress) enum Target {
    Data(u64),
    Source(SourceMark),
}

impl Target {
    /// Whether the target lies before a place in the input. The place is given both ways: by its
    /// `position` in the data, and by its mark among the `sources`.
    pub(in crate::decompress) fn is_before(self, position: u64, sources: SourceMark) -> bool {
        match self {
            Self::Data(wanted) => wanted < position,
            Self::Source(wanted) => wanted < sources,
        }
    }
}

impl<R: Read + Seek> Reader<R> {
    pub(in crate::decompress) fn source_mark(&self) -> SourceMark {
        match &self.state {
            State::Inside(stream) => stream.source_mark(),
            _ => (self.cursor.offset(), 0),
        }
    }

    /// Whether the input can seek backward. If not, a block with copies is never skipped, since a
    /// later one may need its literals.
    pub(in crate::decompress) fn can_go_back(&mut self) -> Result<bool> {
        self.cursor.can_go_back()
    }

    /// Has to be called before the first step.
    pub(in crate::decompress) fn prepare_to_skip(&mut self) -> Result<()> {
        self.cursor.find_base()
    }

    /// Whether the reader could return to where it is: at a record, or at the piece of a short
    /// stream. It cannot return into a series, since a piece needs those before it.
    pub(in crate::decompress) fn is_at_checkpoint(&mut self) -> Result<bool> {
        let State::Inside(stream) = &self.state else { return Ok(false) };
        self.cursor.extend_to(MARKER.len())?;
        Ok(!stream.is_within_series(self.cursor.bytes()))
    }

    pub(in crate::decompress) fn checkpoint(&self) -> Checkpoint {
        let state = match &self.state {
            State::Inside(stream) => State::Inside(stream.save()),
            _ => State::Between,
        };
        let (position, offset) = (self.summary.original_size, self.cursor.offset());
        Checkpoint { position, offset, sources: self.source_mark(), state, blocks: self.blocks }
    }

    /// Goes to a `checkpoint`. If that fails, the reader is unusable until another call succeeds.
    pub(in crate::decompress) fn restore(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        self.summary.original_size = checkpoint.position;
        self.summary.trailing_data = None;
        self.blocks = checkpoint.blocks;
        let before = std::mem::replace(&mut self.state, State::Between);
        if let State::Inside(saved) = &checkpoint.state {
            let mut stream = saved.clone().restore();
            match (before, saved.segment_offset) {
                (_, None) => {}
                (State::Inside(before), wanted) if before.segment().offset() == wanted => {
                    stream.set_segment(Arc::clone(before.segment()));
                }
                (_, Some(offset)) => {
                    self.cursor.jump(offset)?;
                    let head = self.cursor.load_record(0)?.map_err(|it| it.at(offset, None))?;
                    stream.set_segment(self.defer_segment(head).0);
                }
            }
            self.state = State::Inside(stream);
        }
        self.cursor.jump(checkpoint.offset)
    }

    /// Skips the record at the cursor, if it is a segment header or a block that lies wholly before
    /// `target`. Any other record, and any that looks wrong, is left for the next step. The reader
    /// must be at a checkpoint.
    ///
    /// Returns the offset after a skipped record. The caller has to [`jump`](Self::jump) there.
    pub(in crate::decompress) fn skip_record(&mut self, target: Target) -> Result<Option<u64>> {
        let Ok(head) = self.cursor.parse_at(0, Head::parse)? else { return Ok(None) };
        let ledger = self.state.stream().ledger();
        let is_skipped = match ledger.expected_kind(head).filter(|_| !ledger.header().is_short()) {
            Some(Kind::Segment) => self.skip_segment(head)?,
            Some(kind) if kind.is_block() => self.skip_block(head, kind, target)?,
            _ => false,
        };
        Ok(is_skipped.then(|| self.cursor.offset() + head.record_size() as u64))
    }

    /// Moves the cursor to `offset`. If a read fails, the call can be repeated.
    pub(in crate::decompress) fn jump(&mut self, offset: u64) -> Result<()> {
        self.cursor.jump(offset)
    }

    fn skip_segment(&mut self, head: Head) -> Result<bool> {
        if !self.cursor.extend_to(head.record_size())? {
            return Ok(false);
        }
        let (segment, record) = self.defer_segment(head);
        let stream = self.state.stream();
        stream.set_segment(segment);
        match record {
            Ok(record) => stream.skip().advance_by_record(&record, 0),
            Err(Fault::Damaged(_)) if stream.ledger().is_counted() => {
                stream.skip().pass_over(head, 0)
            }
            Err(_) => return Ok(false),
        }
        Ok(true)
    }

    /// Keeps the segment header at the cursor without parsing it. Also returns its record, or the
    /// fault in that.
    fn defer_segment(&mut self, head: Head) -> (Arc<SegmentHeader>, Parsed<Record>) {
        let record = self.cursor.verify(0, head);
        let body = record.as_ref().map(|_| self.cursor.bytes()[head.body()].to_vec());
        let segment = SegmentHeader::deferred(self.cursor.offset(), body.map_err(|&fault| fault));
        (Arc::new(segment), record)
    }

    fn skip_block(&mut self, head: Head, kind: Kind, target: Target) -> Result<bool> {
        if kind.has_copies() && !self.can_go_back()? {
            return Ok(false);
        }
        let body = head.body();
        let most = if kind.has_copies() { Outline::MAX_SIZE } else { MAX_VARINT };
        let first_fields = body.start..body.end.min(body.start + most);
        self.cursor.extend_to(first_fields.end)?;
        let first_fields = self.cursor.bytes().get(first_fields).unwrap_or_default();
        let outline = kind.has_copies().then(|| Outline::parse(first_fields)).transpose();
        let (Ok(length), Ok(outline)) = (block::length(kind, first_fields), outline) else {
            return Ok(false);
        };
        let stream = self.state.stream();
        let end = self.summary.original_size.saturating_add(length as u64);
        let (own, before) = stream.source_mark();
        let sources = (own, outline.map_or(before, |(outline, _)| outline.sources().end));
        // The length is not verified. The next record's position confirms it, but only in a stream
        // whose positions count the data.
        if !stream.ledger().is_counted() || target.is_before(end, sources) {
            return Ok(false);
        }
        stream.skip().pass_over(head, length);
        outline.into_iter().for_each(|(outline, _)| stream.pass_outline(outline));
        self.summary.original_size = end;
        self.blocks += 1;
        Ok(true)
    }
}
