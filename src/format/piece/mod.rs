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

/// The first version of the format that has flat counts, and the byte that names them in the body
/// of a series record.
const FLAT_SINCE: u8 = 5;
const FLAT: u8 = 1;

/// What a series begins with, as a stream names it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    /// The built-in counts for English and other ASCII text.
    Text,
    /// The built-in counts that favour no byte.
    Flat,
    /// The history and the counts of the dictionary with this checksum.
    Dictionary(u32),
}

impl Start {
    /// The body of the record that begins such a series.
    pub(crate) fn to_bytes(self) -> Vec<u8> {
        match self {
            Self::Text => Vec::new(),
            Self::Flat => vec![FLAT],
            Self::Dictionary(checksum) => checksum.to_le_bytes().to_vec(),
        }
    }

    /// Parses the `body` of a series record, in a stream of this `version`.
    pub(crate) fn parse(body: &[u8], version: u8) -> Parsed<Self> {
        match *body {
            [] => Ok(Self::Text),
            [FLAT] if version >= FLAT_SINCE => Ok(Self::Flat),
            [other] if version >= FLAT_SINCE => Err(Fault::Unknown("set of counts", other)),
            [a, b, c, d] => Ok(Self::Dictionary(u32::from_le_bytes([a, b, c, d]))),
            _ => Err(Fault::Damaged("its body is no checksum")),
        }
    }

    /// The checksum of the dictionary that it needs.
    pub(crate) fn dictionary(self) -> Option<u32> {
        if let Self::Dictionary(checksum) = self { Some(checksum) } else { None }
    }
}

/// What a series begins with: a text to copy from, which may be empty, and the counts of its codes.
pub(crate) struct Primer {
    pub(crate) text: Vec<u8>,
    pub(crate) model: Model,
}

impl Primer {
    pub(crate) fn text() -> Self {
        Self { text: Vec::new(), model: Model::for_text() }
    }

    pub(crate) fn flat() -> Self {
        Self { text: Vec::new(), model: Model::flat() }
    }
}

/// The size of a piece of this `length` with a `payload` of that size.
pub(crate) fn framed_size(length: usize, payload: usize) -> usize {
    varint_size(length) + varint_size(payload) + payload + CHECKSUM_SIZE
}

/// The fields before the payload of a piece of this `length`.
pub(super) fn head(length: usize, payload_size: usize) -> Vec<u8> {
    let mut head = Vec::with_capacity(2 * varint_size(MAX_PIECE_LENGTH));
    put_varint(&mut head, length as u64);
    put_varint(&mut head, payload_size as u64);
    head
}

/// The check of a piece that has these `bytes` before it. It carries on the `checksum` of what came
/// before, which is what shows a piece that is lost, repeated or moved.
pub(super) fn carry_on(checksum: u32, bytes: &[u8]) -> u32 {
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
