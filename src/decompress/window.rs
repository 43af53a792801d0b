//! A buffer over compressed input, in which a whole record can be looked at.

use std::io::{Read, Seek, SeekFrom};

use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::input::read_some;
use crate::{Error, Result};

/// The least that a read asks for, so that short records do not take a read each.
const LEAST_READ: usize = 16 << 10;

/// What a read asks for beyond a long record: enough for the fields that begin the
/// next, and so little that the record's buffer can be given away.
const LOOKAHEAD: usize = 32;

/// The room for a short block, and for the reads before and after it. A buffer that is
/// traded in for one is replaced if it has outgrown this, or each would in time grow to
/// hold a vocabulary or a long block.
pub(super) const BLOCK_BUFFER: usize = MAX_BLOCK_LENGTH + 2 * LEAST_READ;

/// The input from some offset on, as far as it has been read.
pub(super) struct Window<R> {
    pub(super) input: R,
    /// Whether no byte may be read before it is needed.
    is_exact: bool,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    offset: u64,
    /// Whether the last read got less than it asked for.
    is_dry: bool,
    has_ended: bool,
    /// Another jump is likely then, so a long read would be wasted.
    has_jumped: bool,
}

impl<R: Read> Window<R> {
    pub(super) fn new(input: R, is_exact: bool) -> Self {
        Self {
            input,
            is_exact,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            offset: 0,
            is_dry: false,
            has_ended: false,
            has_jumped: false,
        }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// The offset in the input of the first of `bytes`.
    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    /// Whether the input had no more to give when it was last read.
    pub(super) fn is_dry(&self) -> bool {
        self.is_dry
    }

    /// Whether all the input so far would not fill one read. It waits for the next byte.
    pub(super) fn is_short(&mut self) -> Result<bool> {
        self.extend_to(1)?;
        Ok(self.offset + (self.bytes().len() as u64) < LEAST_READ as u64)
    }

    /// Reads until there are `count` bytes, and returns true, or the input ends.
    /// It never waits for more than that, which keeps a live stream flowing.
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
            self.is_dry = read < wanted;
            self.has_ended = read == 0;
        }
        Ok(self.end - self.start >= count)
    }

    /// Reads at least one more byte, and returns true, unless the input ends.
    pub(super) fn extend(&mut self) -> Result<bool> {
        self.extend_to(self.end - self.start + 1)
    }

    /// Takes the input to end here, if it is exact.
    pub(super) fn end_if_exact(&mut self) {
        self.has_ended |= self.is_exact;
    }

    fn make_room(&mut self, wanted: usize) {
        // Moving no more than was passed keeps the time linear.
        if self.start >= self.bytes().len() {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        self.buffer.resize(self.buffer.len().max(self.end + wanted), 0);
    }

    /// Trades the window's buffer for `other`, which spares copying what was last
    /// taken. Returns the index in `other` at which that ends.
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

impl<R: Read + Seek> Window<R> {
    /// Goes on at `offset`, or at the end of the input if that comes first. The input began at
    /// its position `base`. It is not asked to seek backward for an offset that lies ahead.
    pub(super) fn jump(&mut self, base: u64, offset: u64) -> Result<()> {
        if let Some(ahead) = offset.checked_sub(self.offset)
            && ahead <= self.bytes().len() as u64
        {
            self.take(ahead as usize);
            return Ok(());
        }
        // A seek beyond the end succeeds, so only the byte before `offset` shows that it is there.
        let before = offset.saturating_sub(1);
        // After a failed read, the input is there already.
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
