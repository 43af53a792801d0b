//! Coding short segments as pieces.
//!
//! All of a short input makes a stream of one piece. Otherwise the pieces join the series that is
//! open, or begin one. Any record ends a series, and its history is then lost.
//!
//! The first piece of a series has nothing to copy from, and may lose where later ones would win.
//! So a series that has lost goes on unwritten, as a trial. When that wins, a real one begins.

use super::SeriesEncoder;
use crate::Dictionary;
use crate::alphabet::coder::segment::Place;
use crate::alphabet::coder::workers::ThreadBuffers;
use crate::alphabet::coder::{Coded, Record};
use crate::format::limits::{MAX_PIECE_LENGTH, MAX_SERIES_LENGTH};
use crate::format::piece::{self, Primer, Start};
use crate::format::record::{Draft, Kind};

pub(in crate::alphabet) struct PieceCoder {
    /// One that has a history.
    dictionary: Option<Dictionary>,
    /// Whether time counts for more than size.
    is_quick: bool,
    /// The series that has coded the last segments, and whether it has been written too.
    series: Option<Series>,
    is_written: bool,
    /// The series that begins if the segment in hand is won.
    successor: Option<Series>,
}

struct Series {
    start: Start,
    encoder: SeriesEncoder,
}

impl Series {
    /// Codes the first `data` of the series, which has this `place` in its stream.
    fn begin(mut self, data: &[u8], place: Place) -> (Self, Coded) {
        let is_alone = place == Place::Alone && data.len() <= MAX_PIECE_LENGTH;
        let mut coded = self.code(data, is_alone);
        let name = self.start.to_bytes().len();
        if is_alone {
            // The header of a short stream has a flag for flat counts, but must name a dictionary.
            coded.size += self.start.dictionary().map_or(0, |_| name);
        } else {
            coded.records.insert(0, Box::new(self.start));
            // Later pieces repay that record, if any follow.
            coded.size += if place == Place::NotLast { 0 } else { Draft::USUAL_OVERHEAD + name };
        }
        (self, coded)
    }

    fn code(&mut self, data: &[u8], is_alone: bool) -> Coded {
        let mut coded = Coded::default();
        for data in data.chunks(MAX_PIECE_LENGTH) {
            let (length, payload) = (data.len(), self.encoder.encode(data));
            coded.size += piece::framed_size(length, payload.len());
            coded.records.push(Box::new(Piece { length, payload, start: self.start, is_alone }));
        }
        coded
    }
}

impl PieceCoder {
    pub(in crate::alphabet) fn new(dictionary: Option<Dictionary>, is_quick: bool) -> Self {
        Self { dictionary, is_quick, series: None, is_written: false, successor: None }
    }

    /// Codes `data` in a new series, with the start that makes it smallest.
    fn begin_series(&mut self, data: &[u8], place: Place) -> Coded {
        let length = if place == Place::NotLast { MAX_SERIES_LENGTH } else { data.len() };
        // A quick level tries only the counts that are likely to suit.
        let likely = if is_plain_text(data) { Start::Text } else { Start::Flat };
        let built_in = [(Start::Text, Primer::text as fn() -> Primer), (Start::Flat, Primer::flat)];
        let built_in = (built_in.into_iter())
            .filter(|&(start, _)| !self.is_quick || start == likely)
            .map(|(start, primer)| (start, SeriesEncoder::new(&primer(), length)));
        let primed = |it: &Dictionary| Some((Start::Dictionary(it.checksum()), it.begin_series()?));
        let starts = self.dictionary.iter().filter_map(primed).chain(built_in);
        let trials = starts.map(|(start, encoder)| Series { start, encoder }.begin(data, place));
        let (series, coded) = trials.min_by_key(|(_, coded)| coded.size).expect("there is a start");
        self.successor = Some(series);
        coded
    }
}

/// Whether most of `data` is letters, spaces and punctuation in ASCII.
fn is_plain_text(data: &[u8]) -> bool {
    let is_plain = |byte: &&u8| matches!(byte, b' '..=b'~') && !byte.is_ascii_digit();
    2 * data.iter().filter(is_plain).count() > data.len()
}

impl PieceCoder {
    /// Codes the `data` of a segment with this `place`, in the open series or a new one.
    pub(in crate::alphabet) fn code(&mut self, data: &[u8], place: Place) -> Coded {
        self.series.take_if(|series| !series.encoder.has_room(data.len()));
        match self.series.as_mut().map(|series| series.code(data, false)) {
            Some(coded) if self.is_written => coded,
            // A new series is a bet that later pieces will do as well as the trial has.
            Some(trial) if place == Place::NotLast => {
                Coded { size: trial.size, ..self.begin_series(data, place) }
            }
            _ => self.begin_series(data, place),
        }
    }

    /// Is told after each segment whether it `has_won` that.
    pub(in crate::alphabet) fn note_outcome(&mut self, has_won: bool) {
        if let Some(successor) = self.successor.take()
            && (has_won || self.series.is_none())
        {
            self.series = Some(successor);
        }
        self.is_written = has_won;
    }
}

/// The record that begins a series.
impl Record for Start {
    fn write(&self, _: &[u8], _: &mut ThreadBuffers, draft: &mut Draft) {
        draft.fill(Kind::Series, 0, |body| body.extend(self.to_bytes()));
    }
}

struct Piece {
    length: usize,
    payload: Vec<u8>,
    start: Start,
    /// Whether it makes a short stream.
    is_alone: bool,
}

impl Record for Piece {
    fn write(&self, _: &[u8], _: &mut ThreadBuffers, draft: &mut Draft) {
        draft.fill_piece(self.length, &self.payload, self.start, self.is_alone);
    }
}
