//! Fingerprints of some data, from which to tell how much of it repeats without a search.
//!
//! They are taken at [`anchors`], so what holds for these few places is a fair sample of what
//! holds for all.

use super::anchors;
use crate::kernel::limits::SCATTER;

/// The lengths of the strings that are hashed at each place.
pub(crate) const PRINT_LENGTHS: [usize; 5] = [5, 8, 16, 32, LONGEST];
const LONGEST: usize = 64;

/// A place, and a hash of the string there for each of `PRINT_LENGTHS`.
#[derive(Clone, Copy)]
pub(crate) struct Print {
    pub(crate) at: u32,
    pub(crate) hashes: [u32; PRINT_LENGTHS.len()],
}

/// The fingerprints of `data`, in order.
pub(crate) fn fingerprints(data: &[u8]) -> Vec<Print> {
    let mut places = Vec::new();
    anchors::find(data, LONGEST, &mut places);
    let print = |&at: &u32| {
        let words = data[at as usize..][..LONGEST].as_chunks::<8>().0;
        let word = |index: usize| u64::from_le_bytes(words[index]);
        let mix = |hash: u64, word: u64| (hash.rotate_left(32) ^ word).wrapping_mul(SCATTER);
        let five = mix(0, word(0) << 24);
        let eight = mix(0, word(0));
        let sixteen = mix(eight, word(1));
        let thirty_two = mix(mix(sixteen, word(2)), word(3));
        // Strings that agree in these words hardly ever differ in the two between.
        let sixty_four = mix(mix(thirty_two, word(5)), word(7));
        let hashes = [five, eight, sixteen, thirty_two, sixty_four];
        Print { at, hashes: hashes.map(|hash| (hash >> 32) as u32) }
    };
    places.iter().map(print).collect()
}
