//! A cursor over compressed input: a buffer in which a whole record can be looked at and checked.
//!
//! The cursor knows nothing of streams. So an offset is all that it needs to return to a place.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::sums::Sums;
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::format::piece::Frame;
use crate::format::record::{Head, Record};
use crate::format::{Fault, Parsed};
use crate::input::read_some;
use crate::{Error, Result};

/// The least that a read asks for, so that short records do not take a read each.
const LEAST_READ: usize = 16 << 10;

/// How many bytes a read asks for beyond a long record. They are enough for the first fields of the
/// next record. They are also few enough to copy when the buffer is handed over with the record.
const LOOKAHEAD: usize = 48;

/// The capacity of a buffer for a block that is not a long one, with room for the reads before and
/// after it. For such a block, `trade_buffer` replaces a buffer of any other capacity. Otherwise
/// every buffer would in time grow large enough for a vocabulary or a long block.
pub(super) const BLOCK_BUFFER: usize = MAX_BLOCK_LENGTH + 2 * LEAST_READ;

/// The input from some offset on, as far as it has been read.
pub(super) struct Cursor<R> {
    input: R,
    /// Whether to read only the bytes that are needed, and none ahead.
    is_exact: bool,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    offset: u64,
    /// All that the input has given. After a jump back, bytes count again.
    bytes_read: u64,
    /// Whether the last read got less than it asked for.
    is_dry: bool,
    has_ended: bool,
    /// Whether the cursor has just jumped. Another jump is then likely, so the next read is kept
    /// short.
    has_jumped: bool,
    /// The position in the input that offset 0 stands for, once `find_base` has noted it.
    base: Option<u64>,
    /// Whether the input can seek backward, once that has been tried.
    can_go_back: Option<bool>,
    /// Running checksums. They are kept only after damage, when the search verifies many would-be
    /// records that overlap.
    sums: Option<Sums>,
}

impl<R: Read> Cursor<R> {
    pub(super) fn new(input: R, is_exact: bool) -> Self {
        Self {
            input,
            is_exact,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            offset: 0,
            bytes_read: 0,
            is_dry: false,
            has_ended: false,
            has_jumped: false,
            base: None,
            can_go_back: None,
            sums: None,
        }
    }

    pub(super) fn input(&self) -> &R {
        &self.input
    }

    pub(super) fn input_mut(&mut self) -> &mut R {
        &mut self.input
    }

    pub(super) fn into_input(self) -> R {
        self.input
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// The offset in the input of the first of `bytes`.
    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    pub(super) fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// Whether the input had no more to give when it was last read.
    pub(super) fn is_dry(&self) -> bool {
        self.is_dry
    }

    /// Whether the input has so far given less than `LEAST_READ` bytes in all. If the cursor holds
    /// no byte, this waits for one.
    pub(super) fn is_short(&mut self) -> Result<bool> {
        self.extend_to(1)?;
        Ok(self.offset + (self.bytes().len() as u64) < LEAST_READ as u64)
    }

    /// Reads until the cursor holds `count` bytes. Returns false if the input ends first. It never
    /// waits for more than `count`, which keeps a live stream flowing.
    pub(super) fn extend_to(&mut self, count: usize) -> Result<bool> {
        while self.end - self.start < count && !self.has_ended {
            let wanted = match count - self.bytes().len() {
                missing if self.is_exact => missing,
                missing if std::mem::take(&mut self.has_jumped) => missing + LOOKAHEAD,
                missing => (missing + LOOKAHEAD).max(LEAST_READ),
            };
            if self.end + wanted > self.buffer.len() {
                self.make_room(wanted);
            }
            let read = read_some(&mut self.input, &mut self.buffer[self.end..][..wanted])?;
            self.end += read;
            self.bytes_read += read as u64;
            self.is_dry = read < wanted;
            self.has_ended = read == 0;
        }
        Ok(self.end - self.start >= count)
    }

    /// Reads at least one more byte. Returns false if the input has ended.
    pub(super) fn extend(&mut self) -> Result<bool> {
        self.extend_to(self.end - self.start + 1)
    }

    /// If the cursor is exact, treats the input as ending here.
    pub(super) fn end_if_exact(&mut self) {
        self.has_ended |= self.is_exact;
    }

    fn make_room(&mut self, wanted: usize) {
        // Move the bytes to the front only if at least as many have been taken before them. That
        // keeps the time linear.
        if self.start >= self.bytes().len() {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        self.buffer.resize(self.buffer.len().max(self.end + wanted), 0);
    }

    /// Swaps the cursor's buffer with `other`. So the caller gets the bytes that were last taken
    /// without copying them. Returns the index in `other` at which those bytes end.
    pub(super) fn trade_buffer(&mut self, other: &mut Vec<u8>, is_long: bool) -> usize {
        let ahead = self.bytes().len();
        if !is_long && other.capacity() != BLOCK_BUFFER {
            *other = Vec::with_capacity(BLOCK_BUFFER);
        }
        other.resize(other.len().max(ahead), 0);
        other[..ahead].copy_from_slice(self.bytes());
        std::mem::swap(&mut self.buffer, other);
        self.end = ahead;
        std::mem::take(&mut self.start)
    }

    /// Moves past the first `count` bytes, and returns them.
    pub(super) fn take(&mut self, count: usize) -> &[u8] {
        let taken = self.start..self.start + count;
        self.start = taken.end;
        self.offset += count as u64;
        &self.buffer[..self.end][taken]
    }

    /// The `count` bytes that were last taken. They are there until more input is read.
    pub(super) fn last_taken(&self, count: usize) -> &[u8] {
        &self.buffer[self.start - count..self.start]
    }
}

/// Looking at what begins at index `at` of the cursor's bytes. These methods may read more input,
/// but do not move the cursor.
impl<R: Read> Cursor<R> {
    /// Parses what begins there, and reads as much as that takes.
    pub(super) fn parse_at<T>(
        &mut self,
        at: usize,
        parse: fn(&[u8]) -> Parsed<T>,
    ) -> Result<Parsed<T>> {
        loop {
            match parse(self.bytes().get(at..).unwrap_or_default()) {
                Err(Fault::Short) if self.extend()? => {}
                parsed => return Ok(parsed),
            }
        }
    }

    /// Reads until the cursor holds the whole record. Does not verify it.
    pub(super) fn load_record(&mut self, at: usize) -> Result<Parsed<Head>> {
        Ok(match self.parse_at(at, Head::parse)? {
            Ok(head) if !self.extend_to(at + head.record_size())? => Err(Fault::Short),
            parsed => parsed,
        })
    }

    /// Verifies the record with this `head`, which is loaded.
    pub(super) fn verify(&mut self, at: usize, head: Head) -> Parsed<Record> {
        let body = self.checksum(at + head.body().start..at + head.body().end);
        head.verify(&self.bytes()[at..], body)
    }

    /// The record, if one begins there and its check is right.
    pub(super) fn sound_record(&mut self, at: usize) -> Result<Option<Record>> {
        Ok(self.load_record(at)?.and_then(|head| self.verify(at, head)).ok())
    }

    /// Reads a whole piece and verifies it. Its check continues the checksum `before`. Returns its
    /// frame and its check.
    pub(super) fn load_piece(&mut self, at: usize, before: u32) -> Result<Parsed<(Frame, u32)>> {
        let frame = match self.parse_at(at, Frame::parse)? {
            Ok(frame) if self.extend_to(at + frame.size())? => frame,
            Ok(_) => return Ok(Err(Fault::Short)),
            Err(fault) => return Ok(Err(fault)),
        };
        Ok(frame.verify(&self.bytes()[at..], before).map(|check| (frame, check)))
    }

    /// The checksum of a range of the bytes.
    pub(super) fn checksum(&mut self, range: Range<usize>) -> u32 {
        let bytes = &self.buffer[self.start..self.end];
        match &mut self.sums {
            Some(sums) => sums.checksum(bytes, self.offset, range),
            None => crc32fast::hash(&bytes[range]),
        }
    }

    /// Starts to keep running sums, so that the checksum of a long range takes no longer than that
    /// of a short one.
    pub(super) fn expect_overlaps(&mut self) {
        self.sums.get_or_insert_default();
    }
}

impl<R: Read + Seek> Cursor<R> {
    /// Notes where the input begins. That has to be done before any of it is read.
    pub(super) fn find_base(&mut self) -> Result<()> {
        if self.base.is_none() {
            self.base = Some(self.input.stream_position().map_err(Error::Read)?);
        }
        Ok(())
    }

    /// Whether the input can seek backward. Some of it must have been read.
    pub(super) fn can_go_back(&mut self) -> Result<bool> {
        if self.can_go_back.is_none() {
            let has_moved = self.input.seek(SeekFrom::Current(-1)).is_ok();
            if has_moved {
                self.input.seek(SeekFrom::Current(1)).map_err(Error::Read)?;
            }
            self.can_go_back = Some(has_moved);
        }
        Ok(self.can_go_back == Some(true))
    }

    /// Goes on at `offset`, or at the end of the input if that comes first. The input is not
    /// asked to seek backward for an offset that lies ahead.
    pub(super) fn jump(&mut self, offset: u64) -> Result<()> {
        let base = self.base.expect("the base is found first");
        self.sums = None;
        if let Some(ahead) = offset.checked_sub(self.offset)
            && ahead <= self.bytes().len() as u64
        {
            self.take(ahead as usize);
            return Ok(());
        }
        // A seek beyond the end succeeds too. So seek to the byte before `offset` and read it,
        // which shows whether the input is that long.
        let before = offset.saturating_sub(1);
        // If this call repeats one whose read has failed, the input is at that byte already.
        if self.offset != before || !self.bytes().is_empty() || self.has_ended {
            self.input.seek(SeekFrom::Start(base + before)).map_err(Error::Read)?;
            (self.start, self.end) = (0, 0);
            self.offset = before;
            self.has_ended = false;
        }
        self.has_jumped = true;
        if self.extend_to((offset - before) as usize)? {
            self.take((offset - before) as usize);
        } else {
            self.offset =
                self.input.seek(SeekFrom::End(0)).map_err(Error::Read)?.saturating_sub(base);
        }
        Ok(())
    }
}
