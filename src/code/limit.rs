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
    let mut items: Vec<u128> = Vec::new();
    for _ in 0..limit {
        let is_coin;
        (items, is_coin) = merge(weights, &items);
        levels.push(is_coin);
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

/// Packages the items of the level `below` in pairs and merges them with the
/// `coins`. Returns the costs in ascending order, and which ones are coins.
fn merge(coins: &[u64], below: &[u128]) -> (Vec<u128>, Vec<bool>) {
    let size = coins.len() + below.len() / 2;
    let (mut items, mut is_coin) = (Vec::with_capacity(size), Vec::with_capacity(size));
    let mut packages = below.chunks_exact(2).map(|pair| pair[0] + pair[1]).peekable();
    for coin in coins.iter().map(|&coin| u128::from(coin)) {
        while let Some(package) = packages.next_if(|&package| package < coin) {
            items.push(package);
            is_coin.push(false);
        }
        items.push(coin);
        is_coin.push(true);
    }
    items.extend(packages);
    is_coin.resize(size, false);
    (items, is_coin)
}
