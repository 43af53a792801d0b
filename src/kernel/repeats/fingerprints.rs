//! Fingerprints of some data, from which to tell how much of it is long repeats without a search.
//!
//! They are taken at [`anchors`], so two copies of a string have the same ones.

use super::anchors;
use super::keys::{hash_string, hash_words};

/// The bytes that are hashed at an anchor. So many seldom recur by chance, even in prose.
const HASHED: usize = 32;

/// Data with few distinct strings, such as one line again and again, may have no anchor at all. It
/// gets a fingerprint after so many bytes anyway, and with a short period these recur too.
const LONGEST_REACH: usize = 1 << 10;

/// A hash of the string at some position, and how many bytes there are up to the next one.
#[derive(Clone, Copy)]
pub(crate) struct Fingerprint {
    hash: u32,
    reach: u32,
}

/// The fingerprints of `data`, in order.
pub(crate) fn fingerprints(data: &[u8]) -> Vec<Fingerprint> {
    let mut bounds = Vec::new();
    anchors::find(data, HASHED, &mut bounds);
    bounds.push(data.len() as u32);
    let mut fingerprints = Vec::with_capacity(bounds.len());
    let mut start = 0;
    for bound in bounds.into_iter().map(|bound| bound as usize) {
        while start < bound {
            let reach = (bound - start).min(LONGEST_REACH);
            fingerprints.push(Fingerprint { hash: hash(&data[start..]), reach: reach as u32 });
            start += reach;
        }
    }
    fingerprints
}

/// A hash of the string that `data` begins with.
fn hash(data: &[u8]) -> u32 {
    (hash_string(&data[..data.len().min(HASHED)]) >> 32) as u32
}

/// About how many bytes have not come before, in data with these `lists` of fingerprints.
pub(crate) fn novel_length<'a>(lists: impl Iterator<Item = &'a [Fingerprint]> + Clone) -> usize {
    // Each slot holds the last hash that fell on it. With four for each, few are forgotten.
    let count: usize = lists.clone().map(<[Fingerprint]>::len).sum();
    let mut seen = vec![0; (4 * count).next_power_of_two()];
    let mask = seen.len() - 1;
    let novel_bytes = |&Fingerprint { hash, reach }| {
        let is_new = std::mem::replace(&mut seen[hash as usize & mask], hash) != hash;
        usize::from(is_new) * reach as usize
    };
    lists.flatten().map(novel_bytes).sum()
}

/// Joins each of some `fingerprints` with the next few. The result recurs only where a string of
/// about a kilobyte does, and no longer where a line or a record does.
pub(crate) fn shingles(fingerprints: &[Fingerprint]) -> Vec<Fingerprint> {
    const JOINED: usize = 4;
    let join = |window: &[Fingerprint]| Fingerprint {
        hash: (hash_words(window.iter().map(|it| it.hash.into())) >> 32) as u32,
        reach: window[0].reach,
    };
    fingerprints.windows(JOINED).map(join).collect()
}
