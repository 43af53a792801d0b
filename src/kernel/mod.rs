//! The hot loops, and the only `unsafe` code in the library.
//!
//! Each loop is written once. [`cpu::tuned`] compiles it twice, for any CPU and
//! for x86-64 with AVX2 and BMI2, and picks one at run time. Only two small steps,
//! on words, need vector instructions spelled out; those are in `x86_64`. The loops that skip
//! bounds checks stop short of the end of their buffers, and a plain twin does
//! the rest. The tests hold every kernel, on every path, to a naive version.
//!
//! Bit streams are written and read most significant bit first. Everything
//! offered here is safe to call with any data.

#![allow(unsafe_code)]

mod bit_buffer;
mod bit_reader;
mod boundaries;
mod byte_decoder;
mod count;
mod cpu;
mod entry_decoder;
mod lanes;
mod matcher;
mod parser;
#[cfg(test)]
mod tests;
mod word;
mod word_table;
#[cfg(target_arch = "x86_64")]
mod x86_64;

pub(crate) use bit_buffer::{BitBuffer, PackedCodeword};
pub(crate) use bit_reader::BitReader;
pub(crate) use boundaries::{Splitter, for_each_symbol};
pub(crate) use byte_decoder::ByteDecoder;
pub(crate) use count::{Counts, count_bytes};
pub(crate) use entry_decoder::{EntryDecoder, EntryDecoderBuilder};
pub(crate) use lanes::{Layout, Transform, Width, join_lanes, split_lanes};
pub(crate) use parser::{COST_OF_A_BIT, Parser, Trail};
pub(crate) use word_table::{Token, WordTable};

/// The longest codeword of a byte code. A table indexed by 12 bits fits the
/// first-level cache, and four codewords fit one 64-bit load or store.
pub(crate) const MAX_BYTE_CODEWORD: u8 = 12;

/// The longest codeword of a vocabulary. Two fit one 64-bit load or store, and
/// a segment has too few symbols to want longer ones.
pub(crate) const MAX_ENTRY_CODEWORD: u8 = 24;

/// The longest entry of a vocabulary, in bytes: its length fits a byte.
pub(crate) const MAX_ENTRY_LENGTH: usize = 255;

/// The bit streams of a long payload. A decoder must finish one codeword to
/// find the next, so it takes several streams to keep a core busy.
pub(crate) const BIT_STREAMS: usize = 4;
