//! Canonical codes: from the length of each codeword to the symbol that some bits stand for.

use super::fields::Bits;
use super::{Result, require};

/// No codeword anywhere in the format is longer.
pub const MAX_LENGTH: usize = 24;

pub struct Code {
    /// For each length, the symbols with a codeword that long, in their own order.
    by_length: Vec<Vec<usize>>,
}

impl Code {
    /// `lengths` has one length for each symbol, or 0 for a symbol without a codeword.
    pub fn new(lengths: &[u8]) -> Result<Self> {
        require(kraft_sum(lengths) == KRAFT_ONE, "a code is complete")?;
        let mut by_length = vec![Vec::new(); MAX_LENGTH + 1];
        for (symbol, &length) in lengths.iter().enumerate() {
            by_length[usize::from(length)].push(symbol);
        }
        Ok(Self { by_length })
    }

    /// Reads one codeword.
    ///
    /// The codewords of one length are consecutive numbers, so all it takes to recognise one is
    /// the first of them and how many there are.
    pub fn decode(&self, bits: &mut Bits) -> Result<usize> {
        let mut codeword = 0;
        let mut first = 0;
        for symbols in &self.by_length[1..] {
            codeword = codeword << 1 | usize::from(bits.bit()?);
            if let Some(&symbol) = symbols.get(codeword - first) {
                return Ok(symbol);
            }
            first = (first + symbols.len()) << 1;
        }
        unreachable!("in a complete code, any bits begin with a codeword")
    }
}

/// What `kraft_sum` returns for a sum of 1.
pub const KRAFT_ONE: u64 = 1 << MAX_LENGTH;

/// The sum of 2^-length over the codewords, scaled to a whole number.
pub fn kraft_sum(lengths: &[u8]) -> u64 {
    lengths.iter().filter(|&&length| length > 0).map(|&length| KRAFT_ONE >> length).sum()
}
