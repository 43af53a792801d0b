//! Canonical codes: the codewords follow from their lengths alone.
//!
//! Put the symbols in order of length, then of index; a symbol's place in that
//! order is its *rank*. Rank 0 has the all-zero codeword. Each later one is the
//! codeword before it plus one, with zeros appended to reach its length.

use super::in_use;

/// The longest codeword of any code: one fits a `u32`.
pub(crate) const MAX_LENGTH: u8 = 32;

/// One value for each length from 0 to `MAX_LENGTH`.
type PerLength<T> = [T; MAX_LENGTH as usize + 1];

/// Where the codewords of each length begin: all that it takes to number a
/// canonical code, or to decode it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Canonical {
    counts: PerLength<u32>,
    first_codeword: PerLength<u64>,
    first_rank: PerLength<u32>,
}

impl Canonical {
    /// Lays out the code with these `lengths`, none above `MAX_LENGTH`.
    pub(crate) fn new(lengths: &[u8]) -> Self {
        let mut counts: PerLength<u32> = [0; _];
        in_use(lengths).for_each(|symbol| counts[usize::from(lengths[symbol])] += 1);

        let mut code = Self { counts, first_codeword: [0; _], first_rank: [0; _] };
        for length in 1..counts.len() {
            let shorter = length - 1;
            code.first_codeword[length] =
                (code.first_codeword[shorter] + u64::from(counts[shorter])) << 1;
            code.first_rank[length] = code.first_rank[shorter] + counts[shorter];
        }
        code
    }

    /// The codewords of `length` bits, as numbers.
    pub(crate) fn codewords_of(&self, length: u8) -> std::ops::Range<u64> {
        let first = self.first_codeword[usize::from(length)];
        first..first + u64::from(self.counts[usize::from(length)])
    }

    /// The rank of the first codeword of `length` bits.
    pub(crate) fn first_rank(&self, length: u8) -> u32 {
        self.first_rank[usize::from(length)]
    }

    /// The rank of a `codeword` of `length` bits.
    pub(crate) fn rank(&self, codeword: u32, length: u8) -> u32 {
        self.first_rank(length) + (u64::from(codeword) - self.codewords_of(length).start) as u32
    }

    /// Shows `visit` each symbol that has a codeword, with that. The code has these `lengths`.
    pub(crate) fn for_each_codeword(&self, lengths: &[u8], mut visit: impl FnMut(usize, u32)) {
        let mut next = self.first_codeword;
        in_use(lengths).for_each(|symbol| {
            let next = &mut next[usize::from(lengths[symbol])];
            visit(symbol, *next as u32);
            *next += 1;
        });
    }

    /// Returns the symbols of the code with these `lengths`, in order of rank.
    pub(crate) fn symbols_by_rank(&self, lengths: &[u8]) -> Vec<u32> {
        let mut symbols = vec![0; self.counts.iter().sum::<u32>() as usize];
        let mut next_rank = self.first_rank;
        for (symbol, &length) in (0..).zip(lengths).filter(|&(_, &length)| length > 0) {
            let rank = &mut next_rank[usize::from(length)];
            symbols[*rank as usize] = symbol;
            *rank += 1;
        }
        symbols
    }

    /// Decodes the codeword in the top bits of `window` into its rank and its
    /// length. Only a code that is not complete can fail to match.
    pub(crate) fn decode(&self, window: u64) -> Option<(u32, u8)> {
        self.decode_from(1, window)
    }

    /// The same for a codeword that is known to have at least the `shortest` length.
    #[inline]
    pub(crate) fn decode_from(&self, shortest: u8, window: u64) -> Option<(u32, u8)> {
        for length in shortest..=MAX_LENGTH {
            let codeword = window >> (64 - length);
            // No shorter codeword has matched, so this one is not below the range.
            if codeword < self.codewords_of(length).end {
                return Some((self.rank(codeword as u32, length), length));
            }
        }
        None
    }
}

/// Returns each symbol's codeword, in the low bits; 0 where it has none.
pub(crate) fn codewords(lengths: &[u8]) -> Vec<u32> {
    let mut codewords = vec![0; lengths.len()];
    Canonical::new(lengths).for_each_codeword(lengths, |symbol, it| codewords[symbol] = it);
    codewords
}

/// Whether `lengths` are at most `limit` and use up the code space exactly
/// (Kraft's sum is one), so that any string of bits decodes, and in one way.
pub(crate) fn is_complete(lengths: &[u8], limit: u8) -> bool {
    let share = |&length: &u8| if length == 0 { 0 } else { 1u64 << (limit - length) };
    lengths.iter().all(|&length| length <= limit)
        && lengths.iter().map(share).sum::<u64>() == 1 << limit
}
