//! Writing a short segment as pieces, if that is smaller than its records.
//!
//! All of a short input makes a stream of one piece. Otherwise the pieces join the series that is
//! open, or begin one. Any record ends a series, and its history is then lost.
//!
//! The first piece of a series has nothing to copy from, and may lose where later ones would win.
//! So a series that has lost goes on unwritten, and as soon as that would win, a real one begins.

use std::io::Write;

use super::source::Source;
use super::writer::Writer;
use crate::alphabet::history::SeriesEncoder;
use crate::format::limits::{MAX_PIECE_LENGTH, MAX_SERIES_LENGTH};
use crate::format::piece::{self, Primer};
use crate::format::record::{Draft, Kind};
use crate::{Dictionary, Result};

/// A longer segment gains too little from a history to be coded twice.
const LONGEST: usize = 64 << 10;

/// The contender that has a history.
pub(super) struct Pieces {
    /// One that primes a series.
    dictionary: Option<Dictionary>,
    series: Option<SeriesEncoder>,
    /// Whether all pieces of that have been written.
    is_written: bool,
}

impl Pieces {
    pub(super) fn new(dictionary: Option<&Dictionary>) -> Self {
        let dictionary = dictionary.filter(|dictionary| dictionary.primer().is_some()).cloned();
        Self { dictionary, series: None, is_written: false }
    }

    /// Writes a `segment` as pieces, and returns true, if they take less than `to_beat`. If not, it
    /// has to be written as records. No segment follows one that `is_last`.
    pub(super) fn write(
        &mut self,
        segment: Source<'_>,
        to_beat: usize,
        is_last: bool,
        writer: &mut Writer<impl Write>,
    ) -> Result<bool> {
        let open = self.series.take();
        let is_whole_stream = is_last && writer.is_blank();
        let has_history = !is_whole_stream || self.dictionary.is_some();
        if segment.len() > if has_history { LONGEST } else { MAX_PIECE_LENGTH } {
            return Ok(false);
        }
        let mut buffer = Vec::new();
        let data = segment.read(0..segment.len(), &mut buffer)?;
        if is_whole_stream && data.len() <= MAX_PIECE_LENGTH {
            return self.write_short_stream(data, to_beat, writer);
        }
        let open = open.filter(|series| series.has_room(data.len()));
        // The record that begins a series is repaid by later pieces, if any follow.
        let goes_on = open.is_some() && self.is_written;
        let unrepaid = if is_last && !goes_on { Draft::USUAL_OVERHEAD } else { 0 };
        self.write_in_series(data, open, to_beat.saturating_sub(unrepaid), writer)
    }

    fn write_short_stream(
        &self,
        data: &[u8],
        to_beat: usize,
        writer: &mut Writer<impl Write>,
    ) -> Result<bool> {
        let plain = SeriesEncoder::new(&Primer::default(), data.len()).encode(data);
        let primed = self.dictionary.as_ref().and_then(|dictionary| {
            let payload = dictionary.begin_series()?.encode(data);
            let checksum = dictionary.checksum();
            (payload.len() + size_of_val(&checksum) < plain.len())
                .then_some((payload, Some(checksum)))
        });
        let (payload, dictionary) = primed.unwrap_or((plain, None));
        // Records would need an end record too.
        let wins = piece::framed_size(data.len(), payload.len())
            <= to_beat.saturating_add(Draft::USUAL_OVERHEAD);
        if wins {
            writer.make_short(dictionary);
            writer.write_piece(data, &payload, dictionary.is_some())?;
        }
        Ok(wins)
    }

    /// Goes on with the `open` series, or else begins one.
    fn write_in_series(
        &mut self,
        data: &[u8],
        open: Option<SeriesEncoder>,
        to_beat: usize,
        writer: &mut Writer<impl Write>,
    ) -> Result<bool> {
        let mut is_new = open.is_none();
        let mut series = open.unwrap_or_else(|| self.begin_series());
        let mut pieces = encode(&mut series, data);
        let sizes =
            pieces.iter().map(|(piece, payload)| piece::framed_size(piece.len(), payload.len()));
        let wins = sizes.sum::<usize>() <= to_beat;
        if wins && !is_new && !self.is_written {
            (series, is_new) = (self.begin_series(), true);
            pieces = encode(&mut series, data);
        }
        (self.series, self.is_written) = (Some(series), wins);
        if !wins {
            return Ok(false);
        }

        if is_new {
            let checksum = self.dictionary.as_ref().map(Dictionary::checksum);
            let mut start = Draft::default();
            start.fill(Kind::Series, 0, |body| {
                body.extend(checksum.into_iter().flat_map(u32::to_le_bytes))
            });
            writer.write(&mut start, &mut Source::Memory(&[]))?;
        }
        for (piece, payload) in pieces {
            writer.write_piece(piece, &payload, self.dictionary.is_some())?;
        }
        Ok(true)
    }

    fn begin_series(&self) -> SeriesEncoder {
        let primed = self.dictionary.as_ref().and_then(Dictionary::begin_series);
        primed.unwrap_or_else(|| SeriesEncoder::new(&Primer::default(), MAX_SERIES_LENGTH))
    }
}

/// Cuts `data` into pieces, and gives each with its payload.
fn encode<'a>(series: &mut SeriesEncoder, data: &'a [u8]) -> Vec<(&'a [u8], Vec<u8>)> {
    data.chunks(MAX_PIECE_LENGTH).map(|piece| (piece, series.encode(piece))).collect()
}
