//! The search after damage: where to go on reading, and how much data was lost on the way.
//!
//! A record is *sound* if its check is right. When a step of the reader fails, [`Search::resync`]
//! looks at what is at the cursor. It tells four cases apart, in this order:
//!
//! | Case | At the cursor is | That means | So the search |
//! |---|---|---|---|
//! | 1 | the expected record, sound | the stream header is damaged | lets the reader retry |
//! | 2 | a sound record from earlier on | it is repeated or moved | drops it |
//! | 3 | any other sound record | records or a header are missing | resumes at it |
//! | 4 | no sound record | these bytes are damaged | skips them, and resumes |
//!
//! In case 4, the next sound record may be the wrong one to resume at. A block can hold another
//! huff stream as its data, and the records of that are just as sound. So the search first tries to
//! find where the damaged record ends. It has three ways, and tries the surest first:
//!
//! 1. It looks for the size at which the record's check comes out right. That works if only the
//!    fields before the body are damaged.
//! 2. It believes the record's size field, if a record that fits the stream follows there.
//! 3. It scans for the first sound record, or the first sound start of a stream.
//!
//! A piece has no marker to scan for, and cannot be decoded without the pieces before it. So damage
//! to a piece loses the rest of its series.
//!
//! The record that is found states its position in the data. That gives the length of the loss, but
//! only if the record belongs to the same stream. Its tag says whether it does. If it has no tag,
//! the position is believed unless the skipped bytes contradict it.

use std::io::Read;

use memchr::{memchr2, memmem};

use super::cursor::Cursor;
use super::stream::Stream;
use crate::Result;
use crate::format::block;
use crate::format::header::{Header, MAGIC};
use crate::format::ledger::{Ledger, Owner};
use crate::format::limits::MAX_DATA_WITH_COPIES;
use crate::format::record::{Draft, Head, Kind, MARKER, Record};

/// How many bytes of the original are lost. `None` if the input does not tell.
pub(super) type Gap = Option<u64>;

/// What the cursor is at after a search.
pub(super) enum Found {
    /// The next record of the stream that was being read.
    SameStream,
    /// The first surviving record of a stream whose header is lost.
    HeadlessStream(Ledger),
    /// A stream header, or the end of the input.
    Boundary,
}

#[derive(Default)]
pub(super) struct Search {
    /// The offset at which the last search began.
    last_start: Option<u64>,
    /// Up to this offset, `size_by_check` has already searched and found nothing.
    searched_until: u64,
}

/// What is known of the skipped bytes: those between the last sound record or piece and the record
/// that the search has found.
#[derive(Default)]
struct Passage {
    skipped: u64,
    /// Whether they are known to be exactly one damaged record.
    is_one_record: bool,
    /// If they begin like the expected block: the length of the data and the size of the record
    /// that this block claims.
    claim: Option<(u64, u64)>,
    /// Whether they may be a segment header, which holds no data. They may not right after another.
    may_be_segment_header: bool,
    /// Whether they end at an offset in the stream at which its header could end.
    is_rest_of_header: bool,
}

impl Passage {
    /// Whether the skipped bytes make it unlikely that exactly `gap` bytes of data are lost before
    /// `record`.
    fn contradicts(&self, gap: u64, record: &Record) -> bool {
        let is_more_than_claimed = self
            .claim
            .is_some_and(|(length, size)| gap < length || gap == length && self.skipped > size);
        let is_explained = match gap {
            0 if self.may_be_segment_header && record.kind.needs_segment() => true,
            0 => self.is_rest_of_header,
            // Records are hardly larger than their data, so many skipped bytes mean a long gap.
            _ => self.skipped <= gap.saturating_add(gap / 64 + 2 * Draft::MAX_OVERHEAD as u64),
        };
        match self.is_one_record {
            true => gap > MAX_DATA_WITH_COPIES as u64,
            false => is_more_than_claimed || !is_explained,
        }
    }
}

/// The four cases.
impl Search {
    /// Whether any search has been made, which means that there has been damage.
    pub(super) fn has_begun(&self) -> bool {
        self.last_start.is_some()
    }

    /// Moves the `cursor` on from a step that has failed. `stream` is the one being read, or `None`
    /// between two streams. `sound_until` is the offset at which the last sound record or piece
    /// ends.
    pub(super) fn resync(
        &mut self,
        cursor: &mut Cursor<impl Read>,
        mut stream: Option<&mut Stream>,
        sound_until: u64,
    ) -> Result<(Found, Gap)> {
        cursor.expect_overlaps();
        // Only the first search at an offset may leave the cursor there. A second one has to move
        // it, so no input can make recovery loop forever.
        let may_stay = self.last_start.replace(cursor.offset()) != Some(cursor.offset());
        let lacks_its_start = cursor.offset() == 0 && !cursor.bytes().starts_with(&MAGIC[..1]);
        let is_at_segment_start = stream.as_ref().is_some_and(|it| it.is_at_segment_start());
        let mut passage =
            Passage { may_be_segment_header: !is_at_segment_start, ..Passage::default() };
        let mut ledger = stream.as_mut().map(|stream| stream.skip());
        let record = match (cursor.sound_record(0)?.filter(|_| may_stay), &mut ledger) {
            (Some(record), Some(ledger)) => {
                // Case 1: the reader refused it only for the version or a flag in the header.
                if ledger.expect(&record).is_ok() || ledger.mend_flag(&record) {
                    return Ok((Found::SameStream, Some(0)));
                }
                // Case 2: its data has already been written, or counted as lost.
                let is_behind = ledger.is_counted() && ledger.distance_to(&record).is_none();
                if ledger.is_repeated(&record)
                    || is_behind && ledger.owner(&record, 0) != Owner::AnotherStream
                {
                    cursor.take(record.size());
                    return Ok((Found::SameStream, Some(0)));
                }
                record
            }
            // Case 3: what should have come before it is missing.
            (Some(record), None) => record,
            // Case 4: the bytes at the cursor are damaged.
            (None, ledger) => {
                let end_size = damaged_end_size(cursor, ledger.as_deref())?;
                self.skip_damage(cursor, ledger.as_deref(), may_stay, &mut passage)?;
                let Some(record) = cursor.sound_record(0)? else {
                    // The stream is over. If just its end record was skipped, no data is lost.
                    let is_just_the_end = end_size == Some(cursor.offset() - sound_until);
                    return Ok((Found::Boundary, is_just_the_end.then_some(0)));
                };
                record
            }
        };
        passage.skipped = cursor.offset() - sound_until;
        let before = ledger.as_ref().map_or(0, |ledger| ledger.size());
        passage.is_rest_of_header = Header::is_size(before.saturating_add(passage.skipped));
        match ledger {
            Some(ledger) => resume(cursor, ledger, &record, &passage),
            None => {
                let (ledger, gap) = headless_stream(cursor, &record, &passage, lacks_its_start)?;
                Ok((Found::HeadlessStream(ledger), gap))
            }
        }
    }

    /// Skips to the next sound record or stream header, or to the end of the input.
    fn skip_damage(
        &mut self,
        cursor: &mut Cursor<impl Read>,
        ledger: Option<&Ledger>,
        may_stay: bool,
        passage: &mut Passage,
    ) -> Result<()> {
        // Nothing needs skipping if a stream begins right here. That happens where the end record
        // of the last stream is missing, or after padding.
        if may_stay && begins_stream(cursor, 0)? {
            return Ok(());
        }
        let mut size = None;
        if let Some(ledger) = ledger {
            passage.claim = claimed_block(cursor, ledger)?;
            size = match self.size_by_check(cursor, ledger)? {
                None => size_as_claimed(cursor, ledger)?,
                found => found,
            };
        }
        let record_end = size.map(|size| cursor.offset() + size as u64);
        cursor.take(size.unwrap_or(1).min(cursor.bytes().len()));
        skip_to_record(cursor)?;
        passage.is_one_record = record_end == Some(cursor.offset());
        Ok(())
    }

    /// Finds the size of the damaged record at the cursor, if only the fields before its body are
    /// damaged. Each later marker is tried as its end, until its check comes out right.
    fn size_by_check(
        &mut self,
        cursor: &mut Cursor<impl Read>,
        ledger: &Ledger,
    ) -> Result<Option<usize>> {
        // No stretch is searched in vain twice, which keeps the time linear.
        if cursor.offset() < self.searched_until {
            return Ok(None);
        }
        let most = Head::MAX_BLOCK_RECORD + MARKER.len();
        while cursor.bytes().len() < most && cursor.extend()? {}
        let reach = cursor.bytes().len().min(most);
        let mut from = 0;
        while let Some(at) = memmem::find(&cursor.bytes()[from..reach], &MARKER) {
            if kind_by_check(cursor, ledger, from + at).is_some() {
                return Ok(Some(from + at));
            }
            from += at + MARKER.len();
        }
        self.searched_until = cursor.offset() + reach as u64;
        Ok(None)
    }
}

/// Resumes at `record`, which is at the cursor. Decides whether it belongs to the stream that was
/// being read, whose state is `ledger`, or to a later stream.
fn resume(
    cursor: &mut Cursor<impl Read>,
    ledger: &mut Ledger,
    record: &Record,
    passage: &Passage,
) -> Result<(Found, Gap)> {
    let gap = ledger.distance_to(record).filter(|_| ledger.is_counted() || record.tag.is_some());
    let is_plausible = gap.is_some_and(|gap| !passage.contradicts(gap, record));
    let is_own = match ledger.owner(record, passage.skipped) {
        Owner::ThisStream => gap.is_some(),
        // In a stream of just one record, the end record has no tag. So it may belong to this
        // stream even though it looks foreign.
        Owner::AnotherStream => {
            let is_bare_end = record.kind == Kind::End && record.tag.is_none();
            is_bare_end && passage.is_one_record && is_plausible
        }
        Owner::Unknown if !ledger.is_counted() => true,
        Owner::Unknown => is_plausible,
    };
    if is_own {
        ledger.resume_at(record);
        return Ok((Found::SameStream, gap));
    }
    // The record is another stream's. So the rest of this stream is lost, and nothing tells how
    // long that was.
    Ok((Found::HeadlessStream(headless_stream(cursor, record, passage, false)?.0), None))
}

/// Takes `record`, which is at the cursor, as the first surviving record of a stream whose header
/// is lost. Returns a ledger for that stream, and the gap before the record.
///
/// `lacks_its_start` says that the input does not begin like a stream. Its first bytes may have
/// been cut off, so more of the stream may be missing than was skipped.
fn headless_stream(
    cursor: &mut Cursor<impl Read>,
    record: &Record,
    passage: &Passage,
    lacks_its_start: bool,
) -> Result<(Ledger, Gap)> {
    let length = block::length(record.kind, &cursor.bytes()[record.body.clone()]).unwrap_or(0);
    // A position counts the data, except in a linked stream, where it is a checksum. The header
    // would say which; without it, the next record tells.
    let next = cursor.sound_record(record.size())?;
    let step = next.as_ref().and_then(|next| next.position.checked_sub(record.position));
    let linked = next.as_ref().is_some_and(|next| next.is_linked_to(record));
    // The gap is known only if the skipped bytes are the start of this stream and nothing else. If
    // they held another stream too, its data would be missing from the count.
    let offset = match (record.tag, next.and_then(|next| next.tag)) {
        (Some(tag), _) => Some(tag.offset),
        (None, next) => next.map(|tag| tag.offset.saturating_sub(record.size() as u64)),
    };
    let is_known = match offset {
        Some(offset) => offset == passage.skipped || lacks_its_start && offset > passage.skipped,
        None => {
            let counts_data = record.position == 0 || step == Some(length as u64);
            counts_data && !passage.contradicts(record.position, record)
        }
    };
    let mut ledger = Ledger::new(Header { linked, ..Header::default() });
    ledger.resume_at(record);
    Ok((ledger, is_known.then_some(record.position)))
}

/// The size that the damaged record at the cursor claims. It is believed only if a sound record
/// follows there, with a position that fits the stream.
fn size_as_claimed(cursor: &mut Cursor<impl Read>, ledger: &Ledger) -> Result<Option<usize>> {
    let Ok(head) = cursor.load_record(0)? else { return Ok(None) };
    let Some(next) = cursor.sound_record(head.record_size())? else { return Ok(None) };
    let lengths =
        if Head::claims_block(cursor.bytes()) { 1..=MAX_DATA_WITH_COPIES as u64 } else { 0..=0 };
    Ok(ledger.may_follow(&next, lengths).then_some(head.record_size()))
}

/// The length of the data and the size of the record that the block at the cursor claims. `None`
/// unless its first fields are those of the next block of the stream.
fn claimed_block(cursor: &mut Cursor<impl Read>, ledger: &Ledger) -> Result<Option<(u64, u64)>> {
    let Ok(head) = cursor.load_record(0)? else { return Ok(None) };
    let kind = ledger.expected_kind(head).filter(|kind| kind.is_block());
    let length = kind.and_then(|kind| block::length(kind, &cursor.bytes()[head.body()]).ok());
    Ok(length.map(|length| (length as u64, head.record_size() as u64)))
}

/// Skips to the first sound record, or to the first stream header that a sound record or piece
/// follows.
fn skip_to_record(cursor: &mut Cursor<impl Read>) -> Result<()> {
    while cursor.extend_to(1)? {
        let found = memchr2(MARKER[0], MAGIC[0], cursor.bytes());
        cursor.take(found.unwrap_or(cursor.bytes().len()));
        if found.is_some() {
            if cursor.sound_record(0)?.is_some() || begins_stream(cursor, 0)? {
                break;
            }
            cursor.take(1);
        }
    }
    Ok(())
}

/// Takes the next `size` bytes as one record, and puts the fields that `ledger` expects in place of
/// those before its body. Returns the kind with which its check is right, if there is one.
fn kind_by_check(cursor: &mut Cursor<impl Read>, ledger: &Ledger, size: usize) -> Option<Kind> {
    let head = ledger.head_for(size).filter(|_| size <= cursor.bytes().len())?;
    let body = cursor.checksum(head.body());
    head.kind_by_check(cursor.bytes(), body)
}

/// The size of the end record, if the damaged bytes at the cursor are that record. It is recognized
/// by its check or by its first fields, whichever is still right.
fn damaged_end_size(
    cursor: &mut Cursor<impl Read>,
    ledger: Option<&Ledger>,
) -> Result<Option<u64>> {
    let Some(ledger) = ledger else { return Ok(None) };
    let size = ledger.end_size();
    cursor.extend_to(size)?;
    let is_end = kind_by_check(cursor, ledger, size) == Some(Kind::End)
        || ledger.begins_as_end(cursor.bytes());
    Ok(is_end.then_some(size as u64))
}

/// Whether the input ends with an end record. The cursor must hold all the rest of the input.
pub(super) fn reaches_an_end(cursor: &mut Cursor<impl Read>, ledger: &Ledger) -> Result<bool> {
    let last = cursor.bytes().len().saturating_sub(Head::MAX_END_RECORD);
    let markers: Vec<usize> = memmem::find_iter(&cursor.bytes()[last..], &MARKER).collect();
    for at in markers {
        if cursor.sound_record(last + at)?.is_some_and(|record| record.kind == Kind::End) {
            return Ok(true);
        }
    }
    Ok(kind_by_check(cursor, ledger, ledger.end_size()) == Some(Kind::End))
}

/// Whether another stream begins inside the damaged record or piece at the cursor, which claims
/// this `size`. That happens when a writer is killed, and a new one appends to the same file.
pub(super) fn is_cut_by_another_stream(
    cursor: &mut Cursor<impl Read>,
    ledger: &Ledger,
    size: usize,
) -> Result<bool> {
    cursor.expect_overlaps();
    let within = &cursor.bytes()[..size.min(cursor.bytes().len())];
    let starts: Vec<usize> = memchr::memchr_iter(MAGIC[0], within).collect();
    for at in starts {
        if begins_stream(cursor, at)? {
            // If the block has its full size, it was not cut: the stream is just its data.
            return Ok(size_as_claimed(cursor, ledger)?.is_none());
        }
    }
    Ok(false)
}

/// Whether a stream header begins at index `at` of the cursor's bytes, and a sound record or piece
/// follows it.
fn begins_stream(cursor: &mut Cursor<impl Read>, at: usize) -> Result<bool> {
    let is_magic = |bytes: &[u8]| bytes.iter().zip(MAGIC).all(|(&byte, magic)| byte == magic);
    // Wait for more input only if the bytes so far could be the start of the magic.
    if !is_magic(&cursor.bytes()[at..])
        || !cursor.extend_to(at + MAGIC.len())?
        || !is_magic(&cursor.bytes()[at..])
    {
        return Ok(false);
    }
    let Ok((header, size)) = cursor.parse_at(at, Header::parse)? else { return Ok(false) };
    Ok(match header.is_short() {
        true => cursor.load_piece(at + size, Ledger::new(header).last_check())?.is_ok(),
        false => cursor.sound_record(at + size)?.is_some(),
    })
}
