//! Reading pieces: those of a series, and the one of a short stream.

use std::io::Read;
use std::sync::{Arc, Mutex};

use super::reader::{Block, Coding, Reader, Series, State, Step};
use crate::Result;
use crate::format::header::Contents;
use crate::format::piece::{self, Frame, Primer, SeriesDecoder, Start};
use crate::format::record::{Kind, MARKER};
use crate::format::{Fault, Parsed};

impl<R: Read> Reader<R> {
    /// Whether a piece comes next, if the window begins with two bytes of whatever does.
    pub(super) fn is_at_piece(&self) -> bool {
        let State::Inside(chain) = &self.state else { return false };
        chain.header().is_short()
            || self.series.is_some() && !self.window.bytes().starts_with(&MARKER)
    }

    /// Gets the piece `at` an index into the window, and verifies it by the checksum `before` it.
    /// Returns its frame and its check.
    pub(super) fn load_piece(&mut self, at: usize, before: u32) -> Result<Parsed<(Frame, u32)>> {
        let frame = match self.parse_at(at, Frame::parse)? {
            Ok(frame) if self.window.extend_to(at + frame.size())? => frame,
            Ok(_) => return Ok(Err(Fault::Short)),
            Err(fault) => return Ok(Err(fault)),
        };
        Ok(frame.verify(&self.window.bytes()[at..], before).map(|check| (frame, check)))
    }

    pub(super) fn read_piece(&mut self) -> Result<Step<'_>> {
        let (offset, number) = (self.window.offset(), self.blocks + 1);
        let damaged = |fault: Fault| fault.at(offset, Some(number));
        let State::Inside(chain) = &self.state else { unreachable!("pieces are inside streams") };
        let (header, before) = (chain.header(), chain.last_check());
        let (frame, check) = match self.load_piece(0, before)? {
            Err(Fault::Short) => return Err(self.cut_short(offset, Some(number))?),
            loaded => loaded.map_err(damaged)?,
        };
        piece::require_room(self.series.as_ref().map_or(0, |it| it.length), &frame)
            .map_err(damaged)?;
        self.admit(frame.length)?;

        if header.contents == Contents::Block {
            return self.read_short_block(&frame);
        }
        let mut series = self.series.take().unwrap_or_else(|| self.begin_series(header.start()));
        self.summary.count(Kind::of_piece(frame.is_stored(), series.start), frame.length);
        self.summary.compressed_size = offset + frame.size() as u64;
        self.blocks = number;
        let coding = Coding::Piece { series: Arc::clone(&series.decoder), start: series.length };
        if header.is_short() {
            self.window.end_if_exact();
        }
        let bytes = self.window.take(frame.size());
        if self.settings.is_some() {
            crate::threads::lock(&series.decoder).add(bytes);
        }
        series.length += frame.length;
        match &mut self.state {
            State::Inside(chain) if !header.is_short() => {
                chain.advance_by_piece(check, frame.length);
                self.series = Some(series);
            }
            state => *state = State::Between,
        }
        Ok(Step::Block(Block { length: frame.length, offset, number, coding }, &[]))
    }

    /// Reads the block in the piece of a short stream, which has this `frame` and is verified.
    fn read_short_block(&mut self, frame: &Frame) -> Result<Step<'_>> {
        let (length, offset, number) = (frame.length, self.window.offset(), self.blocks + 1);
        let (segment, dictionary) = (Arc::clone(&self.segment), self.dictionary().cloned());
        (self.state, self.blocks) = (State::Between, number);
        self.summary.compressed_size = offset + frame.size() as u64;
        self.window.end_if_exact();
        let payload = &self.window.take(frame.size())[frame.payload.clone()];
        let (kind, body) =
            Kind::of_short_block(payload).map_err(|fault| fault.at(offset, Some(number)))?;
        self.summary.count(kind, length);
        let coding = Coding::Record { kind, segment, dictionary };
        Ok(Step::Block(Block { length, offset, number, coding }, body))
    }

    pub(super) fn begin_series(&self, start: Start) -> Series {
        let primer = match start {
            Start::Text => Ok(Arc::new(Primer::text())),
            Start::Flat => Ok(Arc::new(Primer::flat())),
            Start::Dictionary(checksum) => (self.dictionary())
                .filter(|given| given.checksum() == checksum)
                .and_then(|it| it.primer().cloned())
                .ok_or(Fault::Damaged("its history is missing")),
        };
        Series { decoder: Arc::new(Mutex::new(SeriesDecoder::new(primer))), length: 0, start }
    }
}
