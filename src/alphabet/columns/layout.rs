//! The layout of a string: all that it has in common with strings that differ only in digits.
//!
//! `12.5,` and `99.0,` both have the layout `00.0,`. What follows from a layout is worked out
//! once, and each string then costs little more than adding up its digits.

use crate::format::columns::pattern::Form;

/// The most digits of 64 bits in which any digits fit, in decimal and in hexadecimal.
const MOST_DECIMAL_DIGITS: usize = 19;
const MOST_HEX_DIGITS: usize = 15;

/// The byte that stands for every digit.
pub(super) const BLANK: u8 = b'0';

pub(super) struct DigitLayout {
    /// Where the digits of the number are, the first `length` of these.
    positions: [u32; MOST_DECIMAL_DIGITS],
    length: usize,
    /// Whether there are more digits before those. They stay in the pattern.
    has_excess: bool,
    /// The zeros that are added to the number, and the factor that does so.
    hidden: usize,
    padding: u64,
    /// What the number is multiplied by to compare its size with others: negative after a minus.
    /// `None` if it is a name or a date rather than a quantity.
    pub(super) unit: Option<f64>,
}

impl DigitLayout {
    /// Reads a string whose digits in this `base` are `blanked`. A number with fewer decimals
    /// than the `scale` is padded to that many.
    pub(super) fn new(blanked: &[u8], base: u64, scale: usize) -> Self {
        let decimals = decimals(blanked);
        let hidden = scale.saturating_sub(decimals);
        let most = if base == 10 { MOST_DECIMAL_DIGITS } else { MOST_HEX_DIGITS } - hidden;
        let digits = || (0..blanked.len()).filter(|&at| blanked[at] == BLANK);
        let in_all = digits().count();
        let length = in_all.min(most);
        let mut positions = [0; _];
        positions
            .iter_mut()
            .zip(digits().skip(in_all - length))
            .for_each(|(position, at)| *position = at as u32);

        let start = positions[0] as usize;
        let blanks = blanked[start..].iter().take_while(|&&byte| byte == BLANK).count();
        let before = start.checked_sub(1).map(|at| blanked[at]);
        let is_quantity = length > 0
            && (blanks == length || blanks + decimals == length)
            && !before.is_some_and(|byte| byte.is_ascii_alphabetic());
        let sign = if before == Some(b'-') { -1.0 } else { 1.0 };
        let shift = MOST_DECIMAL_DIGITS.saturating_sub(decimals + hidden);
        let unit = is_quantity.then(|| sign * 10u64.pow(shift as u32) as f64);
        let padding = base.pow(hidden as u32);
        Self { positions, length, has_excess: in_all > length, hidden, padding, unit }
    }

    /// The number in a `string` of this layout, given the `values` of its digits.
    #[inline(always)]
    pub(super) fn number(&self, string: &[u8], values: &[u8; 256], base: u64) -> u64 {
        let value = |&position: &u32| u64::from(values[usize::from(string[position as usize])]);
        let digits = self.positions[..self.length].iter().map(value);
        digits.fold(0, |number, digit| number * base + digit) * self.padding
    }

    /// Which of the two usual patterns of this layout `string` has: 1 with a leading zero, and 0
    /// without. `None` if it has digits that stay in its pattern, and so one of its own.
    #[inline(always)]
    pub(super) fn variant(&self, string: &[u8], blanked: &[u8]) -> Option<usize> {
        let start = self.positions[0] as usize;
        if self.has_excess && string[..start] != blanked[..start] {
            return None;
        }
        Some(usize::from(string.get(start) == Some(&b'0')))
    }

    /// Makes `pattern` that of `string`, and returns its form.
    pub(super) fn pattern(&self, string: &[u8], pattern: &mut Vec<u8>) -> Form {
        let positions = &self.positions[..self.length];
        pattern.clear();
        pattern.extend_from_slice(string);
        positions.iter().for_each(|&position| pattern[position as usize] = BLANK);
        let Some(digits) = positions.chunk_by(|a, b| a + 1 == *b).next() else {
            return Form::default();
        };
        let start = digits[0] as usize;
        // Without leading zeros, one place will do for the first digits.
        let spare = if string[start] == b'0' { 0..0 } else { start + 1..start + digits.len() };
        pattern.drain(spare.clone());
        Form::new(positions.len() - spare.len(), self.hidden)
    }
}

/// The last digits of `string`, if a point or comma stands between them and more digits, and no
/// other does before. An address such as `10.0.0.12` has none.
pub(super) fn decimals(string: &[u8]) -> usize {
    let digits_before =
        |end: usize| string[..end].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let is_point = |end: usize| matches!(string[..end], [.., b'0'..=b'9', b'.' | b',']);
    let end = string.iter().rposition(u8::is_ascii_digit).map_or(0, |last| last + 1);
    let start = end - digits_before(end);
    if is_point(start) && !is_point(start - 1 - digits_before(start - 1)) { end - start } else { 0 }
}
