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
    let key = |at: usize| {
        let words = data[at..][..HASHED].as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        words.fold(1, |key: u64, word| (key.rotate_left(32) ^ word).wrapping_mul(SCATTER))
    };
    anchors.into_iter().map(|at| (at as usize, key(at as usize))).collect()
}

/// How many bytes `one` and `other` begin with in common.
#[inline(always)]
pub(crate) fn common_length(one: &[u8], other: &[u8]) -> usize {
    let words = one.as_chunks::<8>().0.iter().zip(other.as_chunks::<8>().0);
    let whole = 8 * words.take_while(|(one, other)| one == other).count();
    whole + one[whole..].iter().zip(&other[whole..]).take_while(|(one, other)| one == other).count()
}
