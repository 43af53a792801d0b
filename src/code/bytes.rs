//! A code for bytes: from the count of each value to the length of its codeword.

use super::{coded_bits, lengths};

/// The longest codeword of a byte code. A table indexed by 12 bits fits the
/// first-level cache, and four codewords fit one 64-bit load or store.
pub(crate) const MAX_BYTE_CODEWORD: u8 = 12;

/// How often each byte value occurs.
pub(crate) type Counts = [u32; 256];

/// A complete code for bytes: the length of each value's codeword, or 0 where it has none.
#[derive(Clone)]
pub(crate) struct ByteCode([u8; 256]);

impl ByteCode {
    /// The best code for `counts`, which are not all zero.
    pub(crate) fn new(counts: &Counts) -> Self {
        let mut code = [0; _];
        code.copy_from_slice(&lengths(counts, MAX_BYTE_CODEWORD));
        if let Some(lone) = lone_symbol(counts) {
            // Its neighbour takes the other codeword, to complete the code.
            code[lone ^ 1] = 1;
        }
        Self(code)
    }

    pub(crate) fn lengths(&self) -> &[u8; 256] {
        &self.0
    }

    /// The bits that bytes with these `counts` take; `None` if the code lacks one of them.
    pub(crate) fn bits(&self, counts: &Counts) -> Option<u64> {
        // With no branch for each, this becomes vector instructions.
        let lacks = |any, (&count, &length): (&u32, &u8)| any | (count > 0) & (length == 0);
        (!counts.iter().zip(&self.0).fold(false, lacks)).then(|| coded_bits(counts, &self.0))
    }
}

/// The byte value that `counts` has, if it has just one.
pub(crate) fn lone_symbol(counts: &Counts) -> Option<usize> {
    let mut present = (0..counts.len()).filter(|&byte| counts[byte] > 0);
    present.next().filter(|_| present.next().is_none())
}
