//! Getting to the block with a given byte of the data, from record to record.
//!
//! Only the first fields of a block on the way are read. If its length is damaged, the position
//! in the next record gives that away. A chained stream has no such positions, so there each
//! record is verified.

use std::io::{Read, Seek};
use std::sync::Arc;

use super::reader::{Reader, Segment, State};
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::format::record::{Head, Kind, MARKER, Record};
use crate::format::{Fault, MAX_VARINT, Parsed, block};
use crate::{Error, Result};

/// The data between checkpoints. It keeps tiny blocks from filling the memory.
const SPACING: u64 = MAX_BLOCK_LENGTH as u64 / 2;

/// All that it takes to go on from the start of a record.
#[derive(Clone)]
struct Checkpoint {
    /// In the data.
    position: u64,
    /// In the input, and likewise for the segment header that is in force.
    offset: u64,
    segment: Option<u64>,
    state: State,
    blocks: u64,
    may_use_dictionary: bool,
}

pub(super) struct Skipper<R> {
    pub(super) reader: Reader<R>,
    /// In order. The first is the start.
    checkpoints: Vec<Checkpoint>,
    /// The input's own position at the start, once it has been asked for.
    base: Option<u64>,
    /// The offsets of a segment header that has yet to be loaded, and of the record that the reader
    /// has yet to jump to. They outlast a failed read.
    due_segment: Option<u64>,
    due_jump: Option<u64>,
    /// After damage, the reader may be anywhere.
    pub(super) is_lost: bool,
}

impl<R: Read + Seek> Skipper<R> {
    pub(super) fn new(reader: Reader<R>) -> Self {
        let mut skipper = Self {
            reader,
            checkpoints: Vec::new(),
            base: None,
            due_segment: None,
            due_jump: None,
            is_lost: false,
        };
        skipper.checkpoints.push(skipper.checkpoint());
        skipper
    }

    /// The bytes of data before the reader's next step.
    pub(super) fn position(&self) -> u64 {
        self.reader.summary.original_size
    }

    fn checkpoint(&self) -> Checkpoint {
        let Reader { window, segment, state, blocks, may_use_dictionary, .. } = &self.reader;
        Checkpoint {
            position: self.position(),
            offset: window.offset(),
            segment: segment.offset,
            state: state.clone(),
            blocks: *blocks,
            may_use_dictionary: *may_use_dictionary,
        }
    }

    /// Goes to the last checkpoint that is not beyond `target`, unless the reader is nearer.
    pub(super) fn approach(&mut self, target: u64) -> Result<()> {
        if self.base.is_none() {
            self.base = Some(self.reader.window.input.stream_position().map_err(Error::Read)?);
        }
        let nearest =
            self.checkpoints.partition_point(|checkpoint| checkpoint.position <= target) - 1;
        if self.is_lost || !(self.checkpoints[nearest].position..=target).contains(&self.position())
        {
            self.restore(self.checkpoints[nearest].clone());
        }
        self.catch_up()
    }

    /// Puts the reader in the state that it had at `checkpoint`, but for what is due from the
    /// input.
    fn restore(&mut self, checkpoint: Checkpoint) {
        let reader = &mut self.reader;
        if checkpoint.segment != reader.segment.offset {
            reader.segment = Arc::default();
        }
        self.due_segment = checkpoint.segment.filter(|_| reader.segment.offset.is_none());
        self.due_jump = Some(checkpoint.offset);
        reader.summary.original_size = checkpoint.position;
        reader.summary.trailing_data = None;
        reader.series = None;
        reader.state = checkpoint.state;
        reader.blocks = checkpoint.blocks;
        reader.may_use_dictionary = checkpoint.may_use_dictionary;
        self.is_lost = false;
    }

    /// Loads the segment header and makes the jump that are due.
    fn catch_up(&mut self) -> Result<()> {
        if let Some(offset) = self.due_segment {
            self.jump(offset)?;
            let head = self.reader.load_record(0)?.map_err(|fault| fault.at(offset, None))?;
            _ = self.keep_segment(head);
            self.due_segment = None;
        }
        if let Some(offset) = self.due_jump {
            self.jump(offset)?;
            self.due_jump = None;
        }
        Ok(())
    }

    fn jump(&mut self, offset: u64) -> Result<()> {
        self.reader.window.jump(self.base.unwrap_or_default(), offset)
    }

    /// Passes the next record, and returns true, if it is a segment header or a block that ends
    /// by `target`. Anything else, and anything amiss, is left for the reader's next step.
    pub(super) fn pass_record(&mut self, target: u64) -> Result<bool> {
        if !matches!(self.reader.state, State::Inside(_)) {
            return Ok(false);
        }
        // A piece needs those before it, so within a series there is no checkpoint.
        self.reader.window.extend_to(MARKER.len())?;
        if self.reader.series.is_some() && self.reader.is_at_piece() {
            return Ok(false);
        }
        self.reader.series = None;
        if self.checkpoints.last().is_some_and(|last| self.position() > last.position + SPACING) {
            self.checkpoints.push(self.checkpoint());
        }
        let (Ok(head), State::Inside(chain)) =
            (self.reader.parse_at(0, Head::parse)?, &self.reader.state)
        else {
            return Ok(false);
        };
        match head.kind_in(chain).filter(|_| !chain.header().is_short()) {
            Some(Kind::Segment) => self.pass_segment(head),
            Some(kind) if kind.is_block() => self.pass_block(head, kind, target),
            _ => Ok(false),
        }
    }

    fn pass_segment(&mut self, head: Head) -> Result<bool> {
        if !self.reader.window.extend_to(head.record_size())? {
            return Ok(false);
        }
        match (self.keep_segment(head), &mut self.reader.state) {
            (Ok(record), State::Inside(chain)) => chain.advance(record.checksums, 0),
            (Err(Fault::Damaged(_)), State::Inside(chain)) if chain.is_counted() => {
                chain.pass_over(0)
            }
            _ => return Ok(false),
        }
        self.reader.window.take(head.record_size());
        Ok(true)
    }

    /// Makes the record with this `head`, which is in the window, the segment header in force.
    fn keep_segment(&mut self, head: Head) -> Parsed<Record> {
        let record = self.reader.verify(0, head);
        let window = &self.reader.window;
        let body = record.as_ref().map(|_| window.bytes()[head.body()].to_vec());
        self.reader.segment =
            Arc::new(Segment::deferred(window.offset(), body.map_err(|&fault| fault)));
        record
    }

    fn pass_block(&mut self, head: Head, kind: Kind, target: u64) -> Result<bool> {
        let reader = &mut self.reader;
        let body = head.body();
        let first_field = body.start..body.end.min(body.start + MAX_VARINT);
        reader.window.extend_to(first_field.end)?;
        let length =
            block::length(kind, reader.window.bytes().get(first_field).unwrap_or_default());
        let (Ok(length), State::Inside(chain)) = (length, &mut reader.state) else {
            return Ok(false);
        };
        // The length is not verified. Only a position that counts the data can bear it out.
        if !chain.is_counted() || length as u64 > target - reader.summary.original_size {
            return Ok(false);
        }
        chain.pass_over(length);
        reader.summary.original_size += length as u64;
        reader.blocks += 1;
        self.due_jump = Some(reader.window.offset() + head.record_size() as u64);
        self.catch_up().map(|()| true)
    }
}
