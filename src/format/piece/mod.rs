//! Pieces: short stretches of data that may copy from a history, in a short frame.
//!
//! ```text
//! length  size  payload  check
//! ```
//!
//! Pieces come in a *series*. Its history is the pieces so far, after the text of a dictionary if
//! it has one. No code is written down: both sides keep the same [`model`].

pub(crate) mod model;

use std::ops::Range;
use std::sync::Arc;

use crc32fast::Hasher;

use super::limits::{MAX_PIECE_LENGTH, MAX_SERIES_LENGTH};
use super::wire::{Unread, put_varint, varint_size};
use super::{CHECKSUM_SIZE, Fault, Parsed, checksums_agree, require};
use crate::kernel::BitReader;
use model::{Model, Symbol};

/// What a series begins with: nothing and the built-in counts, or what a dictionary holds.
#[derive(Default)]
pub(crate) struct Primer {
    pub(crate) text: Vec<u8>,
    pub(crate) model: Model,
}

/// The size of a piece of this `length` with a `payload` of that size.
pub(crate) fn framed_size(length: usize, payload: usize) -> usize {
    varint_size(length) + varint_size(payload) + payload + CHECKSUM_SIZE
}

/// Appends a piece, and returns its check. That carries on the checksum `before` it, which is what
/// shows a piece that is lost, repeated or moved.
pub(crate) fn write(length: usize, payload: &[u8], before: u32, output: &mut Vec<u8>) -> u32 {
    let start = output.len();
    put_varint(output, length as u64);
    put_varint(output, payload.len() as u64);
    output.extend_from_slice(payload);
    // The tests build a command with this fault, to see that it keeps its source.
    if cfg!(broken_encoder) {
        *output.last_mut().expect("a piece has a length") ^= 0x80;
    }
    let check = carry_on(before, &output[start..]);
    output.extend(check.to_le_bytes());
    check
}

fn carry_on(checksum: u32, bytes: &[u8]) -> u32 {
    let mut hasher = Hasher::new_with_initial(checksum);
    hasher.update(bytes);
    hasher.finalize()
}

/// The fields before the payload of a piece, not yet verified.
#[derive(Clone)]
pub(crate) struct Frame {
    pub(crate) length: usize,
    /// Where the payload is in the piece.
    pub(crate) payload: Range<usize>,
}

impl Frame {
    /// Parses the start of `bytes`, and holds both numbers to their limits.
    pub(crate) fn parse(bytes: &[u8]) -> Parsed<Self> {
        let mut unread = Unread(bytes);
        let length = unread.size(MAX_PIECE_LENGTH)?;
        require(length > 0, "it is empty")?;
        let size = unread.size(length)?;
        let start = bytes.len() - unread.0.len();
        Ok(Self { length, payload: start..start + size })
    }

    /// The size of the whole piece.
    pub(crate) fn size(&self) -> usize {
        self.payload.end + CHECKSUM_SIZE
    }

    pub(crate) fn is_stored(&self) -> bool {
        self.payload.len() == self.length
    }

    /// Verifies the piece that `bytes` begin with, given the checksum `before` it. Returns its
    /// check.
    pub(crate) fn verify(&self, bytes: &[u8], before: u32) -> Parsed<u32> {
        let stated = Unread(&bytes[self.payload.end..]).checksum()?;
        let is_sound = checksums_agree(carry_on(before, &bytes[..self.payload.end]), stated);
        require(is_sound, "checksum mismatch, or a piece is missing, repeated or moved")?;
        Ok(stated)
    }
}

/// A series that is being read. Its pieces are decoded only when their data, or that of a later
/// one, is asked for. So a seek passes whole series at the cost of a copy.
pub(crate) struct SeriesDecoder {
    primer: Parsed<Arc<Primer>>,
    /// The pieces that have been added and not decoded, in their frames.
    waiting: Vec<u8>,
    /// The text of the primer and the data so far, and the model after that.
    decoded: Option<(Vec<u8>, Model)>,
}

impl SeriesDecoder {
    /// A fault in place of the `primer` counts only if data is asked for.
    pub(crate) fn new(primer: Parsed<Arc<Primer>>) -> Self {
        Self { primer, waiting: Vec::new(), decoded: None }
    }

    /// Takes the next `piece`, which has been verified.
    pub(crate) fn add(&mut self, piece: &[u8]) {
        self.waiting.extend_from_slice(piece);
    }

    /// Fills `data` with that of the series from `start` on. After a fault, all later calls fail.
    pub(crate) fn read(&mut self, start: usize, data: &mut [u8]) -> Parsed<()> {
        let primer = self.primer.clone()?;
        let (history, model) =
            self.decoded.get_or_insert_with(|| (primer.text.clone(), primer.model.clone()));
        let mut waiting = &self.waiting[..];
        while !waiting.is_empty() {
            let frame = Frame::parse(waiting)?;
            decode(&frame, &waiting[frame.payload.clone()], history, model)
                .inspect_err(|&fault| self.primer = Err(fault))?;
            waiting = &waiting[frame.size()..];
        }
        self.waiting.clear();
        data.copy_from_slice(&history[primer.text.len() + start..][..data.len()]);
        Ok(())
    }
}

/// Fails if a series of this `length` has no room for a piece with this `frame`.
pub(crate) fn require_room(length: usize, frame: &Frame) -> Parsed<()> {
    require(length + frame.length <= MAX_SERIES_LENGTH, "its series is too long")
}

/// Appends the data of a piece to the `history`.
fn decode(frame: &Frame, payload: &[u8], history: &mut Vec<u8>, model: &mut Model) -> Parsed<()> {
    if frame.is_stored() {
        history.extend_from_slice(payload);
        return Ok(());
    }
    let end = history.len() + frame.length;
    let mut bits = BitReader::new(payload);
    while history.len() < end {
        match model.decode(&mut bits) {
            Symbol::Literal(byte) => history.push(byte),
            Symbol::Repeat { length, distance } => {
                require(length <= end - history.len(), "a repeat goes beyond its piece")?;
                let start = history.len().checked_sub(distance);
                let start = start.ok_or(Fault::Damaged("a repeat begins before its history"))?;
                // A repeat may overlap itself. Then each copy doubles what there is to copy from.
                let repeat_end = history.len() + length;
                while history.len() < repeat_end {
                    let count = (history.len() - start).min(repeat_end - history.len());
                    history.extend_from_within(start..start + count);
                }
            }
        }
    }
    require(bits.is_used_up(), "a bit stream does not match its size")
}
