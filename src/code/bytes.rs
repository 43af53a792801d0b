//! A code for bytes: from the count of each value to its codeword.

use super::canonical::codewords;
use super::cost::coded_bits;
use super::limit::Limiting;
use super::tree::Tree;

/// The longest codeword of a byte code. A table indexed by 12 bits fits the
/// first-level cache, and four codewords fit one 64-bit load or store.
pub(crate) const MAX_BYTE_CODEWORD: u8 = 12;

/// How often each byte value occurs.
pub(crate) type Counts = [u32; 256];

/// A complete code for bytes.
#[derive(Clone)]
pub(crate) struct ByteCode {
    /// 0 for a value that has no codeword.
    lengths: [u8; 256],
    codewords: Vec<u32>,
}

impl ByteCode {
    /// The code for `counts`, which are not all zero.
    pub(crate) fn new(counts: &Counts, limiting: Limiting) -> Self {
        // Bytes 2. Join the two rarest again and again, which makes a tree.
        let tree = Tree::new(counts);

        // Bytes 3. The depth of each byte in the tree is the length of its codeword.
        let lengths = tree.lengths(MAX_BYTE_CODEWORD, limiting);
        let mut lengths: [u8; 256] = lengths.try_into().expect("there is one for each byte");
        if let Some(lone) = lone_symbol(&lengths) {
            // Its neighbour takes the other codeword, to complete the code.
            lengths[lone ^ 1] = 1;
        }

        // Bytes 4. The codewords follow from their lengths alone.
        Self { lengths, codewords: codewords(&lengths) }
    }

    pub(crate) fn lengths(&self) -> &[u8; 256] {
        &self.lengths
    }

    pub(crate) fn codewords(&self) -> &[u32] {
        &self.codewords
    }

    /// The bits that bytes with these `counts` take; `None` if the code lacks one of them.
    pub(crate) fn bits(&self, counts: &Counts) -> Option<u64> {
        // With no branch for each, this becomes vector instructions.
        let lacks = |any, (&count, &length): (&u32, &u8)| any | (count > 0) & (length == 0);
        (!counts.iter().zip(&self.lengths).fold(false, lacks))
            .then(|| coded_bits(counts, &self.lengths))
    }
}

/// The byte value whose count or length is not zero, if there is just one.
pub(crate) fn lone_symbol<T: Copy + Into<u32>>(of_each: &[T; 256]) -> Option<usize> {
    let mut present = (0..of_each.len()).filter(|&byte| of_each[byte].into() > 0);
    present.next().filter(|_| present.next().is_none())
}
