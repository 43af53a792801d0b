//! Finding where to go on after damage, and how much data was lost on the way.
//!
//! A record is *sound* if its check is right. A step of the reader has failed at the start of the
//! window, and [`Reader::resync`] tells these cases apart, in this order:
//!
//! | the window begins with | because | so |
//! |---|---|---|
//! | 1. the expected record, sound | the header's version is damaged | read it again |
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

use std::io::Read;
use std::ops::Range;

use memchr::{memchr2, memmem};

use super::reader::{Reader, State};
use crate::Result;
use crate::format::header::{Header, MAGIC};
use crate::format::limits::MAX_LONG_BLOCK;
use crate::format::record::{Chain, Head, Kind, MARKER, Record};
use crate::format::{Parsed, block};

/// How many bytes of the original are lost, if the stream tells.
type Gap = Option<u64>;

/// The four cases.
impl<R: Read> Reader<R> {
    /// Moves on from a step that failed to where the next can succeed.
    pub(super) fn resync(&mut self) -> Result<Gap> {
        self.sums.get_or_insert_default();
        // The damage may have hit the flag that asks for a dictionary, or the version.
        self.may_use_dictionary = true;
        self.series = None;
        let version_was_raised = match &mut self.state {
            State::Inside(chain) => chain.admit_all(),
            _ => false,
        };
        match (self.sound_record(0)?, self.chain()) {
            // 1. Only the version stood in its way.
            (Some(record), Some(chain))
                if version_was_raised && record.position == chain.position() =>
            {
                Ok(Some(0))
            }
            // 2. Its data has been written, or counted as lost.
            (Some(record), Some(chain)) if chain.is_past(&record) => {
                self.window.take(record.size());
                Ok(Some(0))
            }
            // 3. What should have come before it is missing.
            (Some(record), _) => self.resume_at(&record),
            // 4. The damage is here.
            (None, _) => self.resume_after_damage(),
        }
    }

    /// Skips to the next sound record or stream header, or to the end of the input.
    fn resume_after_damage(&mut self) -> Result<Gap> {
        self.blocks += u64::from(Head::claims_block(self.window.bytes()));
        self.window.extend_to(Head::MAX_END_RECORD)?;
        let was_end_record = self.begins_with_damaged_end()
            || self.chain().is_some_and(|chain| chain.begins_as_end(self.window.bytes()));
        let start = self.window.offset();

        // A stream may begin right where the end of another is missing, or after padding.
        let begins_stream = !matches!(self.state, State::Between) && self.begins_stream(0)?;
        let damaged_size = match self.size_by_check()? {
            _ if begins_stream => Some(0),
            Some(size) => Some(size),
            None => self.size_as_claimed()?,
        };
        self.skip_to_record(damaged_size.unwrap_or(1))?;
        if let Some(record) = self.sound_record(0)? {
            return self.resume_at(&record);
        }

        // The stream is over. If nothing but its end record was skipped, no data is lost.
        self.state = if self.window.bytes().is_empty() { State::Finished } else { State::Between };
        let skipped = self.window.offset() - start;
        Ok((was_end_record && skipped <= Head::MAX_END_RECORD as u64).then_some(0))
    }

    /// Makes `record`, which the window begins with, the one that is expected.
    fn resume_at(&mut self, record: &Record) -> Result<Gap> {
        match &mut self.state {
            State::Inside(chain) if !chain.is_past(record) => Ok(chain.resume_at(record.position)),
            // It belongs to another stream, so the end of this one is lost too, at any length.
            State::Inside(_) => self.enter_headless_stream(record).map(|_| None),
            _ => self.enter_headless_stream(record),
        }
    }

    /// Takes `record` to be the first that is left of a stream whose header is lost. Returns the
    /// gap in that stream. The next record tells whether positions count data or are checksums.
    fn enter_headless_stream(&mut self, record: &Record) -> Result<Gap> {
        let body = &self.window.bytes()[record.body.clone()];
        let length = block::length(record.kind, body).unwrap_or(0);
        let next = self.sound_record(record.size())?;
        let step = next.as_ref().and_then(|next| next.position.checked_sub(record.position));
        let counts_data = record.position == 0 || step == Some(length as u64);
        let chained = next.is_some_and(|next| next.is_chained_to(record));

        let mut chain = Chain::new(Header { chained, ..Header::default() });
        chain.resume_at(record.position);
        self.enter_stream(chain);
        Ok(counts_data.then_some(record.position))
    }
}

/// The three ways to the end of a damaged record.
impl<R: Read> Reader<R> {
    /// The size of the block that the window begins with, if only the fields before its body are
    /// damaged. It ends at the marker before which its check comes out right.
    fn size_by_check(&mut self) -> Result<Option<usize>> {
        // No stretch is searched in vain twice, which keeps the time linear.
        if self.chain().is_none() || self.window.offset() < self.searched_until {
            return Ok(None);
        }
        let most = Head::MAX_BLOCK_RECORD + MARKER.len();
        while self.window.bytes().len() < most && self.window.extend()? {}
        let reach = self.window.bytes().len().min(most);
        let mut from = 0;
        while let Some(at) = memmem::find(&self.window.bytes()[from..reach], &MARKER) {
            if self.kind_by_check(from + at).is_some() {
                return Ok(Some(from + at));
            }
            from += at + MARKER.len();
        }
        self.searched_until = self.window.offset() + reach as u64;
        Ok(None)
    }

    /// The size that the window's first record claims, if a record follows there that fits.
    fn size_as_claimed(&mut self) -> Result<Option<usize>> {
        let Ok(head) = self.load_record(0)? else { return Ok(None) };
        let Some(next) = self.sound_record(head.record_size())? else { return Ok(None) };
        let lengths = u64::from(Head::claims_block(self.window.bytes()))..=MAX_LONG_BLOCK as u64;
        let fits = self.chain().is_some_and(|chain| chain.may_follow(&next, lengths));
        Ok(fits.then_some(head.record_size()))
    }

    /// Skips to the first sound record `from` an index on, or to the stream header before it. A
    /// sound short stream ends the scan too.
    fn skip_to_record(&mut self, mut from: usize) -> Result<()> {
        loop {
            // A header's worth is kept before the search, to be looked back at.
            let passed = from.saturating_sub(Header::MAX_SIZE);
            self.window.take(passed);
            from -= passed;
            let bytes = self.window.bytes();
            let found = memchr2(MARKER[0], MAGIC[0], bytes.get(from..).unwrap_or_default());
            if let Some(at) = found.map(|at| from + at) {
                if self.sound_record(at)?.is_some() {
                    return self.skip_to_header_or(at);
                }
                if self.begins_stream(at)? {
                    self.window.take(at);
                    return Ok(());
                }
                from = at + 1;
                continue;
            }
            from = from.max(bytes.len());
            if !self.window.extend()? {
                self.window.take(self.window.bytes().len());
                return Ok(());
            }
        }
    }

    /// Skips to the sound `record` at an index, or only to the stream header before it.
    fn skip_to_header_or(&mut self, record: usize) -> Result<()> {
        let mut start = record;
        for size in [Header::MIN_SIZE, Header::MAX_SIZE] {
            if size <= record && self.begins_stream(record - size)? {
                start = record - size;
            }
        }
        self.window.take(start);
        Ok(())
    }
}

/// Tests of what the window holds. They may read more input, but consume none.
impl<R: Read> Reader<R> {
    /// Verifies the record `at` an index of the window, which is loaded.
    pub(super) fn verify(&mut self, at: usize, head: Head) -> Parsed<Record> {
        let body = self.checksum(at + head.body().start..at + head.body().end);
        head.verify(&self.window.bytes()[at..], body)
    }

    /// The checksum of a range of the window.
    fn checksum(&mut self, range: Range<usize>) -> u32 {
        match &mut self.sums {
            Some(sums) => sums.checksum(&self.window, range),
            None => crc32fast::hash(&self.window.bytes()[range]),
        }
    }

    /// The record `at` an index of the window, if one begins there and its check is right.
    fn sound_record(&mut self, at: usize) -> Result<Option<Record>> {
        Ok(self.load_record(at)?.and_then(|head| self.verify(at, head)).ok())
    }

    /// What the current stream expects next. There is none between streams.
    pub(super) fn chain(&self) -> Option<&Chain> {
        if let State::Inside(chain) = &self.state { Some(chain) } else { None }
    }

    /// The kind of the record that the window's first `size` bytes would be, if the fields before
    /// their body were not damaged.
    fn kind_by_check(&mut self, size: usize) -> Option<Kind> {
        let head = self.chain()?.head_for(size).filter(|_| size <= self.window.bytes().len())?;
        let body = self.checksum(head.body());
        head.kind_by_check(self.window.bytes(), body)
    }

    /// Whether the window begins with an end record that is damaged before its body.
    fn begins_with_damaged_end(&mut self) -> bool {
        self.chain().map(Chain::end_size).and_then(|size| self.kind_by_check(size))
            == Some(Kind::End)
    }

    /// Whether the window, which holds the last of the input, has the end of a stream.
    pub(super) fn reaches_an_end(&mut self) -> Result<bool> {
        let bytes = self.window.bytes();
        let last = bytes.len().saturating_sub(Head::MAX_END_RECORD);
        let marker = [MARKER[0], MARKER[1], Kind::End as u8];
        let ends_soundly = match memmem::find(&bytes[last..], &marker) {
            Some(at) => self.sound_record(last + at)?.is_some(),
            None => false,
        };
        Ok(ends_soundly || self.begins_with_damaged_end())
    }

    /// Whether a stream header and a sound record or piece begin `at` an index.
    fn begins_stream(&mut self, at: usize) -> Result<bool> {
        if !self.window.extend_to(at + MAGIC.len())?
            || !self.window.bytes()[at..].starts_with(&MAGIC)
        {
            return Ok(false);
        }
        let Ok((header, size)) = self.parse_at(at, Header::parse)? else { return Ok(false) };
        Ok(match header.is_short() {
            true => self.load_piece(at + size, Chain::new(header).last_check())?.is_ok(),
            false => self.sound_record(at + size)?.is_some(),
        })
    }
}
