//! The frame around everything after the stream header but pieces:
//!
//! ```text
//! marker  kind  position  [tag]  size  body  checksum
//! ```
//!
//! The checksum runs over the body first and then the fields before it. So a
//! body can be summed on any thread, before its position in the stream is known.

mod kind;

use std::ops::Range;

use crc32fast::Hasher;

pub(crate) use kind::Kind;

use super::buffer::Kept;
use super::header::{Contents, Header};
use super::legacy::MAX_LONG_BODY_READ;
use super::limits::{MAX_BODY, MAX_BODY_WITH_COPIES, MAX_PIECE_LENGTH};
use super::piece::{self, Start};
use super::wire::{MAX_VARINT, Unread, put_varint, varint_size, wide_varint_size};
use super::{CHECKSUM_SIZE, Parsed, checksums_agree, require};

/// Begins every record, so that the next can be found after damage. Neither byte
/// occurs in UTF-8.
pub(crate) const MARKER: [u8; 2] = [0xf9, 0xc1];

/// Added to the kind of a record that has a tag. It and the bit above tell whether one has.
const TAGGED: u8 = 0x40;
const TAG_BITS: u8 = 0xc0;

const MAX_HEAD: usize = MARKER.len() + 1 + size_of::<u16>() + 3 * MAX_VARINT;

/// What tells after damage which of several joined streams a record belongs to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tag {
    /// The same in all records of a stream, and seldom in two streams that begin differently.
    pub(crate) stream: u16,
    /// The bytes of the stream before the record. This tells even equal streams apart.
    pub(crate) offset: u64,
}

/// The checksums of a record's body and of the whole record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Checksums {
    pub(super) body: u32,
    pub(super) record: u32,
}

impl Checksums {
    /// A piece has only its `check`, which stands for both.
    pub(super) fn of_piece(check: u32) -> Self {
        Self { body: check, record: check }
    }

    fn new(body: u32, head: &[u8]) -> Self {
        let mut record = Hasher::new_with_initial(body);
        record.update(head);
        Self { body, record: record.finalize() }
    }
}

/// How a draft is framed.
#[derive(Clone, Copy, PartialEq)]
enum Framing {
    Record,
    Piece,
    /// As the piece of a short stream, which has this start.
    ShortStream(Start),
    /// As the piece of a short stream that holds a block.
    ShortBlock,
}

/// A record or a piece that is being written. The buffer is reused from one to the next.
pub(crate) struct Draft {
    /// `MAX_HEAD` bytes of room, then the body.
    bytes: Vec<u8>,
    framing: Framing,
    /// For a piece, the kind of block that it is listed as.
    kind: Kind,
    length: usize,
    body_checksum: u32,
}

impl Default for Draft {
    fn default() -> Self {
        Self {
            bytes: Vec::new(),
            framing: Framing::Record,
            kind: Kind::End,
            length: 0,
            body_checksum: 0,
        }
    }
}

impl Kept for Draft {
    /// It goes by the last body, since a buffer that has doubled may be twice as large.
    fn weight(&self) -> usize {
        self.bytes.len().saturating_sub(MAX_HEAD)
    }
}

impl Draft {
    /// The most that the frame adds to a body.
    pub(crate) const MAX_OVERHEAD: usize = MAX_HEAD + CHECKSUM_SIZE;

    /// What the frame and the length of a block add to a payload, or a little less.
    pub(crate) const USUAL_OVERHEAD: usize = 12;

    /// Starts over with the body that `write` appends, for `length` bytes of data.
    pub(crate) fn fill(&mut self, kind: Kind, length: usize, write: impl FnOnce(&mut Vec<u8>)) {
        self.bytes.clear();
        self.bytes.resize(MAX_HEAD, 0);
        write(&mut self.bytes);
        // Otherwise sealing would double the buffer of a body that came in one piece.
        self.bytes.reserve_exact(CHECKSUM_SIZE);
        self.framing = Framing::Record;
        self.kind = kind;
        self.length = length;
        self.body_checksum = crc32fast::hash(&self.bytes[MAX_HEAD..]);
    }

    /// Starts over with a piece of `length` bytes, in a series with this `start`. A piece that
    /// `is_alone` makes a short stream.
    pub(crate) fn fill_piece(
        &mut self,
        length: usize,
        payload: &[u8],
        start: Start,
        is_alone: bool,
    ) {
        self.fill(Kind::of_piece(payload.len() == length, start), length, |body| {
            body.extend_from_slice(payload);
            // The tests build a command with this fault, to see that it keeps its source.
            if cfg!(broken_encoder) {
                *body.last_mut().expect("a piece has a payload") ^= 0x80;
            }
        });
        self.framing = if is_alone { Framing::ShortStream(start) } else { Framing::Piece };
    }

    /// Makes a block, or an empty draft, one of a `kind` with copies. That has `length` bytes of
    /// data, and these `fields` before the kind of the block inside.
    pub(super) fn wrap(&mut self, kind: Kind, length: usize, mut fields: Vec<u8>) {
        if self.length == 0 {
            return self.fill(kind, length, |body| body.extend(fields));
        }
        fields.push(self.kind as u8);
        self.bytes.reserve_exact(fields.len() + CHECKSUM_SIZE);
        self.bytes.splice(MAX_HEAD..MAX_HEAD + varint_size(self.length), fields);
        (self.kind, self.length) = (kind, length);
        self.body_checksum = crc32fast::hash(&self.bytes[MAX_HEAD..]);
    }

    /// Makes a block the piece of a short stream, if it fits one.
    pub(crate) fn make_short(&mut self) {
        // A piece has its length in its frame, and the kind of a block takes that room.
        let length_field = MAX_HEAD..MAX_HEAD + varint_size(self.length);
        let payload_size = 1 + self.body_size() - length_field.len();
        if self.framing != Framing::Record || self.length > MAX_PIECE_LENGTH {
            return;
        }
        if self.kind == Kind::Stored {
            self.bytes.drain(length_field);
            self.framing = Framing::ShortStream(Start::Text);
        } else if payload_size <= self.length {
            self.bytes.splice(length_field, [self.kind as u8]);
            self.framing = Framing::ShortBlock;
        }
    }

    /// The header of the short stream that it makes, if it makes one. That takes the place of the
    /// `usual` header.
    pub(crate) fn own_header(&self, usual: Header) -> Option<Header> {
        match self.framing {
            Framing::Record | Framing::Piece => None,
            // A stored piece needs no codes and no dictionary, so older releases can read it too.
            Framing::ShortStream(_) if self.body_size() == self.length => {
                Some(Header::short(Start::Text, false))
            }
            Framing::ShortStream(start) => {
                Some(Header::short(start, start.makes_a_message(self.length)))
            }
            Framing::ShortBlock => Some(Header {
                dictionary: usual.dictionary.filter(|_| self.kind == Kind::Dictionary),
                contents: Contents::Block,
                ..Header::default()
            }),
        }
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    pub(crate) fn length(&self) -> usize {
        self.length
    }

    pub(crate) fn body(&self) -> &[u8] {
        &self.bytes[MAX_HEAD..]
    }

    pub(crate) fn body_size(&self) -> usize {
        self.bytes.len() - MAX_HEAD
    }

    pub(crate) fn is_within_limits(&self) -> bool {
        self.kind.has_room(self.length, self.body_size())
    }

    /// Frames the body: a record under the `next` head, or a piece that carries on the
    /// `last_check`. Returns all of its bytes, and its checksums.
    pub(super) fn seal(&mut self, next: Head, last_check: u32) -> (&[u8], Checksums) {
        let head = match self.framing {
            Framing::Record => next.to_bytes(),
            _ => piece::head(self.length, self.body_size()),
        };
        // The head goes at the end of the room left for it, so the body need not move.
        let start = MAX_HEAD - head.len();
        self.bytes[start..MAX_HEAD].copy_from_slice(&head);
        let sums = match self.framing {
            Framing::Record => Checksums::new(self.body_checksum, &head),
            _ => Checksums::of_piece(piece::carry_on(last_check, &self.bytes[start..])),
        };
        self.bytes.extend(sums.record.to_le_bytes());
        (&self.bytes[start..], sums)
    }
}

/// The fields before a body, not yet verified.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Head {
    kind: u8,
    pub(super) position: u64,
    pub(super) tag: Option<Tag>,
    body_start: usize,
    body_size: usize,
}

/// A record whose checksum is right.
pub(crate) struct Record {
    pub(crate) kind: Kind,
    pub(crate) position: u64,
    pub(crate) tag: Option<Tag>,
    /// Where the body is in the record.
    pub(crate) body: Range<usize>,
    pub(crate) checksums: Checksums,
}

impl Record {
    pub(crate) fn size(&self) -> usize {
        self.body.end + CHECKSUM_SIZE
    }

    /// Whether it is in place after `before` in a linked stream.
    pub(crate) fn is_linked_to(&self, before: &Self) -> bool {
        self.position == before.checksums.body.into()
    }
}

impl Head {
    /// The longest end record: one byte for its size, and a checksum as its body.
    pub(crate) const MAX_END_RECORD: usize = MAX_HEAD - (MAX_VARINT - 1) + 2 * CHECKSUM_SIZE;

    /// The longest record of a block.
    pub(crate) const MAX_BLOCK_RECORD: usize = MAX_HEAD + MAX_BODY_WITH_COPIES + CHECKSUM_SIZE;

    pub(super) fn new(kind: Kind, position: u64, tag: Option<Tag>, body_size: usize) -> Self {
        let tag_size = tag.map_or(0, |tag| size_of::<u16>() + wide_varint_size(tag.offset));
        let body_start =
            MARKER.len() + 1 + wide_varint_size(position) + tag_size + varint_size(body_size);
        Self { kind: kind as u8, position, tag, body_start, body_size }
    }

    fn to_bytes(self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(MAX_HEAD);
        bytes.extend(MARKER);
        bytes.push(self.kind | self.tag.map_or(0, |_| TAGGED));
        put_varint(&mut bytes, self.position);
        if let Some(Tag { stream, offset }) = self.tag {
            bytes.extend(stream.to_le_bytes());
            put_varint(&mut bytes, offset);
        }
        put_varint(&mut bytes, self.body_size as u64);
        bytes
    }

    /// Whether `bytes` begin with just these fields.
    pub(super) fn begins(self, bytes: &[u8]) -> bool {
        bytes.starts_with(&self.to_bytes())
    }

    /// Parses the start of `bytes`, and holds the size to its limit.
    pub(crate) fn parse(bytes: &[u8]) -> Parsed<Self> {
        let mut unread = Unread(bytes);
        require(unread.array()? == MARKER, "no record begins here")?;
        let (kind, is_tagged) = split_kind(unread.byte()?);
        let position = unread.varint()?;
        let tag = match is_tagged {
            true => {
                Some(Tag { stream: u16::from_le_bytes(unread.array()?), offset: unread.varint()? })
            }
            false => None,
        };
        let body_size = unread.size(match Kind::parse(kind) {
            Ok(kind) if kind.is_long() => MAX_LONG_BODY_READ,
            Ok(kind) => kind.max_body(),
            Err(_) => MAX_BODY,
        })?;
        Ok(Self { kind, position, tag, body_start: bytes.len() - unread.0.len(), body_size })
    }

    /// The kind that it claims, if that is a known one.
    pub(super) fn kind(self) -> Option<Kind> {
        Kind::parse(self.kind).ok()
    }

    pub(crate) fn claims(self, kind: Kind) -> bool {
        self.kind == kind as u8
    }

    /// Whether a record that begins with `bytes` is a block, if its kind is intact.
    pub(crate) fn claims_block(bytes: &[u8]) -> bool {
        bytes
            .get(MARKER.len())
            .is_some_and(|&kind| Kind::parse(split_kind(kind).0).is_ok_and(Kind::is_block))
    }

    /// The size of the whole record.
    pub(crate) fn record_size(self) -> usize {
        self.body_start + self.body_size + CHECKSUM_SIZE
    }

    /// Where the body is in the record.
    pub(crate) fn body(self) -> Range<usize> {
        self.body_start..self.body_start + self.body_size
    }

    /// Checks the record that `bytes` begin with, given the checksum of its `body`. An unknown kind
    /// is reported only if the check is right: otherwise it is just damage.
    pub(crate) fn verify(self, bytes: &[u8], body: u32) -> Parsed<Record> {
        let checksums = Checksums::new(body, &bytes[..self.body_start]);
        let stated = Unread(&bytes[self.body().end..]).checksum()?;
        require(checksums_agree(checksums.record, stated), "checksum mismatch")?;
        let kind = Kind::parse(self.kind)?;
        Ok(Record { kind, position: self.position, tag: self.tag, body: self.body(), checksums })
    }

    /// The kind with which the check in `bytes` would be right, if they began with these fields.
    pub(crate) fn kind_by_check(self, bytes: &[u8], body: u32) -> Option<Kind> {
        let stated = Unread(&bytes[self.body().end..]).checksum().ok()?;
        let is_right = |&kind: &Kind| {
            Checksums::new(body, &Self { kind: kind as u8, ..self }.to_bytes()).record == stated
        };
        Kind::ALL.into_iter().find(is_right)
    }
}

/// The kind in the `byte` after a marker, and whether the record has a tag.
fn split_kind(byte: u8) -> (u8, bool) {
    if byte & TAG_BITS == TAGGED { (byte - TAGGED, true) } else { (byte, false) }
}
