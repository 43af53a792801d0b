//! Huffman coding proper: frequencies -> tree -> lengths -> canonical codes.
//!
//! Symbols are indices here. What they stand for, and where the bits go, is
//! the business of the modules above.

mod bytes;
mod canonical;
mod cost;
mod limit;
mod tree;

pub(crate) use bytes::{ByteCode, Counts, MAX_BYTE_CODEWORD, lone_symbol};
pub(crate) use canonical::{Canonical, MAX_LENGTH, codewords, is_complete};
pub(crate) use cost::{BIT, ByteCost, coded_bits, estimate_bits, log2, weighted_log2};

/// A symbol that is in use.
struct Leaf {
    symbol: usize,
    count: u64,
}

/// Returns the codeword lengths of the best prefix code for `counts` that has
/// no codeword longer than `limit` bits.
///
/// A symbol with a count of zero gets length 0, meaning no codeword. A lone
/// symbol gets length 1. Among symbols of equal count, an earlier one never has
/// the longer codeword. There must be at most `2^limit` symbols in use.
pub(crate) fn lengths<C: Copy + Into<u64>>(counts: &[C], limit: u8) -> Vec<u8> {
    // The first leaves end up deepest. Reversing before a stable sort puts the later of two equal
    // symbols there.
    let all = (0..counts.len()).rev().map(|symbol| Leaf { symbol, count: counts[symbol].into() });
    let mut leaves = Vec::with_capacity(counts.len());
    leaves.extend(all.filter(|leaf| leaf.count > 0));
    leaves.sort_by_key(|leaf| leaf.count);
    let weights: Vec<u64> = leaves.iter().map(|leaf| leaf.count).collect();

    // Huffman's tree is optimal outright, and cheaper than package-merge.
    let mut depths = tree::leaf_depths(&weights);
    if depths.first().is_some_and(|&deepest| deepest > limit) {
        depths = limit::leaf_depths(&weights, limit);
    }

    let mut lengths = vec![0; counts.len()];
    for (leaf, depth) in leaves.iter().zip(depths) {
        lengths[leaf.symbol] = depth;
    }
    lengths
}
