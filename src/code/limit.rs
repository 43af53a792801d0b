//! Bringing a code under a limit on its lengths, where Huffman's tree is too deep.

/// How a tree that is too deep is made to fit.
#[derive(Clone, Copy)]
pub(crate) enum Limiting {
    /// The best code under the limit, by [`package_merge`].
    Optimal,
    /// Nearly as good a code in a small part of the time, by [`flatten`].
    Quick,
}

/// Changes the `depths` of a tree's leaves so that none is above `limit`. There must be at most
/// `2^limit`, in ascending order of their `weights`.
///
/// Cutting the depths to the limit overfills the code space. So leaves are moved down, a level at a
/// time. Each move is the one that frees space at the lowest price, without freeing too much.
pub(super) fn flatten(depths: &mut [u8], weights: &[u64], limit: u8) {
    let limit = usize::from(limit);
    // How many leaves are deeper than each depth. That is also the index of the lightest at it.
    let count_deeper = |depth| depths.partition_point(|&other| usize::from(other) > depth);
    let mut deeper: Vec<usize> = (0..limit).map(count_deeper).chain([0]).collect();

    // Space is counted in codewords of the greatest length.
    let space = |depth: usize| 1 << (limit - depth);
    let used: usize =
        (1..=limit).map(|depth| (deeper[depth - 1] - deeper[depth]) * space(depth)).sum();
    let mut excess = used - space(0);
    while excess > 0 {
        let occupied = (1..limit).rev().filter(|&depth| deeper[depth - 1] > deeper[depth]);
        let fitting = occupied.clone().take_while(|&depth| space(depth + 1) <= excess);
        if let Some(depth) =
            fitting.min_by_key(|&depth| u128::from(weights[deeper[depth]]) << depth)
        {
            deeper[depth] += 1;
            excess -= space(depth + 1);
        } else {
            // Any move would free too much. So a leaf from the limit comes up, as the sibling of
            // the one that goes down.
            let depth = occupied.clone().next().expect("not all leaves are at the limit");
            deeper[depth] += 1;
            deeper[depth + 1..limit].iter_mut().for_each(|count| *count -= 1);
            excess -= 1;
        }
    }
    (1..=limit).for_each(|depth| depths[deeper[depth]..deeper[depth - 1]].fill(depth as u8));
}

/// Returns the depth of each leaf in the lightest tree over `weights` that is at most `limit` deep
/// (Larmore and Hirschberg, 1990). There must be from 2 to `2^limit` weights, in ascending order.
///
/// Think of each symbol as owning one coin per depth, worth `2^-depth` and costing the symbol's
/// weight. A code for `n` symbols is a choice of coins worth `n - 1` in all, where a symbol's
/// length is the number of its coins chosen. The cheapest choice is found from the deepest level
/// up: pair that level's items into packages, and merge those among the coins of the next.
pub(super) fn package_merge(weights: &[u64], limit: u8) -> Vec<u8> {
    debug_assert!((2..=1u64 << limit).contains(&(weights.len() as u64)));

    // No package holds a coin of one symbol more than once for each level, so wide sums are
    // seldom needed.
    let total: u128 = weights.iter().map(|&weight| u128::from(weight)).sum();
    let levels = match total * u128::from(limit) < u64::MAX.into() {
        true => merge_levels(weights, limit, u64::MAX),
        false => merge_levels(weights, limit, u128::MAX),
    };

    // Take the cheapest items worth n - 1 from the top level. Each package
    // taken stands for two items of the level below.
    let mut depths = vec![0; weights.len()];
    let mut taken = 2 * (weights.len() - 1);
    for is_coin in levels.chunks(2 * weights.len()).rev() {
        let coins = is_coin[..taken].iter().filter(|&&coin| coin).count();
        depths[..coins].iter_mut().for_each(|depth| *depth += 1);
        taken = 2 * (taken - coins);
    }
    depths
}

/// For each level, deepest first, returns which of its items are coins, in ascending order of
/// cost. Each has room for twice as many as there are coins. No cost reaches `endless`.
fn merge_levels<C>(weights: &[u64], limit: u8, endless: C) -> Vec<bool>
where
    C: Copy + Ord + From<u64> + std::ops::Add<Output = C>,
{
    // Coins and packages both end in `endless`, so the merge needs no test for either end.
    let coins: Vec<C> = weights.iter().map(|&weight| weight.into()).chain([endless]).collect();
    let mut levels = vec![false; usize::from(limit) * 2 * weights.len()];
    let mut items = Vec::new();
    let mut packages = vec![endless];
    for is_coin in levels.chunks_mut(2 * weights.len()) {
        items.resize(weights.len() + packages.len() - 1, endless);
        let mut coins_taken = 0;
        for (taken, (item, is_coin)) in items.iter_mut().zip(is_coin).enumerate() {
            let coin = coins[coins_taken];
            let package = packages[taken - coins_taken];
            *item = coin.min(package);
            *is_coin = coin <= package;
            coins_taken += usize::from(*is_coin);
        }
        packages.clear();
        packages.extend(items.as_chunks().0.iter().map(|&[a, b]| a + b).chain([endless]));
    }
    levels
}

#[cfg(test)]
mod tests {
    use super::super::{Tree, coded_bits, is_complete};
    use super::*;

    #[test]
    fn a_flattened_tree_is_complete_and_nearly_as_good_as_the_best() {
        // The counts fall ever more steeply, which makes ever deeper trees.
        for (symbols, steepness) in [(14, 60), (40, 70), (256, 92), (256, 96)] {
            let falling =
                std::iter::successors(Some(1 << 24), |count| Some(count / 100 * steepness + 1));
            let counts: Vec<u32> = falling.take(symbols).collect();
            for limit in 10..=12 {
                let [best, quick] = [Limiting::Optimal, Limiting::Quick]
                    .map(|limiting| Tree::new(&counts).lengths(limit, limiting));
                assert!(is_complete(&quick, limit) && quick.is_sorted() && quick.contains(&limit));
                let [best, quick] = [best, quick].map(|lengths| coded_bits(&counts, &lengths));
                assert!((best..best + best / 200).contains(&quick), "{quick} against {best}");
            }
        }
    }

    #[test]
    fn a_flattened_tree_may_have_all_its_leaves_at_the_limit() {
        let mut depths = [7, 7, 6, 5, 4, 3, 2, 1];
        flatten(&mut depths, &[1, 1, 2, 4, 8, 16, 32, 64], 3);
        assert_eq!(depths, [3; 8]);
    }
}
