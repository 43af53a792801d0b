//! Ranks as symbols: the runs of a sorted block (Burrows-Wheeler), each by how soon its byte comes
//! again.

use std::io;
use std::ops::Range;

use super::bytes::spans;
use super::coder::prefilter::Prefilter;
use super::coder::segment::{Segment, groups};
use super::coder::standalone::{CodedBlock, MOST_BLOCKS, Standalone};
use super::coder::{Admission, Effort, Probe, Visit};
use crate::code::Limiting;
use crate::format::block::ranks;
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::format::record::Kind;
use crate::kernel::{BitBuffer, BlockSorter, RankLanes, describe_run};

/// Data is worth sorting if the two bytes before foretell one byte in so many. In noise they do for
/// one in 256.
const FORETOLD: usize = 170;

pub(super) struct RankCoder {
    /// Whether to leave noise to bytes, which saves the time to sort it.
    pub(super) skips_noise: bool,
}

#[derive(Default)]
pub(super) struct RankBuffers {
    sorter: BlockSorter,
    sorted: Vec<u8>,
    lanes: RankLanes,
    bits: BitBuffer,
    prefilter: Prefilter,
}

impl Standalone for RankCoder {
    type Scratch = RankBuffers;

    /// On a probe, the codes of so many lanes would outweigh what sorting gains.
    fn admission(&self, _: &Probe<'_>) -> Admission {
        Admission::Bye
    }

    fn cut(&self, region: Range<usize>, _: &Segment<'_>) -> Vec<Range<usize>> {
        groups(region, MOST_BLOCKS).collect()
    }

    fn code_group(&self, data: &[u8], _: Effort, buffers: &mut RankBuffers) -> Vec<CodedBlock> {
        if self.skips_noise && is_noise(data) {
            return Vec::new();
        }
        let RankBuffers { sorter, sorted, lanes, bits, prefilter } = buffers;
        vec![prefilter.code(Kind::Ranks, data, |data, payload| {
            let starts = sorter.sort(data, sorted);
            lanes.fill(sorted, drop);
            ranks::write(
                &starts,
                lanes,
                |lane| spans::count(lane, Limiting::Optimal),
                bits,
                payload,
            );
        })]
    }
}

/// Whether sorting would bring no equal bytes of `data` together. Bytes that are evenly spread do
/// not show that, since each may still follow from those before it. So every byte is held against
/// the one that last came after the same two. Short data has too few such pairs to tell.
fn is_noise(data: &[u8]) -> bool {
    if data.len() < MAX_BLOCK_LENGTH {
        return false;
    }
    let mut last_after = vec![0; 1 << u16::BITS];
    let is_foretold = |&&[first, second, next]: &&[u8; 3]| {
        let context = usize::from(u16::from_le_bytes([first, second]));
        std::mem::replace(&mut last_after[context], next) == next
    };
    data.array_windows().filter(is_foretold).nth(data.len() / FORETOLD).is_none()
}

/// Shows `visit` the symbol of each run in words, as if all were in one lane.
pub(super) fn symbols(blocks: &[&[u8]], visit: Visit<'_>) -> io::Result<()> {
    let RankBuffers { mut sorter, mut sorted, mut lanes, .. } = RankBuffers::default();
    let names: Vec<String> = (0..=u8::MAX).map(describe_run).collect();
    for group in groups(0..blocks.len(), MOST_BLOCKS) {
        sorter.sort(&blocks[group].concat(), &mut sorted);
        let mut symbols = Vec::new();
        lanes.fill(&sorted, |symbol| symbols.push(symbol));
        symbols
            .into_iter()
            .try_for_each(|symbol| visit(0, names[usize::from(symbol)].as_bytes()))?;
    }
    Ok(())
}
