//! A batch: what one thread decodes at a time.
//!
//! Most batches are one block. Tiny blocks are not worth a thread's while, so the reader decodes
//! them itself. They go out in front of the next larger block, in its batch.

use std::io::{Read, Write};
use std::ops::Range;

use super::block::Block;
use super::cursor::BLOCK_BUFFER;
use super::expander::{Expander, Expansion, Stretch};
use super::reader::{Reader, Step};
use crate::format::block::BlockDecoder;
use crate::format::buffer::{BufferPool, fresh_room, is_heavy, room_after};
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::{Error, Result};

/// A shorter block is decoded as it is read. Handing it to another thread would
/// take longer than that. Every piece is shorter.
const WORTH_HANDING_OVER: usize = 16 << 10;

/// Tiny blocks are gathered up to this much data, to be written at once.
const GATHERED_LENGTH: usize = 64 << 10;

/// Some data on its way out, and the buffers that it needs.
#[derive(Default)]
pub(super) struct Batch {
    /// The first `verified` bytes are data. It never shrinks, so it has to be zeroed only once.
    buffer: Vec<u8>,
    verified: usize,
    /// A block that comes after the verified data, and where its body is in `input`.
    pending: Option<(Block, Range<usize>)>,
    input: Vec<u8>,
    /// The copies that are still to be made, if that block has any. Its literals are then in
    /// `buffer`, after the verified data.
    expansion: Option<Expansion>,
    /// The part of that block that is being given out. `None` while the verified data is.
    stretch: Option<Stretch>,
    /// What went wrong after the verified data.
    error: Option<Error>,
}

impl Batch {
    /// Starts over with the next data from `reader`. Returns false if there is
    /// neither data nor an error. Once it has data, it does not wait for input.
    pub(super) fn read(&mut self, reader: &mut Reader<impl Read>) -> bool {
        (self.verified, self.expansion, self.stretch) = (0, None, None);
        self.error = self.gather(reader).err();
        self.verified > 0 || self.pending.is_some() || self.error.is_some()
    }

    fn gather(&mut self, reader: &mut Reader<impl Read>) -> Result<()> {
        let mut decoder = BlockDecoder::default();
        while self.verified == 0 || self.verified < GATHERED_LENGTH && reader.is_ready() {
            match reader.step()? {
                Step::Block(block, body)
                    if block.length < WORTH_HANDING_OVER && block.copies.is_none() =>
                {
                    block.decode(body, &mut decoder, (&mut self.buffer, self.verified))?;
                    self.verified += block.length;
                }
                Step::Block(block, body) => {
                    let size = body.len();
                    let is_long = block.length > MAX_BLOCK_LENGTH;
                    self.pending = Some((block, reader.keep_body(size, is_long, &mut self.input)));
                    break;
                }
                Step::Foreign(data) => {
                    room_after(&mut self.buffer, self.verified, data.len()).copy_from_slice(data);
                    self.verified += data.len();
                }
                Step::Framing => {}
                Step::Finished => break,
            }
        }
        Ok(())
    }

    /// Decodes what `read` left for later.
    pub(super) fn decode(&mut self, decoder: &mut BlockDecoder) {
        let Some((block, body)) = self.pending.take() else { return };
        let mut for_once = BlockDecoder::default();
        // The lanes of a heavy body are about as heavy, so the thread does not keep their buffers.
        let decoder = if is_heavy(body.len()) {
            *decoder = BlockDecoder::default();
            &mut for_once
        } else {
            decoder
        };
        match block.decode(&self.input[body], decoder, (&mut self.buffer, self.verified)) {
            Ok((data, None)) => self.verified += data.len(),
            Ok((_, Some(plan))) => self.expansion = Some(plan.into()),
            Err(error) => self.error = Some(error),
        }
        // Each batch gets a long body in its turn. If they kept those buffers, all would be long.
        if self.input.capacity() > BLOCK_BUFFER {
            self.input = Vec::new();
        }
    }

    /// Moves the data into a buffer from the `pool` that has room for the pending block too.
    ///
    /// A batch has no such buffer while it waits for its turn. So few are in use, and those stay in
    /// the cache.
    pub(super) fn borrow_buffer(&mut self, pool: &BufferPool) {
        let length =
            self.verified + self.pending.as_ref().map_or(0, |(block, _)| block.decoded_length());
        let mut buffer = pool.take(length);
        fresh_room(&mut buffer, length)[..self.verified]
            .copy_from_slice(&self.buffer[..self.verified]);
        self.buffer = buffer;
    }

    /// Gives the buffer back, once the data has been written.
    pub(super) fn return_buffer(&mut self, pool: &BufferPool) {
        self.verified = 0;
        pool.give_back(std::mem::take(&mut self.buffer));
    }

    pub(super) fn is_long(&self) -> bool {
        self.pending.as_ref().is_some_and(|(block, _)| block.length > MAX_BLOCK_LENGTH)
    }

    pub(super) fn has_failed(&self) -> bool {
        self.error.is_some()
    }

    /// The data that is being given out. It has been verified.
    pub(super) fn data<'a>(&'a self, expander: &'a Expander) -> &'a [u8] {
        let (verified, literals) = self.buffer.split_at(self.verified);
        self.stretch.as_ref().map_or(verified, |stretch| expander.bytes(stretch, literals))
    }

    /// Moves on to the next part of a block with copies, and returns whether there is one. Once all
    /// data is out, it returns the error that was met after the data, if any.
    pub(super) fn advance(&mut self, expander: &mut Expander) -> Result<bool> {
        if let Some(expansion) = &mut self.expansion {
            let literals = &self.buffer[self.verified..][..expansion.plan.outline.literals];
            // Nothing is left to give out if the next stretch fails.
            self.stretch = Some(Stretch::Literals(0..0));
            if let Some(stretch) = expander.next(expansion, literals)? {
                self.stretch = Some(stretch);
                return Ok(true);
            }
            self.expansion = None;
        }
        self.error.take().map_or(Ok(false), Err)
    }

    /// Writes and flushes all data, and then returns the error that comes after it.
    pub(super) fn write(&mut self, expander: &mut Expander, output: &mut impl Write) -> Result<()> {
        let ending = loop {
            output.write_all(self.data(expander)).map_err(Error::Write)?;
            match self.advance(expander) {
                Ok(true) => {}
                ending => break ending,
            }
        };
        output.flush().map_err(Error::Write)?;
        ending.map(drop)
    }
}
