//! The frame around everything after the stream header:
//!
//! ```text
//! marker  kind  position  size  body  checksum
//! ```
//!
//! The checksum runs over the body first and then the fields before it. So a
//! body can be summed on any thread, before its place in the stream is known.

use crc32fast::Hasher;

use super::header::Header;
use super::wire::{Fields, MAX_VARINT, put_varint};
use super::{Fault, MAX_BLOCK_BODY, MAX_BODY, Parsed, require};

/// Begins every record, so that the next can be found after damage. Neither byte
/// occurs in UTF-8.
pub(crate) const MARKER: [u8; 2] = [0xf9, 0xc1];

const MAX_HEAD: usize = MARKER.len() + 1 + 2 * MAX_VARINT;
const CHECKSUM_SIZE: usize = 4;

/// What a record holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    End = 0,
    Origin = 1,
    Segment = 2,
    Stored = 16,
    Run = 17,
    Bytes = 18,
    Numbers = 19,
    Chars = 20,
    Words = 21,
    Phrases = 22,
    Dictionary = 23,
}

impl Kind {
    fn parse(byte: u8) -> Parsed<Self> {
        use Kind::*;
        [End, Origin, Segment, Stored, Run, Bytes, Numbers, Chars, Words, Phrases, Dictionary]
            .into_iter()
            .find(|&kind| kind as u8 == byte)
            .ok_or(Fault::Unknown("record kind", byte))
    }

    pub(crate) fn is_block(self) -> bool {
        self as u8 >= Self::Stored as u8
    }
}

/// The running state that ties the records of a stream together. The writer and
/// the reader keep the same one.
#[derive(Clone, Debug)]
pub(crate) struct Chain {
    chained: bool,
    /// The bytes of data in the blocks so far.
    length: u64,
    last_body: u32,
    digest: Hasher,
}

impl Chain {
    pub(crate) fn new(header: Header) -> Self {
        let mut digest = Hasher::new();
        digest.update(&header.to_bytes());
        Self { chained: header.chained, length: 0, last_body: 0, digest }
    }

    /// The position field of the next record.
    pub(crate) fn position(&self) -> u64 {
        if self.chained { self.last_body.into() } else { self.length }
    }

    /// Whether a record with this position belongs before the next one.
    pub(crate) fn is_past(&self, position: u64) -> bool {
        !self.chained && position < self.length && position != self.last_body.into()
    }

    /// Goes on at `position` after damage, which is not past. Returns the length of
    /// the data that is skipped, if the positions tell it.
    pub(crate) fn resume_at(&mut self, position: u64) -> Option<u64> {
        if self.chained {
            // No record of a chained stream has a wider position.
            self.last_body = position as u32;
            self.chained = position <= u32::MAX.into();
            self.length = position;
            return None;
        }
        if position == self.last_body.into() && position != self.length {
            // The stream is chained after all: its flags were lost.
            self.chained = true;
            return Some(0);
        }
        Some(position - std::mem::replace(&mut self.length, position))
    }

    /// The body of the end record, if that came next.
    pub(crate) fn digest(&self) -> [u8; 4] {
        self.digest.clone().finalize().to_le_bytes()
    }

    /// Takes in a record that holds `length` bytes of data.
    pub(crate) fn advance(&mut self, sums: Checksums, length: usize) {
        self.length = self.length.saturating_add(length as u64);
        self.last_body = sums.body;
        self.digest.update(&sums.record.to_le_bytes());
    }
}

/// The checksums of a record's body and of the whole record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Checksums {
    body: u32,
    record: u32,
}

impl Checksums {
    fn new(body: u32, head: &[u8]) -> Self {
        let mut record = Hasher::new_with_initial(body);
        record.update(head);
        Self { body, record: record.finalize() }
    }
}

/// A record being written. The buffer is reused from one to the next.
pub(crate) struct Draft {
    /// `MAX_HEAD` bytes of room, then the body.
    bytes: Vec<u8>,
    kind: Kind,
    length: usize,
    body_checksum: u32,
}

impl Default for Draft {
    fn default() -> Self {
        Self { bytes: Vec::new(), kind: Kind::End, length: 0, body_checksum: 0 }
    }
}

impl Draft {
    /// The most that the frame adds to a body.
    pub(crate) const MAX_FRAME: usize = MAX_HEAD + CHECKSUM_SIZE;

    /// Starts over with the body that `write` appends, for `length` bytes of data.
    pub(crate) fn fill(&mut self, kind: Kind, length: usize, write: impl FnOnce(&mut Vec<u8>)) {
        self.bytes.clear();
        self.bytes.resize(MAX_HEAD, 0);
        write(&mut self.bytes);
        (self.kind, self.length) = (kind, length);
        self.body_checksum = crc32fast::hash(&self.bytes[MAX_HEAD..]);
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    pub(crate) fn length(&self) -> usize {
        self.length
    }

    pub(crate) fn body_size(&self) -> usize {
        self.bytes.len() - MAX_HEAD
    }

    /// Frames the body as the next record of `chain`, and returns the record.
    pub(crate) fn seal(&mut self, chain: &mut Chain) -> &[u8] {
        let mut head = Vec::with_capacity(MAX_HEAD);
        head.extend(MARKER);
        head.push(self.kind as u8);
        put_varint(&mut head, chain.position());
        put_varint(&mut head, self.body_size() as u64);

        let sums = Checksums::new(self.body_checksum, &head);
        chain.advance(sums, self.length);
        let start = MAX_HEAD - head.len();
        self.bytes[start..MAX_HEAD].copy_from_slice(&head);
        self.bytes.extend(sums.record.to_le_bytes());
        &self.bytes[start..]
    }
}

/// The fields before a body, not yet verified.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Head {
    kind: u8,
    position: u64,
    body_start: usize,
    body_size: usize,
}

/// A record whose checksum is right.
pub(crate) struct Record {
    pub(crate) kind: Kind,
    pub(crate) position: u64,
    /// Where the body is in the record.
    pub(crate) body: std::ops::Range<usize>,
    pub(crate) checksums: Checksums,
}

impl Head {
    /// The longest end record: one byte for its size, and a checksum as its body.
    pub(crate) const MAX_END_RECORD: usize = MAX_HEAD - (MAX_VARINT - 1) + 2 * CHECKSUM_SIZE;

    /// Parses the start of `bytes`, and holds the size to its limit.
    pub(crate) fn parse(bytes: &[u8]) -> Parsed<Self> {
        let mut fields = Fields(bytes);
        require(fields.array()? == MARKER, "no record begins here")?;
        let kind = fields.byte()?;
        let position = fields.varint()?;
        let is_block = Self::claims_block(bytes);
        let body_size = fields.size(if is_block { MAX_BLOCK_BODY } else { MAX_BODY })?;
        Ok(Self { kind, position, body_start: bytes.len() - fields.0.len(), body_size })
    }

    pub(crate) fn claims(self, kind: Kind) -> bool {
        self.kind == kind as u8
    }

    /// Whether a record that begins with `bytes` is a block, if its kind is intact.
    pub(crate) fn claims_block(bytes: &[u8]) -> bool {
        bytes.get(MARKER.len()).is_some_and(|&kind| Kind::parse(kind).is_ok_and(Kind::is_block))
    }

    /// The size of the whole record.
    pub(crate) fn record_size(self) -> usize {
        self.body_start + self.body_size + CHECKSUM_SIZE
    }

    /// Checks the record that `bytes` begin with. An unknown kind is reported
    /// only if the checksum is right: otherwise it is just damage.
    pub(crate) fn verify(self, bytes: &[u8]) -> Parsed<Record> {
        let mut fields = Fields(bytes);
        let (head, body) = (fields.bytes(self.body_start)?, fields.bytes(self.body_size)?);
        let stated = fields.checksum()?;
        let checksums = Checksums::new(crc32fast::hash(body), head);
        require(checksums_agree(checksums.record, stated), "checksum mismatch")?;
        let body = self.body_start..self.body_start + self.body_size;
        Ok(Record { kind: Kind::parse(self.kind)?, position: self.position, body, checksums })
    }
}

/// A fuzzer cannot guess checksums, so its builds let them all pass.
pub(crate) fn checksums_agree<T: PartialEq>(computed: T, stated: T) -> bool {
    computed == stated || cfg!(fuzzing)
}
