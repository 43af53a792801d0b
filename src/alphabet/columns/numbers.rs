//! Reading strings as numbers in frames.

use super::column::Series;
use super::pattern::{BLANK, Pattern, decimals};
use crate::format::columns::frame::{DIGITS, Form};
use crate::kernel::{Distinct, MAX_DISTINCT, StringList};

/// The index of the decimal digits among the sets.
const DECIMAL: usize = 0;

/// So many strings tell the set of digits and the usual decimals.
const SAMPLE: usize = 32;

/// The most decimals that numbers are padded to. More are the noise of binary fractions.
const MOST_DECIMALS: usize = 9;

/// With a frame for fewer strings than this, they are text.
const STRINGS_PER_FRAME: usize = 4;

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

/// A list of strings as numbers in frames. It keeps its buffers from one list to the next.
#[derive(Default)]
pub(super) struct Framed {
    /// The index of their set of digits.
    pub(super) digits: usize,
    pub(super) frames: StringList,
    pub(super) forms: Vec<Form>,
    /// For each string: the index of its frame, and its number or else 0.
    pub(super) chosen: Vec<u16>,
    pub(super) numbers: Vec<u64>,
    /// For each string, the index of its pattern.
    pattern_of: Vec<u16>,
    patterns: Vec<KnownPattern>,
    pattern_numbering: Distinct,
    /// Of each frame with its form after it.
    frame_numbering: Distinct,
    /// The strings of a tile with their digits blanked.
    blanked: Vec<u8>,
    frame: Vec<u8>,
}

struct KnownPattern {
    pattern: Pattern,
    /// The index of the frame for each variant, once that has been met.
    frames: [Option<u16>; 2],
}

impl Framed {
    /// Reads `strings`, and returns whether they are numbers in few frames.
    pub(super) fn read(&mut self, strings: &StringList) -> bool {
        let series = Series::of(strings);
        let sample = series.sample(SAMPLE).map(|at| strings.get(at));
        let Some(digits) = self.set_of_digits(sample.clone()) else { return false };
        let mut decimals: Vec<usize> = sample.map(decimals).collect();
        decimals.sort_unstable();
        let usual = decimals[decimals.len() / 2];
        let scale = if digits == DECIMAL && usual <= MOST_DECIMALS { usual } else { 0 };

        self.clear(digits);
        let most = most_frames(strings.len()).min(MAX_DISTINCT - 2 * TILE);
        (0..strings.len()).step_by(TILE).all(|first| {
            self.read_tile(strings, first..strings.len().min(first + TILE), scale);
            self.frames.len().max(self.patterns.len() / 2) <= most
                && self.patterns.len() < MAX_DISTINCT - TILE
        })
    }

    pub(super) fn has_number(&self, index: usize) -> bool {
        self.forms[usize::from(self.chosen[index])].places() > 0
    }

    /// A key whose top bits sort the string at `index`: quantities by size, and then the others
    /// pattern by pattern.
    pub(super) fn key(&self, index: usize) -> u64 {
        /// With more patterns, what surrounds a number matters more than its size.
        const MOST_PATTERNS: usize = 64;
        const OTHERS: u64 = 1 << 63;
        let pattern = self.pattern_of[index];
        let number = self.numbers[index] as f64;
        match self.patterns[usize::from(pattern)].pattern.unit {
            Some(unit) if self.patterns.len() <= MOST_PATTERNS => in_order(number * unit) >> 1,
            _ => {
                let pattern_bits = 1 + self.patterns.len().ilog2();
                OTHERS
                    | u64::from(pattern) << (63 - pattern_bits)
                    | in_order(number) << 1 >> (1 + pattern_bits)
            }
        }
    }

    /// The set of digits that leaves the fewest patterns in a `sample`, if that is few.
    fn set_of_digits<'a>(
        &mut self,
        sample: impl ExactSizeIterator<Item = &'a [u8]> + Clone,
    ) -> Option<usize> {
        let with_digits = sample.clone().filter(|string| string.iter().any(u8::is_ascii_digit));
        with_digits.clone().next()?;
        let mut patterns = |digits: usize| {
            self.pattern_numbering.clear();
            for string in sample.clone() {
                blank(string, digits, &mut self.blanked);
                // Numbers of any length share a frame.
                self.blanked.dedup_by(|byte, before| *byte == BLANK && *before == BLANK);
                self.pattern_numbering.number(&self.blanked, 0..self.blanked.len());
            }
            self.pattern_numbering.len()
        };
        let (mut best, mut fewest) = (DECIMAL, patterns(DECIMAL));
        // Words have letters that are digits too, so decimals get the benefit of the doubt.
        let mut to_beat = fewest.div_ceil(2);
        for digits in 1..DIGITS.len() {
            if to_beat > 1
                && let count = patterns(digits)
                && count < to_beat
            {
                (best, fewest, to_beat) = (digits, count, count);
            }
        }
        (fewest <= 2 * most_frames(sample.len())).then_some(best)
    }

    fn clear(&mut self, digits: usize) {
        self.digits = digits;
        self.frames.clear();
        self.forms.clear();
        self.chosen.clear();
        self.numbers.clear();
        self.pattern_of.clear();
        self.patterns.clear();
        self.pattern_numbering.clear();
        self.frame_numbering.clear();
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
            self.pattern_numbering.add(&self.blanked, tile.len(), extent, &mut self.pattern_of);
        debug_assert!(has_room, "`read` gives up before a tile could make too many");
        for new in self.patterns.len()..self.pattern_numbering.len() {
            let pattern = Pattern::new(self.pattern_numbering.values().get(new), base, scale);
            self.patterns.push(KnownPattern { pattern, frames: [None; 2] });
        }

        for (index, extent) in tile.clone().zip((0..).map(extent)) {
            let which = usize::from(self.pattern_of[index]);
            let KnownPattern { pattern, frames } = &self.patterns[which];
            let string = &text[extent.clone()];
            self.numbers.push(pattern.number(string, &VALUES[self.digits], base));
            let variant = pattern.variant(string, &self.blanked[extent]);
            let known = variant.and_then(|variant| frames[variant]);
            let chosen = known.unwrap_or_else(|| self.look_up_frame(string, which, variant));
            self.chosen.push(chosen);
        }
    }

    /// The index of the frame of `string`, which is noted for this `variant` of its pattern.
    #[cold]
    fn look_up_frame(&mut self, string: &[u8], pattern: usize, variant: Option<usize>) -> u16 {
        let known = &mut self.patterns[pattern];
        let form = known.pattern.frame(string, &mut self.frame);
        let length = self.frame.len();
        self.frame.extend(form.0.to_le_bytes());
        let index = self.frame_numbering.number(&self.frame, 0..self.frame.len());
        if index == self.frames.len() {
            self.frames.push(&self.frame, 0..length);
            self.forms.push(form);
        }
        if let Some(variant) = variant {
            known.frames[variant] = Some(index as u16);
        }
        index as u16
    }
}

/// An integer that sorts as `number` does. Products of floats are the same on every machine.
fn in_order(number: f64) -> u64 {
    if number.is_sign_negative() { !number.to_bits() } else { number.to_bits() | 1 << 63 }
}

fn most_frames(strings: usize) -> usize {
    2 + strings / STRINGS_PER_FRAME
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
