//! Keys for finding copies from any distance: a wide hash of the string at each of the [`anchors`].

use super::anchors;
use crate::kernel::SCATTER;

/// The bytes that are hashed at an anchor. The more they are, the fewer hits lead to a copy that is
/// too short to take.
const HASHED: usize = 64;

/// The position of each anchor of `data` in order, with its key.
pub(crate) fn anchor_keys(data: &[u8]) -> Vec<(usize, u64)> {
    let mut anchors = Vec::new();
    anchors::find(data, HASHED, &mut anchors);
    let key = |at: usize| hash_string(&data[at..][..HASHED]);
    anchors.into_iter().map(|at| (at as usize, key(at as usize))).collect()
}

/// A hash of the whole words in a `string`. Its high bits are the best.
#[inline(always)]
pub(crate) fn hash_string(string: &[u8]) -> u64 {
    hash_words(string.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)))
}

/// The same for some `words` in a row.
#[inline(always)]
pub(super) fn hash_words(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(1, |hash, word| (hash.rotate_left(32) ^ word).wrapping_mul(SCATTER))
}

/// How many bytes `one` and `other` begin with in common.
#[inline(always)]
pub(crate) fn common_length(one: &[u8], other: &[u8]) -> usize {
    let words = one.as_chunks::<8>().0.iter().zip(other.as_chunks::<8>().0);
    let whole = 8 * words.take_while(|(one, other)| one == other).count();
    whole + one[whole..].iter().zip(&other[whole..]).take_while(|(one, other)| one == other).count()
}
