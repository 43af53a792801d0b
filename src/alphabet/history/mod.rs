//! Repeats with a history: for input that is too short to pay for code tables of its own.
//!
//! Each piece of a series is parsed lazily, as in zlib. But the [`matcher`] keeps what it has seen
//! from one piece to the next, and a repeat is priced by the codes as they stand.
//! [`pieces`] makes records of that.

mod matcher;
pub(super) mod pieces;

use crate::format::limits::MAX_SERIES_LENGTH;
use crate::format::piece::Primer;
use crate::format::piece::model::{MIN_LENGTH, Model, Symbol};
use crate::kernel::{BitBuffer, PackedCodeword};
use matcher::Matcher;

/// The first so many bytes of a repeat are worth what they would cost as literals. The others would
/// mostly be in the next repeat, and are worth so many bits each, or less if the first are.
const PRICED_BYTES: usize = 4;
const BITS_PER_FURTHER_BYTE: u32 = 5;

/// A repeat this long is taken without a look at the next position.
const NICE_LENGTH: usize = 32;

/// Codes the pieces of one series.
#[derive(Clone)]
pub(crate) struct SeriesEncoder {
    matcher: Matcher,
    model: Model,
}

/// A repeat, and the bits that it saves.
#[derive(Clone, Copy)]
struct Candidate {
    length: usize,
    distance: usize,
    saving: u32,
}

impl SeriesEncoder {
    /// Begins a series with this `primer`, for about so many bytes of data.
    pub(crate) fn new(primer: &Primer, expected_length: usize) -> Self {
        Self { matcher: Matcher::new(&primer.text, expected_length), model: primer.model.clone() }
    }

    /// Whether it can take `length` more bytes. The text of the primer counts too, so that the
    /// history never outgrows a buffer of the longest series.
    pub(crate) fn has_room(&self, length: usize) -> bool {
        self.matcher.history().len() + length <= MAX_SERIES_LENGTH
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    /// Returns the payload for the next piece, which is `data` itself unless that shrinks.
    pub(crate) fn encode(&mut self, data: &[u8]) -> Vec<u8> {
        let before = self.model.clone();
        let mut payload = Vec::with_capacity(data.len());
        BitBuffer::default().pack_codewords::<1>(&self.parse(data), &mut payload);
        if payload.len() < data.len() {
            return payload;
        }
        // A decoder learns nothing from a stored piece.
        self.model = before;
        data.to_vec()
    }

    fn parse(&mut self, data: &[u8]) -> Vec<PackedCodeword> {
        let mut codewords = Vec::with_capacity(data.len());
        let mut position = self.matcher.history().len();
        self.matcher.append(data);
        let end = position + data.len();
        let mut held = self.best_repeat(position);
        while position < end {
            let is_settled = held.is_some_and(|repeat| repeat.length >= NICE_LENGTH);
            let next = if is_settled { None } else { self.best_repeat(position + 1) };
            match held.filter(|repeat| next.is_none_or(|next| next.saving <= repeat.saving)) {
                Some(Candidate { length, distance, .. }) => {
                    self.model.encode(Symbol::Repeat { length, distance }, &mut codewords);
                    position += length;
                    held = self.best_repeat(position);
                }
                None => {
                    let byte = self.matcher.history()[position];
                    self.model.encode(Symbol::Literal(byte), &mut codewords);
                    position += 1;
                    held = next;
                }
            }
        }
        codewords
    }

    /// The repeat at `position` that saves most, if any saves at all.
    fn best_repeat(&mut self, position: usize) -> Option<Candidate> {
        let Self { matcher, model } = self;
        let mut best: Option<Candidate> = None;
        matcher.search(position, model.repeat_offsets, |bytes: &[u8], distance| {
            debug_assert!(bytes.len() >= MIN_LENGTH);
            let (priced, further) = bytes.split_at(bytes.len().min(PRICED_BYTES));
            let as_literals: u32 = priced.iter().map(|&byte| model.literal_bits(byte)).sum();
            let per_byte = BITS_PER_FURTHER_BYTE.min(as_literals / priced.len() as u32);
            let worth = as_literals + per_byte * further.len() as u32;
            let saving = worth.saturating_sub(model.repeat_bits(bytes.len(), distance));
            if saving > best.map_or(0, |best| best.saving) {
                best = Some(Candidate { length: bytes.len(), distance, saving });
            }
        });
        best
    }
}
