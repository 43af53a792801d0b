//! Reading a stream back while it is being written, with the same code that decompresses.

use std::collections::VecDeque;

use super::expander::{Expander, Expansion};
use super::reader::{Reader, Settings, Step};
use crate::format::block::BlockDecoder;
use crate::format::buffer::room;
use crate::{Base, Dictionary, Result};

/// Takes a stream a record at a time, and gives back its data.
pub(crate) struct Verifier {
    reader: Reader<VecDeque<u8>>,
    decoder: BlockDecoder,
    expander: Expander,
    decoded: Vec<u8>,
}

impl Verifier {
    /// Makes a verifier. It keeps its own sources for copies, and up to `in_memory` bytes of them
    /// in memory.
    pub(crate) fn new(
        dictionary: Option<Dictionary>,
        base: Option<Base>,
        in_memory: usize,
    ) -> Self {
        let settings = Settings { dictionary, base, ..Settings::default() };
        Self {
            reader: Reader::new(VecDeque::new(), Some(settings)),
            decoder: BlockDecoder::default(),
            expander: Expander::new(in_memory),
            decoded: Vec::new(),
        }
    }

    /// Reads `bytes`, which must be whole headers, records or pieces. Calls `visit` with their
    /// data.
    pub(crate) fn read(
        &mut self,
        bytes: &[u8],
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        self.reader.input_mut().extend(bytes);
        // Stop when the input is used up. One more step would take the stream to be cut short.
        while !self.reader.cursor().input().is_empty() || !self.reader.cursor().bytes().is_empty() {
            let (block, body) = match self.reader.step()? {
                Step::Block(block, body) => (block, body),
                Step::Framing | Step::Foreign(_) => continue,
                Step::Finished => break,
            };
            let decoded = room(&mut self.decoded, block.decoded_length());
            let Some(plan) = block.decode(body, &mut self.decoder, decoded)? else {
                visit(decoded)?;
                continue;
            };
            let mut expansion = Expansion::from(plan);
            while let Some(stretch) = self.expander.next(&mut expansion, decoded)? {
                visit(self.expander.bytes(&stretch, decoded))?;
            }
        }
        Ok(())
    }
}
