//! Walking through streams record by record, checking all but the payloads.

use std::io::Read;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use super::sums::Sums;
use super::window::Window;
use crate::format::block::{self, BlockDecoder};
use crate::format::header::{Header, MAGIC, foreign_format};
use crate::format::piece::{Frame, SeriesDecoder, Start};
use crate::format::record::{Chain, Head, Kind, MARKER, Record};
use crate::format::segment::Tables;
use crate::format::{CHECKSUM_SIZE, Fault, Parsed, checksums_agree, require};
use crate::threads::lock;
use crate::{Dictionary, Error, Origin, Result, Summary};

/// What a caller has asked of the decoding.
#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub(super) dictionary: Option<Dictionary>,
    pub(super) limit: u64,
    pub(super) pass_through: bool,
    pub(super) single_stream: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { dictionary: None, limit: u64::MAX, pass_through: false, single_stream: false }
    }
}

/// What one step through the input came upon.
pub(super) enum Step<'a> {
    /// A block whose record is sound, and its body after its length.
    Block(Block, &'a [u8]),
    /// Data that is not huff's, to be passed through.
    Foreign(&'a [u8]),
    /// A part of a stream that holds no data.
    Framing,
    Finished,
}

/// What it takes to decode a block, apart from its body.
pub(super) struct Block {
    pub(super) length: usize,
    pub(super) offset: u64,
    pub(super) number: u64,
    pub(super) coding: Coding,
}

pub(super) enum Coding {
    Record {
        kind: Kind,
        segment: Arc<Segment>,
        dictionary: Option<Dictionary>,
    },
    /// It has no body: its `series` has kept it, and has its data from `start` on.
    Piece {
        series: Arc<Mutex<SeriesDecoder>>,
        start: usize,
    },
}

/// The series that further pieces would join.
pub(super) struct Series {
    pub(super) decoder: Arc<Mutex<SeriesDecoder>>,
    /// The data in its pieces so far.
    pub(super) length: usize,
    pub(super) start: Start,
}

impl Block {
    /// Decodes and verifies the block into `data`, which has its length.
    pub(super) fn decode(
        &self,
        body: &[u8],
        decoder: &mut BlockDecoder,
        data: &mut [u8],
    ) -> Result<()> {
        let decoded = match &self.coding {
            Coding::Record { kind, segment, dictionary } => {
                let dictionary = dictionary.as_ref().and_then(Dictionary::decoder);
                decoder.decode(*kind, body, segment.tables()?, dictionary, data)
            }
            Coding::Piece { series, start } => lock(series).read(*start, data),
        };
        decoded.map_err(|fault| fault.at(self.offset, Some(self.number)))
    }
}

/// The segment header in force. After a seek, its tables are built only when a block needs them.
pub(super) struct Segment {
    /// Where its record begins, if parsing it was deferred.
    pub(super) offset: Option<u64>,
    body: Parsed<Vec<u8>>,
    tables: OnceLock<Parsed<Tables>>,
}

impl Default for Segment {
    fn default() -> Self {
        Self::parsed(Tables::default())
    }
}

impl Segment {
    fn parsed(tables: Tables) -> Self {
        Self { offset: None, body: Ok(Vec::new()), tables: Ok(tables).into() }
    }

    /// A fault in place of the `body` counts only if the tables are asked for.
    pub(super) fn deferred(offset: u64, body: Parsed<Vec<u8>>) -> Self {
        Self { offset: Some(offset), body, tables: OnceLock::new() }
    }

    fn tables(&self) -> Result<&Tables> {
        let parse = || Tables::parse(self.body.as_ref().map_err(|&fault| fault)?);
        let tables = self.tables.get_or_init(parse).as_ref();
        tables.map_err(|fault| fault.at(self.offset.unwrap_or_default(), None))
    }
}

#[derive(Clone)]
pub(super) enum State {
    /// Before the first stream, or after the end of one.
    Between,
    Inside(Chain),
    /// Past the last stream, which ends at this offset, with only zeros so far.
    Padding(u64),
    PassingThrough,
    Finished,
}

/// Reads any number of joined streams.
pub(super) struct Reader<R> {
    pub(super) window: Window<R>,
    pub(super) state: State,
    pub(super) summary: Summary,
    /// `None` when only listing, which needs no tables and no dictionary.
    pub(super) settings: Option<Settings>,
    pub(super) segment: Arc<Segment>,
    pub(super) series: Option<Series>,
    /// The blocks so far, in all streams.
    pub(super) blocks: u64,
    pub(super) may_use_dictionary: bool,
    /// Kept from the first damage on, when records come to be verified that overlap.
    pub(super) sums: Option<Sums>,
    /// The offset up to which the end of a damaged block has been looked for in vain.
    pub(super) searched_until: u64,
}

impl<R: Read> Reader<R> {
    pub(super) fn new(input: R, settings: Option<Settings>) -> Self {
        Self {
            window: Window::new(input, settings.as_ref().is_some_and(|it| it.single_stream)),
            state: State::Between,
            summary: Summary::EMPTY,
            settings,
            segment: Arc::default(),
            series: None,
            blocks: 0,
            may_use_dictionary: false,
            sums: None,
            searched_until: 0,
        }
    }

    /// Whether the next step is sure not to wait for input.
    pub(super) fn is_ready(&self) -> bool {
        let bytes = self.window.bytes();
        match self.state {
            State::Between => {
                bytes.starts_with(&MAGIC) && bytes.len() >= Header::MAX_SIZE + MARKER.len()
            }
            State::Inside(_) if self.is_at_piece() => {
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
            State::Inside(_) => {
                self.window.extend_to(MARKER.len())?;
                if self.is_at_piece() { self.read_piece() } else { self.read_record() }
            }
            State::Padding(end) => self.skip_padding(end).map(|()| Step::Framing),
            State::PassingThrough if self.window.extend_to(1)? => {
                let length = self.window.bytes().len();
                self.admit(length)?;
                self.summary.original_size += length as u64;
                self.summary.compressed_size += length as u64;
                Ok(Step::Foreign(self.window.take(length)))
            }
            State::PassingThrough | State::Finished => Ok(Step::Finished),
        }
    }

    /// Puts the body of `size` bytes that the last step gave into `buffer`, without a
    /// copy. Returns where it is there.
    pub(super) fn keep_body(
        &mut self,
        size: usize,
        is_long: bool,
        buffer: &mut Vec<u8>,
    ) -> Range<usize> {
        let end = self.window.trade_buffer(buffer, is_long) - CHECKSUM_SIZE;
        end - size..end
    }

    /// Parses what begins `at` an index of the window, reading as much as it takes.
    pub(super) fn parse_at<T>(
        &mut self,
        at: usize,
        parse: fn(&[u8]) -> Parsed<T>,
    ) -> Result<Parsed<T>> {
        loop {
            match parse(self.window.bytes().get(at..).unwrap_or_default()) {
                Err(Fault::Short) if self.window.extend()? => {}
                parsed => return Ok(parsed),
            }
        }
    }

    fn truncated(&self) -> Error {
        Error::Truncated { offset: self.window.offset() + self.window.bytes().len() as u64 }
    }

    /// The error for the part at `offset`, which goes beyond the input. Input that ends as a stream
    /// does was not cut: the size is wrong.
    pub(super) fn cut_short(&mut self, offset: u64, block: Option<u64>) -> Result<Error> {
        Ok(match self.reaches_an_end()? {
            true => Fault::Damaged("its size is wrong").at(offset, block),
            false => self.truncated(),
        })
    }

    /// Fails if `length` more bytes of output would pass the caller's limit.
    pub(super) fn admit(&self, length: usize) -> Result<()> {
        match self.settings.as_ref().map(|settings| settings.limit) {
            Some(limit) if length as u64 > limit.saturating_sub(self.summary.original_size) => {
                Err(Error::OutputLimit { limit })
            }
            _ => Ok(()),
        }
    }

    /// The caller's dictionary, if the stream may use it.
    pub(super) fn dictionary(&self) -> Option<&Dictionary> {
        self.settings.as_ref()?.dictionary.as_ref().filter(|_| self.may_use_dictionary)
    }

    fn begin_stream(&mut self) -> Result<()> {
        let may_pass = self.settings.as_ref().is_some_and(|settings| settings.pass_through);
        let is_whole = self.window.extend_to(MAGIC.len())?;
        let start = self.window.bytes();
        let offset = self.window.offset();
        if start.starts_with(&MAGIC) {
            return self.read_header();
        }
        if may_pass {
            self.state = State::PassingThrough;
            return Ok(());
        }
        // A part of the magic is a stream cut short. So is no input at all, but not the end after a
        // stream.
        if !is_whole && MAGIC.starts_with(start) && (offset == 0 || !start.is_empty()) {
            return Err(self.truncated());
        }
        if offset == 0 {
            self.window.extend_to(Header::MIN_SIZE)?;
            return Err(Error::NotHuff { looks_like: foreign_format(self.window.bytes()) });
        }
        self.state = State::Padding(offset);
        Ok(())
    }

    /// Tapes and tar pad with zeros. Anything else after the `end` may be somebody's data.
    fn skip_padding(&mut self, end: u64) -> Result<()> {
        while self.window.extend_to(1)? && self.summary.trailing_data.is_none() {
            let zeros = self.window.bytes().iter().take_while(|&&byte| byte == 0).count();
            self.window.take(zeros);
            if !self.window.bytes().is_empty() {
                self.summary.trailing_data = Some(end);
            }
        }
        self.state = State::Finished;
        Ok(())
    }

    fn read_header(&mut self) -> Result<()> {
        let offset = self.window.offset();
        let (header, size) = match self.parse_at(0, Header::parse)? {
            Err(Fault::Short) => return Err(self.truncated()),
            parsed => parsed.map_err(|fault| fault.at(offset, None))?,
        };
        let objection = self.object_to(header);
        // A damaged flag must not be reported as a missing dictionary.
        if objection.is_some() && header.is_short() {
            match self.load_piece(size, Chain::new(header).last_check())? {
                Err(Fault::Short) => return Err(self.truncated()),
                loaded => loaded.map_err(|fault| fault.at(offset, None))?,
            };
        } else if objection.is_some() && self.window.extend_to(size + MARKER.len())? {
            require(
                self.window.bytes()[size..].starts_with(&MARKER),
                "no record follows the header",
            )
            .map_err(|fault| fault.at(offset, None))?;
        }
        self.window.take(size);
        self.enter_stream(Chain::new(header));
        self.may_use_dictionary = header.dictionary.is_some();
        objection.map_or(Ok(()), Err)
    }

    /// The error for a stream with this `header`, if its dictionary is not at hand.
    fn object_to(&self, header: Header) -> Option<Error> {
        let needed = header.dictionary?;
        match self.settings.as_ref()?.dictionary.as_ref().map(Dictionary::checksum) {
            None => Some(Error::MissingDictionary { needed }),
            Some(given) if given != needed => Some(Error::WrongDictionary { needed, given }),
            Some(_) => None,
        }
    }

    pub(super) fn enter_stream(&mut self, chain: Chain) {
        self.state = State::Inside(chain);
        self.segment = Arc::default();
        self.series = None;
        self.summary.streams += 1;
    }

    /// Gets the record `at` an index into the window. It is not yet verified.
    pub(super) fn load_record(&mut self, at: usize) -> Result<Parsed<Head>> {
        let head = match self.parse_at(at, Head::parse)? {
            Ok(head) => head,
            fault => return Ok(fault),
        };
        Ok(if self.window.extend_to(at + head.record_size())? {
            Ok(head)
        } else {
            Err(Fault::Short)
        })
    }

    /// Gets the record that the window begins with, if it is sound and the one that is expected.
    /// Only what [`resync`](Self::resync) can get past may be refused here.
    fn expected_record(&mut self) -> Result<Record> {
        let offset = self.window.offset();
        let loaded = self.load_record(0)?;
        let number = Head::claims_block(self.window.bytes()).then_some(self.blocks + 1);
        let damaged = |fault: Fault| fault.at(offset, number);
        let head = match loaded {
            Err(Fault::Short) => return Err(self.cut_short(offset, number)?),
            loaded => loaded.map_err(damaged)?,
        };
        let record = self.verify(0, head).map_err(damaged)?;
        let chain = self.chain().expect("records are inside streams");
        chain.admit(record.kind).map_err(damaged)?;
        let is_in_place = record.position == chain.position();
        require(is_in_place, "out of place: a block is missing, repeated or moved")
            .map_err(damaged)?;
        Ok(record)
    }

    /// Moves the window and the chain past a `record`, and returns the length of its data.
    fn pass_record(&mut self, record: &Record) -> Parsed<usize> {
        let State::Inside(chain) = &mut self.state else {
            unreachable!("records are inside streams")
        };
        self.series = None;
        self.summary.compressed_size = self.window.offset() + record.size() as u64;
        let body = &self.window.take(record.size())[record.body.clone()];
        if record.kind != Kind::End {
            let length = block::length(record.kind, body)?;
            chain.advance(record.checksums, length);
            return Ok(length);
        }
        let is_whole = body.try_into().is_ok_and(|stated| checksums_agree(chain.digest(), stated));
        let has_gaps = chain.has_gaps();
        self.window.end_if_exact();
        self.state = State::Between;
        require(is_whole || has_gaps, "its records do not belong together").map(|()| 0)
    }

    fn read_record(&mut self) -> Result<Step<'_>> {
        let offset = self.window.offset();
        let record = self.expected_record()?;
        let number = record.kind.is_block().then_some(self.blocks + 1);
        let damaged = |fault: Fault| fault.at(offset, number);
        // Its body is judged only once it has been passed, or recovering would stay at it.
        let length = self.pass_record(&record).map_err(damaged)?;
        let body = &self.window.last_taken(record.size())[record.body];
        match record.kind {
            Kind::End => {}
            Kind::Origin => {
                let origin = Origin::parse(body).map_err(damaged)?;
                // Only the first record of the input begins this early.
                if offset <= Header::MAX_SIZE as u64 {
                    self.summary.origin = Some(origin);
                }
            }
            Kind::Series => {
                let version = self.chain().expect("records are inside streams").header().version;
                self.series =
                    Some(self.begin_series(Start::parse(body, version).map_err(damaged)?));
            }
            Kind::Segment if self.settings.is_none() => {}
            Kind::Segment => {
                // The old tables go first, so that both are not held at once.
                self.segment = Arc::default();
                self.segment = Arc::new(Segment::parsed(Tables::parse(body).map_err(damaged)?));
            }
            kind => {
                self.admit(length)?;
                self.summary.count(kind, length);
                self.blocks += 1;
                let (segment, dictionary) = (Arc::clone(&self.segment), self.dictionary().cloned());
                let coding = Coding::Record { kind, segment, dictionary };
                let block = Block { length, offset, number: self.blocks, coding };
                return Ok(Step::Block(block, block::after_length(body)));
            }
        }
        Ok(Step::Framing)
    }
}
