//! Bytes as symbols: all that level 1 does, and what any other alphabet falls back on.
//!
//! A block is counted, and cut into [`spans`] where its bytes change in kind. Most spans get a
//! code of their own. Where they are much alike, they can share one from the segment's header.

pub(crate) mod spans;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::coder::segment::Segment;
use super::coder::workers::{Scratch, ThreadBuffers, Workers};
use super::coder::{Coded, Coder, Effort, Probe, Record, Visit};
use crate::code::{ByteCode, Limiting};
use crate::format::block::Content;
use crate::format::record::{Draft, Kind};
use crate::format::span::{self, Span};
use crate::format::{CHECKSUM_SIZE, lane};
use crate::kernel::BitBuffer;

/// Turns some `blocks` of a segment's `data` into records.
pub(crate) fn encode(
    data: &[u8],
    blocks: &[Range<usize>],
    limiting: Limiting,
    workers: &Workers,
) -> Coded {
    // Counting a block also builds a code for each of its spans.
    let counted =
        workers.pool.each(blocks, |block| ByteBlock::count(&data[block.clone()], limiting));

    let code = spans::shared_code(counted.iter().map(|block| &block.spans[..])).map(Arc::new);
    let mut coded = Coded::default();
    if let Some(code) = &code {
        coded.push_header(Some(code), None);
    }

    // No payload is written yet. That happens in the second pass, when each block is due.
    for (place, block) in blocks.iter().zip(counted) {
        block.add_to(&mut coded, place.start, code.clone());
    }
    coded
}

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    block.chunks(1).try_for_each(|byte| visit(0, byte))
}

/// The bytes of a block, counted.
pub(crate) struct ByteBlock {
    pub(super) content: Content,
    spans: Vec<Span>,
}

impl ByteBlock {
    /// Counts `data`, which is not empty, and builds its codes.
    pub(crate) fn count(data: &[u8], limiting: Limiting) -> Self {
        Self { content: Content::of(data), spans: spans::count(data, limiting) }
    }

    /// The best kind of block for these bytes, and the size of its payload.
    fn kind(&self, shared: Option<&ByteCode>) -> (Kind, usize) {
        match CHECKSUM_SIZE + lane::size(&self.spans, shared) {
            _ if matches!(&self.spans[..], [span] if span.is_run()) => (Kind::Run, 1),
            coded if coded + span::SIZE_ERROR < self.content.length => (Kind::Bytes, coded),
            _ => (Kind::Stored, self.content.length),
        }
    }

    /// Writes `data`, which is what was counted.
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

    /// Adds it to `coded`, as the block that has this `start` in its segment.
    pub(super) fn add_to(self, coded: &mut Coded, start: usize, shared: Option<Arc<ByteCode>>) {
        let (_, size) = self.kind(shared.as_deref());
        coded.push(ByteRecord { start, block: self, shared }, size);
    }
}

/// A block that has been counted, and is still to be coded.
struct ByteRecord {
    start: usize,
    block: ByteBlock,
    shared: Option<Arc<ByteCode>>,
}

impl Record for ByteRecord {
    fn write(&self, data: &[u8], buffers: &mut ThreadBuffers, draft: &mut Draft) {
        let data = &data[self.start..][..self.block.content.length];
        self.block.write(data, self.shared.as_deref(), &mut buffers.bits, draft);
    }
}

pub(super) struct ByteCoder;

impl Coder for ByteCoder {
    fn size(&self, probe: &Probe<'_>, effort: Effort, _: &mut Scratch) -> usize {
        let (_, size) = ByteBlock::count(probe.data, effort.limiting).kind(None);
        Draft::USUAL_OVERHEAD + size
    }

    fn code(&mut self, regions: &[Range<usize>], segment: &Segment<'_>) -> Vec<Coded> {
        regions.iter().map(|region| code_region(region.clone(), segment)).collect()
    }
}

fn code_region(region: Range<usize>, segment: &Segment<'_>) -> Coded {
    encode(segment.data, &segment.blocks[region], segment.effort.limiting, segment.workers)
}

/// Codes a `region` as bytes, unless the way that it has been `coded` in shrinks it.
pub(super) fn unless_shrunk(coded: Coded, region: Range<usize>, segment: &Segment<'_>) -> Coded {
    let as_stored = segment.bytes(region.clone()).len() + region.len() * Draft::USUAL_OVERHEAD;
    if coded.size < as_stored { coded } else { code_region(region, segment) }
}
