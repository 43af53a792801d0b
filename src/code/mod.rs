//! Huffman coding proper: frequencies -> tree -> lengths -> canonical codes.
//!
//! Symbols are indices here. What they stand for, and where the bits go, is
//! the business of the modules above.

mod bit_writer;
mod bytes;
mod canonical;
mod cost;
mod in_use;
mod limit;
mod tree;

pub(crate) use bit_writer::BitWriter;
pub(crate) use bytes::{ByteCode, Counts, MAX_BYTE_CODEWORD, lone_symbol};
pub(crate) use canonical::{Canonical, MAX_LENGTH, codewords, is_complete};
pub(crate) use cost::{BIT, ByteCost, coded_bits, estimate_bits, log2, weighted_log2};
pub(crate) use in_use::in_use;
pub(crate) use limit::Limiting;
pub(crate) use tree::Tree;

/// The codeword lengths of the best prefix code for `counts` that has none longer than `limit`
/// bits.
pub(crate) fn lengths<C: Copy + Into<u64>>(counts: &[C], limit: u8) -> Vec<u8> {
    Tree::new(counts).lengths(limit, Limiting::Optimal)
}
