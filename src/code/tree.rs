//! Huffman's algorithm: join the two lightest trees until one is left.

use super::in_use;
use super::limit::{self, Limiting};

/// The Huffman tree for some counts, as far as a code needs it: the depth of each leaf.
pub(crate) struct Tree {
    alphabet_size: usize,
    /// For each leaf, the lightest first: its symbol, its count, and its depth.
    symbols: Vec<usize>,
    weights: Vec<u64>,
    depths: Vec<u8>,
}

impl Tree {
    /// Builds the tree with a leaf for each symbol whose count is not zero.
    pub(crate) fn new<C: Copy + Into<u64>>(counts: &[C]) -> Self {
        let symbols = by_count(counts);
        let weights: Vec<u64> = symbols.iter().map(|&symbol| counts[symbol].into()).collect();
        Self { alphabet_size: counts.len(), depths: leaf_depths(&weights), symbols, weights }
    }

    /// The length of each symbol's codeword, none above `limit`. There must be at most `2^limit`
    /// leaves.
    ///
    /// A symbol without a leaf gets length 0, meaning no codeword. A lone symbol gets length 1.
    /// Among symbols of equal count, an earlier one never has the longer codeword.
    pub(crate) fn lengths(mut self, limit: u8, limiting: Limiting) -> Vec<u8> {
        // Where Huffman's tree fits, no other is better.
        if self.depths.first().is_some_and(|&deepest| deepest > limit) {
            match limiting {
                Limiting::Optimal => self.depths = limit::package_merge(&self.weights, limit),
                Limiting::Quick => limit::flatten(&mut self.depths, &self.weights, limit),
            }
        }
        let mut lengths = vec![0; self.alphabet_size];
        for (symbol, depth) in self.symbols.into_iter().zip(self.depths) {
            lengths[symbol] = depth;
        }
        lengths
    }
}

/// The symbols whose count is not zero, the rarest first. Of two equal ones the later comes first,
/// since the first leaves end up deepest.
fn by_count<C: Copy + Into<u64>>(counts: &[C]) -> Vec<usize> {
    const LARGE: u64 = u32::MAX as u64;
    let count = |symbol: usize| counts[symbol].into();
    // Plain integers sort several times as fast as pairs, so a key has both count and symbol.
    let mut keys = Vec::with_capacity(counts.len());
    in_use(counts).for_each(|at| keys.push(count(at).min(LARGE) << 32 | u64::from(!(at as u32))));
    keys.sort_unstable();
    let mut symbols: Vec<usize> = keys.into_iter().map(|key| !(key as u32) as usize).collect();
    // Counts that are too large for a key are still to be told apart.
    let first_large = symbols.partition_point(|&symbol| count(symbol) < LARGE);
    symbols[first_large..].sort_by_key(|&symbol| count(symbol));
    symbols
}

/// Returns the depth of each leaf in the Huffman tree over `weights`, which
/// must be in ascending order. The depths come out in descending order.
///
/// Joined trees are made in ascending order of weight too. So the lightest tree
/// is always at the front of one of two queues, the leaves or the joined trees,
/// and no heap is needed (van Leeuwen, 1976).
fn leaf_depths(weights: &[u64]) -> Vec<u8> {
    let leaves = weights.len();
    if leaves < 2 {
        return vec![1; leaves];
    }

    // Nodes are numbered leaves first, then joined trees; the root is last.
    let nodes = 2 * leaves - 1;
    let mut parents = vec![0; nodes];
    let mut joined: Vec<u64> = Vec::with_capacity(leaves - 1);
    let mut next_leaf = 0;
    let mut next_joined = 0;
    for parent in leaves..nodes {
        let mut weight = 0u64;
        for _child in 0..2 {
            // Taking the leaf on a tie gives the shallowest of the best trees.
            let take_leaf = next_leaf < leaves
                && joined.get(next_joined).is_none_or(|&tree| weights[next_leaf] <= tree);
            if take_leaf {
                weight = weight.saturating_add(weights[next_leaf]);
                parents[next_leaf] = parent;
                next_leaf += 1;
            } else {
                weight = weight.saturating_add(joined[next_joined]);
                parents[leaves + next_joined] = parent;
                next_joined += 1;
            }
        }
        joined.push(weight);
    }

    // A parent is numbered after its children, so one backward sweep will do.
    let mut depths = vec![0u8; nodes];
    for node in (0..nodes - 1).rev() {
        depths[node] = depths[parents[node]].saturating_add(1);
    }
    depths.truncate(leaves);
    depths
}
