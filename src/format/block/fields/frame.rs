//! A string as a number in a frame.
//!
//! The frame is the string with zeros for its digits: `12.50,` is 1250 in `0.00,`, and a date is
//! one number in `0-00-00`. The first zero stands for all the digits that the others leave, so
//! that 9 and 10 share a frame. A frame may also hide the last digits of its number, so that `1.5`
//! can be 150 beside `1.25`. Any string is a frame for itself, with no places for digits.

/// The sets of digits that a number can be written in.
pub(crate) const DIGITS: [&[u8]; 3] = [b"0123456789", b"0123456789ABCDEF", b"0123456789abcdef"];

/// A frame's form is its places for digits, plus this many for each digit that it hides.
pub(crate) const HIDDEN: u64 = 32;

/// More digits than any 64 bits have.
const LONGEST: usize = 2 * HIDDEN as usize;

/// Appends `number` in the frame at a place in `text`, which has this `form`. Returns `None` if
/// the frame has too few zeros, or hides a digit that is not zero.
pub(super) fn render(
    text: &mut Vec<u8>,
    frame: std::ops::Range<usize>,
    form: u64,
    mut number: u64,
    digits: &[u8],
) -> Option<()> {
    let (places, hidden) = ((form % HIDDEN) as usize, (form / HIDDEN) as usize);
    let (mut written, mut count) = ([b'0'; LONGEST], 0);
    while number > 0 {
        // Dividing by a constant is several times as fast.
        let (rest, digit) = if digits.len() == 10 {
            (number / 10, number % 10)
        } else {
            (number / 16, number % 16)
        };
        (number, count) = (rest, count + 1);
        written[LONGEST - count] = digits[digit as usize];
    }
    let (shown, not_shown) = written.split_at(LONGEST - hidden);
    not_shown.iter().all(|&digit| digit == b'0').then_some(())?;
    let (more, mut placed) = shown[shown.len() - count.saturating_sub(hidden).max(places)..]
        .split_at(count.saturating_sub(hidden + places));

    let start = text.len();
    text.extend_from_within(frame);
    let mut at = text.len();
    while let Some(&digit) = placed.split_off_last() {
        at = start + text[start..at].iter().rposition(|&byte| byte == b'0')?;
        text[at] = digit;
    }
    if !more.is_empty() {
        text.extend_from_slice(more);
        text[at..].rotate_right(more.len());
    }
    Some(())
}
