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

    // For each level, deepest first: which of its items are coins.
    let mut levels: Vec<Vec<bool>> = Vec::with_capacity(limit.into());
    let (mut items, mut packages) = (Vec::new(), Vec::new());
    for _ in 0..limit {
        levels.push(merge(weights, &packages, &mut items));
        packages.clear();
        packages.extend(items.as_chunks().0.iter().map(|[a, b]| a + b));
    }

    // Take the cheapest items worth n - 1 from the top level. Each package
    // taken stands for two items of the level below.
    let mut depths = vec![0; weights.len()];
    let mut taken = 2 * (weights.len() - 1);
    for is_coin in levels.iter().rev() {
        let coins = is_coin[..taken].iter().filter(|&&coin| coin).count();
        depths[..coins].iter_mut().for_each(|depth| *depth += 1);
        taken = 2 * (taken - coins);
    }
    depths
}

/// Merges `coins` and `packages` into `items`, all in ascending order of cost.
/// Returns which of the items are coins.
fn merge(coins: &[u64], packages: &[u128], items: &mut Vec<u128>) -> Vec<bool> {
    let mut is_coin = vec![false; coins.len() + packages.len()];
    items.resize(is_coin.len(), 0);
    let mut coins_taken = 0;
    for (taken, (item, is_coin)) in items.iter_mut().zip(&mut is_coin).enumerate() {
        let coin = coins.get(coins_taken).map_or(u128::MAX, |&coin| coin.into());
        let package = packages.get(taken - coins_taken).copied().unwrap_or(u128::MAX);
        (*item, *is_coin) = (coin.min(package), coin <= package);
        coins_taken += usize::from(*is_coin);
    }
    is_coin
}
