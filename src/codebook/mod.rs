//! A Huffman code over the caller's own symbols, with no framing.
//!
//! [`Code`] puts names to the indices of [`crate::code`]. The compressor does
//! not go through it, but builds its codes with the same functions.

mod bits;
mod in_place;

use std::borrow::Borrow;
use std::collections::BTreeMap;
use std::fmt;

pub use bits::{Bits, Codeword};
use bits::{append, window};

use crate::code::{self, BitWriter, Canonical, MAX_LENGTH};
use crate::{Error, Result};

/// A canonical prefix code for symbols of any ordered type.
///
/// A code writes no header, length or checksum, so the caller keeps it, or its
/// [lengths](Self::from_lengths), in order to decode. To make data that
/// describes itself, use [`compress`](crate::compress()).
///
/// The codewords follow from their lengths. Put the symbols in order of length,
/// and within one length in their own order. The first has the all-zero
/// codeword; each later one has the codeword before it plus one, with zeros
/// appended to reach its length.
///
/// ```
/// use huff::Code;
///
/// let text = "ABRACADABRA";
/// let code = Code::from_counts(text.chars().map(|letter| (letter, 1)))?;
/// assert_eq!(code.get(&'A').unwrap().to_string(), "0");
///
/// let bits = code.encode(text.chars())?;
/// assert_eq!(bits.len(), 23);
/// assert_eq!(String::from_iter(code.decode(&bits)?), text);
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Code<S> {
    /// In ascending order of symbol.
    entries: Vec<(S, Codeword)>,
    /// Indices into `entries`, in ascending order of codeword.
    by_rank: Vec<u32>,
    canonical: Canonical,
}

impl<S: Ord> Code<S> {
    /// Builds the code that takes the fewest bits for symbols that occur this
    /// often, among codes with no codeword longer than 32 bits.
    ///
    /// - The counts of a symbol that is listed more than once add up.
    /// - A symbol with a count of zero is left out.
    /// - A lone symbol gets the codeword `0`. No symbols give the empty code.
    /// - The order of the list does not matter. Of two symbols with the same
    ///   count, the lesser never has the longer codeword.
    ///
    /// # Errors
    ///
    /// [`Error::BadCode`] if the counts of one symbol add up to more than
    /// `u64::MAX`. The total over all symbols may be any size.
    ///
    /// ```
    /// let code = huff::Code::from_counts([("rain", 7), ("snow", 2), ("sun", 24)])?;
    /// assert_eq!(code.encode(["sun", "sun", "snow"])?.to_string(), "0011");
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn from_counts(counts: impl IntoIterator<Item = (S, u64)>) -> Result<Self> {
        Self::from_counts_limited(counts, MAX_LENGTH)
    }

    /// Like [`from_counts`](Self::from_counts), but builds the best code with
    /// no codeword longer than `limit` bits.
    ///
    /// # Errors
    ///
    /// Also [`Error::BadCode`] if `limit` is not from 1 to 32, or if there are
    /// more symbols than codewords of that length.
    ///
    /// ```
    /// let counts = [('a', 1), ('b', 2), ('c', 4), ('d', 8)];
    /// let code = huff::Code::from_counts_limited(counts, 2)?;
    /// assert!(code.iter().all(|(_, codeword)| codeword.length() == 2));
    /// assert!(huff::Code::from_counts_limited(counts, 1).is_err());
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn from_counts_limited(
        counts: impl IntoIterator<Item = (S, u64)>,
        limit: u8,
    ) -> Result<Self> {
        require((1..=MAX_LENGTH).contains(&limit), "the length limit is not from 1 to 32")?;
        let mut totals = BTreeMap::new();
        for (symbol, count) in counts.into_iter().filter(|&(_, count)| count > 0) {
            let total: &mut u64 = totals.entry(symbol).or_default();
            require(count <= u64::MAX - *total, "the count of a symbol overflows 64 bits")?;
            *total += count;
        }
        require(totals.len() as u64 <= 1 << limit, "too many symbols for the length limit")?;
        let (symbols, counts): (Vec<S>, Vec<u64>) = totals.into_iter().unzip();
        Self::assign(symbols, &code::lengths(&counts, limit))
    }

    /// Rebuilds a code from the length of each symbol's codeword, in any order.
    /// That is all that needs to be stored of a code.
    ///
    /// A symbol with length 0 is left out. The lengths need not use up every
    /// codeword; bits that match none fail to decode.
    ///
    /// # Errors
    ///
    /// [`Error::BadCode`] if a symbol is given two codewords, a length is above
    /// 32, or the lengths are too short for any prefix code.
    ///
    /// ```
    /// use huff::Code;
    ///
    /// let code = Code::from_counts([('z', 2), ('k', 7), ('m', 24)])?;
    /// let stored: Vec<_> = code.iter().map(|(&symbol, word)| (symbol, word.length())).collect();
    /// assert_eq!(stored, [('k', 2), ('m', 1), ('z', 2)]);
    /// assert_eq!(Code::from_lengths(stored)?, code);
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn from_lengths(lengths: impl IntoIterator<Item = (S, u8)>) -> Result<Self> {
        let mut sorted = BTreeMap::new();
        // A codeword takes up all the longest codewords that begin with it.
        let mut free = 1u64 << MAX_LENGTH;
        for (symbol, length) in lengths.into_iter().filter(|&(_, length)| length > 0) {
            require(length <= MAX_LENGTH, "a length is above 32")?;
            require(sorted.insert(symbol, length).is_none(), "a symbol is listed twice")?;
            let taken = 1 << (MAX_LENGTH - length);
            require(taken <= free, "the lengths are too short for a prefix code")?;
            free -= taken;
        }
        let (symbols, lengths): (Vec<S>, Vec<u8>) = sorted.into_iter().unzip();
        Self::assign(symbols, &lengths)
    }

    /// Gives codewords to ascending `symbols`, whose `lengths` fit a prefix code.
    fn assign(symbols: Vec<S>, lengths: &[u8]) -> Result<Self> {
        require(u32::try_from(symbols.len()).is_ok(), "too many symbols")?;
        let canonical = Canonical::new(lengths);
        let codewords = code::codewords(lengths).into_iter().zip(lengths);
        let codewords = codewords.map(|(bits, &length)| Codeword::new(bits, length));
        Ok(Self {
            entries: symbols.into_iter().zip(codewords).collect(),
            by_rank: canonical.symbols_by_rank(lengths),
            canonical,
        })
    }

    /// Returns the codeword of `symbol`, if it has one, by binary search.
    ///
    /// ```
    /// let code = huff::Code::from_counts([("no".to_string(), 1), ("yes".to_string(), 9)])?;
    /// assert_eq!(code.get("yes").map(|codeword| codeword.bits()), Some(1));
    /// assert_eq!(code.get("maybe"), None);
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn get<Q: Ord + ?Sized>(&self, symbol: &Q) -> Option<Codeword>
    where
        S: Borrow<Q>,
    {
        let index = self.entries.binary_search_by(|(entry, _)| entry.borrow().cmp(symbol));
        index.ok().map(|index| self.entries[index].1)
    }

    /// Joins the codewords of `symbols`, which may be values or references.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownSymbol`] for the first symbol that is not in the code.
    pub fn encode(&self, symbols: impl IntoIterator<Item = impl Borrow<S>>) -> Result<Bits> {
        let mut bytes = Vec::new();
        let mut len = 0;
        let mut bits = BitWriter::default();
        for (index, symbol) in symbols.into_iter().enumerate() {
            let codeword = self.get::<S>(symbol.borrow()).ok_or(Error::UnknownSymbol { index })?;
            bytes.extend(append(codeword, &mut bits));
            len += u64::from(codeword.length());
        }
        bits.pad();
        bytes.extend(bits.whole_bytes());
        Ok(Bits::new(bytes, len))
    }
}

impl<S> Code<S> {
    /// Returns each symbol with its codeword, in ascending order of symbol.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&S, Codeword)> + DoubleEndedIterator {
        self.entries.iter().map(|(symbol, codeword)| (symbol, *codeword))
    }

    /// Returns the number of symbols that have a codeword.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Returns whether the code has no symbols.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Turns `bits` back into the symbols that [`encode`](Self::encode) was given.
    ///
    /// # Errors
    ///
    /// [`Error::BadBits`] if the bits end inside a codeword or match none. There
    /// is no checksum: most damaged bits decode, to other symbols.
    pub fn decode(&self, bits: &Bits) -> Result<Vec<S>>
    where
        S: Clone,
    {
        let mut symbols = Vec::new();
        let mut bit = 0;
        while bit < bits.len() {
            let (symbol, length) = self.read(bits.as_bytes(), bit, bits.len())?;
            symbols.push(symbol.clone());
            bit += length;
        }
        Ok(symbols)
    }

    /// Reads the codeword that begins at `bit` and must be over by `end`.
    /// Returns its symbol and its length.
    fn read(&self, bytes: &[u8], bit: u64, end: u64) -> Result<(&S, u64)> {
        let found = self.match_top(window(bytes, 0, bit));
        found.filter(|&(_, length)| bit + length <= end).ok_or(Error::BadBits { bit })
    }

    /// Returns the symbol and length of the codeword in the top bits of `window`.
    fn match_top(&self, window: u64) -> Option<(&S, u64)> {
        let (rank, length) = self.canonical.decode(window)?;
        Some((&self.entries[self.by_rank[rank as usize] as usize].0, length.into()))
    }
}

impl<S: fmt::Debug> fmt::Debug for Code<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

fn require(condition: bool, cause: &'static str) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::BadCode { cause }) }
}
