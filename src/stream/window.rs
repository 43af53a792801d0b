//! A buffer over compressed input, in which a whole record can be looked at.

use std::io::{self, Read};

use crate::{Error, Result};

/// The buffer starts small, so that a short stream costs little, and grows while
/// reads fill it. At its usual size, reads are few and still stay in the cache.
const FIRST_SIZE: usize = 16 << 10;
const USUAL_SIZE: usize = 512 << 10;

/// One read that is not cut off by a signal; 0 at the end of `input`.
pub(super) fn read_some(input: &mut impl Read, buffer: &mut [u8]) -> Result<usize> {
    loop {
        match input.read(buffer) {
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            result => return result.map_err(Error::Read),
        }
    }
}

/// The input from some offset on, as far as it has been read.
pub(super) struct Window<R> {
    input: R,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    offset: u64,
    has_ended: bool,
}

impl<R: Read> Window<R> {
    pub(super) fn new(input: R) -> Self {
        Self { input, buffer: Vec::new(), start: 0, end: 0, offset: 0, has_ended: false }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// The offset in the input of the first of `bytes`.
    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    /// Reads until there are `count` bytes, and returns true, or the input ends.
    /// It never waits for more than that, which keeps a live stream flowing.
    pub(super) fn extend_to(&mut self, count: usize) -> Result<bool> {
        while self.end - self.start < count && !self.has_ended {
            if self.start + count > self.buffer.len() {
                self.make_room(count);
            }
            let read = read_some(&mut self.input, &mut self.buffer[self.end..])?;
            self.end += read;
            self.has_ended = read == 0;
        }
        Ok(self.end - self.start >= count)
    }

    /// Reads at least one more byte, and returns true, unless the input ends.
    pub(super) fn extend(&mut self) -> Result<bool> {
        self.extend_to(self.end - self.start + 1)
    }

    fn make_room(&mut self, count: usize) {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        // With room for twice the need, no byte is moved more than twice or so.
        let size = (4 * self.buffer.len()).clamp(FIRST_SIZE, USUAL_SIZE).max(2 * count);
        self.buffer.resize(size.max(self.buffer.len()), 0);
    }

    /// Moves past the first `count` bytes, and returns them.
    pub(super) fn take(&mut self, count: usize) -> &[u8] {
        let taken = self.start..self.start + count;
        self.start = taken.end;
        self.offset += count as u64;
        &self.buffer[..self.end][taken]
    }
}
