//! Finding the next sound record after damage.

use std::io::Read;

use memchr::memmem;

use super::reader::{Reader, State};
use crate::Result;
use crate::format::header::{Header, MAGIC};
use crate::format::record::{Head, Kind, MARKER, Record};
use crate::format::{Fault, Parsed};

/// Each false marker can claim megabytes, which it takes a checksum to disprove.
/// To keep the time linear, false claims may add up to this many times the input,
/// after a first allowance. Real damage comes nowhere near either.
const VAIN_PER_INPUT_BYTE: u64 = 64;
const VAIN_ALLOWANCE: u64 = 64 << 20;

impl<R: Read> Reader<R> {
    /// Verifies the record `at` an index of the window, which is loaded.
    pub(super) fn verify(&mut self, at: usize, head: Head) -> Parsed<Record> {
        let allowed = VAIN_ALLOWANCE + VAIN_PER_INPUT_BYTE * (self.window.offset() + at as u64);
        let in_vain = self.summed_in_vain + head.record_size() as u64;
        if in_vain > allowed {
            return Err(Fault::Damaged("too many false records"));
        }
        head.verify(&self.window.bytes()[at..]).inspect_err(|_| self.summed_in_vain = in_vain)
    }

    fn sound_record(&mut self, at: usize) -> Result<Option<(Head, Record)>> {
        Ok(self.load_record(at)?.and_then(|head| Ok((head, self.verify(at, head)?))).ok())
    }

    /// Whether the window, which holds the last of the input, ends with the end of
    /// a stream.
    pub(super) fn reaches_an_end(&mut self) -> Result<bool> {
        let bytes = self.window.bytes();
        let last = bytes.len().saturating_sub(Head::MAX_END_RECORD);
        let marker = [MARKER[0], MARKER[1], Kind::End as u8];
        match memmem::find(&bytes[last..], &marker) {
            Some(at) => Ok(self.sound_record(last + at)?.is_some()),
            None => Ok(false),
        }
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
        if let Some((head, record)) = self.sound_record(0)? {
            // The record is only out of place. If its place is past, it must go.
            if matches!(&self.state, State::Inside(chain) if chain.is_past(record.position)) {
                self.window.take(head.record_size());
                return Ok(Some(0));
            }
            return Ok(self.resume_at(record.position));
        }

        let head = self.load_record(0)?.ok();
        self.blocks += u64::from(Head::claims_block(self.window.bytes()));
        let was_end = head.is_some_and(|head| {
            head.claims(Kind::End) && head.record_size() <= Head::MAX_END_RECORD
        });
        let start = self.window.offset();
        self.skip_damage(head)?;
        if self.window.bytes().is_empty() || self.begins_stream(0)? {
            let is_only_end =
                was_end && self.window.offset() - start <= Head::MAX_END_RECORD as u64;
            self.state =
                if self.window.bytes().is_empty() { State::Finished } else { State::Between };
            return Ok(is_only_end.then_some(0));
        }
        Ok(self.sound_record(0)?.and_then(|(_, record)| self.resume_at(record.position)))
    }

    /// Makes `position` the one that is expected, and returns the gap before it.
    fn resume_at(&mut self, position: u64) -> Option<u64> {
        let was_between = match &mut self.state {
            State::Inside(chain) if !chain.is_past(position) => return chain.resume_at(position),
            State::Inside(_) => false,
            _ => true,
        };
        // A stream has begun whose header is lost.
        self.enter_stream(Header::default());
        self.resume_at(position).filter(|_| was_between)
    }

    /// Skips to the next sound record or stream header, or to the end of the input.
    fn skip_damage(&mut self, head: Option<Head>) -> Result<()> {
        // Most damage is in a body. Stepping over that at once also keeps a stored
        // huff stream inside it from being taken for this one.
        if let Some(size) = head.map(Head::record_size)
            && (self.sound_record(size)?.is_some() || self.begins_stream(size)?)
        {
            self.window.take(size);
            return Ok(());
        }

        let finder = memmem::Finder::new(&MARKER);
        let mut from: usize = 1;
        loop {
            // A header's worth is kept before the search, to be looked back at.
            let passed = from.saturating_sub(Header::MAX_SIZE);
            self.window.take(passed);
            from -= passed;
            let bytes = self.window.bytes();
            let Some(at) = finder.find(bytes.get(from..).unwrap_or_default()).map(|at| from + at)
            else {
                from = from.max(bytes.len().saturating_sub(MARKER.len() - 1));
                if self.window.extend()? {
                    continue;
                }
                self.window.take(self.window.bytes().len());
                return Ok(());
            };
            if self.sound_record(at)?.is_some() {
                let mut start = at;
                for header in [Header::MIN_SIZE, Header::MAX_SIZE]
                    .map(|size| at.checked_sub(size))
                    .into_iter()
                    .flatten()
                {
                    if self.begins_stream(header)? {
                        start = header;
                    }
                }
                self.window.take(start);
                return Ok(());
            }
            from = at + 1;
        }
    }
}
