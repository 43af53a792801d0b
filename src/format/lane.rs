//! A lane: a string of bytes, cut into spans that are each coded their own way.
//!
//! A block of bytes is one lane, a block of numbers has one per byte of a value,
//! and a vocabulary has one per field.

use super::code_table::{self, Lengths};
use super::wire::{Unread, put_sized, put_varint, varint_size};
use super::{Fault, Parsed, require};
use crate::code;
use crate::kernel::{BIT_STREAMS, BitBuffer, ByteDecoder, Counts, MAX_BYTE_CODEWORD};

/// A span begins with its length and, in the low two bits, one of these modes.
const STORED: u64 = 0;
const RUN: u64 = 1;
const OWN_CODE: u64 = 2;
const SHARED_CODE: u64 = 3;
const MODE_BITS: u32 = 2;

/// A shorter span has one bit stream, since more would each cost a size field.
const SEVERAL_STREAMS_FROM: usize = 1024;

/// Storing is several times faster both ways, so a code has to save this share.
const LEAST_SAVING: usize = 512;

/// How much larger a span can come out than counted, from the padding and the
/// size field of each bit stream.
pub(crate) const SIZE_ERROR: usize = 2 * BIT_STREAMS;

/// A complete code for bytes.
#[derive(Clone)]
pub(crate) struct ByteCode {
    lengths: Lengths,
    table_size: usize,
}

impl ByteCode {
    /// The best code for `counts`, which are not all zero.
    pub(crate) fn new(counts: &Counts) -> Self {
        let mut lengths = [0; _];
        lengths.copy_from_slice(&code::lengths(counts, MAX_BYTE_CODEWORD));
        if let Some(lone) = lone_symbol(counts) {
            // Its neighbour takes the other codeword, to complete the code.
            lengths[lone ^ 1] = 1;
        }
        Self { lengths, table_size: code_table::size(&lengths) }
    }

    pub(crate) fn table_size(&self) -> usize {
        self.table_size
    }

    pub(super) fn write_table(&self, output: &mut Vec<u8>) {
        code_table::write(&self.lengths, output);
    }

    /// The size of the bit streams for `counts`, to within a byte or two for each;
    /// `None` if the code lacks one of the bytes.
    fn payload_size(&self, counts: &Counts, length: usize) -> Option<usize> {
        let lacks = |(&count, &length): (&u32, &u8)| count > 0 && length == 0;
        if counts.iter().zip(&self.lengths).any(lacks) {
            return None;
        }
        let streams = if length < SEVERAL_STREAMS_FROM { 1 } else { BIT_STREAMS };
        let each = code::coded_bits(counts, &self.lengths).div_ceil(8 * streams as u64) as usize;
        Some(streams * (varint_size(each) + each))
    }

    fn write_payload(&self, bytes: &[u8], buffer: &mut BitBuffer, output: &mut Vec<u8>) {
        let mut packer = buffer.byte_packer(&self.lengths, bytes.len());
        for part in bytes.chunks(stream_length(bytes.len())) {
            put_sized(output, part.len() / 2, |output| packer.pack(part, output));
        }
    }
}

/// The bytes in each bit stream of a span but the last, which has the rest.
fn stream_length(span_length: usize) -> usize {
    if span_length < SEVERAL_STREAMS_FROM { span_length } else { span_length.div_ceil(BIT_STREAMS) }
}

/// The byte value that `counts` has, if it has just one.
fn lone_symbol(counts: &Counts) -> Option<usize> {
    let mut present = (0..counts.len()).filter(|&byte| counts[byte] > 0);
    present.next().filter(|_| present.next().is_none())
}

pub(super) fn parse_code(unread: &mut Unread<'_>) -> Parsed<ByteDecoder> {
    ByteDecoder::new(&code_table::parse(unread)?).ok_or(Fault::Damaged("not a prefix code"))
}

/// How a span is coded if there is no shared code.
#[derive(Clone)]
enum Coding {
    Stored,
    Run,
    Own(Box<ByteCode>),
}

/// A stretch of a lane, counted and ready to be written.
#[derive(Clone)]
pub(crate) struct Span {
    counts: Counts,
    length: usize,
    coding: Coding,
    /// The bytes that `coding` takes, without the span's first field.
    size: usize,
}

impl Span {
    /// Finds the cheapest coding for bytes with these `counts`, not all zero.
    pub(crate) fn new(counts: &Counts) -> Self {
        if lone_symbol(counts).is_none() {
            return Self::without_run(counts);
        }
        let length = counts.iter().sum::<u32>() as usize;
        Self { counts: *counts, length, coding: Coding::Run, size: 1 }
    }

    /// Like `new`, for lanes in which every byte must take at least a bit.
    pub(super) fn without_run(counts: &Counts) -> Self {
        let length = counts.iter().sum::<u32>() as usize;
        let stored = Self { counts: *counts, length, coding: Coding::Stored, size: length };
        let to_beat = length - length / LEAST_SAVING;
        if code::estimate_bits(counts) as usize / 8 >= to_beat {
            return stored;
        }
        let code = ByteCode::new(counts);
        match code.payload_size(counts, length).map(|payload| payload + code.table_size) {
            Some(size) if size < to_beat => {
                Self { coding: Coding::Own(Box::new(code)), size, ..stored }
            }
            _ => stored,
        }
    }

    pub(crate) fn counts(&self) -> &Counts {
        &self.counts
    }

    pub(crate) fn is_run(&self) -> bool {
        matches!(self.coding, Coding::Run)
    }

    pub(crate) fn has_code(&self) -> bool {
        matches!(self.coding, Coding::Own(_))
    }

    /// The size under the `shared` code, if that is the cheapest coding.
    fn shared_size(&self, shared: Option<&ByteCode>) -> Option<usize> {
        shared?.payload_size(&self.counts, self.length).filter(|&size| size < self.size)
    }
}

/// The size of a lane of `spans`, to within `SIZE_ERROR` for each.
pub(crate) fn size(spans: &[Span], shared: Option<&ByteCode>) -> usize {
    let first_fields = spans.iter().rev().skip(1).map(|span| varint_size(span.length << MODE_BITS));
    let rest = spans.iter().map(|span| span.shared_size(shared).unwrap_or(span.size));
    usize::from(!spans.is_empty()) + first_fields.sum::<usize>() + rest.sum::<usize>()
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
        // Length 0 stands for the rest of the lane.
        let length = if lane.is_empty() { 0 } else { span.length as u64 };
        let mut begin = |mode| put_varint(output, length << MODE_BITS | mode);
        match (shared.filter(|_| span.shared_size(shared).is_some()), &span.coding) {
            (Some(code), _) => {
                begin(SHARED_CODE);
                code.write_payload(bytes, buffer, output);
            }
            (None, Coding::Own(code)) => {
                begin(OWN_CODE);
                code.write_table(output);
                code.write_payload(bytes, buffer, output);
            }
            (None, Coding::Run) => {
                begin(RUN);
                output.push(bytes[0]);
            }
            (None, Coding::Stored) => {
                begin(STORED);
                output.extend_from_slice(bytes);
            }
        }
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

/// Parses spans until `lane` is full.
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
        match (field % (1 << MODE_BITS), context) {
            (STORED, _) => span.copy_from_slice(unread.bytes(span.len())?),
            (OWN_CODE, _) => parse_payload(&parse_code(unread)?, unread, span)?,
            (RUN, Context::Block(_)) => span.fill(unread.byte()?),
            (SHARED_CODE, Context::Block(code)) => {
                parse_payload(
                    code.ok_or(Fault::Damaged("its shared code is missing"))?,
                    unread,
                    span,
                )?;
            }
            _ => return Err(Fault::Damaged("a span's mode is not allowed here")),
        }
    }
    Ok(())
}

fn parse_payload(code: &ByteDecoder, unread: &mut Unread<'_>, span: &mut [u8]) -> Parsed<()> {
    let is_exact = if span.len() < SEVERAL_STREAMS_FROM {
        code.decode::<1>(unread.sized()?, [span])
    } else {
        let mut parts = span.chunks_mut(stream_length(span.len()));
        let parts = std::array::from_fn(|_| parts.next().unwrap_or_default());
        code.decode::<BIT_STREAMS>(unread.sized()?, parts)
    };
    require(is_exact, "a bit stream does not match its size")
}
