//! Packed bytes: a lane or repeats, after a byte that says which.

use crate::format::block::repeats;
use crate::format::lane::{self, Context};
use crate::format::wire::Unread;
use crate::format::{Fault, Parsed};

pub(crate) const AS_LANE: u8 = 0;
pub(crate) const AS_REPEATS: u8 = 1;

/// Appends a string of bytes, which is not empty, in one of those ways.
pub(crate) type Pack<'a> = &'a mut dyn FnMut(&[u8], &mut Vec<u8>);

/// Parses what a [`Pack`] wrote, which fills `bytes`. Repeats need the `buffer`.
pub(super) fn parse(unread: &mut Unread<'_>, buffer: &mut Vec<u8>, bytes: &mut [u8]) -> Parsed<()> {
    match unread.byte()? {
        AS_LANE => lane::parse(unread, Context::Block(None), bytes),
        AS_REPEATS => repeats::parse(unread, buffer, bytes),
        other => Err(Fault::Unknown("packing", other)),
    }
}
