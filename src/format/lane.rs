//! A lane: a string of bytes, cut into spans that are each coded their own way.
//!
//! A block of bytes is one lane. Numbers, repeats, ranks, columns and a vocabulary have several.

use super::buffer::room;
use super::code_table;
use super::span::{
    MODE_BITS, OWN_CODE, RUN, SHARED_CODE, STORED, Span, decoder_for, parse_payload,
};
use super::wire::{Unread, put_varint, varint_size};
use super::{Fault, Parsed, require};
use crate::code::ByteCode;
use crate::kernel::{BitBuffer, ByteDecoder};

/// The size of a lane of `spans`, to within `SIZE_ERROR` for each.
pub(crate) fn size(spans: &[Span], shared: Option<&ByteCode>) -> usize {
    let Some((_, others)) = spans.split_last() else { return 0 };
    // The first field of the last span has no length, and takes one byte.
    let first_fields = others.iter().map(|span| varint_size(span.length << MODE_BITS));
    1 + first_fields.sum::<usize>() + spans.iter().map(|span| span.size(shared)).sum::<usize>()
}

/// Writes `lane`, whose bytes are those that `spans` counted.
pub(crate) fn write(
    spans: &[Span],
    shared: Option<&ByteCode>,
    mut lane: &[u8],
    buffer: &mut BitBuffer,
    output: &mut Vec<u8>,
) {
    for span in spans {
        let bytes;
        (bytes, lane) = lane.split_at(span.length);
        span.write(bytes, lane.is_empty(), shared, buffer, output);
    }
}

/// Writes `lane` after its length, without a shared code.
pub(crate) fn write_sized(
    spans: &[Span],
    lane: &[u8],
    buffer: &mut BitBuffer,
    output: &mut Vec<u8>,
) {
    put_varint(output, lane.len() as u64);
    write(spans, None, lane, buffer, output);
}

/// Where a lane stands, which decides the modes that it may use.
#[derive(Clone, Copy)]
pub(super) enum Context<'a> {
    /// With the segment's shared code, if there is one.
    Block(Option<&'a ByteDecoder>),
    /// No runs: a tiny header must not be able to ask for a huge table.
    Vocabulary,
}

/// Decodes spans until `lane` is full. This is all that it takes to read a block of `huff -1`.
pub(super) fn parse(
    unread: &mut Unread<'_>,
    context: Context<'_>,
    mut lane: &mut [u8],
) -> Parsed<()> {
    while !lane.is_empty() {
        let field = unread.varint()?;
        let length = field >> MODE_BITS;
        require(length <= lane.len() as u64, "a span is longer than its lane")?;
        let span;
        (span, lane) = lane.split_at_mut(if length == 0 { lane.len() } else { length as usize });
        let own_code;
        let code = match (field % (1 << MODE_BITS), context) {
            (OWN_CODE, _) => {
                // Bytes 7. The header holds the length of each byte's codeword.
                let lengths = code_table::parse(unread)?;
                // Bytes 8. The codewords follow from those, and go into a table. No tree is needed.
                own_code = decoder_for(&lengths)?;
                &own_code
            }
            // The same two steps have been taken for the header of the segment.
            (SHARED_CODE, Context::Block(code)) => {
                code.ok_or(Fault::Damaged("its shared code is missing"))?
            }
            (STORED, _) => {
                span.copy_from_slice(unread.bytes(span.len())?);
                continue;
            }
            (RUN, Context::Block(_)) => {
                span.fill(unread.byte()?);
                continue;
            }
            _ => return Err(Fault::Damaged("a span's mode is not allowed here")),
        };
        // Bytes 9. The next bits of the payload are looked up in the table, again and again.
        parse_payload(code, unread, span)?;
    }
    Ok(())
}

/// Parses `N` lanes that each follow their length, into `buffer`. They may have `most_each` bytes,
/// and `most_in_all` together.
pub(super) fn parse_sized<'a, const N: usize>(
    unread: &mut Unread<'_>,
    most_each: usize,
    most_in_all: usize,
    buffer: &'a mut Vec<u8>,
) -> Parsed<[&'a [u8]; N]> {
    let mut ranges = [const { 0..0 }; N];
    let mut start = 0;
    for range in &mut ranges {
        let end = start + unread.size(most_each.min(most_in_all - start))?;
        parse(unread, Context::Block(None), &mut room(buffer, end)[start..])?;
        *range = start..end;
        start = end;
    }
    Ok(ranges.map(|range| &buffer[range]))
}
