//! The state of the stream that is being read: what its records and pieces so far mean for the
//! next.
//!
//! It does no I/O. It is given each record or piece once that has been found sound.

use std::sync::{Arc, Mutex};

use super::block::{Coding, Scope, SegmentHeader};
use crate::format::base::BaseName;
use crate::format::copies::Outline;
use crate::format::header::Header;
use crate::format::ledger::Ledger;
use crate::format::piece::{self, Frame, Primer, SeriesDecoder, Start};
use crate::format::record::{Kind, MARKER, Record};
use crate::format::segment::Tables;
use crate::format::{Fault, Parsed, block, require};
use crate::threads::lock;
use crate::{Base, Dictionary};

/// A place among the sources of all streams: the offset of a stream in the input, and a position
/// among that stream's sources. Marks never decrease along the input, so they can be compared.
pub(super) type SourceMark = (u64, u64);

pub(super) struct Stream {
    ledger: Ledger,
    segment: Arc<SegmentHeader>,
    series: Option<Series>,
    /// The caller's dictionary, if the stream may use it.
    dictionary: Option<Dictionary>,
    scope: Scope,
    /// The length of the base that the stream has named, and the outline of its last block with
    /// copies.
    base_length: Option<u64>,
    last_outline: Option<Outline>,
    /// Whether the last record was a segment header.
    is_at_segment_start: bool,
}

/// The series that further pieces would join.
struct Series {
    decoder: Arc<Mutex<SeriesDecoder>>,
    start: Start,
    /// The bytes of data in its pieces so far.
    length: usize,
}

/// A stream between two records, without the tables of its segment header.
#[derive(Clone)]
pub(super) struct SavedStream {
    ledger: Ledger,
    dictionary: Option<Dictionary>,
    scope: Scope,
    base_length: Option<u64>,
    last_outline: Option<Outline>,
    /// The offset of the segment header that was in force.
    pub(super) segment_offset: Option<u64>,
}

impl Stream {
    /// A stream that begins at this `offset` of the input.
    pub(super) fn new(ledger: Ledger, offset: u64, dictionary: Option<Dictionary>) -> Self {
        let scope = Scope { stream: offset, base: None, is_guessed: false };
        SavedStream {
            ledger,
            dictionary,
            scope,
            base_length: None,
            last_outline: None,
            segment_offset: None,
        }
        .restore()
    }

    pub(super) fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    /// Ends any series, and returns the ledger, so that the caller can move it past unread records.
    pub(super) fn skip(&mut self) -> &mut Ledger {
        self.series = None;
        &mut self.ledger
    }

    pub(super) fn header(&self) -> Header {
        self.ledger.header()
    }

    pub(super) fn is_at_segment_start(&self) -> bool {
        self.is_at_segment_start
    }

    /// Whether a piece comes next. `bytes` are the next input: at least two bytes, unless it ends.
    pub(super) fn is_at_piece(&self, bytes: &[u8]) -> bool {
        self.header().is_short() || self.is_within_series(bytes)
    }

    pub(super) fn is_within_series(&self, bytes: &[u8]) -> bool {
        self.series.is_some() && !bytes.starts_with(&MARKER)
    }

    /// Takes in the next `record`, which has this `body`. Returns the length of its data.
    pub(super) fn take_record(&mut self, record: &Record, body: &[u8]) -> Parsed<usize> {
        self.series = None;
        self.is_at_segment_start = record.kind == Kind::Segment;
        let length = block::length(record.kind, body)?;
        self.ledger.advance_by_record(record, length);
        if record.kind == Kind::Series {
            self.series = Some(self.begin_series(Start::parse(body, self.header().version)?, true));
        }
        Ok(length)
    }

    /// Makes the segment header with this `body` the one in force.
    pub(super) fn parse_segment(&mut self, body: &[u8]) -> Parsed<()> {
        // The old tables go first, so that both are not held at once.
        self.segment = Arc::default();
        self.segment = Arc::new(SegmentHeader::parsed(Tables::parse(body)?));
        Ok(())
    }

    pub(super) fn set_segment(&mut self, segment: Arc<SegmentHeader>) {
        self.segment = segment;
    }

    pub(super) fn segment(&self) -> &Arc<SegmentHeader> {
        &self.segment
    }

    /// How a block of this `kind` is decoded here.
    pub(super) fn coding(&self, kind: Kind) -> Coding {
        let (segment, dictionary) = (Arc::clone(&self.segment), self.dictionary.clone());
        Coding::Record { kind, segment, dictionary }
    }

    /// Fails if the series has no room for a piece with this `frame`.
    pub(super) fn expect_piece(&self, frame: &Frame) -> Parsed<()> {
        piece::require_room(self.series.as_ref().map_or(0, |series| series.length), frame)
    }

    /// Takes in the next piece, which has this `frame` and `check`. Its `bytes` are needed only if
    /// it is to be decoded. Returns the kind of block that it counts as, and its coding.
    pub(super) fn take_piece(
        &mut self,
        frame: &Frame,
        check: u32,
        bytes: Option<&[u8]>,
    ) -> (Kind, Coding) {
        // Only in a short stream does a piece come without an open series.
        let (start, adapts) = (self.header().start(), !self.header().is_message(frame.length));
        let open = self.series.take().unwrap_or_else(|| self.begin_series(start, adapts));
        let series = self.series.insert(open);
        bytes.into_iter().for_each(|bytes| lock(&series.decoder).add(bytes));
        let coding = Coding::Piece { series: Arc::clone(&series.decoder), start: series.length };
        series.length += frame.length;
        self.ledger.advance_by_piece(check, frame.length, frame.size());
        (Kind::of_piece(frame.is_stored(), series.start), coding)
    }

    fn begin_series(&self, start: Start, adapts: bool) -> Series {
        let primer = primer_for(start, self.dictionary.as_ref()).cloned();
        Series {
            decoder: Arc::new(Mutex::new(SeriesDecoder::new(primer, adapts))),
            start,
            length: 0,
        }
    }

    /// Notes the `name` of the stream's base, and the caller's `base`. That `is_guessed` if it does
    /// not fit the name.
    pub(super) fn set_base(
        &mut self,
        name: BaseName,
        base: Option<Base>,
        is_guessed: bool,
    ) -> Parsed<()> {
        let is_in_time = self.base_length.is_none() && self.last_outline.is_none();
        require(is_in_time, "its base is named too late")?;
        self.scope = Scope { base, is_guessed, ..self.scope };
        self.base_length = Some(name.length);
        Ok(())
    }

    /// Takes in the `outline` of a block with copies, and checks that it follows on the last one.
    /// Returns where the block's copies come from.
    pub(super) fn take_outline(&mut self, outline: Outline) -> Parsed<Scope> {
        let base = self.base_length.unwrap_or(0);
        let goes_on = match self.last_outline.replace(outline) {
            Some(last) => (outline.position, outline.reach) == (last.sources().end, last.reach),
            None => (outline.position, outline.reach.base) == (base, base),
        };
        require(goes_on || self.ledger.has_gaps(), "its sources do not follow on the last")?;
        let base = match &self.scope.base {
            Some(guess) if self.scope.is_guessed => Some(guess.likely_form(outline.reach.base)),
            given => given.clone().filter(|_| base == outline.reach.base),
        };
        Ok(Scope { base, ..self.scope })
    }

    /// Takes in the `outline` of a block that is skipped, without any check.
    pub(super) fn pass_outline(&mut self, outline: Outline) {
        self.last_outline = Some(outline);
    }

    /// The mark at the end of the sources so far.
    pub(super) fn source_mark(&self) -> SourceMark {
        (self.scope.stream, self.last_outline.map_or(0, |last| last.sources().end))
    }

    /// Stops trusting the stream's header and base record, since damage may have hit them. From
    /// here on the stream may have any kind of record, and may use the caller's `dictionary`. If it
    /// has named no base, the caller's `base` is taken as a guess.
    pub(super) fn distrust_start(&mut self, dictionary: Option<Dictionary>, base: Option<Base>) {
        self.dictionary = dictionary;
        self.skip().distrust_header();
        if self.base_length.is_none() {
            self.scope = Scope { base, is_guessed: true, ..self.scope };
        }
    }

    /// Saves the state. The stream must not be within a series.
    pub(super) fn save(&self) -> SavedStream {
        SavedStream {
            ledger: self.ledger.clone(),
            dictionary: self.dictionary.clone(),
            scope: self.scope.clone(),
            base_length: self.base_length,
            last_outline: self.last_outline,
            segment_offset: self.segment.offset(),
        }
    }
}

/// What a series with this `start` begins with, given the caller's `dictionary`.
pub(super) fn primer_for(start: Start, dictionary: Option<&Dictionary>) -> Parsed<&Arc<Primer>> {
    match start {
        Start::Text => Ok(Primer::text()),
        Start::Flat => Ok(Primer::flat()),
        Start::Dictionary(checksum) => dictionary
            .filter(|given| given.checksum() == checksum)
            .and_then(Dictionary::primer)
            .ok_or(Fault::Damaged("its history is missing")),
    }
}

impl SavedStream {
    /// The stream as it was saved, but without a segment header. The caller has to set that.
    pub(super) fn restore(self) -> Stream {
        let Self { ledger, dictionary, scope, base_length, last_outline, .. } = self;
        let (segment, series, is_at_segment_start) = (Arc::default(), None, false);
        Stream {
            ledger,
            segment,
            series,
            dictionary,
            scope,
            base_length,
            last_outline,
            is_at_segment_start,
        }
    }
}
