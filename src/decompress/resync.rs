//! Finding the next sound record after damage.
//!
//! A block can hold another huff stream as its data, with records that are just as sound. So the
//! end of the damaged record is looked for first, and any sound record only if that fails.

use std::io::Read;
use std::ops::Range;

use memchr::memmem;

use super::reader::{Reader, State};
use crate::Result;
use crate::format::header::{Header, MAGIC};
use crate::format::limits::MAX_LONG_BLOCK;
use crate::format::record::{Chain, Head, Kind, MARKER, Record};
use crate::format::{Parsed, block};

impl<R: Read> Reader<R> {
    /// The checksum of a range of the window.
    fn checksum(&mut self, range: Range<usize>) -> u32 {
        match &mut self.sums {
            Some(sums) => sums.checksum(&self.window, range),
            None => crc32fast::hash(&self.window.bytes()[range]),
        }
    }

    /// Verifies the record `at` an index of the window, which is loaded.
    pub(super) fn verify(&mut self, at: usize, head: Head) -> Parsed<Record> {
        let body = self.checksum(at + head.body().start..at + head.body().end);
        head.verify(&self.window.bytes()[at..], body)
    }

    fn sound_record(&mut self, at: usize) -> Result<Option<Record>> {
        Ok(self.load_record(at)?.and_then(|head| self.verify(at, head)).ok())
    }

    fn chain(&self) -> Option<&Chain> {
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
    fn begins_with_hurt_end(&mut self) -> bool {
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
        Ok(ends_soundly || self.begins_with_hurt_end())
    }

    /// Whether a stream header and a sound record begin `at` an index.
    fn begins_stream(&mut self, at: usize) -> Result<bool> {
        if !self.window.extend_to(at + MAGIC.len())?
            || !self.window.bytes()[at..].starts_with(&MAGIC)
        {
            return Ok(false);
        }
        let Ok((_, size)) = self.parse_at(at, Header::parse)? else { return Ok(false) };
        Ok(self.sound_record(at + size)?.is_some())
    }

    /// Moves on from a step that failed to where the next can succeed. Returns how
    /// much data lies between, if that can be told.
    pub(super) fn resync(&mut self) -> Result<Option<u64>> {
        self.sums.get_or_insert_default();
        // The damage may have hit the flag that asks for a dictionary, or the version.
        self.may_use_dictionary = true;
        let admits_more = match &mut self.state {
            State::Inside(chain) => chain.admit_all(),
            _ => false,
        };
        if let Some(record) = self.sound_record(0)? {
            if admits_more && self.chain().is_some_and(|chain| chain.position() == record.position)
            {
                return Ok(Some(0));
            }
            // The record is only out of place. If its place is past, it must go.
            if self.chain().is_some_and(|chain| chain.is_past(&record)) {
                self.window.take(record.size());
                return Ok(Some(0));
            }
            return self.resume_at(&record);
        }

        self.blocks += u64::from(Head::claims_block(self.window.bytes()));
        self.window.extend_to(Head::MAX_END_RECORD)?;
        let was_end = self.begins_with_hurt_end()
            || self.chain().is_some_and(|chain| chain.begins_as_end(self.window.bytes()));
        let start = self.window.offset();
        self.skip_damage()?;
        if let Some(record) = self.sound_record(0)? {
            return self.resume_at(&record);
        }
        self.state = if self.window.bytes().is_empty() { State::Finished } else { State::Between };
        // If nothing but an end record was skipped, no data is lost.
        let is_only_end = was_end && self.window.offset() - start <= Head::MAX_END_RECORD as u64;
        Ok(is_only_end.then_some(0))
    }

    /// Makes `record`, which the window begins with, the one that is expected. Returns the gap
    /// before it.
    fn resume_at(&mut self, record: &Record) -> Result<Option<u64>> {
        let was_between = match &mut self.state {
            State::Inside(chain) if !chain.is_past(record) => {
                return Ok(chain.resume_at(record.position));
            }
            State::Inside(_) => false,
            _ => true,
        };

        // A stream has begun whose header is lost. Its next record tells what positions mean.
        let body = &self.window.bytes()[record.body.clone()];
        let length = block::length(record.kind, body).unwrap_or(0);
        let next = self.sound_record(record.size())?;
        let is_offset = record.position == 0
            || next.as_ref().is_some_and(|next| {
                next.position.checked_sub(record.position) == Some(length as u64)
            });
        let chained = next.is_some_and(|next| next.is_chained_to(record));
        let mut chain = Chain::new(Header { chained, ..Header::default() });
        chain.resume_at(record.position);
        self.enter_stream(chain);
        Ok((was_between && is_offset).then_some(record.position))
    }

    /// Skips to the next sound record or stream header, or to the end of the input.
    fn skip_damage(&mut self) -> Result<()> {
        let size = match self.size_by_check()? {
            Some(size) => Some(size),
            None => self.size_as_claimed()?,
        };
        self.skip_to_record(size.unwrap_or(1))
    }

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

    /// Skips to the first sound record `from` an index on, or to the stream header before it.
    fn skip_to_record(&mut self, mut from: usize) -> Result<()> {
        let finder = memmem::Finder::new(&MARKER);
        loop {
            // A header's worth is kept before the search, to be looked back at.
            let passed = from.saturating_sub(Header::MAX_SIZE);
            self.window.take(passed);
            from -= passed;
            let bytes = self.window.bytes();
            if let Some(at) = finder.find(bytes.get(from..).unwrap_or_default()).map(|at| from + at)
            {
                if self.sound_record(at)?.is_some() {
                    return self.skip_to_header_or(at);
                }
                from = at + 1;
                continue;
            }
            // A marker may straddle the end of what has been read.
            from = from.max(bytes.len().saturating_sub(MARKER.len() - 1));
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
