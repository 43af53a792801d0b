//! Huffman's algorithm: join the two lightest trees until one is left.

use super::in_use;
use super::limit::{self, Limiting};

/// The Huffman tree for some counts, as far as a code needs it: the depth of each leaf.
///
/// Its nodes are numbered: first the leaves, the lightest first, and then the joined trees in the
/// order in which they are made. So the root is last.
#[derive(Default)]
pub(crate) struct Tree {
    alphabet_size: usize,
    leaves: Vec<Leaf>,
    /// For each node.
    weights: Vec<u64>,
    parents: Vec<u32>,
    depths: Vec<u8>,
}

/// A count above a symbol. Plain integers sort several times as fast as pairs do.
///
/// The symbol is inverted. So of two with equal counts the later comes first, and ends up deeper.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Leaf(u64);

impl Leaf {
    /// Counts from this one on are not told apart.
    const LARGE: u64 = u32::MAX as u64;

    fn new(symbol: usize, count: u64) -> Self {
        Self(count.min(Self::LARGE) << u32::BITS | u64::from(!(symbol as u32)))
    }

    fn symbol(self) -> usize {
        !(self.0 as u32) as usize
    }
}

impl Tree {
    /// Builds the tree with a leaf for each symbol whose count is not zero.
    pub(crate) fn new<C: Copy + Into<u64>>(counts: &[C]) -> Self {
        let mut tree = Self::default();
        tree.grow(counts);
        tree
    }

    /// The same, in the buffers of an earlier tree.
    pub(crate) fn grow<C: Copy + Into<u64>>(&mut self, counts: &[C]) {
        self.sort_leaves(counts);
        self.join();
        self.measure_depths();
    }

    fn sort_leaves<C: Copy + Into<u64>>(&mut self, counts: &[C]) {
        let count = |leaf: &Leaf| counts[leaf.symbol()].into();
        self.alphabet_size = counts.len();
        self.leaves.clear();
        self.leaves.reserve(counts.len());
        in_use(counts)
            .for_each(|symbol| self.leaves.push(Leaf::new(symbol, counts[symbol].into())));
        self.leaves.sort_unstable();
        let first_large = self.leaves.partition_point(|leaf| count(leaf) < Leaf::LARGE);
        self.leaves[first_large..].sort_by_key(count);

        self.weights.clear();
        self.weights.reserve(2 * self.leaves.len());
        self.weights.extend(self.leaves.iter().map(count));
    }

    /// Joins the two lightest trees until one is left.
    ///
    /// Joined trees are made in ascending order of weight too. So the lightest tree is always at
    /// the front of one of two queues, the leaves or the joined trees, and no heap is needed (van
    /// Leeuwen, 1976).
    fn join(&mut self) {
        let leaves = self.leaves.len();
        let nodes = (2 * leaves).saturating_sub(1);
        self.weights.resize(nodes, 0);
        self.parents.resize(nodes, 0);
        let (weights, parents) = (&mut self.weights[..], &mut self.parents[..]);
        let (mut next_leaf, mut next_joined) = (0, leaves);
        for parent in leaves..nodes {
            let mut weight = 0u64;
            for _child in 0..2 {
                // Taking the leaf on a tie gives the shallowest of the best trees.
                let is_leaf = next_leaf < leaves
                    && (next_joined == parent || weights[next_leaf] <= weights[next_joined]);
                let child = if is_leaf { next_leaf } else { next_joined };
                next_leaf += usize::from(is_leaf);
                next_joined += usize::from(!is_leaf);
                parents[child] = parent as u32;
                weight = weight.saturating_add(weights[child]);
            }
            weights[parent] = weight;
        }
    }

    /// Leaves just the depths of the leaves, which descend. A lone leaf gets depth 1.
    fn measure_depths(&mut self) {
        self.depths.clear();
        self.depths.resize(self.parents.len(), u8::from(self.leaves.len() == 1));
        // A parent is numbered after its children, so one backward sweep will do.
        for (node, &parent) in self.parents.iter().enumerate().rev().skip(1) {
            self.depths[node] = self.depths[parent as usize].saturating_add(1);
        }
        self.depths.truncate(self.leaves.len());
    }

    /// Sets the item of `depths` for each symbol that has a leaf.
    pub(crate) fn write_depths(&self, depths: &mut [u8]) {
        for (leaf, &depth) in self.leaves.iter().zip(&self.depths) {
            depths[leaf.symbol()] = depth;
        }
    }

    /// The length of each symbol's codeword, none above `limit`. There must be at most `2^limit`
    /// leaves.
    ///
    /// A symbol without a leaf gets length 0, meaning no codeword. A lone symbol gets length 1.
    /// Among symbols of equal count, an earlier one never has the longer codeword.
    pub(crate) fn lengths(mut self, limit: u8, limiting: Limiting) -> Vec<u8> {
        // Where Huffman's tree fits, no other is better.
        if self.depths.first().is_some_and(|&deepest| deepest > limit) {
            let weights = &self.weights[..self.leaves.len()];
            match limiting {
                Limiting::Optimal => self.depths = limit::package_merge(weights, limit),
                Limiting::Quick => limit::flatten(&mut self.depths, weights, limit),
            }
        }
        let mut lengths = vec![0; self.alphabet_size];
        self.write_depths(&mut lengths);
        lengths
    }
}
