//! Reading strings as numbers in patterns.

use super::column::Series;
use super::layout::{BLANK, DigitLayout, decimals};
use crate::format::columns::pattern::{DIGITS, Form};
use crate::kernel::{Distinct, MAX_DISTINCT, StringList};

/// The index of the decimal digits among the sets.
const DECIMAL: usize = 0;

/// So many strings tell the set of digits and the usual decimals.
const SAMPLE: usize = 32;

/// The most decimals that numbers are padded to. More are the noise of binary fractions.
const MOST_DECIMALS: usize = 9;

/// With a pattern for fewer strings than this, they are text.
const STRINGS_PER_PATTERN: usize = 4;

/// Strings are read this many at a time.
const TILE: usize = 512;

/// For each set of digits, the value of each byte that is one.
const VALUES: [[u8; 256]; DIGITS.len()] = {
    let mut values = [[0; _]; _];
    let mut set = 0;
    while set < DIGITS.len() {
        let mut value = 0;
        while value < DIGITS[set].len() {
            values[set][DIGITS[set][value] as usize] = value as u8;
            value += 1;
        }
        set += 1;
    }
    values
};

/// A list of strings as numbers in patterns. It keeps its buffers from one list to the next.
#[derive(Default)]
pub(super) struct NumericList {
    /// The index of their set of digits.
    pub(super) digits: usize,
    pub(super) patterns: StringList,
    pub(super) forms: Vec<Form>,
    /// For each string: the index of its pattern, and its number or else 0.
    pub(super) chosen: Vec<u16>,
    pub(super) numbers: Vec<u64>,
    /// For each string, the index of its layout.
    layout_of: Vec<u16>,
    layouts: Vec<KnownLayout>,
    layout_numbering: Distinct,
    /// Of each pattern with its form after it.
    pattern_numbering: Distinct,
    /// The strings of a tile with their digits blanked.
    blanked: Vec<u8>,
    pattern: Vec<u8>,
}

struct KnownLayout {
    layout: DigitLayout,
    /// The index of the pattern for each variant, once that has been met.
    patterns: [Option<u16>; 2],
}

impl NumericList {
    /// Reads `strings`, and returns whether they are numbers in few patterns.
    pub(super) fn read(&mut self, strings: &StringList) -> bool {
        let series = Series::of(strings);
        let sample = series.sample(SAMPLE).map(|at| strings.get(at));
        let Some(digits) = self.set_of_digits(sample.clone()) else { return false };
        let mut decimals: Vec<usize> = sample.map(decimals).collect();
        decimals.sort_unstable();
        let usual = decimals[decimals.len() / 2];
        let scale = if digits == DECIMAL && usual <= MOST_DECIMALS { usual } else { 0 };

        self.clear(digits);
        let most = most_patterns(strings.len()).min(MAX_DISTINCT - 2 * TILE);
        (0..strings.len()).step_by(TILE).all(|first| {
            self.read_tile(strings, first..strings.len().min(first + TILE), scale);
            self.patterns.len().max(self.layouts.len() / 2) <= most
                && self.layouts.len() < MAX_DISTINCT - TILE
        })
    }

    pub(super) fn has_number(&self, index: usize) -> bool {
        self.forms[usize::from(self.chosen[index])].places() > 0
    }

    /// A key whose top bits sort the string at `index`: quantities by size, and then the others
    /// layout by layout.
    pub(super) fn key(&self, index: usize) -> u64 {
        /// With more layouts, what surrounds a number matters more than its size.
        const MOST_LAYOUTS: usize = 64;
        const OTHERS: u64 = 1 << 63;
        let layout = self.layout_of[index];
        let number = self.numbers[index] as f64;
        match self.layouts[usize::from(layout)].layout.unit {
            Some(unit) if self.layouts.len() <= MOST_LAYOUTS => in_order(number * unit) >> 1,
            _ => {
                let layout_bits = 1 + self.layouts.len().ilog2();
                OTHERS
                    | u64::from(layout) << (63 - layout_bits)
                    | in_order(number) << 1 >> (1 + layout_bits)
            }
        }
    }

    /// The set of digits that leaves the fewest layouts in a `sample`, if that is few.
    fn set_of_digits<'a>(
        &mut self,
        sample: impl ExactSizeIterator<Item = &'a [u8]> + Clone,
    ) -> Option<usize> {
        let with_digits = sample.clone().filter(|string| string.iter().any(u8::is_ascii_digit));
        with_digits.clone().next()?;
        let mut layouts = |digits: usize| {
            self.layout_numbering.clear();
            for string in sample.clone() {
                blank(string, digits, &mut self.blanked);
                // Numbers of any length share a pattern.
                self.blanked.dedup_by(|byte, before| *byte == BLANK && *before == BLANK);
                self.layout_numbering.number(&self.blanked, 0..self.blanked.len());
            }
            self.layout_numbering.len()
        };
        let (mut best, mut fewest) = (DECIMAL, layouts(DECIMAL));
        // Words have letters that are digits too, so decimals get the benefit of the doubt.
        let mut to_beat = fewest.div_ceil(2);
        for digits in 1..DIGITS.len() {
            if to_beat > 1
                && let count = layouts(digits)
                && count < to_beat
            {
                (best, fewest, to_beat) = (digits, count, count);
            }
        }
        (fewest <= 2 * most_patterns(sample.len())).then_some(best)
    }

    fn clear(&mut self, digits: usize) {
        self.digits = digits;
        self.patterns.clear();
        self.forms.clear();
        self.chosen.clear();
        self.numbers.clear();
        self.layout_of.clear();
        self.layouts.clear();
        self.layout_numbering.clear();
        self.pattern_numbering.clear();
    }

    /// Reads a `tile` of the `strings`, and pads their numbers to `scale` decimals.
    fn read_tile(&mut self, strings: &StringList, tile: std::ops::Range<usize>, scale: usize) {
        let base = DIGITS[self.digits].len() as u64;
        let start = strings.extent(tile.start).start;
        let text = &strings.text()[start..strings.extent(tile.end - 1).end];
        let extent = |at: usize| {
            let extent = strings.extent(tile.start + at);
            extent.start - start..extent.end - start
        };
        blank(text, self.digits, &mut self.blanked);
        let has_room =
            self.layout_numbering.add(&self.blanked, tile.len(), extent, &mut self.layout_of);
        debug_assert!(has_room, "`read` gives up before a tile could make too many");
        for new in self.layouts.len()..self.layout_numbering.len() {
            let layout = DigitLayout::new(self.layout_numbering.values().get(new), base, scale);
            self.layouts.push(KnownLayout { layout, patterns: [None; 2] });
        }

        for (index, extent) in tile.clone().zip((0..).map(extent)) {
            let which = usize::from(self.layout_of[index]);
            let KnownLayout { layout, patterns } = &self.layouts[which];
            let string = &text[extent.clone()];
            self.numbers.push(layout.number(string, &VALUES[self.digits], base));
            let variant = layout.variant(string, &self.blanked[extent]);
            let known = variant.and_then(|variant| patterns[variant]);
            let chosen = known.unwrap_or_else(|| self.look_up_pattern(string, which, variant));
            self.chosen.push(chosen);
        }
    }

    /// The index of the pattern of `string`, which is noted for this `variant` of its layout.
    #[cold]
    fn look_up_pattern(&mut self, string: &[u8], layout: usize, variant: Option<usize>) -> u16 {
        let known = &mut self.layouts[layout];
        let form = known.layout.pattern(string, &mut self.pattern);
        let length = self.pattern.len();
        self.pattern.extend(form.0.to_le_bytes());
        let index = self.pattern_numbering.number(&self.pattern, 0..self.pattern.len());
        if index == self.patterns.len() {
            self.patterns.push(&self.pattern, 0..length);
            self.forms.push(form);
        }
        if let Some(variant) = variant {
            known.patterns[variant] = Some(index as u16);
        }
        index as u16
    }
}

/// An integer that sorts as `number` does. Products of floats are the same on every machine.
fn in_order(number: f64) -> u64 {
    if number.is_sign_negative() { !number.to_bits() } else { number.to_bits() | 1 << 63 }
}

fn most_patterns(strings: usize) -> usize {
    2 + strings / STRINGS_PER_PATTERN
}

/// Makes `blanked` the `text` with a blank for each of this set of `digits`.
fn blank(text: &[u8], digits: usize, blanked: &mut Vec<u8>) {
    let (first_letter, letters) = match DIGITS[digits].get(10) {
        Some(&ten) => (ten, 6),
        None => (0, 0),
    };
    // With no branch for each, this becomes vector instructions.
    let is_digit =
        |byte: u8| (byte.wrapping_sub(b'0') < 10) | (byte.wrapping_sub(first_letter) < letters);
    blanked.clear();
    blanked.extend(text.iter().map(|&byte| if is_digit(byte) { BLANK } else { byte }));
}
