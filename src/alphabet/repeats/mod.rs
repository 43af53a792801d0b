//! Repeats as symbols: a byte, or so many bytes from so far back. This is LZ77.
//!
//! Blocks are joined into long ones, and the [`packer`] parses and codes each.

pub(super) mod packer;
mod show;

use std::ops::Range;

pub(super) use show::symbols;

use super::coder::{Coder, Offer, Setup};
use super::effort::Effort;
use super::estimate::Estimate;
use super::long::{self, LongBlock, MOST_BLOCKS};
use super::sample::Sample;
use super::survey::Survey;
use super::workers::Buffers;
use crate::Result;
use crate::format::record::Kind;
use crate::kernel::Search;

/// Data shorter than this is searched in little time however hard, and needs every gain to make
/// up for its code tables.
const SHORT: usize = 64 << 10;
const THOROUGH: Search = Search::Lazy { bits: 16, ways: 16, waits: 2, enough: 128, entered: 64 };

/// What the cheapest parse gains on a lazy one, in percent: 11 to 16 on everyday files.
const GAIN_OF_THE_BEST: usize = 13;

/// The longest blocks take more memory and time, so they have to save one part in this many.
const WORTH_LONGEST: u64 = 32;

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    Box::new(RepeatCoder(setup.effort))
}

struct RepeatCoder(Effort);

impl Coder for RepeatCoder {
    fn estimate(&self, sample: &Sample<'_>, buffers: &mut Buffers) -> Option<Estimate> {
        if sample.is_whole() {
            return Some(Estimate::UNKNOWN);
        }
        let Buffers { packer, payload, .. } = buffers;
        let effort = Effort { is_best: false, ..self.0 };
        let gain = if self.0.is_best { GAIN_OF_THE_BEST } else { 0 };
        sample.extrapolate(|data| {
            payload.clear();
            packer.pack(data, sample.profile.cost(), effort, payload);
            Some(payload.len() * (100 - gain) / 100)
        })
    }

    fn code(&mut self, wanted: &[usize], segment: &Survey<'_>) -> Result<Offer> {
        let effort = self.0;
        let pieces = long::runs(wanted).flat_map(|run| pieces(run, effort, segment));
        long::offer(pieces, segment, |data, cost, Buffers { packer, payload, .. }| {
            let is_short = data.len() < SHORT && matches!(effort.search, Search::Lazy { .. });
            let search = if is_short { THOROUGH } else { effort.search };
            payload.clear();
            packer.pack(data, cost, Effort { search, ..effort }, payload);
            vec![LongBlock::new(Kind::Repeats, data, payload)]
        })
    }
}

/// Cuts a `run` into long blocks: of the usual length, or the longest where the fingerprints show
/// repeats that are further apart. A greedy search would not find those.
fn pieces(run: Range<usize>, effort: Effort, segment: &Survey<'_>) -> Vec<Range<usize>> {
    if matches!(effort.search, Search::Greedy { .. }) {
        return long::pieces(run, effort.blocks).collect();
    }
    let cost = |piece: Range<usize>| segment.recurrence.cost_alone(piece);
    let cut = |longest: Range<usize>| {
        let usual: Vec<_> = long::pieces(longest.clone(), effort.blocks).collect();
        let apart: u64 = usual.iter().cloned().map(cost).sum();
        if cost(longest.clone()) < apart - apart / WORTH_LONGEST { vec![longest] } else { usual }
    };
    long::pieces(run, MOST_BLOCKS).flat_map(cut).collect()
}
