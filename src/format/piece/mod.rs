//! Pieces: short stretches of data that may copy from a history, in a short frame.
//!
//! ```text
//! length  size  payload  check
//! ```
//!
//! Pieces come in a *series*. Its history is the pieces so far, after the text of a dictionary if
//! it has one. No code is written down: both sides begin with the same [`primer`], and keep the
//! same [`model`]. A *message* is a short stream so short that its codes are not worth adapting.

pub(crate) mod code;
pub(crate) mod model;
mod primer;

use std::ops::Range;
use std::sync::Arc;

use crc32fast::Hasher;

use super::limits::{MAX_PIECE_LENGTH, MAX_SERIES_LENGTH};
use super::wire::{Unread, put_varint, varint_size};
use super::{CHECKSUM_SIZE, Fault, Parsed, checksums_agree, require};
use crate::kernel::BitReader;
use code::Lookup;
use model::{Model, Symbol};
pub(crate) use primer::Primer;

/// The first version of the format that has messages, and the length of the longest.
pub(super) const MESSAGES_SINCE: u8 = 6;
const MAX_MESSAGE_LENGTH: usize = 512;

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

    /// The size of that body.
    pub(crate) fn size(self) -> usize {
        match self {
            Self::Text => 0,
            Self::Flat => size_of_val(&FLAT),
            Self::Dictionary(checksum) => size_of_val(&checksum),
        }
    }

    /// Whether a short stream with this start and `length` is a message, if its version has those.
    pub(crate) fn makes_a_message(self, length: usize) -> bool {
        self != Self::Flat && length <= MAX_MESSAGE_LENGTH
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
    adapts: bool,
    /// The data so far, and the model after that.
    decoded: Option<(Vec<u8>, Model<Lookup>)>,
}

impl SeriesDecoder {
    /// A fault in place of the `primer` counts only if data is asked for. The series keeps its
    /// first codes unless it `adapts`.
    pub(crate) fn new(primer: Parsed<Arc<Primer>>, adapts: bool) -> Self {
        Self { primer, waiting: Vec::new(), adapts, decoded: None }
    }

    /// Takes the next `piece`, which has been verified.
    pub(crate) fn add(&mut self, piece: &[u8]) {
        self.waiting.extend_from_slice(piece);
    }

    /// Fills `data` with that of the series from `start` on. After a fault, all later calls fail.
    pub(crate) fn read(&mut self, start: usize, data: &mut [u8]) -> Parsed<()> {
        let primer = self.primer.clone()?;
        let (history, model) =
            self.decoded.get_or_insert_with(|| (Vec::new(), primer.reading(self.adapts)));
        let mut waiting = &self.waiting[..];
        while !waiting.is_empty() {
            let frame = Frame::parse(waiting)?;
            decode(&frame, &waiting[frame.payload.clone()], &primer.text, history, model)
                .inspect_err(|&fault| self.primer = Err(fault))?;
            waiting = &waiting[frame.size()..];
        }
        self.waiting.clear();
        data.copy_from_slice(&history[start..][..data.len()]);
        Ok(())
    }
}

/// Fails if a series of this `length` has no room for a piece with this `frame`.
pub(crate) fn require_room(length: usize, frame: &Frame) -> Parsed<()> {
    require(length + frame.length <= MAX_SERIES_LENGTH, "its series is too long")
}

/// The data of a verified `piece` that is a series by itself.
pub(crate) fn decode_alone(
    frame: &Frame,
    piece: &[u8],
    primer: &Primer,
    adapts: bool,
) -> Parsed<Vec<u8>> {
    let (payload, mut data) = (&piece[frame.payload.clone()], Vec::with_capacity(frame.length));
    decode(frame, payload, &primer.text, &mut data, &mut primer.reading(adapts)).map(|()| data)
}

/// Appends the data of a piece to the `history`, before which comes the `text` of its primer.
fn decode(
    frame: &Frame,
    payload: &[u8],
    text: &[u8],
    history: &mut Vec<u8>,
    model: &mut Model<Lookup>,
) -> Parsed<()> {
    if frame.is_stored() {
        history.extend_from_slice(payload);
        return Ok(());
    }
    let mut at = history.len();
    history.resize(at + frame.length, 0);
    let (history, mut bits) = (&mut history[..], BitReader::new(payload));
    while at < history.len() {
        match model.decode(&mut bits) {
            Symbol::Literal(byte) => (history[at], at) = (byte, at + 1),
            Symbol::Repeat { length, distance } => {
                require(length <= history.len() - at, "a repeat goes beyond its piece")?;
                require(distance <= text.len() + at, "a repeat begins before its history")?;
                repeat(text, &mut history[..at + length], at, distance);
                at += length;
            }
        }
    }
    require(bits.is_used_up(), "a bit stream does not match its size")
}

/// Fills `history` from `at` on with the bytes this `distance` back, which may begin in `text`.
fn repeat(text: &[u8], history: &mut [u8], mut at: usize, distance: usize) {
    if let Some(before @ 1..) = distance.checked_sub(at) {
        let count = before.min(history.len() - at);
        history[at..][..count].copy_from_slice(&text[text.len() - before..][..count]);
        at += count;
    }
    // A repeat may overlap itself. Then each copy doubles what there is to copy from.
    let start = at.saturating_sub(distance);
    while at < history.len() {
        let count = (at - start).min(history.len() - at);
        history.copy_within(start..start + count, at);
        at += count;
    }
}
