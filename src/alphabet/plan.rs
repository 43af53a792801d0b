//! The interface between the alphabets and the compressor: a segment to read, and a plan for it.

use std::ops::Range;

use super::workers::Buffers;
use crate::Result;
use crate::format::block::Content;
use crate::format::record::Draft;

/// The blocks of a segment, after the frequency pass has seen them.
pub(crate) trait Blocks: Sync {
    fn content(&self, block: usize) -> Content;

    /// Reads some blocks again, and fails unless they are the same.
    fn read_all<'a>(&'a self, blocks: Range<usize>, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]>;

    /// Reads some `bytes` of the segment for an estimate, which need not be checked.
    fn peek<'a>(&'a self, bytes: Range<usize>, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]>;

    fn read<'a>(&'a self, block: usize, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        self.read_all(block..block + 1, buffer)
    }

    /// The content of some blocks together.
    fn joint_content(&self, blocks: Range<usize>) -> Content {
        let each = blocks.map(|block| self.content(block));
        each.reduce(Content::followed_by).expect("a part has a block")
    }
}

/// How a segment is to be written: what the frequency pass leaves for the second.
pub(crate) trait Plan: Send + Sync {
    /// Writes the segment header. Returns whether there is one: blocks that share nothing need
    /// none.
    fn write_header(&self, draft: &mut Draft) -> bool;

    /// The number of blocks that are to be written.
    fn len(&self) -> usize;

    fn write_block(
        &self,
        index: usize,
        blocks: &dyn Blocks,
        buffers: &mut Buffers,
        draft: &mut Draft,
    ) -> Result<()>;
}
