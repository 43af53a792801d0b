//! Numbers as symbols: values of a fixed width, with a lane for each of their bytes.

mod layout;

use std::io;

use super::bytes::{self, spans};
use super::coder::standalone::{CodedBlock, Standalone};
use super::coder::{Admission, Effort, Probe, Visit};
use crate::format::block::Numbers;
use crate::format::lane;
use crate::format::record::Kind;
use crate::kernel::{BitBuffer, Width};

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    let Some(numbers) = find_layout(block) else { return bytes::symbols(block, visit) };
    let (values, mut buffer) = (numbers.values(block.len()), Vec::new());
    let lanes: Vec<&[u8]> = layout::split(block, numbers, &mut buffer).collect();
    bytes::symbols(&block[..values.start], visit)?;
    for value in 0..values.len() / lanes.len() {
        (0..lanes.len()).try_for_each(|lane| visit(lane, &lanes[lane][value..=value]))?;
    }
    bytes::symbols(&block[values.end..], visit)
}

/// How `block` is best read as numbers, unless it is too short to tell.
fn find_layout(block: &[u8]) -> Option<Numbers> {
    layout::best(block, layout::period(block).unwrap_or(Width::Two))
}

pub(super) struct NumberCoder;

#[derive(Default)]
pub(super) struct Buffers {
    lanes: Vec<u8>,
    bits: BitBuffer,
    payload: Vec<u8>,
}

impl Standalone for NumberCoder {
    type Scratch = Buffers;

    /// Without a period, all lanes would have the same code.
    fn admission(&self, probe: &Probe<'_>) -> Admission {
        Admission::unless(layout::period(probe.data).is_none())
    }

    fn code_group(&self, data: &[u8], _: Effort, buffers: &mut Buffers) -> Vec<CodedBlock> {
        let Some(numbers) = find_layout(data) else { return Vec::new() };
        let Buffers { lanes, bits, payload } = buffers;
        payload.clear();
        numbers.write(data, payload);
        for bytes in layout::split(data, numbers, lanes) {
            lane::write(&spans::count(bytes), None, bytes, bits, payload);
        }
        vec![CodedBlock::new(Kind::Numbers, data, payload)]
    }
}
