//! What a character looks like on a terminal: whether it shows, and how wide.
//!
//! The C library's `wcwidth` would make the answer depend on the locale.

/// The first and last code point of each range of characters that take two
/// columns: East Asian Width W or F in Unicode 14, joined across unassigned gaps.
#[rustfmt::skip]
const WIDE: &[(u32, u32)] = &[
    (0x1100, 0x115f), (0x231a, 0x231b), (0x2329, 0x232a), (0x23e9, 0x23ec), (0x23f0, 0x23f0),
    (0x23f3, 0x23f3), (0x25fd, 0x25fe), (0x2614, 0x2615), (0x2648, 0x2653), (0x267f, 0x267f),
    (0x2693, 0x2693), (0x26a1, 0x26a1), (0x26aa, 0x26ab), (0x26bd, 0x26be), (0x26c4, 0x26c5),
    (0x26ce, 0x26ce), (0x26d4, 0x26d4), (0x26ea, 0x26ea), (0x26f2, 0x26f3), (0x26f5, 0x26f5),
    (0x26fa, 0x26fa), (0x26fd, 0x26fd), (0x2705, 0x2705), (0x270a, 0x270b), (0x2728, 0x2728),
    (0x274c, 0x274c), (0x274e, 0x274e), (0x2753, 0x2755), (0x2757, 0x2757), (0x2795, 0x2797),
    (0x27b0, 0x27b0), (0x27bf, 0x27bf), (0x2b1b, 0x2b1c), (0x2b50, 0x2b50), (0x2b55, 0x2b55),
    (0x2e80, 0x303e), (0x3041, 0x3247), (0x3250, 0x4dbf), (0x4e00, 0xa4c6), (0xa960, 0xa97c),
    (0xac00, 0xd7a3), (0xf900, 0xfad9), (0xfe10, 0xfe6b), (0xff01, 0xff60), (0xffe0, 0xffe6),
    (0x16fe0, 0x1b2fb), (0x1f004, 0x1f004), (0x1f0cf, 0x1f0cf), (0x1f18e, 0x1f18e),
    (0x1f191, 0x1f19a), (0x1f200, 0x1f320), (0x1f32d, 0x1f335), (0x1f337, 0x1f37c),
    (0x1f37e, 0x1f393), (0x1f3a0, 0x1f3ca), (0x1f3cf, 0x1f3d3), (0x1f3e0, 0x1f3f0),
    (0x1f3f4, 0x1f3f4), (0x1f3f8, 0x1f43e), (0x1f440, 0x1f440), (0x1f442, 0x1f4fc),
    (0x1f4ff, 0x1f53d), (0x1f54b, 0x1f54e), (0x1f550, 0x1f567), (0x1f57a, 0x1f57a),
    (0x1f595, 0x1f596), (0x1f5a4, 0x1f5a4), (0x1f5fb, 0x1f64f), (0x1f680, 0x1f6c5),
    (0x1f6cc, 0x1f6cc), (0x1f6d0, 0x1f6d2), (0x1f6d5, 0x1f6df), (0x1f6eb, 0x1f6ec),
    (0x1f6f4, 0x1f6fc), (0x1f7e0, 0x1f7f0), (0x1f90c, 0x1f93a), (0x1f93c, 0x1f945),
    (0x1f947, 0x1f9ff), (0x1fa70, 0x1faff), (0x20000, 0x3fffd),
];

/// The columns that `text`, of visible characters and marks, takes.
pub fn of(text: &str) -> usize {
    let columns = |c| if is_mark(c) { 0 } else { 1 + usize::from(is_wide(c)) };
    text.chars().map(columns).sum()
}

/// Whether `c` is a plain space, or draws something in columns of its own.
pub fn is_visible(c: char) -> bool {
    match c {
        ' '..='~' => true,
        // Hangul vowels and final consonants merge with what precedes them.
        '\u{1160}'..='\u{11ff}' | '\u{d7b0}'..='\u{d7ff}' => false,
        // The standard library escapes controls, formats, odd spaces and marks.
        _ => c.escape_debug().len() == 1,
    }
}

/// Whether `c` is drawn onto the character before it, as an accent is.
pub fn is_mark(c: char) -> bool {
    // Variation selectors can change the width of the character before them.
    let is_selector = matches!(c, '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}');
    // The standard library escapes a mark only at the start of a string.
    let shows_after_a_letter = || format!("a{c}").escape_debug().count() == 2;
    c.escape_debug().len() > 1 && !is_selector && shows_after_a_letter()
}

fn is_wide(c: char) -> bool {
    let range = WIDE.partition_point(|&(_, last)| last < u32::from(c));
    WIDE.get(range).is_some_and(|&(first, _)| first <= u32::from(c))
}
