//! The value of `--range`.

/// A part of the original.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Range {
    From { start: u64, length: u64 },
    Last(u64),
}

impl Range {
    /// Parses `START`, `START:LENGTH` or `-N`.
    pub fn parse(text: &str) -> Option<Self> {
        Some(match (text.strip_prefix('-'), text.split_once(':')) {
            (Some(count), _) => Self::Last(size(count)?),
            (_, Some((start, length))) => Self::From { start: size(start)?, length: size(length)? },
            _ => Self::From { start: size(text)?, length: u64::MAX },
        })
    }
}

/// Digits, and perhaps a letter for a power of 1,024.
fn size(text: &str) -> Option<u64> {
    let digits = text.trim_end_matches(|character: char| !character.is_ascii_digit());
    let power = ["", "K", "M", "G"]
        .iter()
        .position(|unit| unit.eq_ignore_ascii_case(&text[digits.len()..]))?;
    let number: u64 = digits.parse().ok().filter(|_| !digits.starts_with('+'))?;
    number.checked_mul(1 << (10 * power))
}
