//! Data as repeats: five lanes, and the bits that the distances leave open.

use crate::format::lane::{self, Span};
use crate::format::limits::MAX_REPEATS_LENGTH;
use crate::format::wire::{Fields, put_sized};
use crate::format::{Fault, Parsed, require};
use crate::kernel::{BitBuffer, MAX_LOW_BITS, RepeatLanes, Repeats, copy_repeats};

/// Appends `repeats` to `output`. `count` cuts a lane into spans.
pub(crate) fn write(
    repeats: &Repeats,
    count: fn(&[u8]) -> Vec<Span>,
    buffer: &mut BitBuffer,
    output: &mut Vec<u8>,
) {
    output.push(repeats.lanes.low_bits);
    for lane in repeats.lanes.all() {
        lane::write_sized(&count(lane), lane, buffer, output);
    }
    let guess = repeats.open_bits.len() * 3 / 2;
    put_sized(output, guess, |output| buffer.pack_codewords::<1>(&repeats.open_bits, output));
}

/// Parses repeats that fill `data`, by way of `lanes`.
pub(super) fn parse(
    fields: &mut Fields<'_>,
    lanes: &mut RepeatLanes,
    data: &mut [u8],
) -> Parsed<()> {
    require(data.len() <= MAX_REPEATS_LENGTH, "its repeats are beyond their size limit")?;
    lanes.low_bits = fields.byte()?;
    if lanes.low_bits > MAX_LOW_BITS {
        return Err(Fault::Unknown("layout of distances", lanes.low_bits));
    }
    for lane in lanes.all_mut() {
        lane::parse_sized(fields, data.len(), lane)?;
    }
    let [open_bits] = fields.sized()?;
    require(copy_repeats(lanes, open_bits, data), "its repeats do not fit its length")
}
