//! Reading joined streams one *part* at a time: a header, a record or a piece. The reader checks
//! each part, but decodes no payload.
//!
//! The reader has a [`Cursor`] over the input and the state of the current [`Stream`]. This file
//! reads the records and pieces inside a stream.
//!
//! | module | what the reader does there |
//! |---|---|
//! | [`ends`] | begins and ends streams |
//! | [`damage`] | explains a fault, and has a [`Search`] get past it |
//! | [`skipping`] | passes over parts of input that can seek |

mod damage;
mod ends;
mod skipping;

use std::io::Read;
use std::ops::Range;

pub(super) use skipping::{Checkpoint, Target};

use super::block::{Block, Coding};
use super::cursor::Cursor;
use super::search::Search;
use super::stream::Stream;
use crate::format::base::BaseName;
use crate::format::copies::{self, Checking, Outline};
use crate::format::header::{Contents, Header, MAGIC};
use crate::format::piece::Frame;
use crate::format::record::{Head, Kind, MARKER, Record};
use crate::format::{CHECKSUM_SIZE, Fault, block};
use crate::{Base, Dictionary, Error, Origin, Result, Summary};

/// What a caller has asked of the decoding.
#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub(super) dictionary: Option<Dictionary>,
    pub(super) base: Option<Base>,
    pub(super) limit: u64,
    pub(super) pass_through: bool,
    pub(super) single_stream: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            dictionary: None,
            base: None,
            limit: u64::MAX,
            pass_through: false,
            single_stream: false,
        }
    }
}

/// What one step through the input came upon.
pub(super) enum Step<'a> {
    /// A block whose record is sound, and its body without the leading length field.
    Block(Block, &'a [u8]),
    /// Data that is not huff's, to be passed through.
    Foreign(&'a [u8]),
    /// A part of a stream that holds no data.
    Framing,
    Finished,
}

/// Where the reader is. `S` is the state of a stream: a `Stream`, or in a checkpoint a saved one.
#[derive(Clone, Copy)]
enum State<S> {
    /// Before the first stream, or after the end of one.
    Between,
    Inside(S),
    /// Past the last stream, which ends at this offset. Only zeros have followed it so far.
    Padding(u64),
    PassingThrough,
    Finished,
}

/// Reads any number of joined streams.
pub(super) struct Reader<R> {
    cursor: Cursor<R>,
    state: State<Stream>,
    search: Search,
    /// `None` when only listing, which needs no tables and no dictionary.
    settings: Option<Settings>,
    summary: Summary,
    /// The blocks so far, in all streams.
    blocks: u64,
}

impl<R: Read> Reader<R> {
    pub(super) fn new(input: R, settings: Option<Settings>) -> Self {
        Self {
            cursor: Cursor::new(input, settings.as_ref().is_some_and(|it| it.single_stream)),
            state: State::Between,
            search: Search::default(),
            settings,
            summary: Summary::EMPTY,
            blocks: 0,
        }
    }

    pub(super) fn cursor(&self) -> &Cursor<R> {
        &self.cursor
    }

    pub(super) fn input_mut(&mut self) -> &mut R {
        self.cursor.input_mut()
    }

    pub(super) fn into_input(self) -> R {
        self.cursor.into_input()
    }

    /// What has been read so far.
    pub(super) fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Whether it is before the first stream, or right after the end of one.
    pub(super) fn is_between_streams(&self) -> bool {
        matches!(self.state, State::Between)
    }

    pub(super) fn is_finished(&self) -> bool {
        matches!(self.state, State::Finished)
    }

    /// As [`Cursor::is_short`].
    pub(super) fn is_short(&mut self) -> Result<bool> {
        self.cursor.is_short()
    }

    /// Whether the next step is sure not to wait for input.
    pub(super) fn is_ready(&self) -> bool {
        let bytes = self.cursor.bytes();
        match &self.state {
            State::Between => {
                bytes.starts_with(&MAGIC) && bytes.len() >= Header::MAX_SIZE + MARKER.len()
            }
            State::Inside(stream) if stream.is_at_piece(bytes) => {
                Frame::parse(bytes).is_ok_and(|frame| frame.size() <= bytes.len())
            }
            State::Inside(_) => {
                Head::parse(bytes).is_ok_and(|head| head.record_size() <= bytes.len())
            }
            State::Padding(_) | State::PassingThrough | State::Finished => false,
        }
    }

    /// Reads a stream header, a record or a piece.
    pub(super) fn step(&mut self) -> Result<Step<'_>> {
        match self.state {
            State::Between => self.begin_stream().map(|()| Step::Framing),
            State::Inside(ref stream) => {
                self.cursor.extend_to(MARKER.len())?;
                let is_at_piece = stream.is_at_piece(self.cursor.bytes());
                if is_at_piece { self.read_piece() } else { self.read_record() }
            }
            State::Padding(end) => self.skip_padding(end).map(|()| Step::Framing),
            State::PassingThrough if self.cursor.extend_to(1)? => {
                self.pass_through(self.cursor.bytes().len()).map(Step::Foreign)
            }
            State::PassingThrough | State::Finished => Ok(Step::Finished),
        }
    }

    /// Reads up to the name and time of the first stream, if it has those.
    pub(super) fn read_origin(&mut self) -> Result<()> {
        if self.cursor.offset() == 0 && self.is_between_streams() {
            self.step()?;
        }
        // The origin has to be the first record. No record ends within the size of a header, so an
        // offset this low means that none has been read yet.
        if self.cursor.offset() <= Header::MAX_SIZE as u64
            && matches!(self.state, State::Inside(_))
            && self.cursor.parse_at(0, Head::parse)?.is_ok_and(|head| head.claims(Kind::Origin))
        {
            self.step()?;
        }
        Ok(())
    }

    /// Hands the body of the last step's block to the caller without copying it, by swapping
    /// `buffer` with the cursor's. The body has `size` bytes. Returns its range in `buffer`.
    pub(super) fn keep_body(
        &mut self,
        size: usize,
        is_long: bool,
        buffer: &mut Vec<u8>,
    ) -> Range<usize> {
        let end = self.cursor.trade_buffer(buffer, is_long) - CHECKSUM_SIZE;
        end - size..end
    }

    /// Fails if `length` more bytes of output would pass the caller's limit.
    fn admit(&self, length: usize) -> Result<()> {
        match self.settings.as_ref().map(|settings| settings.limit) {
            Some(limit) if length as u64 > limit.saturating_sub(self.summary.original_size) => {
                Err(Error::OutputLimit { limit })
            }
            _ => Ok(()),
        }
    }

    /// Gives out the next `length` bytes as they are.
    fn pass_through(&mut self, length: usize) -> Result<&[u8]> {
        self.admit(length)?;
        self.summary.original_size += length as u64;
        self.summary.compressed_size += length as u64;
        Ok(self.cursor.take(length))
    }

    fn dictionary(&self) -> Option<Dictionary> {
        self.settings.as_ref()?.dictionary.clone()
    }

    fn base(&self) -> Option<Base> {
        self.settings.as_ref()?.base.clone()
    }
}

impl State<Stream> {
    fn stream(&mut self) -> &mut Stream {
        let Self::Inside(stream) = self else { unreachable!("parts are inside streams") };
        stream
    }
}

/// Records and pieces.
impl<R: Read> Reader<R> {
    /// Gets the record at the cursor, if it is sound and the one that is expected.
    ///
    /// An error leaves the cursor at the record. So only faults that [`resync`](Self::resync) can
    /// get past may be reported here.
    fn expected_record(&mut self) -> Result<Record> {
        let loaded = self.cursor.load_record(0)?;
        let number = Head::claims_block(self.cursor.bytes()).then_some(self.blocks + 1);
        let record = match loaded.and_then(|head| self.cursor.verify(0, head)) {
            Ok(record) => record,
            Err(fault) => {
                let size = Head::parse(self.cursor.bytes()).map(Head::record_size);
                return Err(self.explain(fault, size.ok(), number)?);
            }
        };
        let expected = self.state.stream().ledger().expect(&record);
        expected.map(|()| record).map_err(|fault| fault.at(self.cursor.offset(), number))
    }

    fn read_record(&mut self) -> Result<Step<'_>> {
        let offset = self.cursor.offset();
        let record = self.expected_record()?;
        let number = record.kind.is_block().then_some(self.blocks + 1);
        let damaged = |fault: Fault| fault.at(offset, number);
        // Pass the record before its body is checked. If the body is invalid, recovery then goes on
        // after the record, and does not find the same one again.
        self.pass(record.size());
        if record.kind == Kind::End {
            let stream = self.leave();
            let body = &self.cursor.last_taken(record.size())[record.body];
            return stream.ledger().expect_end(body).map(|()| Step::Framing).map_err(damaged);
        }
        let body = &self.cursor.last_taken(record.size())[record.body.clone()];
        let stream = self.state.stream();
        let length = stream.take_record(&record, body).map_err(damaged)?;
        match record.kind {
            Kind::Origin => {
                let origin = Origin::parse(body).map_err(damaged)?;
                // Only the first record of the input begins this early.
                if offset <= Header::MAX_SIZE as u64 {
                    self.summary.origin = Some(origin);
                }
            }
            Kind::Segment if self.settings.is_some() => {
                stream.parse_segment(body).map_err(damaged)?
            }
            Kind::Base => {
                let name = BaseName::parse(body, stream.header().version).map_err(damaged)?;
                self.take_base(name, offset)?;
            }
            kind if kind.has_copies() => {
                let (outline, inner) = copies::summarize(body).map_err(damaged)?;
                let scope = stream.take_outline(outline).map_err(damaged)?;
                let copies = Some((outline, Checking::of(kind), scope));
                let coding = stream.coding(inner.unwrap_or(kind));
                self.admit(length)?;
                self.summary.count_copies(outline, inner);
                self.blocks += 1;
                let block = Block { length, offset, number: self.blocks, coding, copies };
                let body = &self.cursor.last_taken(record.size())[record.body];
                return Ok(Step::Block(block, Outline::parse(body).map_err(damaged)?.1));
            }
            kind if kind.is_block() => {
                let coding = stream.coding(kind);
                self.admit(length)?;
                let block = self.count_block(kind, length, offset, coding);
                let body = &self.cursor.last_taken(record.size())[record.body];
                return Ok(Step::Block(block, block::after_length(body)));
            }
            _ => {}
        }
        Ok(Step::Framing)
    }

    fn read_piece(&mut self) -> Result<Step<'_>> {
        let (offset, number) = (self.cursor.offset(), Some(self.blocks + 1));
        let damaged = |fault: Fault| fault.at(offset, number);
        let header = self.state.stream().header();
        let (frame, check) =
            match self.cursor.load_piece(0, self.state.stream().ledger().last_check())? {
                Ok(loaded) => loaded,
                Err(fault) => {
                    let size = Frame::parse(self.cursor.bytes()).map(|frame| frame.size());
                    return Err(self.explain(fault, size.ok(), number)?);
                }
            };
        self.state.stream().expect_piece(&frame).map_err(damaged)?;
        self.admit(frame.length)?;
        self.pass(frame.size());

        let mut last = header.is_short().then(|| self.leave());
        let stream = last.as_mut().unwrap_or_else(|| self.state.stream());
        let bytes = self.cursor.last_taken(frame.size());
        let (kind, coding, body_size) = if header.contents == Contents::Block {
            let (kind, body) =
                Kind::of_inner_block(&bytes[frame.payload.clone()]).map_err(damaged)?;
            (kind, stream.coding(kind), body.len())
        } else {
            let (kind, coding) =
                stream.take_piece(&frame, check, self.settings.as_ref().and(Some(bytes)));
            (kind, coding, 0)
        };
        let block = self.count_block(kind, frame.length, offset, coding);
        Ok(Step::Block(block, &self.cursor.last_taken(body_size + CHECKSUM_SIZE)[..body_size]))
    }

    /// Moves past a sound part of this `size`.
    fn pass(&mut self, size: usize) {
        self.cursor.take(size);
        self.summary.compressed_size = self.cursor.offset();
    }

    fn count_block(&mut self, kind: Kind, length: usize, offset: u64, coding: Coding) -> Block {
        self.summary.count(kind, length);
        self.blocks += 1;
        Block { length, offset, number: self.blocks, coding, copies: None }
    }
}
