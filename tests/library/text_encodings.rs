//! Words and characters are found in UTF-16 and in double-byte code pages.

use huff::Alphabet::{Chars, Words};
use huff::BlockKind::Coded;

use crate::check::{kinds, level, only, round_trip};
use crate::data::{self, BLOCK};

const LENGTH: usize = 2 * BLOCK + 50_000;

/// Checks that `saved` comes back, and compresses nearly as well as its `utf8` form.
#[track_caller]
fn assert_as_small(saved: &[u8], utf8: &[u8], case: &str) {
    let (size, clean) = (round_trip(&level(6), saved).len(), level(6).compress(utf8).len());
    assert!(100 * size <= 108 * clean, "{case}: {size} against {clean} from UTF-8");
}

/// Ideographs in two bytes each. As in Big5, the second may be an ASCII letter.
fn double_byte(text: &[u8]) -> Vec<u8> {
    let encode = |character: char| match u32::from(character).checked_sub(0x4e00) {
        Some(index @ ..20_000) => vec![0x81 + (index / 190) as u8, 0x40 + (index % 190) as u8],
        _ => vec![b'\n'],
    };
    String::from_utf8_lossy(text).chars().flat_map(encode).collect()
}

#[test]
fn utf16_is_as_small_as_utf8_in_either_order_with_or_without_a_mark() {
    for text in [data::prose(1, LENGTH), data::cyrillic(1, LENGTH), data::ideographs(1, LENGTH)] {
        for big_endian in [false, true] {
            let saved = data::utf16(&text, big_endian);
            assert_as_small(&saved, &text, "with a mark");
            assert_as_small(&saved[2..], &text, "without a mark");
            assert_as_small(&saved[1..], &text, "from an odd place");
        }
    }
}

#[test]
fn a_double_byte_code_page_is_as_small_as_utf8() {
    let text = data::ideographs(1, LENGTH);
    assert_as_small(&double_byte(&text), &text, "double-byte");
}

#[test]
fn broken_text_comes_back_exactly() {
    let lone_surrogates = [0x00, 0xd8, 0x41, 0x00, 0x00, 0xdc];
    let texts = [
        data::utf16(&data::prose(1, 100_000), false),
        data::utf16(&data::cyrillic(1, 100_000), true),
        double_byte(&data::ideographs(1, 100_000)),
    ];
    for text in texts {
        for flaw in [&lone_surrogates[..], &[0x81], &[0xff, 0xff, 0xff], &[]] {
            let broken = [&text[..5000], flaw, &text[5000..], flaw, &[0xd8]].concat();
            for alphabet in [Chars, Words] {
                assert_eq!(kinds(&round_trip(&only(alphabet), &broken)), [Coded(alphabet)]);
            }
        }
    }
}
