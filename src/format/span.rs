//! A span: some bytes under one code. It is its mode, the table of its code, and the payload.

use super::code_table::{self, Lengths};
use super::wire::{Unread, put_sized, put_varint, varint_size};
use super::{Fault, Parsed, require};
use crate::code::{ByteCode, Counts, Limiting, estimate_bits, lone_symbol};
use crate::kernel::{BIT_STREAMS, BitBuffer, ByteDecoder};

/// A span begins with its length and, in the low two bits, one of these modes.
pub(super) const STORED: u64 = 0;
pub(super) const RUN: u64 = 1;
pub(super) const OWN_CODE: u64 = 2;
pub(super) const SHARED_CODE: u64 = 3;
pub(super) const MODE_BITS: u32 = 2;

/// A shorter span has one bit stream, since more would each cost a size field.
const SEVERAL_STREAMS_FROM: usize = 1024;

/// Storing is several times faster both ways, so a code has to save this share.
const LEAST_SAVING: usize = 512;

/// How much larger a span can come out than counted, from the padding and the
/// size field of each bit stream.
pub(crate) const SIZE_ERROR: usize = 2 * BIT_STREAMS;

/// How a span is written if there is no shared code.
#[derive(Clone)]
enum Mode {
    Stored,
    Run,
    /// With its table, as that is written.
    OwnCode(Box<ByteCode>, Vec<u8>),
}

/// Some bytes of a lane, counted and ready to be written.
#[derive(Clone)]
pub(crate) struct Span {
    counts: Counts,
    pub(super) length: usize,
    mode: Mode,
    /// The bytes that `mode` takes, without the span's first field.
    size: usize,
}

impl Span {
    /// Finds the cheapest mode for bytes with these `counts`, not all zero.
    pub(crate) fn new(counts: &Counts, limiting: Limiting) -> Self {
        if lone_symbol(counts).is_none() {
            return Self::without_run(counts, limiting);
        }
        let length = counts.iter().sum::<u32>() as usize;
        Self { counts: *counts, length, mode: Mode::Run, size: 1 }
    }

    /// Like `new`, for lanes in which every byte must take at least a bit.
    pub(super) fn without_run(counts: &Counts, limiting: Limiting) -> Self {
        let length = counts.iter().sum::<u32>() as usize;
        let mut span = Self { counts: *counts, length, mode: Mode::Stored, size: length };
        let to_beat = length - length / LEAST_SAVING;
        // No code beats the entropy, so one is built only if that is low enough.
        if (estimate_bits(counts) as usize / 8) < to_beat {
            let code = ByteCode::new(counts, limiting);
            let table = code_table::to_bytes(code.lengths());
            let size = span.payload_size(&code).map(|size| table.len() + size);
            if let Some(size) = size.filter(|&size| size < to_beat) {
                (span.mode, span.size) = (Mode::OwnCode(Box::new(code), table), size);
            }
        }
        span
    }

    pub(crate) fn counts(&self) -> &Counts {
        &self.counts
    }

    pub(crate) fn is_run(&self) -> bool {
        matches!(self.mode, Mode::Run)
    }

    pub(crate) fn has_code(&self) -> bool {
        matches!(self.mode, Mode::OwnCode(..))
    }

    /// Its size after its first field, under the `shared` code if that is smallest.
    pub(super) fn size(&self, shared: Option<&ByteCode>) -> usize {
        shared
            .and_then(|code| self.payload_size(code))
            .map_or(self.size, |size| size.min(self.size))
    }

    /// The size of its bit streams under `code`, to within a byte or two for each.
    fn payload_size(&self, code: &ByteCode) -> Option<usize> {
        let streams = if self.length < SEVERAL_STREAMS_FROM { 1 } else { BIT_STREAMS };
        let each = code.bits(&self.counts)?.div_ceil(8 * streams as u64) as usize;
        Some(streams * (varint_size(each) + each))
    }

    /// Writes the `bytes` that were counted.
    pub(super) fn write(
        &self,
        bytes: &[u8],
        is_last: bool,
        shared: Option<&ByteCode>,
        buffer: &mut BitBuffer,
        output: &mut Vec<u8>,
    ) {
        // Length 0 stands for the rest of the lane.
        let length = if is_last { 0 } else { self.length as u64 };
        let mut begin = |mode| put_varint(output, length << MODE_BITS | mode);
        match (shared, &self.mode) {
            (Some(code), _) if self.size(shared) < self.size => {
                begin(SHARED_CODE);
                write_payload(code, bytes, buffer, output);
            }
            (_, Mode::OwnCode(code, table)) => {
                begin(OWN_CODE);
                // Bytes 5. The header is a table of the codewords' lengths, and nothing else.
                output.extend_from_slice(table);
                // Bytes 6. The payload is the codeword of each byte.
                write_payload(code, bytes, buffer, output);
            }
            (_, Mode::Run) => {
                begin(RUN);
                output.push(bytes[0]);
            }
            (_, Mode::Stored) => {
                begin(STORED);
                output.extend_from_slice(bytes);
            }
        }
    }
}

/// The bytes in each bit stream of a span but the last, which has the rest.
fn stream_length(span_length: usize) -> usize {
    if span_length < SEVERAL_STREAMS_FROM { span_length } else { span_length.div_ceil(BIT_STREAMS) }
}

/// Sends the codeword of each of `bytes` through the bit `buffer`.
fn write_payload(code: &ByteCode, bytes: &[u8], buffer: &mut BitBuffer, output: &mut Vec<u8>) {
    let mut packer = buffer.byte_packer(code, bytes.len());
    for part in bytes.chunks(stream_length(bytes.len())) {
        put_sized(output, part.len() / 2, |output| packer.pack(part, output));
    }
}

/// The decoder for a code whose codewords have these `lengths`.
pub(super) fn decoder_for(lengths: &Lengths) -> Parsed<ByteDecoder> {
    ByteDecoder::new(lengths).ok_or(Fault::Damaged("not a prefix code"))
}

pub(super) fn parse_payload(
    code: &ByteDecoder,
    unread: &mut Unread<'_>,
    span: &mut [u8],
) -> Parsed<()> {
    let is_exact = if span.len() < SEVERAL_STREAMS_FROM {
        code.decode::<1>(unread.sized()?, [span])
    } else {
        let mut parts = span.chunks_mut(stream_length(span.len()));
        let parts = std::array::from_fn(|_| parts.next().unwrap_or_default());
        code.decode::<BIT_STREAMS>(unread.sized()?, parts)
    };
    require(is_exact, "a bit stream does not match its size")
}
