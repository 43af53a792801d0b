//! Packed bytes: a string of bytes in a column or a record, as a lane or as repeats.

use super::lane::{self, Context};
use super::wire::Unread;
use super::{Fault, Parsed, repeats, span};

/// The first byte says which.
pub(crate) const AS_LANE: u8 = 0;
pub(crate) const AS_REPEATS: u8 = 1;

/// Appends a string of bytes, which is not empty, in one of those ways.
pub(crate) type Pack<'a> = &'a mut dyn FnMut(&[u8], &mut Vec<u8>);

/// No code repays its table on this many bytes.
const TOO_FEW_FOR_A_CODE: usize = 8;

/// Appends `bytes` if they are a run or very few, which takes no counting. Returns whether it has.
pub(crate) fn write_without_code(bytes: &[u8], output: &mut Vec<u8>) -> bool {
    let is_run = bytes[1..] == bytes[..bytes.len() - 1];
    // The first field of the last span is just its mode.
    if is_run {
        output.extend([AS_LANE, span::RUN as u8, bytes[0]]);
    } else if bytes.len() <= TOO_FEW_FOR_A_CODE {
        output.extend([AS_LANE, span::STORED as u8]);
        output.extend_from_slice(bytes);
    }
    is_run || bytes.len() <= TOO_FEW_FOR_A_CODE
}

/// Parses what a [`Pack`] wrote, which fills `bytes`. Repeats need the `buffer`.
pub(super) fn parse(unread: &mut Unread<'_>, buffer: &mut Vec<u8>, bytes: &mut [u8]) -> Parsed<()> {
    match unread.byte()? {
        AS_LANE => lane::parse(unread, Context::Block(None), bytes),
        AS_REPEATS => repeats::parse(unread, buffer, bytes),
        other => Err(Fault::Unknown("packing", other)),
    }
}
