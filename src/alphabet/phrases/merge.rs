//! Growing a vocabulary: pairs of neighbouring tokens become entries.

use super::learned::{Phrases, TOKEN_TAX};
use crate::code::{BIT, weighted_log2};
use crate::format::limits::{MAX_ENTRIES, MAX_VOCABULARY_TEXT};
use crate::kernel::{MAX_ENTRY_LENGTH, SCATTER, Token};
use crate::threads::pool::ThreadPool;

/// A pair is left for a later round if better ones have taken more than one in
/// this many of the tokens that it needs: its count can no longer be trusted.
const CONTESTED: u32 = 3;

/// Two entries, and what it would save to write them as one.
#[derive(Clone, Copy)]
struct Pair {
    left: u32,
    right: u32,
    count: u32,
    saving: u64,
}

/// Adds the pairs that save most, and puts them into the parses. Returns whether
/// there were any.
pub(super) fn merge(phrases: &mut Phrases, pool: &ThreadPool) -> bool {
    let mut pairs = profitable_pairs(phrases);
    pairs.sort_unstable_by_key(|pair| (!pair.saving, pair.left, pair.right));
    let first_new = phrases.entries.len();
    let mut chosen = choose(phrases, pairs);
    if chosen.is_empty() {
        return false;
    }
    chosen.sort_unstable_by_key(|pair| (pair.left, pair.right));
    for pair in &chosen {
        let halves = [pair.left, pair.right].map(|half| phrases.entries.get(half as usize));
        phrases.entries.push(&halves.concat());
    }
    let table = PairTable::new(&chosen, first_new);
    phrases.rewrite(pool, |tokens| table.replace(tokens));
    true
}

/// Counts all pairs, and returns those that would pay for their entry.
///
/// The tokens are sorted by the token before them. Then the followers of each
/// entry lie together, and are counted in a plain array: no hashing is needed.
fn profitable_pairs(phrases: &Phrases) -> Vec<Pair> {
    let Phrases { entries, counts, parses, .. } = phrases;
    let starts = running_sums(counts.iter().copied());
    let total = starts[counts.len()];
    let mut ends = starts.clone();
    let mut followers = vec![0u32; total as usize];
    for [left, right] in parses.iter().flat_map(|tokens| tokens.array_windows()) {
        let end = &mut ends[left.number()];
        followers[*end as usize] = right.number() as u32;
        *end += 1;
    }

    let (mut pairs, mut tally) = (Vec::new(), vec![0u32; counts.len()]);
    for left in 0..counts.len() {
        let followers = &followers[starts[left] as usize..ends[left] as usize];
        followers.iter().for_each(|&right| tally[right as usize] += 1);
        for right in followers.iter().map(|&right| right as usize) {
            let count = std::mem::take(&mut tally[right]);
            if count < 2 {
                continue;
            }
            // In a run of one token, only every other pair can be merged.
            let count = if left == right { count.min(counts[left] / 2) } else { count };
            let (left_length, right_length) = (entries.get(left).len(), entries.get(right).len());
            let halves = [counts[left], counts[right]];
            // A half that is used nowhere else leaves its bytes to the new entry.
            let cost = phrases.entry_cost(if halves.contains(&count) { 0 } else { right_length });
            let saving = saving(count, halves, left == right, total).saturating_sub(cost);
            if saving > 0 && left_length + right_length <= MAX_ENTRY_LENGTH {
                pairs.push(Pair { left: left as u32, right: right as u32, count, saving });
            }
        }
    }
    pairs
}

/// 0, and then the sum of each longer prefix of `values`.
fn running_sums(values: impl Iterator<Item = u32>) -> Vec<u32> {
    let sums = values.scan(0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    std::iter::once(0).chain(sums).collect()
}

/// How much the entropy of `total` tokens falls, in 1/`BIT` bits, if `count` pairs
/// become one token each. `halves` are the counts of the pair's two entries.
fn saving(count: u32, halves: [u32; 2], is_double: bool, total: u32) -> u64 {
    let fall = |from: u32, by: u32| weighted_log2(from) - weighted_log2(from - by);
    let halves = match halves {
        [both, _] if is_double => fall(both, 2 * count),
        [left, right] => fall(left, count) + fall(right, count),
    };
    let by_entropy = (fall(total, count) + weighted_log2(count) + u64::from(count) * TOKEN_TAX)
        .saturating_sub(halves);
    // A Huffman code spends a whole bit even on a token that is nearly certain.
    let by_whole_bits = if count > total / 8 { u64::from(count) * BIT / 4 } else { 0 };
    by_entropy.max(by_whole_bits)
}

/// Takes the best of the sorted `pairs` that there is room for, leaving out those
/// that a better one would mostly take the tokens from.
fn choose(phrases: &Phrases, pairs: Vec<Pair>) -> Vec<Pair> {
    let Phrases { entries, counts, .. } = phrases;
    // At most doubling lets the best pairs settle before the next best are judged.
    let most = entries.len().min(MAX_ENTRIES - entries.len());
    let mut room = MAX_VOCABULARY_TEXT - entries.text_size();
    // How many of an entry's tokens have gone into pairs, on each side.
    let (mut as_left, mut as_right) = (vec![0; counts.len()], vec![0; counts.len()]);
    let is_open = |pair: &Pair| {
        let (left, right) = (pair.left as usize, pair.right as usize);
        let length = entries.get(left).len() + entries.get(right).len();
        let is_contested = |taken: u32, count: u32| taken > count / CONTESTED;
        if length > room
            || is_contested(as_right[left], counts[left])
            || is_contested(as_left[right], counts[right])
        {
            return false;
        }
        room -= length;
        as_left[left] += pair.count;
        as_right[right] += pair.count;
        true
    };
    pairs.into_iter().filter(is_open).take(most).collect()
}

/// The pairs that become entries, arranged for lookup.
struct PairTable {
    /// For each left token, where its pairs begin in `rights`.
    starts: Vec<u32>,
    rights: Vec<u32>,
    /// A bit for the hash of each pair, which rules out most others at once.
    filter: Vec<u64>,
    first_new: usize,
}

impl PairTable {
    const FILTER_BITS: u32 = 19;

    /// `pairs` are in ascending order, and numbered from `first_new` on.
    fn new(pairs: &[Pair], first_new: usize) -> Self {
        let (mut sizes, mut filter) = (vec![0; first_new], vec![0; 1 << (Self::FILTER_BITS - 6)]);
        for pair in pairs {
            sizes[pair.left as usize] += 1;
            let hash = Self::hash(pair.left as usize, pair.right as usize);
            filter[hash / 64] |= 1 << (hash % 64);
        }
        let rights = pairs.iter().map(|pair| pair.right).collect();
        Self { starts: running_sums(sizes.into_iter()), rights, filter, first_new }
    }

    fn hash(left: usize, right: usize) -> usize {
        let key = (left as u64) << 32 | right as u64;
        (key.wrapping_mul(SCATTER) >> (64 - Self::FILTER_BITS)) as usize
    }

    fn find(&self, left: usize, right: usize) -> Option<Token> {
        let hash = Self::hash(left, right);
        if self.filter[hash / 64] >> (hash % 64) & 1 == 0 {
            return None;
        }
        let (start, end) = (self.starts[left] as usize, self.starts[left + 1] as usize);
        let index = self.rights[start..end].binary_search(&(right as u32)).ok()?;
        Some(Token::new(self.first_new + start + index))
    }

    /// Replaces the pairs in `tokens`, from left to right.
    fn replace(&self, tokens: &mut Vec<Token>) {
        let (mut read, mut written) = (0, 0);
        while let Some(&token) = tokens.get(read) {
            let pair =
                tokens.get(read + 1).and_then(|next| self.find(token.number(), next.number()));
            tokens[written] = pair.unwrap_or(token);
            read += 1 + usize::from(pair.is_some());
            written += 1;
        }
        tokens.truncate(written);
    }
}
