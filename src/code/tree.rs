//! Huffman's algorithm: join the two lightest trees until one is left.

/// Returns the depth of each leaf in the Huffman tree over `weights`, which
/// must be in ascending order. The depths come out in descending order.
///
/// Joined trees are made in ascending order of weight too. So the lightest tree
/// is always at the front of one of two queues, the leaves or the joined trees,
/// and no heap is needed (van Leeuwen, 1976).
pub(super) fn leaf_depths(weights: &[u64]) -> Vec<u8> {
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
