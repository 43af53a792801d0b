//! Reading a stream back while it is written, with the code that reads any other.

use std::collections::VecDeque;

use super::reader::{Reader, Settings, Step};
use crate::format::block::BlockDecoder;
use crate::{Dictionary, Result};

/// Takes a stream a record at a time, and gives back its data.
pub(crate) struct Verifier {
    reader: Reader<VecDeque<u8>>,
    decoder: BlockDecoder,
    /// Only grows, so that it is cleared only once.
    data: Vec<u8>,
}

impl Verifier {
    pub(crate) fn new(dictionary: Option<Dictionary>) -> Self {
        let settings = Settings { dictionary, ..Settings::default() };
        let reader = Reader::new(VecDeque::new(), Some(settings));
        Self { reader, decoder: BlockDecoder::default(), data: Vec::new() }
    }

    /// Reads `bytes`, which are whole parts of the stream, and returns the data in them.
    pub(crate) fn read(&mut self, bytes: &[u8]) -> Result<&[u8]> {
        self.reader.input_mut().extend(bytes);
        let mut end = 0;
        // One step more would find no input, and take the stream to have ended.
        while !self.reader.cursor().input().is_empty() || !self.reader.cursor().bytes().is_empty() {
            match self.reader.step()? {
                Step::Block(block, body) => {
                    let start = end;
                    end += block.length;
                    self.data.resize(self.data.len().max(end), 0);
                    block.decode(body, &mut self.decoder, &mut self.data[start..end])?;
                }
                Step::Framing | Step::Foreign(_) => {}
                Step::Finished => break,
            }
        }
        Ok(&self.data[..end])
    }
}
