//! The state of the stream that is being read: what the parts so far mean for the next.
//!
//! It does no I/O. It is given each record or piece once that has been found sound.

use std::sync::{Arc, Mutex};

use super::block::{Coding, SegmentHeader};
use crate::Dictionary;
use crate::format::chain::Chain;
use crate::format::header::Header;
use crate::format::piece::{self, Frame, Primer, SeriesDecoder, Start};
use crate::format::record::{Kind, MARKER, Record};
use crate::format::segment::Tables;
use crate::format::{Fault, Parsed, block};
use crate::threads::lock;

pub(super) struct Stream {
    chain: Chain,
    segment: Arc<SegmentHeader>,
    series: Option<Series>,
    /// The caller's, if the stream may use it.
    dictionary: Option<Dictionary>,
    /// Whether the last record was a segment header.
    is_at_segment_start: bool,
}

/// The series that further pieces would join.
struct Series {
    decoder: Arc<Mutex<SeriesDecoder>>,
    start: Start,
    /// The data in its pieces so far.
    length: usize,
}

/// A stream between two records, without the tables of its segment header.
#[derive(Clone)]
pub(super) struct SavedStream {
    chain: Chain,
    dictionary: Option<Dictionary>,
    /// Where the segment header is that was in force.
    pub(super) segment_offset: Option<u64>,
}

impl Stream {
    pub(super) fn new(chain: Chain, dictionary: Option<Dictionary>) -> Self {
        Self {
            chain,
            segment: Arc::default(),
            series: None,
            dictionary,
            is_at_segment_start: false,
        }
    }

    pub(super) fn chain(&self) -> &Chain {
        &self.chain
    }

    /// The chain, to move it past records that are not read. That ends any series.
    pub(super) fn skip(&mut self) -> &mut Chain {
        self.series = None;
        &mut self.chain
    }

    pub(super) fn header(&self) -> Header {
        self.chain.header()
    }

    pub(super) fn is_at_segment_start(&self) -> bool {
        self.is_at_segment_start
    }

    /// Whether a piece comes next, if `bytes` are the first two of whatever does.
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
        self.chain.advance_by_record(record, length);
        if record.kind == Kind::Series {
            self.series = Some(self.begin_series(Start::parse(body, self.header().version)?));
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
        let open = self.series.take().unwrap_or_else(|| self.begin_series(self.header().start()));
        let series = self.series.insert(open);
        bytes.into_iter().for_each(|bytes| lock(&series.decoder).add(bytes));
        let coding = Coding::Piece { series: Arc::clone(&series.decoder), start: series.length };
        series.length += frame.length;
        self.chain.advance_by_piece(check, frame.length, frame.size());
        (Kind::of_piece(frame.is_stored(), series.start), coding)
    }

    fn begin_series(&self, start: Start) -> Series {
        let primer = match start {
            Start::Text => Ok(Arc::new(Primer::text())),
            Start::Flat => Ok(Arc::new(Primer::flat())),
            Start::Dictionary(checksum) => (self.dictionary.as_ref())
                .filter(|given| given.checksum() == checksum)
                .and_then(|it| it.primer().cloned())
                .ok_or(Fault::Damaged("its history is missing")),
        };
        Series { decoder: Arc::new(Mutex::new(SeriesDecoder::new(primer))), start, length: 0 }
    }

    /// After damage, which may have hit the header: admits all that any header could, and so the
    /// caller's `dictionary` too.
    pub(super) fn distrust_header(&mut self, dictionary: Option<Dictionary>) {
        self.dictionary = dictionary;
        self.skip().distrust_header();
    }

    /// Saves it, which must not be within a series.
    pub(super) fn save(&self) -> SavedStream {
        let (chain, dictionary) = (self.chain.clone(), self.dictionary.clone());
        SavedStream { chain, dictionary, segment_offset: self.segment.offset() }
    }
}

impl SavedStream {
    /// The stream as it was, but for its segment header.
    pub(super) fn restore(self) -> Stream {
        Stream::new(self.chain, self.dictionary)
    }
}
