//! Ranks as symbols: the runs of a sorted block (Burrows-Wheeler), each by how soon its byte comes
//! again.

use std::io;
use std::ops::Range;

use super::bytes::spans;
use super::coder::prefilter::Prefilter;
use super::coder::segment::{self, Segment};
use super::coder::standalone::{CodedBlock, MOST_BLOCKS, Standalone};
use super::coder::{Admission, Effort, Probe, Visit};
use crate::Result;
use crate::format::block::ranks;
use crate::format::record::Kind;
use crate::kernel::{BitBuffer, BlockSorter, RankLanes, describe_run};

pub(super) struct RankCoder;

#[derive(Default)]
pub(super) struct Buffers {
    sorter: BlockSorter,
    sorted: Vec<u8>,
    lanes: RankLanes,
    bits: BitBuffer,
    prefilter: Prefilter,
}

impl Standalone for RankCoder {
    type Scratch = Buffers;

    /// On a probe, the codes of so many lanes would outweigh what sorting gains.
    fn admission(&self, probe: &Probe<'_>) -> Admission {
        if probe.profile.is_noise() { Admission::Refuses } else { Admission::Bye }
    }

    fn cut(&self, run: Range<usize>, _: &Segment<'_>) -> Result<Vec<Range<usize>>> {
        Ok(segment::groups(run, MOST_BLOCKS).collect())
    }

    fn code_group(&self, data: &[u8], _: Effort, buffers: &mut Buffers) -> Vec<CodedBlock> {
        let Buffers { sorter, sorted, lanes, bits, prefilter } = buffers;
        vec![prefilter.code(Kind::Ranks, data, |data, payload| {
            let starts = sorter.sort(data, sorted);
            lanes.fill(sorted, drop);
            ranks::write(&starts, lanes, spans::count, bits, payload);
        })]
    }
}

/// Shows `visit` the symbol of each run in words, as if all were in one lane.
pub(super) fn symbols(blocks: &[&[u8]], visit: Visit<'_>) -> io::Result<()> {
    let Buffers { mut sorter, mut sorted, mut lanes, .. } = Buffers::default();
    let names: Vec<String> = (0..=u8::MAX).map(describe_run).collect();
    for group in segment::groups(0..blocks.len(), MOST_BLOCKS) {
        sorter.sort(&blocks[group].concat(), &mut sorted);
        let mut symbols = Vec::new();
        lanes.fill(&sorted, |symbol| symbols.push(symbol));
        symbols
            .into_iter()
            .try_for_each(|symbol| visit(0, names[usize::from(symbol)].as_bytes()))?;
    }
    Ok(())
}
