//! What the counts of its bytes tell about some data: whether it is text, and of what sort.

use super::sample::{count_sample, stretches};
use crate::code::{ByteCost, estimate_bits};
use crate::kernel::{Counts, Encoding, Splitter, Symbol};

/// The stretch that is looked at to tell the encoding.
const ENCODING_STRETCH: usize = 256;

/// What a sample of random bytes costs, or a little less: 7.75 bits each.
const NOISE: ByteCost = ByteCost::new(31, 4);

pub(crate) struct Profile {
    /// Of a sample of the bytes.
    counts: Counts,
    encoding: Encoding,
    /// The same as `counts`, but in UTF-16 those of the units, with all beyond ASCII as 255.
    chars: Counts,
    cost: ByteCost,
}

impl Profile {
    /// The profile of `data`, which is not empty.
    pub(in crate::alphabet) fn of(data: &[u8]) -> Self {
        let counts = count_sample(data);
        let encoding = encoding(data, &counts);
        let mut chars = counts;
        if let Encoding::Utf16 { .. } = encoding {
            chars.fill(0);
            let units =
                stretches(data, ENCODING_STRETCH).flat_map(|stretch| encoding.units(stretch));
            units.for_each(|unit| chars[if unit < 0x80 { usize::from(unit) } else { 0xff }] += 1);
        }
        let cost = ByteCost::new(estimate_bits(&counts), sum(&counts, 0, 0xff).into());
        Self { counts, encoding, chars, cost }
    }

    /// About what a byte of it takes under a byte code.
    pub(in crate::alphabet) fn cost(&self) -> ByteCost {
        self.cost
    }

    /// Whether its bytes are as good as random.
    pub(in crate::alphabet) fn is_noise(&self) -> bool {
        self.cost >= NOISE
    }

    /// Whether it could be text: it is UTF-16, or under one byte in 64 is a control other than
    /// white space or escape.
    pub(in crate::alphabet) fn is_text(&self) -> bool {
        self.is_utf16() || has_few_controls(&self.counts)
    }

    pub(in crate::alphabet) fn is_utf16(&self) -> bool {
        matches!(self.encoding, Encoding::Utf16 { .. })
    }

    /// The percentage of its bytes that are letters, or the spaces between words of them.
    pub(in crate::alphabet) fn letters(&self) -> u32 {
        let letters = sum(&self.chars, b'a', b'z')
            + sum(&self.chars, b'A', b'Z')
            + sum(&self.chars, 0x80, 0xff);
        100 * (letters + sum(&self.chars, b' ', b' ').min(letters / 3)) / sum(&self.chars, 0, 0xff)
    }

    /// Whether it has the spaces, commas or tabs that part the words or values of a text.
    pub(in crate::alphabet) fn has_separators(&self) -> bool {
        let separators: u32 = b" ,;\t".iter().map(|&it| self.chars[usize::from(it)]).sum();
        32 * separators >= sum(&self.chars, 0, 0xff)
    }

    /// The percentage of its characters that are digits.
    pub(in crate::alphabet) fn digits(&self) -> u32 {
        100 * sum(&self.chars, b'0', b'9') / sum(&self.chars, 0, 0xff)
    }

    /// How many digits a line has on average.
    pub(in crate::alphabet) fn digits_per_line(&self) -> u32 {
        let line_ends = self.chars[usize::from(b'\n')].max(self.chars[usize::from(b'\r')]);
        sum(&self.chars, b'0', b'9') / line_ends.max(1)
    }

    /// Whether it is text in which one character in eight or so is beyond ASCII, and takes
    /// several bytes.
    pub(in crate::alphabet) fn has_wide_chars(&self) -> bool {
        let leads = sum(&self.chars, 0xc2, 0xff);
        let follows = sum(&self.chars, 0x80, 0xbf);
        let an_eighth = sum(&self.chars, 0, 0xff).div_ceil(8);
        match self.encoding {
            Encoding::Narrow => self.is_text() && follows >= leads && leads >= an_eighth,
            _ => leads + follows >= an_eighth,
        }
    }

    pub(in crate::alphabet) fn splitter(&self, symbol: Symbol) -> Splitter {
        Splitter { symbol, encoding: self.encoding }
    }
}

/// Whether `data` is UTF-8, but for the characters that a cut may have broken at either end.
pub(in crate::alphabet) fn is_cut_utf8(data: &[u8]) -> bool {
    data.utf8_chunks().nth(2 * size_of::<char>()).is_none()
}

fn sum(counts: &Counts, first: u8, last: u8) -> u32 {
    counts[first.into()..=last.into()].iter().sum()
}

/// One control may be frequent, as the separator of a table.
fn has_few_controls(counts: &Counts) -> bool {
    let separators = counts[1..=8].iter().max().copied().unwrap_or(0);
    sum(counts, 0, 8) + sum(counts, 0x0e, 0x1a) - separators <= sum(counts, 0, 0xff) / 64
}

/// How `data` is encoded, if it is text.
fn encoding(data: &[u8], counts: &Counts) -> Encoding {
    let stretches = stretches(data, ENCODING_STRETCH);
    if let Some(utf16) = (counts[0] > 0).then(|| Encoding::utf16(stretches.clone())).flatten() {
        return utf16;
    }
    // Scripts with spaces have code pages of single bytes, or else have words all the same.
    let high = sum(counts, 0x81, 0xff);
    if !has_few_controls(counts)
        || 4 * high < sum(counts, 0, 0xff)
        || 16 * sum(counts, b' ', b' ') > high
    {
        return Encoding::Narrow;
    }
    let (invalid, all) = (
        stretches.clone().flat_map(<[u8]>::utf8_chunks).count(),
        stretches.map(<[u8]>::len).sum::<usize>(),
    );
    if invalid > 8 + all / 32 { Encoding::DoubleByte } else { Encoding::Narrow }
}
