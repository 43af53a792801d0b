//! Walking through joined streams part by part, checking all but the payloads.
//!
//! The reader has a [`Cursor`] over the input and the state of the current [`Stream`]. After damage
//! it hands both to a [`Search`]. [`skipping`] is what it can do on input that can seek.

mod skipping;

use std::io::Read;
use std::ops::Range;

pub(super) use skipping::Checkpoint;

use super::block::{Block, Coding};
use super::cursor::Cursor;
use super::search::{self, Found, Gap, Search};
use super::stream::Stream;
use crate::format::chain::Chain;
use crate::format::header::{Contents, Header, MAGIC, foreign_format};
use crate::format::piece::Frame;
use crate::format::record::{Draft, Head, Kind, MARKER, Record};
use crate::format::{CHECKSUM_SIZE, Fault, block, require};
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

/// Where the reader is. `S` is the state of a stream, live or saved.
#[derive(Clone, Copy)]
enum State<S> {
    /// Before the first stream, or after the end of one.
    Between,
    Inside(S),
    /// Past the last stream, which ends at this offset, with only zeros so far.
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

    /// Whether all the input so far would not fill one read. It waits for the next byte.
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
        // No record is so short that it could end this early.
        if self.cursor.offset() <= Header::MAX_SIZE as u64
            && matches!(self.state, State::Inside(_))
            && self.cursor.parse_at(0, Head::parse)?.is_ok_and(|head| head.claims(Kind::Origin))
        {
            self.step()?;
        }
        Ok(())
    }

    /// Puts the body of `size` bytes that the last step gave into `buffer`, without a
    /// copy. Returns where it is there.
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
}

/// The starts and the ends of streams.
impl<R: Read> Reader<R> {
    fn begin_stream(&mut self) -> Result<()> {
        let may_pass = self.settings.as_ref().is_some_and(|settings| settings.pass_through);
        let is_whole = self.cursor.extend_to(MAGIC.len())?;
        let start = self.cursor.bytes();
        let offset = self.cursor.offset();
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
            self.cursor.extend_to(Header::MIN_SIZE)?;
            return Err(Error::NotHuff { looks_like: foreign_format(self.cursor.bytes()) });
        }
        self.state = State::Padding(offset);
        Ok(())
    }

    /// Tapes and tar pad with zeros. Anything else after the `end` may be somebody's data.
    fn skip_padding(&mut self, end: u64) -> Result<()> {
        while self.cursor.extend_to(1)? && self.summary.trailing_data.is_none() {
            let zeros = self.cursor.bytes().iter().take_while(|&&byte| byte == 0).count();
            self.cursor.take(zeros);
            if !self.cursor.bytes().is_empty() {
                self.summary.trailing_data = Some(end);
            }
        }
        self.state = State::Finished;
        Ok(())
    }

    fn read_header(&mut self) -> Result<()> {
        let offset = self.cursor.offset();
        let (header, size) = match self.cursor.parse_at(0, Header::parse)? {
            Err(Fault::Short) => return Err(self.truncated()),
            parsed => parsed.map_err(|fault| fault.at(offset, None))?,
        };
        let objection = self.object_to(header);
        // A damaged flag must not be reported as a missing dictionary.
        if objection.is_some() && header.is_short() {
            match self.cursor.load_piece(size, Chain::new(header).last_check())? {
                Err(Fault::Short) => return Err(self.truncated()),
                loaded => loaded.map_err(|fault| fault.at(offset, None))?,
            };
        } else if objection.is_some() && self.cursor.extend_to(size + MARKER.len())? {
            let has_record = self.cursor.bytes()[size..].starts_with(&MARKER);
            require(has_record, "no record follows the header")
                .map_err(|fault| fault.at(offset, None))?;
        }
        self.cursor.take(size);
        self.enter(Stream::new(
            Chain::new(header),
            header.dictionary.and_then(|_| self.dictionary()),
        ));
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

    fn enter(&mut self, stream: Stream) {
        self.state = State::Inside(stream);
        self.summary.streams += 1;
    }

    /// Ends the current stream, and returns its last state.
    fn leave(&mut self) -> Stream {
        self.cursor.end_if_exact();
        match std::mem::replace(&mut self.state, State::Between) {
            State::Inside(stream) => stream,
            _ => unreachable!("only a stream can end"),
        }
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
    /// Gets the record at the cursor, if it is sound and the one that is expected. Only what
    /// [`resync`](Self::resync) can get past may be refused here.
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
        let expected = self.state.stream().chain().expect(&record);
        expected.map(|()| record).map_err(|fault| fault.at(self.cursor.offset(), number))
    }

    fn read_record(&mut self) -> Result<Step<'_>> {
        let offset = self.cursor.offset();
        let record = self.expected_record()?;
        let number = record.kind.is_block().then_some(self.blocks + 1);
        let damaged = |fault: Fault| fault.at(offset, number);
        // Its body is judged only once it has been passed, or recovering would stay at it.
        self.pass(record.size());
        if record.kind == Kind::End {
            let stream = self.leave();
            let body = &self.cursor.last_taken(record.size())[record.body];
            return stream.chain().expect_end(body).map(|()| Step::Framing).map_err(damaged);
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
            match self.cursor.load_piece(0, self.state.stream().chain().last_check())? {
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
                Kind::of_short_block(&bytes[frame.payload.clone()]).map_err(damaged)?;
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
        Block { length, offset, number: self.blocks, coding }
    }
}

/// Damage.
impl<R: Read> Reader<R> {
    fn truncated(&self) -> Error {
        Error::Truncated { offset: self.cursor.offset() + self.cursor.bytes().len() as u64 }
    }

    /// The error for the part at the cursor, which has this `fault`, may claim a `size` and may be a
    /// `block`.
    fn explain(&mut self, fault: Fault, size: Option<usize>, block: Option<u64>) -> Result<Error> {
        let offset = self.cursor.offset();
        // Only the first fault is looked into, which keeps the time of recovering linear.
        let size = size.unwrap_or(Draft::MAX_OVERHEAD);
        if !self.search.has_begun()
            && search::is_cut_by_another_stream(
                &mut self.cursor,
                self.state.stream().chain(),
                size,
            )?
        {
            return Ok(Fault::Damaged("it is cut short, and more follows").at(offset, None));
        }
        Ok(match fault {
            // Input that ends as a stream does was not cut.
            Fault::Short
                if search::reaches_an_end(&mut self.cursor, self.state.stream().chain())? =>
            {
                Fault::Damaged("its size is wrong").at(offset, block)
            }
            Fault::Short => self.truncated(),
            _ => fault.at(offset, block),
        })
    }

    /// Moves on from a step that has failed, or from trailing data, to where the next can succeed.
    pub(super) fn resync(&mut self) -> Result<Gap> {
        let sound_until = self.summary.trailing_data.unwrap_or(self.cursor.offset());
        let dictionary = self.dictionary();
        let mut stream =
            if let State::Inside(stream) = &mut self.state { Some(stream) } else { None };
        stream.iter_mut().for_each(|stream| stream.distrust_header(dictionary.clone()));
        let segment = stream.as_ref().map(|stream| stream.segment().clone());
        let is_damaged_block =
            Head::claims_block(self.cursor.bytes()) && self.cursor.sound_record(0)?.is_none();
        self.blocks += u64::from(is_damaged_block);

        let (found, gap) = self.search.resync(&mut self.cursor, stream, sound_until)?;
        match found {
            Found::SameStream => {}
            Found::HeadlessStream(chain) => {
                // It may be the same stream after all. If not, the checksums of its blocks tell.
                self.enter(Stream::new(chain, dictionary));
                self.state.stream().set_segment(segment.unwrap_or_default());
            }
            Found::Boundary if self.cursor.bytes().is_empty() => self.state = State::Finished,
            Found::Boundary => self.state = State::Between,
        }
        if !self.is_finished() {
            self.summary.trailing_data = None;
        }
        Ok(gap)
    }

    /// Between two streams, gives out the plain text that comes next, if any does.
    ///
    /// Other bytes may be a stream whose header is damaged, so they are left to the search. So are
    /// the few before them, which may look like text by chance.
    pub(super) fn pass_text(&mut self) -> Result<&[u8]> {
        const BY_CHANCE: usize = 16;
        if !self.is_between_streams() {
            return Ok(&[]);
        }
        loop {
            let bytes = self.cursor.bytes();
            let (text, rest) = bytes.split_at(text_length(bytes));
            let length = match rest {
                _ if rest.starts_with(&MAGIC) => text.len(),
                [] if text.ends_with(b"\n") => text.len(),
                _ => text.len().saturating_sub(BY_CHANCE),
            };
            // What stands at the end of the bytes so far may be the start of a character or a stream.
            if length > 0 || rest.len() >= MAGIC.len() {
                return self.pass_through(length);
            }
            let whole = if rest.is_empty() { text.len() } else { 0 };
            if !self.cursor.extend()? {
                return self.pass_through(whole);
            }
        }
    }
}

/// How many of `bytes` are UTF-8, up to the first control that text does not have.
fn text_length(bytes: &[u8]) -> usize {
    let text = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let is_binary = |byte| matches!(byte, 0..=6 | 0x0e..=0x1a | 0x1c..=0x1f);
    text.bytes().position(is_binary).unwrap_or(text.len())
}
