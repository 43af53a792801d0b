//! Reading a stream back while it is being written, with the same code that decompresses.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};

use super::expander::Expander;
use crate::{Decoder, Decompressor, Error, Result};

/// Takes a stream a record at a time, and compares its data with the original.
pub(crate) struct Verifier(Decoder<Queue>);

/// Compressed input that is still coming. Until its end, an empty queue is a reason to wait.
#[derive(Default)]
pub(crate) struct Queue {
    pub(crate) bytes: VecDeque<u8>,
    pub(crate) is_complete: bool,
}

impl Read for Queue {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.bytes.is_empty() && !self.is_complete {
            return Err(ErrorKind::WouldBlock.into());
        }
        self.bytes.read(buffer)
    }
}

impl Verifier {
    /// Makes a verifier. It keeps its own sources for copies, and up to `in_memory` bytes of them
    /// in memory.
    pub(crate) fn new(settings: &Decompressor, in_memory: usize) -> Self {
        Self(settings.decoder_with(Queue::default(), Expander::new(in_memory)))
    }

    /// Whether some `parts`, which end with a whole record or piece, decode to the `original`.
    pub(crate) fn gives(&mut self, parts: [&[u8]; 2], mut original: &[u8]) -> Result<bool> {
        parts.into_iter().for_each(|part| self.0.get_mut().bytes.extend(part));
        loop {
            match self.0.next_data() {
                Ok([]) => return Ok(false),
                Ok(data) if !original.starts_with(data) => return Ok(false),
                Ok(data) => original = &original[data.len()..],
                // The queue is empty.
                Err(Error::Read(_)) => return Ok(original.is_empty() && self.0.is_between_parts()),
                Err(error) => return Err(error),
            }
        }
    }
}
