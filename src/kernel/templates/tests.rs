//! The search for values, on every CPU path, against a plain twin that goes byte by byte.

use crate::kernel::tests::check;
use crate::kernel::{MARK, Sieve, Values};

/// Whether each byte of `data` is in a value.
fn find_plainly(data: &[u8], kind: Values) -> Vec<bool> {
    let is_digit = |byte: &u8| byte.is_ascii_digit() || *byte == MARK;
    let is_word = |byte: &u8| is_digit(byte) || byte.is_ascii_alphabetic();
    let back = |at: usize, bytes: usize| at.checked_sub(bytes).map_or(0, |at| data[at]);
    let words = data.chunk_by(|one, other| is_word(one) && is_word(other));
    let with_digits: Vec<bool> =
        words.flat_map(|word| vec![word.iter().any(is_digit); word.len()]).collect();

    let mut found = with_digits.clone();
    for at in (0..data.len().saturating_sub(1)).rev() {
        let is_in_time = back(at, 3) == b':' && is_digit(&back(at, 4));
        let joins = b"-.:_".contains(&data[at]) || data[at] == b',' && is_in_time;
        let is_sign = data[at] == b'-' && !is_word(&back(at, 1));
        found[at] |= with_digits[at + 1] && (is_sign || joins && at > 0 && with_digits[at - 1]);
        found[at] |= found[at + 1] && data[at] == b' ' && back(at, 1) == b' ';
    }

    let mut is_inside = false;
    let mut is_value = false;
    for (at, &byte) in data.iter().enumerate().filter(|_| kind == Values::AlsoQuoted) {
        if byte == b'"' && back(at, 1) != b'\\' {
            is_inside = !is_inside;
            is_value = is_inside && b":=".contains(&back(at, 1 + usize::from(back(at, 1) == b' ')));
        } else {
            is_value &= byte > b'\n';
            found[at] |= is_value;
        }
    }
    found
}

#[test]
fn the_sieve_finds_what_its_plain_twin_does() {
    let scraps: Vec<&[u8]> =
        b"1|a| |:|\"|-|\n|.|_|,|=|\\|\xff|\xe9|\0|Z|12:34".split(|&byte| byte == b'|').collect();
    check(400, |random| {
        let mut data = Vec::new();
        for _ in 0..random.length() {
            data.extend(scraps[random.skewed(scraps.len(), 1)].repeat(1 + random.skewed(90, 6)));
        }
        let start = random.below(data.len().min(9) + 1);
        let end = data.len().min(start + Sieve::TILE);
        let kind = [Values::WithDigits, Values::AlsoQuoted][random.below(2)];

        let mut expected_extents = Vec::new();
        let mut expected_skeletons = Vec::new();
        let mut at = start;
        for run in find_plainly(&data[start..end], kind).chunk_by(bool::eq) {
            let extent = at..at + run.len();
            at = extent.end;
            expected_skeletons.extend(if run[0] { &[MARK] } else { &data[extent.clone()] });
            expected_extents.extend(run[0].then_some(extent));
        }

        let mut sieve = Sieve::default();
        let mut extents = Vec::new();
        let length = sieve.sift(&data, start, end, kind, &mut extents);
        assert_eq!(
            extents.iter().map(|extent| extent.range()).collect::<Vec<_>>(),
            expected_extents
        );
        assert_eq!(sieve.skeletons()[..length], expected_skeletons);
    });
}
