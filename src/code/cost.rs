//! What a code costs: exactly, given its lengths, or estimated from counts.
//!
//! Estimates steer the encoder, whose output must be the same on every machine,
//! so they use integers and never the system's logarithm.
//!
//! A cost is in whole bits unless it says otherwise. Logarithms are in 1/[`BIT`] bits, and the
//! mean cost of a byte is a [`ByteCost`]. Two parsers keep coarser units to themselves, and have
//! them in their names: `quarter_bits` for repeats, and `sixteenths` for phrases.

/// One bit, in the fixed-point unit of [`log2`].
pub(crate) const BIT: u64 = 1 << 16;

/// What a byte of some data takes on average under a byte code.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ByteCost {
    thirty_seconds: usize,
}

impl ByteCost {
    /// That of a byte which is stored as it is.
    pub(crate) const STORED: Self = Self::new(8, 1);

    /// The cost if so many `bytes`, at least one, take so many `bits`.
    pub(crate) const fn new(bits: u64, bytes: u64) -> Self {
        Self { thirty_seconds: (32 * bits / bytes) as usize }
    }

    /// Rounded down.
    pub(crate) fn quarter_bits(self) -> usize {
        self.thirty_seconds / 8
    }

    /// How many bytes take so many `bits`.
    pub(crate) fn bytes_in(self, bits: usize) -> usize {
        32 * bits / self.thirty_seconds.max(1)
    }
}

/// The leading bits of a number that [`log2`] looks up; it interpolates the rest.
const TABLE_BITS: u32 = 10;

/// `log2(1 + i / 1024)`. Squaring a number doubles its logarithm, which moves
/// the next binary digit of the logarithm in front of the point.
const FRACTIONS: [u32; (1 << TABLE_BITS) + 1] = {
    let mut table = [BIT as u32; _];
    let mut i = 0;
    while i < 1 << TABLE_BITS {
        let mut value = ((1 << TABLE_BITS) + i as u64) << (31 - TABLE_BITS);
        let mut fraction = 0;
        let mut digit = BIT as u32 / 2;
        while digit > 0 {
            value = (value * value) >> 31;
            if value >= 1 << 32 {
                value >>= 1;
                fraction |= digit;
            }
            digit /= 2;
        }
        table[i] = fraction;
        i += 1;
    }
    table
};

/// The binary logarithm in units of 1/[`BIT`]; 0 for 0.
#[inline]
pub(crate) const fn log2(value: u32) -> u64 {
    let whole = (value | 1).ilog2();
    // The bits after the leading one, moved to the top.
    let mantissa = ((value as u64) << (32 - whole)) as u32;
    let index = (mantissa >> (32 - TABLE_BITS)) as usize;
    let between = (mantissa << TABLE_BITS) >> 16;
    let low = FRACTIONS[index];
    let high = FRACTIONS[index + 1];
    whole as u64 * BIT + (low + (((high - low) * between) >> 16)) as u64
}

/// `count * log2(count)` in units of 1/[`BIT`]. The entropy of some counts is
/// this of their total, less this of each.
#[inline]
pub(crate) fn weighted_log2(count: u32) -> u64 {
    /// Most counts of a block's bytes are among these.
    static SMALL: [u32; 2048] = {
        let mut table = [0; _];
        let mut count = 0;
        while count < table.len() {
            table[count] = count as u32 * log2(count as u32) as u32;
            count += 1;
        }
        table
    };
    SMALL.get(count as usize).map_or_else(|| u64::from(count) * log2(count), |&small| small.into())
}

/// Estimates the payload bits of a Huffman code for `counts`.
///
/// That is the entropy, except that a symbol making up more than half of the
/// input still takes a whole bit and half of the code space. A lone symbol is
/// free, since it can be written as a run.
pub(crate) fn estimate_bits(counts: &[u32]) -> u64 {
    let mut total = 0;
    let mut top = 0;
    let mut sum = 0;
    // Most symbols of a short lane do not occur, and they are passed over a group at a time.
    let is_in_use = |group: &&[u32]| group.iter().fold(0, |any, count| any | count) > 0;
    let (groups, rest) = counts.as_chunks::<16>();
    for group in groups.iter().map(|group| &group[..]).filter(is_in_use).chain([rest]) {
        for &count in group {
            total += count;
            top = top.max(count);
            sum += weighted_log2(count);
        }
    }
    if top > total / 2 && top < total {
        let rest = weighted_log2(total - top).saturating_sub(sum - weighted_log2(top));
        return u64::from(total) + rest / BIT;
    }
    weighted_log2(total).saturating_sub(sum) / BIT
}

/// The payload bits of symbols with these `counts` and codeword `lengths`.
pub(crate) fn coded_bits(counts: &[u32], lengths: &[u8]) -> u64 {
    let bits = |(&count, &length): (&u32, &u8)| u64::from(count) * u64::from(length);
    counts.iter().zip(lengths).map(bits).sum()
}
