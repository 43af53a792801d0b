//! Huffman coding proper: frequencies -> tree -> lengths -> canonical codes.
//!
//! Symbols are indices here. What they stand for, and where the bits go, is
//! the business of the modules above.

mod canonical;
mod cost;
mod limit;
mod tree;

pub(crate) use canonical::{Canonical, MAX_LENGTH, codewords, is_complete};
pub(crate) use cost::{BIT, coded_bits, estimate_bits, log2, weighted_log2};

/// Returns the codeword lengths of the best prefix code for `counts` that has
/// no codeword longer than `limit` bits.
///
/// A symbol with a count of zero gets length 0, meaning no codeword. A lone
/// symbol gets length 1. Among symbols of equal count, an earlier one never has
/// the longer codeword. There must be at most `2^limit` symbols in use.
pub(crate) fn lengths<C: Copy + Into<u64>>(counts: &[C], limit: u8) -> Vec<u8> {
    let mut leaves: Vec<(u64, usize)> = (0..counts.len())
        .rev()
        .map(|symbol| (counts[symbol].into(), symbol))
        .filter(|&(count, _)| count > 0)
        .collect();
    leaves.sort_by_key(|&(count, _)| count);
    let weights: Vec<u64> = leaves.iter().map(|&(count, _)| count).collect();

    // Huffman's tree is optimal outright, and cheaper than package-merge.
    let mut depths = tree::leaf_depths(&weights);
    if depths.first().is_some_and(|&deepest| deepest > limit) {
        depths = limit::leaf_depths(&weights, limit);
    }

    let mut lengths = vec![0; counts.len()];
    for (&(_, symbol), depth) in leaves.iter().zip(depths) {
        lengths[symbol] = depth;
    }
    lengths
}
