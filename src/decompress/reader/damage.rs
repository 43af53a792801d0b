//! The reader at a fault: saying what is wrong, and moving on to what is sound.

use std::io::Read;

use super::{Reader, State};
use crate::decompress::search::{self, Found, Gap};
use crate::decompress::stream::Stream;
use crate::format::Fault;
use crate::format::header::MAGIC;
use crate::format::record::{Draft, Head};
use crate::{Error, Result};

impl<R: Read> Reader<R> {
    pub(super) fn truncated(&self) -> Error {
        Error::Truncated { offset: self.cursor.offset() + self.cursor.bytes().len() as u64 }
    }

    /// Works out the most helpful error for a `fault` in the record or piece at the cursor. `size`
    /// is the size that it claims, if that can be read. `block` is its number, if it is a block.
    pub(super) fn explain(
        &mut self,
        fault: Fault,
        size: Option<usize>,
        block: Option<u64>,
    ) -> Result<Error> {
        let offset = self.cursor.offset();
        // Only at the first fault is a second stream looked for. Doing so at every fault would make
        // recovery take more than linear time.
        let size = size.unwrap_or(Draft::MAX_OVERHEAD);
        if !self.search.has_begun()
            && search::is_cut_by_another_stream(
                &mut self.cursor,
                self.state.stream().ledger(),
                size,
            )?
        {
            return Ok(Fault::Damaged("it is cut short, and more follows").at(offset, None));
        }
        Ok(match fault {
            // The record claims more bytes than are left. But if the input ends with an end record,
            // it was not cut short, and the claim is wrong.
            Fault::Short
                if search::reaches_an_end(&mut self.cursor, self.state.stream().ledger())? =>
            {
                Fault::Damaged("its size is wrong").at(offset, block)
            }
            Fault::Short => self.truncated(),
            _ => fault.at(offset, block),
        })
    }

    /// Moves on from a failed step, or from trailing data, to where the next step can succeed.
    /// Returns how much data is lost on the way.
    pub(in crate::decompress) fn resync(&mut self) -> Result<Gap> {
        let sound_until = self.summary.trailing_data.unwrap_or(self.cursor.offset());
        let (dictionary, base) = (self.dictionary(), self.base());
        let mut stream =
            if let State::Inside(stream) = &mut self.state { Some(stream) } else { None };
        stream
            .iter_mut()
            .for_each(|stream| stream.distrust_start(dictionary.clone(), base.clone()));
        let segment = stream.as_ref().map(|stream| stream.segment().clone());
        let is_damaged_block =
            Head::claims_block(self.cursor.bytes()) && self.cursor.sound_record(0)?.is_none();
        self.blocks += u64::from(is_damaged_block);

        let (found, gap) = self.search.resync(&mut self.cursor, stream, sound_until)?;
        match found {
            Found::SameStream => {}
            Found::HeadlessStream(ledger) => {
                // It may be the same stream after all, so it keeps the segment header. If that is
                // the wrong one, the blocks that use it fail their checksums.
                let mut stream = Stream::new(ledger, self.cursor.offset(), None);
                stream.distrust_start(dictionary, base);
                stream.set_segment(segment.unwrap_or_default());
                self.enter(stream);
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
    /// Bytes that are not text may be a stream with a damaged header, so they are left to the
    /// search. So are the last few bytes of text before them: those may belong to that stream, and
    /// look like text only by chance.
    pub(in crate::decompress) fn pass_text(&mut self) -> Result<&[u8]> {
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
            // A short `rest` may be the start of a character or of the magic. If there is no text
            // to give out before it, read more input to find out.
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

/// The length of the text at the start of `bytes`: valid UTF-8, with no control characters but
/// those that are usual in text.
fn text_length(bytes: &[u8]) -> usize {
    let text = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let is_binary = |byte| matches!(byte, 0..=6 | 0x0e..=0x1a | 0x1c..=0x1f);
    text.bytes().position(is_binary).unwrap_or(text.len())
}
