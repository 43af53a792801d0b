//! Repeats as symbols: a byte, or so many bytes from so far back. This is LZ77.
//!
//! Blocks are joined into long ones, and the [`packer`] parses and codes each.

pub(super) mod packer;
pub(super) mod packing;
mod show;

pub(super) use show::symbols;

use std::ops::Range;

use super::coder::prefilter::Prefilter;
use super::coder::profile::Profile;
use super::coder::segment::{Segment, groups};
use super::coder::standalone::{CodedBlock, MOST_BLOCKS, Standalone};
use super::coder::{Effort, Gain, Traits};
use crate::format::record::Kind;
use packer::Packer;

pub(super) struct RepeatCoder;

#[derive(Default)]
pub(super) struct RepeatBuffers {
    packer: Packer,
    prefilter: Prefilter,
}

impl Standalone for RepeatCoder {
    type Scratch = RepeatBuffers;

    /// A probe has too few calls to show what their filter gains, and no copies from far back.
    const TRAITS: Traits =
        Traits { gain: Gain { after_final: 105, ..Traits::COPYING.gain }, ..Traits::COPYING };

    fn cut(&self, region: Range<usize>, _: &Segment<'_>) -> Vec<Range<usize>> {
        groups(region, MOST_BLOCKS).collect()
    }

    fn code_group(
        &self,
        data: &[u8],
        effort: Effort,
        buffers: &mut RepeatBuffers,
    ) -> Vec<CodedBlock> {
        vec![code(data, effort, &mut buffers.packer, &mut buffers.prefilter)]
    }
}

/// Codes `data`, at most a long block, as repeats.
pub(super) fn code(
    data: &[u8],
    effort: Effort,
    packer: &mut Packer,
    prefilter: &mut Prefilter,
) -> CodedBlock {
    prefilter.code(Kind::Repeats, data, |data, payload| {
        packer.pack(data, Profile::of(data).cost(), effort, payload);
    })
}
