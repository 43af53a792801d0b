//! A string as a number in a pattern.
//!
//! The pattern is the string with zeros for its digits: `12.50,` is 1250 in `0.00,`, and a date is
//! one number in `0-00-00`. The first zero stands for all the digits that the others leave, so
//! that 9 and 10 share a pattern. A pattern may also hide the last digits of its number, so that
//! `1.5` can be 150 beside `1.25`. Any string is a pattern for itself, with no places for digits.

/// The sets of digits that a number can be written in.
pub(crate) const DIGITS: [&[u8]; 3] = [b"0123456789", b"0123456789ABCDEF", b"0123456789abcdef"];

/// The most digits that a number adds to its pattern: those of 64 bits.
pub(super) const MOST_DIGITS: usize = 20;

/// How a number goes into a pattern.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Form(pub(crate) u16);

impl Form {
    /// Each of the two numbers in a form is below this.
    const BASE: u16 = 32;
    pub(super) const LIMIT: u64 = (Self::BASE * Self::BASE) as u64;

    pub(crate) fn new(places: usize, hidden: usize) -> Self {
        debug_assert!(places.max(hidden) < Self::BASE.into());
        Self(places as u16 + Self::BASE * hidden as u16)
    }

    /// The zeros of the pattern that stand for digits. Without any, a string has no number.
    pub(crate) fn places(self) -> usize {
        (self.0 % Self::BASE).into()
    }

    /// The last digits of the number, which are zeros and are not shown.
    pub(crate) fn hidden(self) -> usize {
        (self.0 / Self::BASE).into()
    }
}

/// Writes `number` in `pattern` to `output`, and returns the length. `None` if the pattern has too
/// few zeros, or hides a digit that is not zero, or there is no room.
///
/// This is the plain twin of [`Stencil`](crate::kernel::Stencil), and takes any pattern.
pub(super) fn render(
    pattern: &[u8],
    form: Form,
    mut number: u64,
    digits: &[u8],
    output: &mut [u8],
) -> Option<usize> {
    let base = digits.len() as u64;
    for _ in 0..form.hidden() {
        if !number.is_multiple_of(base) {
            return None;
        }
        number /= base;
    }
    let mut next_digit = || {
        let digit = (number > 0).then(|| digits[(number % base) as usize]);
        number /= base;
        digit
    };
    output.get_mut(..pattern.len())?.copy_from_slice(pattern);
    let mut position = pattern.len();
    for _ in 0..form.places() {
        position = memchr::memrchr(b'0', &pattern[..position])?;
        output[position] = next_digit().unwrap_or(b'0');
    }
    // The digits that are left are appended, the last first, and then turned into place.
    let mut length = pattern.len();
    while let Some(digit) = next_digit() {
        *output.get_mut(length)? = digit;
        length += 1;
    }
    output[pattern.len()..length].reverse();
    output[position..length].rotate_right(length - pattern.len());
    Some(length)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{Digits, Progress, SCATTER, Slot, Stencil, fill_stencils, write_digits};

    #[test]
    fn a_stencil_writes_what_its_plain_twin_does() {
        let long = format!("{0}0{0}00{0}", "x".repeat(28));
        let patterns = ["0", "0.0,", "10:00:00.000\n", &"0".repeat(30), &long];
        let edges = (0..20).flat_map(|power| [10u64.pow(power) - 1, 10u64.pow(power)]);
        let scattered = (0..256).map(|seed| SCATTER.wrapping_mul(seed) >> (seed % 64));
        let mut compared = 0;
        for number in edges.chain(scattered).chain([u64::MAX]) {
            for (pattern, set) in
                patterns.iter().flat_map(|pattern| DIGITS.map(|set| (pattern, set)))
            {
                for (places, hidden) in [(0, 0), (0, 3), (1, 0), (2, 1), (3, 0), (8, 2), (24, 0)] {
                    let pattern = pattern.as_bytes();
                    let Some(stencil) = Stencil::new(pattern, places, hidden) else { continue };
                    let mut digits = [Digits::ZERO];
                    let mut quick = [0; 200];
                    let mut plain = [0; 200];
                    write_digits(&[number], set, &mut digits);
                    let taken = if places == 0 { 0 } else { number };
                    let expected =
                        render(pattern, Form::new(places, hidden), taken, set, &mut plain);
                    let start = Progress { strings: 0, numbers: 0, end: 0 };
                    let done = fill_stencils(
                        &[Some(stencil)],
                        &mut [Slot::pending(0)],
                        &digits,
                        &mut quick,
                        start,
                    );
                    let found = (done.strings == 1).then_some(&quick[..done.end]);
                    assert_eq!(found, expected.map(|end| &plain[..end]));
                    compared += done.strings;
                }
            }
        }
        assert!(compared > 5000, "{compared}");
    }
}
