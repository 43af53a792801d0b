//! Reading strings as numbers in frames.

use std::collections::HashMap;

use crate::format::list::frame::{DIGITS, Form};

/// Not a digit, in a table of their values.
const OTHER: u8 = u8::MAX;

/// The most decimals that numbers are padded to. More are the noise of binary fractions.
const MOST_DECIMALS: usize = 9;

/// Some strings as numbers in frames.
pub(super) struct Framed {
    /// The index of their set of digits.
    pub(super) digits: usize,
    pub(super) frames: Vec<Vec<u8>>,
    pub(super) forms: Vec<u64>,
    /// For each string, the index of its frame.
    pub(super) chosen: Vec<u64>,
    pub(super) numbers: Vec<u64>,
}

impl Framed {
    /// Reads `strings` in the set of digits that needs the fewest frames, if that is few.
    pub(super) fn new(strings: &[&[u8]]) -> Option<Self> {
        let sample: Vec<&[u8]> =
            strings.iter().copied().step_by(strings.len().div_ceil(64)).collect();
        let most = |strings: &[&[u8]]| 2 + strings.len() / 4;
        let tried =
            (0..DIGITS.len()).filter_map(|digits| Self::read(&sample, digits, 0, most(&sample)));
        // Words have letters that are digits too, so decimals get the benefit of the doubt.
        let digits =
            tried.min_by_key(|framed| framed.frames.len() * (1 + framed.digits.min(1)))?.digits;
        let mut decimals: Vec<usize> = sample.iter().map(|string| decimals(string)).collect();
        decimals.sort_unstable();
        let usual = decimals[decimals.len() * 3 / 4];
        let scale = if digits == 0 && usual <= MOST_DECIMALS { usual } else { 0 };
        Self::read(strings, digits, scale, most(strings))
            .filter(|framed| !framed.numbers.is_empty())
    }

    /// Pads numbers to `scale` decimals, and gives up beyond the `most` frames.
    fn read(strings: &[&[u8]], digits: usize, scale: usize, most: usize) -> Option<Self> {
        let mut values = [OTHER; 256];
        (0..).zip(DIGITS[digits]).for_each(|(value, &digit)| values[usize::from(digit)] = value);
        let mut framed = Self {
            digits,
            frames: Vec::new(),
            forms: Vec::new(),
            chosen: Vec::new(),
            numbers: Vec::new(),
        };
        // Each frame with its form after it. Most are the same as the one before.
        let (mut known, mut frame, mut before, mut index) =
            (HashMap::new(), Vec::new(), Vec::new(), 0);
        for string in strings {
            let hidden = if scale == 0 { 0 } else { scale.saturating_sub(decimals(string)) };
            let (form, number) =
                split(string, &values, DIGITS[digits].len() as u64, hidden, &mut frame);
            frame.extend((form as u16).to_le_bytes());
            if frame != before {
                index = known.get(&frame).copied().unwrap_or_else(|| {
                    framed.frames.push(frame[..frame.len() - 2].to_vec());
                    framed.forms.push(form);
                    *known.entry(frame.clone()).or_insert(framed.frames.len() as u64 - 1)
                });
                std::mem::swap(&mut frame, &mut before);
                (known.len() <= most).then_some(())?;
            }
            framed.chosen.push(index);
            framed.numbers.extend((form > 0).then_some(number));
        }
        Some(framed)
    }
}

/// The last digits of `string`, if a point or comma stands between them and more digits.
fn decimals(string: &[u8]) -> usize {
    let end = string.iter().rposition(u8::is_ascii_digit).map_or(0, |last| last + 1);
    let count = string[..end].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    if matches!(string[..end - count], [.., b'0'..=b'9', b'.' | b',']) { count } else { 0 }
}

/// Makes `frame` that of `string`. Returns its form and the number, which has as many of the last
/// digits as fit.
fn split(
    string: &[u8],
    values: &[u8; 256],
    base: u64,
    hidden: usize,
    frame: &mut Vec<u8>,
) -> (u64, u64) {
    frame.clear();
    frame.extend_from_slice(string);
    let (mut number, mut weight, mut places) = (0, base.pow(hidden as u32), 0);
    // The digits in a row that were last passed.
    let mut run = 0..0;
    for (at, byte) in frame.iter_mut().enumerate().rev() {
        let value = values[usize::from(*byte)];
        if value != OTHER {
            let Some(next) = weight.checked_mul(base) else { break };
            (number, weight, places) = (number + u64::from(value) * weight, next, places + 1);
            run = at..if run.start == at + 1 { run.end } else { at + 1 };
            *byte = b'0';
        }
    }
    if places == 0 {
        return (0, 0);
    }
    // Without leading zeros, one place will do for the first digits.
    if string[run.start] != b'0' {
        places -= run.len() as u64 - 1;
        frame.drain(run.start + 1..run.end);
    }
    (Form::new(places as usize, hidden).0.into(), number)
}

/// A key by which numbers sort as numbers, before all else, whatever quotes or names precede them.
pub(super) fn order(string: &[u8]) -> i64 {
    /// Millionths tell most measurements apart, and leave room for twelve whole digits.
    const DECIMALS: usize = 6;
    let Some(start) = string.iter().position(u8::is_ascii_digit) else { return i64::MAX };
    if start > 0 && string[start - 1].is_ascii_alphabetic() {
        return i64::MAX;
    }
    let (whole, rest) = string[start..]
        .split_at(string[start..].iter().take_while(|byte| byte.is_ascii_digit()).count());
    let fraction = if let [b'.' | b',', fraction @ ..] = rest { fraction } else { &[] };
    let fraction =
        fraction.iter().take_while(|byte| byte.is_ascii_digit()).chain(std::iter::repeat(&b'0'));
    let digits = whole.iter().chain(fraction.take(DECIMALS));
    let size = digits
        .fold(0i64, |size, digit| size.saturating_mul(10).saturating_add((digit - b'0').into()));
    if string[..start].ends_with(b"-") { -size } else { size }
}
