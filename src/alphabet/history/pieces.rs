//! Coding short segments as pieces.
//!
//! All of a short input makes a stream of one piece. Otherwise the pieces join the series that is
//! open, or begin one. Any record ends a series, and its history is then lost.
//!
//! The first piece of a series has nothing to copy from, and may lose where later ones would win.
//! So a series that has lost goes on unwritten, as a trial. When that wins, a real one begins.

use super::{Diligence, Priming, SeriesEncoder};
use crate::Dictionary;
use crate::alphabet::coder::profile::is_cut_utf8;
use crate::alphabet::coder::segment::Place;
use crate::alphabet::coder::workers::ThreadBuffers;
use crate::alphabet::coder::{Coded, Record};
use crate::alphabet::levels::ShortInput;
use crate::code::{estimate_bits, in_use};
use crate::format::limits::{MAX_PIECE_LENGTH, MAX_SERIES_LENGTH};
use crate::format::piece::{self, Primer, Start};
use crate::format::record::{Draft, Kind};
use crate::kernel::count_bytes;

/// A dictionary plainly suits some data if it supplies one byte in this many.
const FROM_DICTIONARY: usize = 4;

/// The first counts matter for about so many bytes. Then the codes have adapted.
const UNADAPTED: usize = 512;

/// About the bits that flat counts take to learn of a byte value.
const LEARNING_BITS: u64 = 8;

/// Flat counts are likely to be better if their estimate is below this percentage of that for text.
/// It is under 100, since the counts for text also know the lengths and distances of its repeats.
const EVEN: u64 = 80;

/// Within so many points of that, the two differ by only some percent.
const DOUBT: u64 = 15;

pub(in crate::alphabet) struct PieceCoder {
    /// One that has a history.
    dictionary: Option<Dictionary>,
    policy: ShortInput,
    /// The series that has coded the last segments, and whether it has been written too.
    series: Option<Box<Series>>,
    is_written: bool,
    /// The series that begins if the segment in hand is won.
    successor: Option<Box<Series>>,
}

struct Series {
    start: Start,
    encoder: SeriesEncoder,
}

impl Series {
    /// Codes the first `data` of the series, which has this `place` in its stream.
    fn begin(mut self: Box<Self>, data: &[u8], place: Place) -> (Box<Self>, Coded) {
        let is_alone = is_alone(data, place);
        let mut coded = self.code(data, is_alone);
        let name = self.start.size();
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

/// Whether `data` at this `place` makes a short stream.
fn is_alone(data: &[u8], place: Place) -> bool {
    place == Place::Alone && data.len() <= MAX_PIECE_LENGTH
}

/// Which built-in counts are likely to suit some data, to judge by its first bytes.
#[derive(Clone, Copy, PartialEq)]
enum Likely {
    Text,
    RatherText,
    RatherFlat,
    Flat,
    /// The counts for text know few of its values, but flat ones have many to learn.
    Binary,
}

impl Likely {
    fn of(data: &[u8]) -> Self {
        let data = &data[..data.len().min(UNADAPTED)];
        let counts = count_bytes(data);
        let (text, mut text_bits, mut flat_bits) = (Primer::text().writing(false), 0, 0);
        in_use(&counts).for_each(|byte| {
            text_bits += u64::from(counts[byte] * text.literal_bits(byte as u8));
            flat_bits += LEARNING_BITS;
        });
        let is_binary = counts[0] > 0 || !is_cut_utf8(data);
        match 100 * (flat_bits + estimate_bits(&counts)) / text_bits {
            percent if percent < EVEN - DOUBT => Self::Flat,
            _ if is_binary => Self::Binary,
            percent if percent < EVEN => Self::RatherFlat,
            percent if percent < EVEN + DOUBT => Self::RatherText,
            _ => Self::Text,
        }
    }

    /// Whether the counts for text are tried, and whether flat ones are. A level that `is_quick`
    /// tries one. In doubt it prefers to `make_a_message`, which is several times as fast both
    /// ways.
    fn tries(self, is_quick: bool, make_a_message: bool) -> [bool; 2] {
        match self {
            Self::Text => [true, false],
            Self::Flat => [false, true],
            _ if !is_quick => [true, true],
            Self::RatherText => [true, false],
            Self::RatherFlat if make_a_message => [true, false],
            Self::RatherFlat | Self::Binary => [false, true],
        }
    }
}

/// Whether flat counts are likely to suit `data` better than those for text.
pub(in crate::alphabet) fn is_unlike_text(data: &[u8]) -> bool {
    !matches!(Likely::of(data), Likely::Text | Likely::RatherText)
}

impl PieceCoder {
    pub(in crate::alphabet) fn new(dictionary: Option<Dictionary>, policy: ShortInput) -> Self {
        Self { dictionary, policy, series: None, is_written: false, successor: None }
    }

    /// Codes `data` in a new series, with the start that makes it smallest.
    fn begin_series(&mut self, data: &[u8], place: Place) -> Coded {
        let is_alone = is_alone(data, place);
        // The start of a long series is chosen only once, so that may take its time.
        let is_hurried = is_alone && self.policy != ShortInput::Open;
        let is_quick = is_alone && self.policy == ShortInput::Unraced;
        let begin = |start: Start, priming| {
            let length = if place == Place::NotLast { MAX_SERIES_LENGTH } else { data.len() };
            let adapts = !(is_alone && start.makes_a_message(data.len()));
            let diligence = if is_quick { Diligence::QUICK } else { Diligence::THOROUGH };
            let encoder = SeriesEncoder::new(priming, length, adapts, diligence);
            Box::new(Series { start, encoder }).begin(data, place)
        };

        let primed = self.dictionary.as_ref().and_then(|dictionary| {
            let priming = Priming::Dictionary(dictionary.indexed()?);
            Some(begin(Start::Dictionary(dictionary.checksum()), priming))
        });
        let suits =
            |series: &Series| FROM_DICTIONARY * series.encoder.from_dictionary >= data.len();
        let [tries_text, tries_flat] = match &primed {
            _ if !is_hurried => [true; 2],
            Some((series, _)) if suits(series) => [false; 2],
            _ => Likely::of(data).tries(is_quick, Start::Text.makes_a_message(data.len())),
        };
        let text = tries_text.then(|| begin(Start::Text, Priming::BuiltIn(Primer::text())));
        let flat = tries_flat.then(|| begin(Start::Flat, Priming::BuiltIn(Primer::flat())));

        let trials = [primed, text, flat].into_iter().flatten();
        let (series, coded) = trials.min_by_key(|(_, coded)| coded.size).expect("there is a start");
        self.successor = Some(series);
        coded
    }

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
