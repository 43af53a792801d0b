//! The rules for where characters and words begin.
//!
//! A chunk of text becomes one 64-bit mask per class of byte, with bit `i` for
//! byte `i`. Shifting a mask left looks at the byte before; shifting it right,
//! at the byte after. The rules are then plain logic on masks, with no branch
//! per byte.

use crate::kernel::arch::Steps;

pub(super) type Chunk = [u8; 64];

/// The bits for the even bytes of a chunk.
pub(super) const EVEN: u64 = u64::MAX / 3;

/// A chunk, seen as masks.
#[derive(Clone, Copy)]
pub(super) struct Classes<'a, C> {
    pub(super) steps: C,
    pub(super) chunk: &'a Chunk,
}

impl<C: Steps> Classes<'_, C> {
    #[inline(always)]
    fn between(self, low: u8, high: u8) -> u64 {
        self.steps.between(self.chunk, low, high)
    }

    #[inline(always)]
    fn equal(self, value: u8) -> u64 {
        self.between(value, value)
    }

    /// Every byte but the later ones of a well-formed UTF-8 character.
    #[inline(always)]
    pub(super) fn char_starts(self) -> u64 {
        let follows = self.between(0x80, 0xbf);
        // Overlong forms, surrogates and values past U+10FFFF show in byte two.
        let below_90 = self.between(0x80, 0x8f) >> 1;
        let below_a0 = self.between(0x80, 0x9f) >> 1;
        let ill_formed = self.equal(0xe0) & below_a0
            | self.equal(0xed) & !below_a0
            | self.equal(0xf0) & below_90
            | self.equal(0xf4) & !below_90;
        let two = self.between(0xc2, 0xdf) & follows >> 1;
        let three = self.between(0xe0, 0xef) & follows >> 1 & follows >> 2 & !ill_formed;
        let four =
            self.between(0xf0, 0xf4) & follows >> 1 & follows >> 2 & follows >> 3 & !ill_formed;
        !(cover::<1>(two) << 1 | cover::<2>(three) << 1 | cover::<3>(four) << 1)
    }

    /// Digits count as letters. So do bytes above 127, which takes in legacy
    /// code pages, unless they spell UTF-8 punctuation or a lone character.
    #[inline(always)]
    pub(super) fn word_starts(self) -> u64 {
        let high = self.between(0x80, 0xff);
        let mut letters = self.ascii_letters() | high;
        let mut lone_edges = 0;
        if high != 0 {
            let follows = self.between(0x80, 0xbf);
            let two_follow = follows >> 1 & follows >> 2;
            // U+0080 to U+00BF and U+2000 to U+2FFF: quotes, dashes and signs.
            letters &= !cover::<2>(self.equal(0xc2) & follows >> 1);
            if two_follow != 0 {
                let three = self.unspaced_leads() & two_follow;
                let four = self.equal(0xf0) & two_follow & follows >> 3;
                letters &= !(cover::<3>(self.equal(0xe2) & two_follow | three) | cover::<4>(four));
                lone_edges = three | three << 3 | four | four << 4;
            }
        }
        between_words::<1>(letters, self.equal(b' ')) | lone_edges
    }

    #[inline(always)]
    fn ascii_letters(self) -> u64 {
        self.between(b'a', b'z') | self.between(b'A', b'Z') | self.between(b'0', b'9')
    }

    /// The starts of characters and of words in UTF-16, whose `units` begin at these bits. Letters
    /// and lone characters are those of UTF-8.
    #[inline(always)]
    pub(super) fn utf16_starts(self, units: u64, big_endian: bool) -> [u64; 2] {
        let low = |mask: u64| mask >> u32::from(big_endian) & units;
        let high = |mask: u64| mask >> u32::from(!big_endian) & units;
        let is_latin = high(self.equal(0));
        let first_halves = high(self.between(0xd8, 0xdb));
        let second_halves = high(self.between(0xdc, 0xdf));
        let chars = units & !(second_halves & first_halves << 2);

        let east_asian =
            self.between(0x30, 0x7f) | self.between(0x80, 0x9f) | self.between(0xf0, 0xff);
        let unspaced = self.between(0x0e, 0x10) | self.equal(0x17);
        let lone = high(east_asian | unspaced) | first_halves | second_halves;
        let latin_letters = is_latin & low(self.ascii_letters() | self.between(0xc0, 0xff));
        let letters = latin_letters | units & !(is_latin | lone | high(self.between(0x20, 0x2f)));
        let words =
            between_words::<2>(letters, is_latin & low(self.equal(b' '))) | lone | lone << 2;
        [chars, words & chars]
    }

    /// The starts of characters and of words in a code page of double bytes, and the second bytes.
    ///
    /// In a run of high bytes, every other one is a first byte. Which they are depends on where the
    /// run began, so only the bytes from bit `FROM` on count, and `is_second` tells of that one.
    #[inline(always)]
    pub(super) fn double_byte_starts<const FROM: u32>(self, is_second: bool) -> ([u64; 2], u64) {
        let carried = u64::from(is_second) << FROM;
        let high = self.between(0x81, 0xff) >> FROM << FROM & !carried;
        // Adding one to the start of a run carries through all of it.
        let in_even_runs = high & !high.wrapping_add(high & !(high << 1) & EVEN);
        let firsts = in_even_runs & EVEN | high & !in_even_runs & !EVEN;
        let seconds = firsts << 1 | carried;
        let singles = !(firsts | seconds);
        let letters = self.ascii_letters() & singles;
        let words = between_words::<1>(letters, self.equal(b' ') & singles) | firsts | seconds << 1;
        ([!seconds, words & !seconds], seconds)
    }

    /// The first bytes of three-byte characters in scripts without spaces.
    #[inline(always)]
    fn unspaced_leads(self) -> u64 {
        let chinese_and_japanese = self.between(0xe3, 0xe9) | self.equal(0xef);
        if self.between(0xe0, 0xe1) == 0 {
            return chinese_and_japanese;
        }
        let thai_lao_tibetan = self.equal(0xe0) & self.between(0xb8, 0xbf) >> 1;
        let burmese_khmer =
            self.equal(0xe1) & (self.between(0x80, 0x81) | self.between(0x9e, 0x9f)) >> 1;
        chinese_and_japanese | thai_lao_tibetan | burmese_khmer
    }
}

/// The mask of the `LENGTH` bytes from each of `starts` on.
#[inline(always)]
fn cover<const LENGTH: u32>(starts: u64) -> u64 {
    (0..LENGTH).fold(0, |mask, shift| mask | starts << shift)
}

/// Where words and the gaps between them begin, given characters that are `WIDTH` bytes apart. A
/// word takes the space before it.
#[inline(always)]
fn between_words<const WIDTH: u32>(letters: u64, spaces: u64) -> u64 {
    let with_space = spaces & letters >> WIDTH;
    let without_space = letters & !(letters | spaces) << WIDTH;
    let after_word = !letters & letters << WIDTH;
    with_space | without_space | after_word
}
