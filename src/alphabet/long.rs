//! Long blocks: for alphabets that code several blocks as one, and know its size only then.

use std::ops::Range;

use super::coder::{Offer, Part, Payload};
use super::plan::Blocks;
use super::survey::Survey;
use super::workers::Buffers;
use crate::Result;
use crate::format::CHECKSUM_SIZE;
use crate::format::block::Content;
use crate::format::limits::{MAX_BLOCK_LENGTH, MAX_LONG_BLOCK};
use crate::format::record::{Draft, Kind};

/// The most blocks that make one long block.
pub(super) const MOST_BLOCKS: usize = MAX_LONG_BLOCK / MAX_BLOCK_LENGTH;

/// Up to so many blocks between two runs are coded with them. In another alphabet they would
/// seldom gain what it costs to start afresh after them.
const BRIDGED: usize = 2;

/// Only data that hardly shrinks has a longer payload. No thread keeps room for one.
const HEAVY: usize = 1 << 20;

/// The runs of blocks in a row that the `wanted` ones make.
pub(super) fn runs(wanted: &[usize]) -> impl Iterator<Item = Range<usize>> {
    let runs = wanted.chunk_by(|before, block| block - before <= 1 + BRIDGED);
    runs.map(|run| run[0]..run[run.len() - 1] + 1)
}

/// Cuts a `run` of blocks evenly into as few pieces as have at `most` so many.
pub(super) fn pieces(run: Range<usize>, most: usize) -> impl Iterator<Item = Range<usize>> {
    let count = run.len().div_ceil(most);
    let start = move |piece: usize| run.start + (piece * run.len()).div_ceil(count);
    (0..count).map(move |piece| start(piece)..start(piece + 1))
}

/// Has `code` turn the data of each of `pieces` into long blocks, on all threads. It is also told
/// what a byte takes there under a byte code, in 1/256 of its size.
pub(super) fn offer(
    pieces: impl Iterator<Item = Range<usize>>,
    segment: &Survey<'_>,
    code: impl Fn(&[u8], usize, &mut Buffers) -> Vec<LongBlock> + Sync,
) -> Result<Offer> {
    let pieces: Vec<_> = pieces.collect();
    let parts = segment.workers.map(pieces.into_iter(), |buffers, piece| {
        let profiles = &segment.profiles[piece.clone()];
        let cost = profiles.iter().map(|profile| profile.cost()).sum::<usize>() / profiles.len();
        let coded = buffers.with_input(|input, buffers| {
            Ok(code(segment.blocks.read_all(piece.clone(), input)?, cost, buffers))
        })?;
        Ok(part(piece, coded))
    })?;
    Ok(Offer { vocabulary: None, parts: parts.into_iter().flatten().collect() })
}

/// The part for `blocks` that have been `coded`, if it shrinks them and its records have room.
fn part(blocks: Range<usize>, coded: Vec<LongBlock>) -> Option<Part> {
    let length: usize = coded.iter().map(|block| block.content.length).sum();
    let size = size(&coded);
    if size >= length || !coded.iter().all(|block| block.content.fits(block.kind, block.size())) {
        return None;
    }
    let payloads = coded.into_iter().map(|block| Box::new(block) as Box<dyn Payload>).collect();
    Some(Part { blocks, size, payloads })
}

/// The size of some `coded` blocks in a row, with the frames between them.
pub(super) fn size(coded: &[LongBlock]) -> usize {
    (coded.len() - 1) * Draft::USUAL_OVERHEAD + coded.iter().map(LongBlock::size).sum::<usize>()
}

/// Some data, coded.
pub(super) struct LongBlock {
    kind: Kind,
    content: Content,
    payload: Vec<u8>,
}

impl LongBlock {
    /// Copies the `payload`, or takes a heavy one out of its buffer.
    pub(super) fn new(kind: Kind, data: &[u8], payload: &mut Vec<u8>) -> Self {
        let mut payload =
            if payload.len() > HEAVY { std::mem::take(payload) } else { payload.clone() };
        payload.shrink_to_fit();
        Self { kind, content: Content::of(data), payload }
    }

    fn size(&self) -> usize {
        CHECKSUM_SIZE + self.payload.len()
    }
}

impl Payload for LongBlock {
    fn write(&self, _: &dyn Blocks, _: &mut Buffers, draft: &mut Draft) -> Result<()> {
        self.content.write(self.kind, draft, |body| body.extend_from_slice(&self.payload));
        Ok(())
    }
}
