//! The search after damage: where to go on, and how much data was lost on the way.
//!
//! A record is *sound* if its check is right. A step of the reader has failed at the cursor, and
//! [`Search::resync`] tells these cases apart, in this order:
//!
//! | at the cursor is | because | so |
//! |---|---|---|
//! | 1. the expected record, sound | the header is damaged | read it again |
//! | 2. a sound record that is past | it is repeated or moved | drop it |
//! | 3. any other sound record | records or a header are missing | resume at it |
//! | 4. no sound record | these bytes are damaged | skip them, and resume |
//!
//! In case 4 the next sound record may be the wrong one: a block can hold another huff stream as
//! its data, with records that are just as sound. So the end of the damaged record is looked for
//! first, and the surest way comes first:
//!
//! - by its check, which finds the size if only the fields before the body are damaged;
//! - by its size field, which is believed if a record that fits the stream follows there;
//! - failing both, by a scan for the first sound record or short stream.
//!
//! A piece has no marker and needs those before it, so damage costs the rest of its series.
//!
//! The position of the record that is found tells the length of the loss, but only if the record
//! belongs to the same stream. Its tag says whether it does. Without a tag, the position is believed
//! unless the skipped bytes contradict it.

use std::io::Read;

use memchr::{memchr2, memmem};

use super::cursor::Cursor;
use super::stream::Stream;
use crate::Result;
use crate::format::block;
use crate::format::chain::{Chain, Owner};
use crate::format::header::{Header, MAGIC};
use crate::format::limits::MAX_DATA_WITH_COPIES;
use crate::format::record::{Draft, Head, Kind, MARKER, Record};

/// How many bytes of the original are lost, if the input tells.
pub(super) type Gap = Option<u64>;

/// What the cursor is at after a search.
pub(super) enum Found {
    /// The next record of the stream that was being read.
    SameStream,
    /// The first record that is left of a stream whose header is lost.
    HeadlessStream(Chain),
    /// A stream header, or the end of the input.
    Boundary,
}

#[derive(Default)]
pub(super) struct Search {
    /// The offset at which the last search began.
    last_start: Option<u64>,
    /// The offset up to which the end of a damaged block has been looked for in vain.
    searched_until: u64,
}

/// The bytes between the last sound part and the record that has been found.
#[derive(Default)]
struct Passage {
    skipped: u64,
    /// Whether they are known to be just one record.
    is_one_record: bool,
    /// The length and the size of the block that they begin as, if its first fields are in place.
    claim: Option<(u64, u64)>,
    /// Whether they may be a segment header, as far as the records before them tell.
    may_be_segment_header: bool,
    /// Whether they end where the header of their stream could.
    is_rest_of_header: bool,
}

impl Passage {
    /// Whether these bytes speak against a `gap` of this length before a `record`.
    fn contradicts(&self, gap: u64, record: &Record) -> bool {
        let is_more_than_claimed = self
            .claim
            .is_some_and(|(length, size)| gap < length || gap == length && self.skipped > size);
        let is_explained = match gap {
            0 if self.may_be_segment_header && record.kind.needs_segment() => true,
            0 => self.is_rest_of_header,
            // Coded data is no larger than the data and its frames.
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
    /// Whether there has been any damage to get past.
    pub(super) fn has_begun(&self) -> bool {
        self.last_start.is_some()
    }

    /// Moves the `cursor` on from a step that has failed, within a `stream` or between two. The last
    /// sound part has ended at the offset `sound_until`.
    pub(super) fn resync(
        &mut self,
        cursor: &mut Cursor<impl Read>,
        mut stream: Option<&mut Stream>,
        sound_until: u64,
    ) -> Result<(Found, Gap)> {
        cursor.expect_overlaps();
        // Only the first search at an offset may stay there. So no input makes recovery stand still.
        let may_stay = self.last_start.replace(cursor.offset()) != Some(cursor.offset());
        let lacks_its_start = cursor.offset() == 0 && !cursor.bytes().starts_with(&MAGIC[..1]);
        let is_at_segment_start = stream.as_ref().is_some_and(|it| it.is_at_segment_start());
        let mut passage =
            Passage { may_be_segment_header: !is_at_segment_start, ..Passage::default() };
        let mut chain = stream.as_mut().map(|stream| stream.skip());
        let record = match (cursor.sound_record(0)?.filter(|_| may_stay), &mut chain) {
            (Some(record), Some(chain)) => {
                // 1. Only the version or a flag stood in its way.
                if chain.expect(&record).is_ok() || chain.mend_flag(&record) {
                    return Ok((Found::SameStream, Some(0)));
                }
                // 2. Its data has been written, or counted as lost.
                let is_behind = chain.is_counted() && chain.distance_to(&record).is_none();
                if chain.is_repeated(&record)
                    || is_behind && chain.owner(&record, 0) != Owner::AnotherStream
                {
                    cursor.take(record.size());
                    return Ok((Found::SameStream, Some(0)));
                }
                record
            }
            // 3. What should have come before it is missing.
            (Some(record), None) => record,
            // 4. The damage is here.
            (None, chain) => {
                let end_size = damaged_end_size(cursor, chain.as_deref())?;
                self.skip_damage(cursor, chain.as_deref(), may_stay, &mut passage)?;
                let Some(record) = cursor.sound_record(0)? else {
                    // The stream is over. If just its end record was skipped, no data is lost.
                    let is_just_the_end = end_size == Some(cursor.offset() - sound_until);
                    return Ok((Found::Boundary, is_just_the_end.then_some(0)));
                };
                record
            }
        };
        passage.skipped = cursor.offset() - sound_until;
        let before = chain.as_ref().map_or(0, |chain| chain.size());
        passage.is_rest_of_header = Header::is_size(before.saturating_add(passage.skipped));
        match chain {
            Some(chain) => resume(cursor, chain, &record, &passage),
            None => {
                let (chain, gap) = headless_stream(cursor, &record, &passage, lacks_its_start)?;
                Ok((Found::HeadlessStream(chain), gap))
            }
        }
    }

    /// Skips to the next sound record or stream header, or to the end of the input.
    fn skip_damage(
        &mut self,
        cursor: &mut Cursor<impl Read>,
        chain: Option<&Chain>,
        may_stay: bool,
        passage: &mut Passage,
    ) -> Result<()> {
        // A stream may begin right where the end of another is missing, or after padding.
        if may_stay && begins_stream(cursor, 0)? {
            return Ok(());
        }
        let mut size = None;
        if let Some(chain) = chain {
            passage.claim = claimed_block(cursor, chain)?;
            size = match self.size_by_check(cursor, chain)? {
                None => size_as_claimed(cursor, chain)?,
                found => found,
            };
        }
        let record_end = size.map(|size| cursor.offset() + size as u64);
        cursor.take(size.unwrap_or(1).min(cursor.bytes().len()));
        skip_to_record(cursor)?;
        passage.is_one_record = record_end == Some(cursor.offset());
        Ok(())
    }

    /// The size of the block at the cursor, if only the fields before its body are damaged. It ends
    /// at the marker before which its check comes out right.
    fn size_by_check(
        &mut self,
        cursor: &mut Cursor<impl Read>,
        chain: &Chain,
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
            if kind_by_check(cursor, chain, from + at).is_some() {
                return Ok(Some(from + at));
            }
            from += at + MARKER.len();
        }
        self.searched_until = cursor.offset() + reach as u64;
        Ok(None)
    }
}

/// Goes on at the `record` at the cursor, which was found while reading the stream of a `chain`.
fn resume(
    cursor: &mut Cursor<impl Read>,
    chain: &mut Chain,
    record: &Record,
    passage: &Passage,
) -> Result<(Found, Gap)> {
    let gap = chain.distance_to(record).filter(|_| chain.is_counted() || record.tag.is_some());
    let is_plausible = gap.is_some_and(|gap| !passage.contradicts(gap, record));
    let is_own = match chain.owner(record, passage.skipped) {
        Owner::ThisStream => gap.is_some(),
        // The end of a single record has no tag to show that it belongs here.
        Owner::AnotherStream => {
            let is_bare_end = record.kind == Kind::End && record.tag.is_none();
            is_bare_end && passage.is_one_record && is_plausible
        }
        Owner::Unknown if !chain.is_counted() => true,
        Owner::Unknown => is_plausible,
    };
    if is_own {
        chain.resume_at(record);
        return Ok((Found::SameStream, gap));
    }
    // The end of this stream is lost too, and it may have had any length.
    Ok((Found::HeadlessStream(headless_stream(cursor, record, passage, false)?.0), None))
}

/// Takes the `record` at the cursor to be the first that is left of a stream whose header is lost.
/// Returns that stream's chain, and the gap. An input that `lacks_its_start` may begin within it.
fn headless_stream(
    cursor: &mut Cursor<impl Read>,
    record: &Record,
    passage: &Passage,
    lacks_its_start: bool,
) -> Result<(Chain, Gap)> {
    let length = block::length(record.kind, &cursor.bytes()[record.body.clone()]).unwrap_or(0);
    // The next record tells whether positions count data or are checksums.
    let next = cursor.sound_record(record.size())?;
    let step = next.as_ref().and_then(|next| next.position.checked_sub(record.position));
    let chained = next.as_ref().is_some_and(|next| next.is_chained_to(record));
    // The skipped bytes have to be the start of this stream, and hold no other before that.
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
    let mut chain = Chain::new(Header { chained, ..Header::default() });
    chain.resume_at(record);
    Ok((chain, is_known.then_some(record.position)))
}

/// The size that the record at the cursor claims, if a record follows there that fits.
fn size_as_claimed(cursor: &mut Cursor<impl Read>, chain: &Chain) -> Result<Option<usize>> {
    let Ok(head) = cursor.load_record(0)? else { return Ok(None) };
    let Some(next) = cursor.sound_record(head.record_size())? else { return Ok(None) };
    let lengths =
        if Head::claims_block(cursor.bytes()) { 1..=MAX_DATA_WITH_COPIES as u64 } else { 0..=0 };
    Ok(chain.may_follow(&next, lengths).then_some(head.record_size()))
}

/// The length and the size that the block at the cursor claims, if it claims to come next.
fn claimed_block(cursor: &mut Cursor<impl Read>, chain: &Chain) -> Result<Option<(u64, u64)>> {
    let Ok(head) = cursor.load_record(0)? else { return Ok(None) };
    let kind = chain.expected_kind(head).filter(|kind| kind.is_block());
    let length = kind.and_then(|kind| block::length(kind, &cursor.bytes()[head.body()]).ok());
    Ok(length.map(|length| (length as u64, head.record_size() as u64)))
}

/// Skips to the first sound record, or to the first stream that begins soundly.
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

/// The kind of the record that the next `size` bytes would be, if the fields before their body were
/// not damaged.
fn kind_by_check(cursor: &mut Cursor<impl Read>, chain: &Chain, size: usize) -> Option<Kind> {
    let head = chain.head_for(size).filter(|_| size <= cursor.bytes().len())?;
    let body = cursor.checksum(head.body());
    head.kind_by_check(cursor.bytes(), body)
}

/// The size of the end record, if that is what is damaged at the cursor: its check or else its
/// first fields are still right.
fn damaged_end_size(cursor: &mut Cursor<impl Read>, chain: Option<&Chain>) -> Result<Option<u64>> {
    let Some(chain) = chain else { return Ok(None) };
    let size = chain.end_size();
    cursor.extend_to(size)?;
    let is_end = kind_by_check(cursor, chain, size) == Some(Kind::End)
        || chain.begins_as_end(cursor.bytes());
    Ok(is_end.then_some(size as u64))
}

/// Whether the cursor, which holds the last of the input, has the end of a stream.
pub(super) fn reaches_an_end(cursor: &mut Cursor<impl Read>, chain: &Chain) -> Result<bool> {
    let last = cursor.bytes().len().saturating_sub(Head::MAX_END_RECORD);
    let markers: Vec<usize> = memmem::find_iter(&cursor.bytes()[last..], &MARKER).collect();
    for at in markers {
        if cursor.sound_record(last + at)?.is_some_and(|record| record.kind == Kind::End) {
            return Ok(true);
        }
    }
    Ok(kind_by_check(cursor, chain, chain.end_size()) == Some(Kind::End))
}

/// Whether another stream begins within the part at the cursor, which claims this `size` and is not
/// sound. That is what a writer leaves who is killed and started again.
pub(super) fn is_cut_by_another_stream(
    cursor: &mut Cursor<impl Read>,
    chain: &Chain,
    size: usize,
) -> Result<bool> {
    cursor.expect_overlaps();
    let within = &cursor.bytes()[..size.min(cursor.bytes().len())];
    let starts: Vec<usize> = memchr::memchr_iter(MAGIC[0], within).collect();
    for at in starts {
        if begins_stream(cursor, at)? {
            // A whole block may hold a stream as its data.
            return Ok(size_as_claimed(cursor, chain)?.is_none());
        }
    }
    Ok(false)
}

/// Whether a stream header and a sound record or piece begin `at` an index.
fn begins_stream(cursor: &mut Cursor<impl Read>, at: usize) -> Result<bool> {
    let is_magic = |bytes: &[u8]| bytes.iter().zip(MAGIC).all(|(&byte, magic)| byte == magic);
    // Input is waited for only if what has come so far could be a stream.
    if !is_magic(&cursor.bytes()[at..])
        || !cursor.extend_to(at + MAGIC.len())?
        || !is_magic(&cursor.bytes()[at..])
    {
        return Ok(false);
    }
    let Ok((header, size)) = cursor.parse_at(at, Header::parse)? else { return Ok(false) };
    Ok(match header.is_short() {
        true => cursor.load_piece(at + size, Chain::new(header).last_check())?.is_ok(),
        false => cursor.sound_record(at + size)?.is_some(),
    })
}
