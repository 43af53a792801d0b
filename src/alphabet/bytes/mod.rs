//! Bytes as symbols: all that level 1 does, and what the other alphabets have to beat.
//!
//! A block is counted, and cut into [`spans`] where its bytes change in kind. Each span gets its
//! own code, or the one that the segment's blocks share if that is smaller.

pub(super) mod spans;

use std::io;

use super::coder::Visit;
use super::plan::{Blocks, Plan};
use super::workers::{Buffers, Workers};
use crate::Result;
use crate::code::ByteCode;
use crate::format::block::Content;
use crate::format::record::{Draft, Kind};
use crate::format::span::{self, Span};
use crate::format::{CHECKSUM_SIZE, lane, segment};
use crate::kernel::{BitBuffer, Counts};

/// A size from a sample of the bytes is never too high by this percentage, on any file measured.
const SAMPLE_ERROR: usize = 25;

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    block.chunks(1).try_for_each(|byte| visit(0, byte))
}

/// The bytes of a block, counted.
pub(crate) struct ByteBlock {
    pub(crate) content: Content,
    /// Empty as long as there is only a `sampled_size`.
    spans: Vec<Span>,
    sampled_size: Option<usize>,
}

impl ByteBlock {
    /// Counts `data`, which is not empty, and builds its codes.
    pub(crate) fn count(data: &[u8], content: Content) -> Self {
        Self { content, spans: spans::count(data), sampled_size: None }
    }

    /// Puts counting off, and goes by the samples of its `cells`.
    pub(super) fn sampled(cells: &[Counts], content: Content) -> Self {
        Self {
            content,
            spans: Vec::new(),
            sampled_size: Some(spans::estimate(cells, content.length)),
        }
    }

    pub(super) fn counts(&self) -> Counts {
        spans::sum(self.spans.iter().map(Span::counts))
    }

    pub(super) fn is_run(&self) -> bool {
        matches!(&self.spans[..], [span] if span.is_run())
    }

    /// The best kind of block for these bytes, and the size of its payload.
    fn kind(&self, shared: Option<&ByteCode>) -> (Kind, usize) {
        match CHECKSUM_SIZE + lane::size(&self.spans, shared) {
            _ if self.is_run() => (Kind::Run, 1),
            coded if coded + span::SIZE_ERROR < self.content.length => (Kind::Bytes, coded),
            _ => (Kind::Stored, self.content.length),
        }
    }

    /// The size of its payload, or the least that this can be if it was only sampled.
    pub(super) fn least_size(&self, shared: Option<&ByteCode>) -> usize {
        match self.sampled_size {
            Some(size) => size - size / 100 * SAMPLE_ERROR,
            None => self.kind(shared).1,
        }
    }

    /// Writes `data`, which was counted in full.
    pub(super) fn write(
        &self,
        data: &[u8],
        shared: Option<&ByteCode>,
        bits: &mut BitBuffer,
        draft: &mut Draft,
    ) {
        match self.kind(shared).0 {
            Kind::Stored => self.content.write_stored(data, draft),
            Kind::Run => self.content.write_run(data[0], draft),
            _ => self.content.write_bytes(&self.spans, shared, data, bits, draft),
        }
    }
}

/// The blocks of a segment as bytes, and the code that they may share.
pub(crate) struct ByteBlocks {
    blocks: Vec<ByteBlock>,
    shared: Option<ByteCode>,
}

impl ByteBlocks {
    pub(crate) fn new(blocks: Vec<ByteBlock>) -> Self {
        Self { shared: spans::shared_code(blocks.iter().map(|block| &block.spans[..])), blocks }
    }
}

impl Plan for ByteBlocks {
    fn write_header(&self, draft: &mut Draft) -> bool {
        draft.fill(Kind::Segment, 0, |body| segment::write(self.shared.as_ref(), None, body));
        self.shared.is_some()
    }

    fn len(&self) -> usize {
        self.blocks.len()
    }

    fn write_block(
        &self,
        index: usize,
        blocks: &dyn Blocks,
        buffers: &mut Buffers,
        draft: &mut Draft,
    ) -> Result<()> {
        self.write_if_smaller(index, usize::MAX, blocks, buffers, draft)
    }
}

/// What it takes to compete with the other alphabets.
impl ByteBlocks {
    pub(super) fn is_counted(&self, block: usize) -> bool {
        self.blocks[block].sampled_size.is_none()
    }

    pub(super) fn likely_size(&self, block: usize) -> usize {
        let block = &self.blocks[block];
        block.sampled_size.unwrap_or_else(|| block.least_size(self.shared.as_ref()))
    }

    pub(super) fn stored_size(&self, block: usize) -> usize {
        self.blocks[block].content.length
    }

    /// Counts in full those blocks that were only sampled, and may beat the size `in_hand`.
    pub(super) fn count_contenders(
        &mut self,
        in_hand: &[usize],
        blocks: &dyn Blocks,
        workers: &Workers,
    ) -> Result<()> {
        let is_contender = |&block: &usize| {
            !self.is_counted(block) && self.blocks[block].least_size(None) <= in_hand[block]
        };
        let contenders: Vec<usize> = (0..self.len()).filter(is_contender).collect();
        if contenders.is_empty() {
            return Ok(());
        }
        let counted = workers.map(contenders.iter(), |buffers, &block| {
            Ok(ByteBlock::count(blocks.read(block, &mut buffers.input)?, blocks.content(block)))
        })?;
        contenders
            .into_iter()
            .zip(counted)
            .for_each(|(block, counted)| self.blocks[block] = counted);
        *self = Self::new(std::mem::take(&mut self.blocks));
        Ok(())
    }

    /// Drops the shared code unless it pays for the blocks that are `written` as bytes.
    pub(super) fn share_only_if_it_pays(&mut self, written: impl Iterator<Item = usize>) {
        let lanes = written.map(|block| &self.blocks[block].spans[..]);
        self.shared.take_if(|code| !spans::is_worth_sharing(code, lanes));
    }

    pub(super) fn shared_code(&self) -> Option<&ByteCode> {
        self.shared.as_ref()
    }

    /// Writes the block at `index` into `draft`, if its payload is smaller than `to_beat`.
    pub(super) fn write_if_smaller(
        &self,
        index: usize,
        to_beat: usize,
        blocks: &dyn Blocks,
        buffers: &mut Buffers,
        draft: &mut Draft,
    ) -> Result<()> {
        let (block, shared) = (&self.blocks[index], self.shared.as_ref());
        if block.least_size(shared) < to_beat {
            let data = blocks.read(index, &mut buffers.input)?;
            let counted_now = block.sampled_size.map(|_| ByteBlock::count(data, block.content));
            let block = counted_now.as_ref().unwrap_or(block);
            if block.least_size(shared) < to_beat {
                block.write(data, shared, &mut buffers.bits, draft);
            }
        }
        Ok(())
    }
}
