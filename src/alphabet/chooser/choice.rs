//! Writing a segment along the path that was chosen.

use super::path::Path;
use crate::Result;
use crate::alphabet::bytes::ByteBlocks;
use crate::alphabet::coder::Payload;
use crate::alphabet::plan::{Blocks, Plan};
use crate::alphabet::workers::Buffers;
use crate::format::record::{Draft, Kind};
use crate::format::{block, segment};

pub(crate) struct Choice {
    is_forced: bool,
    bytes: ByteBlocks,
    vocabulary: Option<Vec<u8>>,
    records: Vec<Record>,
}

/// What one record is made of.
enum Record {
    /// The block with this index, as bytes.
    Bytes(usize),
    /// The block with this index, in another alphabet.
    Block(usize, Box<dyn Payload>),
    /// Data that begins or ends elsewhere than one block does.
    Long(Box<dyn Payload>),
}

impl Choice {
    pub(super) fn new(path: Path, mut bytes: ByteBlocks, is_forced: bool) -> Self {
        let mut records = Vec::new();
        let mut next = 0;
        for part in path.parts {
            records.extend((next..part.blocks.start).map(Record::Bytes));
            next = part.blocks.end;
            let is_one_block = part.blocks.len() == 1 && part.payloads.len() == 1;
            records.extend(part.payloads.into_iter().map(|payload| match is_one_block {
                true => Record::Block(part.blocks.start, payload),
                false => Record::Long(payload),
            }));
        }
        records.extend((next..bytes.len()).map(Record::Bytes));
        bytes.share_only_if_it_pays(records.iter().filter_map(|record| match record {
            Record::Bytes(block) => Some(*block),
            _ => None,
        }));
        Self { is_forced, bytes, vocabulary: path.vocabulary, records }
    }
}

impl Plan for Choice {
    fn write_header(&self, draft: &mut Draft) -> bool {
        let (shared, vocabulary) = (self.bytes.shared_code(), self.vocabulary.as_deref());
        draft.fill(Kind::Segment, 0, |body| segment::write(shared, vocabulary, body));
        shared.is_some() || vocabulary.is_some()
    }

    fn len(&self) -> usize {
        self.records.len()
    }

    fn write_block(
        &self,
        index: usize,
        blocks: &dyn Blocks,
        buffers: &mut Buffers,
        draft: &mut Draft,
    ) -> Result<()> {
        match &self.records[index] {
            Record::Bytes(block) => self.bytes.write_block(*block, blocks, buffers, draft),
            Record::Long(payload) => payload.write(blocks, buffers, draft),
            Record::Block(block, payload) => {
                payload.write(blocks, buffers, draft)?;
                // It may have been chosen by its share of a total, and be larger than bytes after
                // all. Falling back on those also keeps its body within the limit.
                let size = block::payload_size(draft);
                if self.is_forced && size <= draft.length() {
                    return Ok(());
                }
                self.bytes.write_if_smaller(*block, size, blocks, buffers, draft)
            }
        }
    }
}
