//! The hot loops, and nearly all `unsafe` code in the library.
//!
//! They are grouped by job, and each is written once. [`arch::dispatch`] compiles it for every CPU
//! path and picks one at run time; the few steps that need vector instructions spelled out are in
//! [`arch`] too. The loops that skip bounds checks stop short of the end of their buffers, and a
//! plain twin does the rest. The tests hold every kernel, on every path, to a naive version. One
//! module is no loop: threads need a [`scoped_job`] to stay from step to step.
//!
//! Bit streams are written and read most significant bit first. Everything
//! offered here is safe to call with any data.

#![allow(unsafe_code)]

mod arch;
mod bits;
mod calls;
mod columns;
mod integers;
mod numbers;
mod phrases;
mod ranks;
mod repeats;
pub(crate) mod scoped_job;
mod templates;
#[cfg(test)]
mod tests;
mod words;

pub(crate) use arch::prefetch;
pub(crate) use bits::buffer::{BitBuffer, PackedCodeword};
pub(crate) use bits::byte_decoder::ByteDecoder;
pub(crate) use bits::count::{Counts, count_bytes};
pub(crate) use bits::entry_decoder::{EntryDecoder, EntryDecoderBuilder};
pub(crate) use bits::reader::BitReader;
pub(crate) use calls::{CallCounter, CallFilter, CallStatistics};
pub(crate) use columns::digits::{Digits, Progress, Stencil, fill_stencils, write_digits};
pub(crate) use columns::distinct::{Distinct, MAX_DISTINCT};
pub(crate) use columns::list::StringList;
pub(crate) use columns::scan::{CellEnd, Punctuation, cell_ends, positions_of};
pub(crate) use columns::split::{Grid, Tile};
pub(crate) use columns::strings::{Bound, Extent, OVERSHOOT, Slot, Strings, join_cells};
pub(crate) use integers::{Zigzag, put_varint};
pub(crate) use numbers::{
    ALIKE_STEP, Field, FieldSize, Transform, count_alike, join_lanes, record_width, split_lanes,
};
pub(crate) use phrases::parser::{Parser, SIXTEENTHS_PER_BIT, Trail};
pub(crate) use ranks::runs::{RankLanes, describe_run, expand_runs};
pub(crate) use ranks::{BlockSorter, stretches, unsort};
pub(crate) use repeats::copy::copy_repeats;
pub(crate) use repeats::finder::{Finder, Search};
pub(crate) use repeats::fingerprints::{Fingerprint, fingerprints, novel_length, shingles};
pub(crate) use repeats::keys::{anchor_keys, common_length, hash_string};
pub(crate) use repeats::lanes::Repeats;
pub(crate) use repeats::symbols::{
    LONG_LENGTH, MANY_LITERALS, MAX_LOW_BITS, MAX_REPEATS_LENGTH, RepeatOffsets, SequenceToken,
    distances_of,
};
pub(crate) use templates::fill::{Fragment, Fragments, fill_templates};
pub(crate) use templates::values::{MARK, Sieve, Values};
pub(crate) use words::boundaries::{Splitter, Symbol, for_each_symbol};
pub(crate) use words::encoding::Encoding;
pub(crate) use words::table::{Token, WordTable};

/// The longest codeword of a vocabulary. Two fit one 64-bit load or store, and
/// a segment has too few symbols to want longer ones.
pub(crate) const MAX_ENTRY_CODEWORD: u8 = 24;

/// The longest entry of a vocabulary, in bytes: its length fits a byte.
pub(crate) const MAX_ENTRY_LENGTH: usize = 255;

/// The bit streams of a long payload. A decoder must finish one codeword to
/// find the next, so it takes several streams to keep a core busy.
pub(crate) const BIT_STREAMS: usize = 4;

/// 2^64 over the golden ratio. Multiplying by it scatters keys that are close.
pub(crate) const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;
