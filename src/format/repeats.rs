//! Data as repeats: five lanes, and the extra bits of the distances.

use crate::format::lane;
use crate::format::limits::MAX_REPEATS_LENGTH;
use crate::format::span::Span;
use crate::format::wire::{Unread, put_sized};
use crate::format::{Fault, Parsed, require};
use crate::kernel::{BitBuffer, MAX_LOW_BITS, Repeats, copy_repeats};

/// Is added to the first byte if the literals are differences.
const DIFFERENCES: u8 = 0x80;

/// Appends `repeats` to `output`. `count` cuts a lane into spans.
pub(crate) fn write(
    repeats: &Repeats,
    count: impl Fn(&[u8]) -> Vec<Span>,
    buffer: &mut BitBuffer,
    output: &mut Vec<u8>,
) {
    output
        .push(repeats.lanes.low_bits | if repeats.lanes.has_differences { DIFFERENCES } else { 0 });
    for lane in repeats.lanes.all() {
        lane::write_sized(&count(lane), lane, buffer, output);
    }
    let guess = repeats.extra_bits.len() * 3 / 2;
    put_sized(output, guess, |output| buffer.pack_codewords::<1>(&repeats.extra_bits, output));
}

/// Parses repeats that fill `data`. Their lanes are decoded into `buffer`, one after another.
pub(in crate::format) fn parse(
    unread: &mut Unread<'_>,
    buffer: &mut Vec<u8>,
    data: &mut [u8],
) -> Parsed<()> {
    require(data.len() <= MAX_REPEATS_LENGTH, "its repeats are beyond their size limit")?;
    let first = unread.byte()?;
    let (low_bits, has_differences) = (first & !DIFFERENCES, first & DIFFERENCES != 0);
    if low_bits > MAX_LOW_BITS {
        return Err(Fault::Unknown("layout of distances", first));
    }
    // No sequence has more in the lanes than one of three literals and two copied bytes does: six
    // bytes for five. So lanes that are longer together could not all be used up.
    let most = data.len() + data.len() / 5;
    let lanes = lane::parse_sized(unread, data.len(), most, buffer)?;
    let [extra_bits] = unread.sized()?;
    let fits = copy_repeats(lanes, low_bits, has_differences, extra_bits, data);
    require(fits, "its repeats do not fit its length")
}
