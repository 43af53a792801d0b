//! Numbers as symbols: values of a fixed width, with a lane for each of their bytes.

mod layout;

use std::collections::BTreeMap;
use std::io;
use std::sync::Mutex;

use super::bytes::{self, spans};
use super::coder::{Block, Coder, Offer, Part, Payload, Setup, Visit};
use super::estimate::Estimate;
use super::plan::Blocks;
use super::profile::Profile;
use super::sample::Sample;
use super::survey::Survey;
use super::workers::Buffers;
use crate::Result;
use crate::code::estimate_bits;
use crate::format::block::{self, Numbers};
use crate::format::record::Draft;
use crate::format::span::Span;
use crate::format::{CHECKSUM_SIZE, lane};
use crate::kernel::{Width, count_bytes};
use crate::threads::lock;

/// Sound and weights have under this percentage of repeats. With more, numbers are in doubt.
const FEW_REPEATS: usize = 8;

/// Numbers decode more slowly than bytes, so they have to save this share.
const LEAST_SAVING: usize = 256;

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    Box::new(NumberCoder { is_forced: setup.is_forced, counted: Mutex::default() })
}

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    let Some(numbers) = layout::best(block, layout::period(block).unwrap_or(Width::Two)) else {
        return bytes::symbols(block, visit);
    };
    let (values, mut buffer) = (numbers.values(block.len()), Vec::new());
    let lanes: Vec<&[u8]> = layout::split(block, numbers, &mut buffer).collect();
    bytes::symbols(&block[..values.start], visit)?;
    for value in 0..values.len() / lanes.len() {
        (0..lanes.len()).try_for_each(|lane| visit(lane, &lanes[lane][value..=value]))?;
    }
    bytes::symbols(&block[values.end..], visit)
}

struct NumberCoder {
    is_forced: bool,
    /// By block: its part, unless numbers have turned out not to pay there.
    counted: Mutex<BTreeMap<usize, Option<Part>>>,
}

impl Coder for NumberCoder {
    fn count_at_once(&self, block: &Block<'_>, buffers: &mut Buffers) -> bool {
        let may_be_plain = !block.profile.is_text() && block.repeated < FEW_REPEATS;
        let is_plain = self.is_forced || may_be_plain && layout::period(block.data).is_some();
        if is_plain {
            self.count(block.index, block.data, block.profile, &mut buffers.lanes);
        }
        is_plain
    }

    fn estimate(&self, sample: &Sample<'_>, buffers: &mut Buffers) -> Option<Estimate> {
        if sample.profile.is_text() {
            return None;
        }
        let numbers = layout::best(sample.data, layout::period(sample.data)?)?;
        let lanes = layout::split(sample.data, numbers, &mut buffers.lanes);
        let bits: u64 = lanes.map(|lane| estimate_bits(&count_bytes(lane))).sum();
        Some(sample.scale(bits as usize / 8))
    }

    fn code(&mut self, wanted: &[usize], segment: &Survey<'_>) -> Result<Offer> {
        let is_left = |block: &&usize| !lock(&self.counted).contains_key(block);
        let left: Vec<_> = wanted.iter().filter(is_left).collect();
        segment.workers.map(left.into_iter(), |Buffers { input, lanes, .. }, &block| {
            self.count(block, segment.blocks.read(block, input)?, &segment.profiles[block], lanes);
            Ok(())
        })?;
        let counted = std::mem::take(&mut *lock(&self.counted));
        Ok(Offer { vocabulary: None, parts: counted.into_values().flatten().collect() })
    }
}

impl NumberCoder {
    /// Finds the layout of a `block`, and counts its `lanes`.
    fn count(&self, block: usize, data: &[u8], profile: &Profile, lanes: &mut Vec<u8>) {
        let period = layout::period(data).or(self.is_forced.then_some(Width::Two));
        let to_beat = if self.is_forced { data.len() } else { profile.size_as_bytes() };
        let part = period.and_then(|period| layout::best(data, period)).and_then(|numbers| {
            let spans: Vec<_> = layout::split(data, numbers, lanes).map(spans::count).collect();
            let coded: usize = spans.iter().map(|spans| lane::size(spans, None)).sum();
            let size = CHECKSUM_SIZE + Numbers::SIZE + (data.len() - lanes.len()) + coded;
            let pays =
                size + to_beat / LEAST_SAVING + block::entries_overhead(data.len()) < to_beat;
            let payload: Box<dyn Payload> = Box::new(Lanes { block, numbers, spans });
            pays.then(|| Part { blocks: block..block + 1, size, payloads: vec![payload] })
        });
        lock(&self.counted).insert(block, part);
    }
}

/// A block as numbers, with the spans of each lane.
struct Lanes {
    block: usize,
    numbers: Numbers,
    spans: Vec<Vec<Span>>,
}

impl Payload for Lanes {
    fn write(&self, blocks: &dyn Blocks, buffers: &mut Buffers, draft: &mut Draft) -> Result<()> {
        let Buffers { input, lanes, bits, .. } = buffers;
        let data = blocks.read(self.block, input)?;
        let lanes = self.spans.iter().zip(layout::split(data, self.numbers, lanes));
        blocks.content(self.block).write_numbers(self.numbers, data, lanes, bits, draft);
        Ok(())
    }
}
