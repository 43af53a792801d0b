//! Reading a stream back while it is written, with the code that reads any other.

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
    /// A verifier that keeps its own sources for copies, so many bytes of them `in_memory`.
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

    /// Reads `bytes`, which are whole parts of the stream, and shows `visit` the data in them.
    pub(crate) fn read(
        &mut self,
        bytes: &[u8],
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        self.reader.input_mut().extend(bytes);
        // One step more would find no input, and take the stream to have ended.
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
