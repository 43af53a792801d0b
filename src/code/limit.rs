//! The best code under a length limit, by package-merge (Larmore and
//! Hirschberg, 1990).
//!
//! Think of each symbol as owning one coin per depth, worth `2^-depth` and
//! costing the symbol's weight. A code for `n` symbols is a choice of coins
//! worth `n - 1` in all, where a symbol's length is the number of its coins
//! chosen. The cheapest choice is found from the deepest level up: pair that
//! level's items into packages, and merge those among the coins of the next.

/// Returns the depth of each leaf in the lightest tree over `weights` that is
/// at most `limit` deep. There must be from 2 to `2^limit` weights, in
/// ascending order.
pub(super) fn leaf_depths(weights: &[u64], limit: u8) -> Vec<u8> {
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
