//! Numbers as symbols: records of a fixed width, with a lane for each of their bytes.
//!
//! 1. The [`width`] of the records is a distance at which many bytes are alike.
//! 2. The [`layout`] cuts a record into fields, and says how each is transformed.
//! 3. Each lane is packed, under a code or as repeats.

mod layout;
mod width;

use std::io;

use super::bytes;
use super::coder::profile::is_cut_utf8;
use super::coder::standalone::{CodedBlock, Standalone};
use super::coder::{Admission, Effort, Probe, Traits, Visit};
use super::repeats::packer::Packer;
use super::repeats::packing::Packing;
use crate::format::block::numbers::Layout;
use crate::format::limits::{MAX_BLOCK_LENGTH, MAX_RECORD_WIDTH};
use crate::format::record::Kind;
use crate::kernel::{Transform, split_lanes};

/// With fewer records, their lanes could not repay their code tables.
const FEWEST_RECORDS: usize = 128;

/// So many records do, even as repeats. Beyond that a block is better short: it stays in the cache,
/// and its layout follows the data more closely.
const ENOUGH_RECORDS: usize = 32 << 10;

/// Records up to this width are looked for in any data. Wider ones are not looked for in text. They
/// would be lines there, and the search would slow every log and table down.
const NARROW: usize = 8;

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    let Some(layout) = find_layout(block, MAX_RECORD_WIDTH) else {
        return bytes::symbols(block, visit);
    };
    let (records, mut buffer) = (layout.records(block.len()), Vec::new());
    let lanes: Vec<&[u8]> = split(block, &layout, &mut buffer).collect();
    bytes::symbols(&block[..records.start], visit)?;
    for record in 0..records.len() / lanes.len() {
        (0..lanes.len()).try_for_each(|lane| visit(lane, &lanes[lane][record..=record]))?;
    }
    bytes::symbols(&block[records.end..], visit)
}

/// The likeliest widths of the records in `data`, up to the `widest`.
fn widths(data: &[u8], widest: usize) -> Vec<usize> {
    width::candidates(data, widest_in(data).min(widest))
}

/// The widest records that `data` has enough of.
fn widest_in(data: &[u8]) -> usize {
    NARROW.max(data.len() / FEWEST_RECORDS)
}

/// How `data` is best read as records up to the `widest`, unless it is too short to tell.
fn find_layout(data: &[u8], widest: usize) -> Option<Layout> {
    match &widths(data, widest)[..] {
        [] => layout::best(data, &[1, 2]),
        widths => layout::best(data, widths),
    }
}

/// Fills `lanes` with the records of `data`, and returns them lane by lane.
fn split<'a>(data: &[u8], layout: &Layout, lanes: &'a mut Vec<u8>) -> std::slice::Chunks<'a, u8> {
    let records = &data[layout.records(data.len())];
    lanes.resize(records.len(), 0);
    split_lanes(&layout.fields, records, lanes);
    lanes.chunks(records.len() / layout.width())
}

pub(super) struct NumberCoder;

#[derive(Default)]
pub(super) struct NumberBuffers {
    lanes: Vec<u8>,
    packer: Packer,
    payload: Vec<u8>,
}

impl Standalone for NumberCoder {
    type Scratch = NumberBuffers;

    const TRAITS: Traits = Traits { shortest: FEWEST_RECORDS, ..Traits::PLAIN };

    fn admission(&self, probe: &Probe<'_>) -> Admission {
        let (data, is_text) = (probe.data, probe.profile.is_text());
        let widest = if is_text { NARROW } else { MAX_RECORD_WIDTH.min(data.len() / 8) };
        let widths = width::candidates(data, widest);
        let is_transformed =
            |layout: Layout| layout.fields.iter().any(|field| field.transform != Transform::Plain);
        Admission::unless(match widths.last() {
            None => true,
            // The probe has too few records to show their worth.
            Some(&width) if width > widest_in(data) => true,
            // Other alphabets code plain bytes and UTF-16 as well, and better at length.
            Some(&width) if width == 1 || probe.profile.is_utf16() => {
                !layout::best(data, &widths).is_some_and(is_transformed)
            }
            Some(_) => false,
        })
    }

    fn has_sign(&self, probe: &Probe<'_>) -> bool {
        // Few values of a picture are those of controls, so it can pass for text.
        let is_utf8 = is_cut_utf8(probe.data);
        let has_script = probe.profile.is_utf16() || is_utf8 && !probe.data.is_ascii();
        let is_text = probe.profile.is_text() && (probe.profile.has_separators() || has_script);
        !is_text && Standalone::admission(self, probe) == Admission::Races
    }

    fn code_group(
        &self,
        data: &[u8],
        effort: Effort,
        buffers: &mut NumberBuffers,
    ) -> Vec<CodedBlock> {
        let mut widest = MAX_RECORD_WIDTH;
        let mut count = 1;
        if data.len() > MAX_BLOCK_LENGTH {
            widest = widths(data, widest).last().map_or(NARROW, |&width| width.max(NARROW));
            count = data.len().div_ceil(MAX_BLOCK_LENGTH.max(ENOUGH_RECORDS * widest));
        }
        let blocks = data.chunks(data.len().div_ceil(count));
        let coded = blocks.map(|block| code_block(block, widest, effort, buffers));
        coded.collect::<Option<_>>().unwrap_or_default()
    }
}

/// Codes `data` as records up to the `widest`, unless it is too short.
fn code_block(
    data: &[u8],
    widest: usize,
    effort: Effort,
    NumberBuffers { lanes, packer, payload }: &mut NumberBuffers,
) -> Option<CodedBlock> {
    let layout = find_layout(data, widest)?;
    payload.clear();
    layout.write(data, payload);
    let mut packing = Packing { packer, effort: effort.for_numbers() };
    split(data, &layout, lanes).for_each(|lane| packing.pack_after_trial(lane, payload));
    Some(CodedBlock::new(Kind::Numbers, data, payload))
}
