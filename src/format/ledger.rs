//! The running state that ties the records of a stream together, and so shows one that is lost,
//! repeated, moved or from another stream. The writer and the reader keep the same one.

use std::ops::RangeInclusive;

use crc32fast::Hasher;

use super::header::{Contents, Header, LATEST_VERSION};
use super::record::{Checksums, Draft, Head, Kind, Record, Tag};
use super::wire::varint_size;
use super::{CHECKSUM_SIZE, Fault, Parsed, checksums_agree, require};

/// The first version of the format whose records have tags.
const TAGS_SINCE: u8 = 5;

#[derive(Clone, Debug)]
pub(crate) struct Ledger {
    header: Header,
    /// The bytes of data so far, and the bytes of the stream that have held them.
    length: u64,
    size: u64,
    /// The records and pieces so far.
    parts: u64,
    /// Those of the record before.
    last: Checksums,
    digest: Hasher,
    /// Whether huff has tagged its records, but for the first and perhaps the end.
    is_tagged: bool,
    /// What those tags call the stream, once that is known.
    name: Option<u16>,
    /// Whether records were passed over, so that the digest lacks them.
    has_gaps: bool,
}

impl Ledger {
    pub(crate) fn new(header: Header) -> Self {
        let (bytes, mut digest) = (header.to_bytes(), Hasher::new());
        digest.update(&bytes);
        Self {
            header,
            length: 0,
            size: bytes.len() as u64,
            parts: 0,
            last: Checksums::default(),
            digest,
            is_tagged: header.version >= TAGS_SINCE && !header.linked,
            name: None,
            has_gaps: false,
        }
    }

    pub(crate) fn header(&self) -> Header {
        self.header
    }

    /// The bytes of the stream so far.
    pub(crate) fn size(&self) -> u64 {
        self.size
    }

    /// The position field of the next record.
    fn position(&self) -> u64 {
        if self.header.linked { self.last.body.into() } else { self.length }
    }

    fn next_head(&self, kind: Kind, body_size: usize) -> Head {
        // The end of a single record does without a tag, as a short stream has no bytes to spare.
        let name = self.name.filter(|_| self.is_tagged && (kind != Kind::End || self.parts > 1));
        let tag = name.map(|stream| Tag { stream, offset: self.size });
        Head::new(kind, self.position(), tag, body_size)
    }

    /// Frames a `draft` as the next part of the stream, and returns all of its bytes.
    pub(crate) fn seal<'a>(&mut self, draft: &'a mut Draft) -> &'a [u8] {
        let (kind, length) = (draft.kind(), draft.length());
        let (bytes, sums) = draft.seal(self.next_head(kind, draft.body_size()), self.last_check());
        self.advance(sums, length, bytes.len(), kind);
        bytes
    }

    /// Fails unless a sound `record` is the one that comes next.
    pub(crate) fn expect(&self, record: &Record) -> Parsed<()> {
        self.check(record.kind, record.position, record.tag)
    }

    /// The kind that a `head` claims, if it claims to come next.
    pub(crate) fn expected_kind(&self, head: Head) -> Option<Kind> {
        head.kind().filter(|&kind| self.check(kind, head.position, head.tag).is_ok())
    }

    fn check(&self, kind: Kind, position: u64, tag: Option<Tag>) -> Parsed<()> {
        if self.header.version < kind.since_version().max(tag.map_or(1, |_| TAGS_SINCE)) {
            return Err(Fault::Unknown("record kind", kind as u8));
        }
        let is_named =
            |tag: Tag| self.name.map_or(self.has_gaps, |name| checksums_agree(name, tag.stream));
        let has_right_tag = tag.is_none_or(|tag| tag.offset == self.size && is_named(tag));
        let is_in_place = position == self.position() && has_right_tag;
        require(is_in_place, "out of place: a block is missing, repeated or moved")
    }

    /// Takes in a `record` that holds `length` bytes of data.
    pub(crate) fn advance_by_record(&mut self, record: &Record, length: usize) {
        self.note(record.tag);
        self.advance(record.checksums, length, record.size(), record.kind);
    }

    /// Takes in a piece of this `size` with this `check`, which holds `length` bytes of data.
    pub(crate) fn advance_by_piece(&mut self, check: u32, length: usize, size: usize) {
        self.advance(Checksums::of_piece(check), length, size, Kind::Stored);
    }

    fn advance(&mut self, sums: Checksums, length: usize, size: usize, kind: Kind) {
        // Series records are all alike, so they would give all live logs one name.
        if kind != Kind::Series && !self.has_gaps {
            self.name.get_or_insert(sums.record as u16);
        }
        self.length = self.length.saturating_add(length as u64);
        self.size = self.size.saturating_add(size as u64);
        self.parts += 1;
        self.last = sums;
        self.digest.update(&sums.record.to_le_bytes());
    }

    fn note(&mut self, tag: Option<Tag>) {
        if let Some(tag) = tag {
            (self.is_tagged, self.name, self.size) = (true, Some(tag.stream), tag.offset);
        }
    }

    /// Takes in a record with this `head` that is not verified, and claims `length` bytes of data.
    pub(crate) fn pass_over(&mut self, head: Head, length: usize) {
        self.length = self.length.saturating_add(length as u64);
        self.size = self.size.saturating_add(head.record_size() as u64);
        self.has_gaps = true;
    }

    pub(crate) fn has_gaps(&self) -> bool {
        self.has_gaps
    }

    /// The body of the end record, if that came next.
    pub(crate) fn digest(&self) -> [u8; 4] {
        self.digest.clone().finalize().to_le_bytes()
    }

    /// Fails unless the `body` of an end record sums up the stream, as far as that can be told.
    pub(crate) fn expect_end(&self, body: &[u8]) -> Parsed<()> {
        let is_whole = body.try_into().is_ok_and(|stated| checksums_agree(self.digest(), stated));
        require(is_whole || self.has_gaps, "its records do not belong together")
    }

    /// The checksum that the check of a piece would carry on: that of the record or piece before
    /// it, or that of the header of a short stream.
    pub(crate) fn last_check(&self) -> u32 {
        if self.header.is_short() { self.digest.clone().finalize() } else { self.last.record }
    }

    /// Whether positions count the data, so that each bears out the lengths before it.
    pub(crate) fn is_counted(&self) -> bool {
        !self.header.linked
    }
}

/// Whose a sound record is that has been found after damage.
///
/// Its tag tells. If bytes were overwritten, the offset in the tag shows it, even among streams
/// that are identical. If bytes were cut out, the name decides, and misleads about once in 30,000
/// times.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Owner {
    ThisStream,
    AnotherStream,
    /// There is no tag to tell.
    Unknown,
}

/// What the ledger can tell about records that are damaged or out of place.
impl Ledger {
    /// Takes the stream to be of the latest version and to have records, as its header may be
    /// damaged.
    pub(crate) fn distrust_header(&mut self) {
        self.header.version = LATEST_VERSION;
        self.header.contents = Contents::Records;
    }

    /// Turns the flag for linked streams around, if that puts a `record` in place which comes
    /// right next. Returns whether it has.
    pub(crate) fn mend_flag(&mut self, record: &Record) -> bool {
        self.header.linked = !self.header.linked;
        let is_mended = self.expect(record).is_ok();
        self.header.linked ^= !is_mended;
        self.is_tagged &= !is_mended;
        is_mended
    }

    /// Whose a `record` is that comes after so many `skipped` bytes.
    pub(crate) fn owner(&self, record: &Record, skipped: u64) -> Owner {
        let offset = self.size.saturating_add(skipped);
        let may_be_first = Header::is_size(offset) && (skipped == 0 || record.position == 0);
        let is_own = match (record.tag, self.name) {
            // Bytes may have been cut out or put in. But its stream must not have begun among those
            // that were skipped, or it may be a twin of this one.
            (Some(tag), Some(name)) => tag.stream == name && tag.offset > skipped,
            (Some(tag), None) => tag.offset == offset,
            (None, _) if self.is_tagged && !may_be_first => false,
            (None, _) => return Owner::Unknown,
        };
        if is_own { Owner::ThisStream } else { Owner::AnotherStream }
    }

    /// Whether `record` is the last one again.
    pub(crate) fn is_repeated(&self, record: &Record) -> bool {
        record.checksums == self.last
    }

    /// How much data lies between here and a `record` of this stream. `None` if it belongs before.
    pub(crate) fn distance_to(&self, record: &Record) -> Option<u64> {
        record.position.checked_sub(self.length)
    }

    /// Whether `record` may come after one more record with data of one of these `lengths`.
    pub(crate) fn may_follow(&self, record: &Record, lengths: RangeInclusive<u64>) -> bool {
        self.header.linked || self.distance_to(record).is_some_and(|gap| lengths.contains(&gap))
    }

    /// Makes `record` the one that comes next.
    pub(crate) fn resume_at(&mut self, record: &Record) {
        // A record of a linked stream has no tag, and no wider position than a checksum.
        self.header.linked &= record.tag.is_none() && record.position <= u32::MAX.into();
        self.length = record.position;
        self.last = Checksums { body: record.position as u32, record: 0 };
        self.is_tagged &= record.tag.is_some() || record.position == 0;
        self.has_gaps |= record.tag.is_some() || record.position != 0;
        self.parts += u64::from(record.tag.is_some());
        self.note(record.tag);
    }

    /// The size of the end record, if that came next.
    pub(crate) fn end_size(&self) -> usize {
        self.next_head(Kind::End, CHECKSUM_SIZE).record_size()
    }

    /// Whether `bytes` begin as the end record would, up to its body.
    pub(crate) fn begins_as_end(&self, bytes: &[u8]) -> bool {
        self.next_head(Kind::End, CHECKSUM_SIZE).begins(bytes)
    }

    /// The fields of the next record, but for its kind, if it has `size` bytes in all.
    pub(crate) fn head_for(&self, size: usize) -> Option<Head> {
        let kind = if size == self.end_size() { Kind::End } else { Kind::Stored };
        let rest = size.checked_sub(self.next_head(kind, 0).record_size())?;
        // The size field is a varint, so every byte that it grows by comes out of the body.
        let mut heads = (0..varint_size(rest)).map(|more| self.next_head(kind, rest - more));
        heads.find(|head| head.record_size() == size)
    }
}
