//! Writing numbers into their patterns, eight digits at a time.

use super::strings::{Bound, Slot};
use crate::kernel::arch::dispatch;

/// The digits that are written of every number, with leading zeros. 64 bits have up to 20.
const WIDTH: usize = 24;

/// A one in each byte.
const ONES: u64 = 0x0101_0101_0101_0101;

/// A number, written out.
#[derive(Clone, Copy)]
pub(crate) struct Digits {
    /// The digits, and then room for a copy of `WIDTH` bytes to begin at any of them.
    bytes: [u8; 2 * WIDTH + 7],
    leading_zeros: u8,
}

impl Digits {
    pub(crate) const ZERO: Self = Self { bytes: [b'0'; _], leading_zeros: WIDTH as u8 };

    /// Writes `number` in this set of `digits`, which is decimal or hexadecimal.
    #[inline(always)]
    fn set(&mut self, number: u64, digits: &[u8]) {
        const EIGHT_DIGITS: u64 = 100_000_000;
        let groups = match digits.get(10) {
            Some(_) => [0, nibbles(number >> 32), nibbles(number & 0xffff_ffff)],
            None if number < EIGHT_DIGITS => [0, 0, decimals(number)],
            None => {
                let upper = number / EIGHT_DIGITS;
                [upper / EIGHT_DIGITS, upper % EIGHT_DIGITS, number % EIGHT_DIGITS].map(decimals)
            }
        };
        let zeros = groups.map(|group| group.trailing_zeros() as u8 / 8);
        self.leading_zeros = match groups {
            [0, 0, _] => 16 + zeros[2],
            [0, ..] => 8 + zeros[1],
            _ => zeros[0],
        };
        // The letters do not follow on '9', so the values from ten on are moved up to them.
        let gap = digits.get(10).map_or(0, |ten| u64::from(ten - b'0' - 10));
        for (bytes, group) in self.bytes.as_chunks_mut().0.iter_mut().zip(groups) {
            let letters = (group + 6 * ONES) >> 4 & ONES;
            *bytes = (group + u64::from(b'0') * ONES + letters * gap).to_le_bytes();
        }
    }
}

/// The eight decimal digits of `number`, the first in the lowest byte. Each step divides all
/// parts at once, by a multiplication and a shift.
#[inline(always)]
fn decimals(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

/// The eight hexadecimal digits of `number`, the first in the lowest byte.
#[inline(always)]
fn nibbles(number: u64) -> u64 {
    let fours = (number | number << 16) & 0x0000_ffff_0000_ffff;
    let twos = (fours | fours << 8) & 0x00ff_00ff_00ff_00ff;
    ((twos | twos << 4) & (0x0f * ONES)).swap_bytes()
}

/// The longest head or tail of a pattern that has a stencil.
const PIECE: usize = 64;

/// What a stencil writes in: its string, and after that bytes of no meaning. Its size is fixed, so
/// that no step needs a test for room.
type Slate = [u8; 2 * PIECE + WIDTH];

/// A pattern, and where the digits of a number go in it.
#[derive(Clone, Copy)]
pub(crate) struct Stencil {
    /// The pattern up to its first place.
    head: PatternPart,
    /// The pattern from there on, but for the places that it begins with.
    tail: PatternPart,
    /// The first of the `WIDTH` digits that has a place, the first whose place is in the tail, and
    /// the first that is hidden.
    first_placed: u8,
    first_in_tail: u8,
    first_hidden: u8,
    /// For each digit that goes in the tail, its position there.
    offsets: [u8; WIDTH],
}

#[derive(Clone, Copy)]
struct PatternPart {
    bytes: [u8; PIECE],
    length: u8,
}

impl PatternPart {
    fn new(piece: &[u8]) -> Option<Self> {
        let mut bytes = [0; PIECE];
        bytes.get_mut(..piece.len())?.copy_from_slice(piece);
        Some(Self { bytes, length: piece.len() as u8 })
    }

    #[inline(always)]
    fn len(&self) -> usize {
        usize::from(self.length).min(PIECE)
    }
}

impl Stencil {
    /// The stencil for a pattern whose last zeros are so many `places`. `None` if it has too few,
    /// or is so unusual that it is left to a plain loop.
    pub(crate) fn new(pattern: &[u8], places: usize, hidden: usize) -> Option<Self> {
        let Some(last_place) = places.checked_sub(1) else { return Self::without_number(pattern) };
        let first_placed = WIDTH.checked_sub(places + hidden)?;
        let (head, rest) = pattern.split_at(memchr::memrchr_iter(b'0', pattern).nth(last_place)?);
        let in_a_row = rest.iter().take_while(|&&byte| byte == b'0').count();
        let tail = &rest[in_a_row..];
        let mut offsets = [0; _];
        let in_tail = offsets[first_placed + in_a_row..].iter_mut();
        in_tail.zip(memchr::memchr_iter(b'0', tail)).for_each(|(offset, at)| *offset = at as u8);
        Some(Self {
            head: PatternPart::new(head)?,
            tail: PatternPart::new(tail)?,
            first_placed: first_placed as u8,
            first_in_tail: (first_placed + in_a_row) as u8,
            first_hidden: (first_placed + places) as u8,
            offsets,
        })
    }

    fn without_number(pattern: &[u8]) -> Option<Self> {
        let (head, tail) = pattern.split_at(pattern.len() / 2);
        Some(Self {
            head: PatternPart::new(head)?,
            tail: PatternPart::new(tail)?,
            first_placed: 0,
            first_in_tail: 0,
            first_hidden: 0,
            offsets: [0; _],
        })
    }

    #[inline(always)]
    fn takes_number(&self) -> bool {
        self.first_hidden > 0
    }

    /// Writes the pattern with `digits` in it on a `slate`, and returns the length. `None` if a
    /// hidden digit is not zero. A pattern that takes no number ignores them.
    #[inline(always)]
    fn fill(&self, digits: &Digits, slate: &mut Slate) -> Option<usize> {
        let first_in_tail = usize::from(self.first_in_tail).min(WIDTH);
        let first_hidden = usize::from(self.first_hidden).min(WIDTH);
        // The digits that the places have no room for go before the first.
        let first_shown =
            usize::from(self.first_placed.min(digits.leading_zeros)).min(first_in_tail);
        slate[..PIECE].copy_from_slice(&self.head.bytes);
        slate[self.head.len()..][..WIDTH].copy_from_slice(&digits.bytes[first_shown..][..WIDTH]);
        let tail_start = self.head.len() + (first_in_tail - first_shown).min(WIDTH);
        let tail = &mut slate[tail_start..][..PIECE];
        tail.copy_from_slice(&self.tail.bytes);
        for digit in first_in_tail..first_hidden {
            tail[usize::from(self.offsets[digit]) % PIECE] = digits.bytes[digit];
        }
        let hides_only_zeros =
            || digits.bytes[first_hidden..WIDTH].iter().all(|&digit| digit == b'0');
        let fits = first_hidden == WIDTH || !self.takes_number() || hides_only_zeros();
        fits.then_some(tail_start + self.tail.len())
    }
}

/// Writes each of `numbers` out as its `written` form, in this set of `digits`.
pub(crate) fn write_digits(numbers: &[u64], digits: &[u8], written: &mut [Digits]) {
    dispatch!(write_digits, || {
        for (to, &number) in written.iter_mut().zip(numbers) {
            to.set(number, digits);
        }
    });
}

/// How far the strings of a tile have been written.
#[derive(Clone, Copy)]
pub(crate) struct Progress {
    pub(crate) strings: usize,
    pub(crate) numbers: usize,
    /// In the text.
    pub(crate) end: usize,
}

/// Goes on from `done` to write the `chosen` patterns into `text`, with the `written` numbers, and
/// to resolve each slot. It stops at a pattern without a stencil, at a number that does not
/// fit, and near the end of the text.
pub(crate) fn fill_stencils(
    stencils: &[Option<Stencil>],
    chosen: &mut [Slot],
    written: &[Digits],
    text: &mut [u8],
    mut done: Progress,
) -> Progress {
    dispatch!(fill_stencils, || {
        while let Some(slot) = chosen.get_mut(done.strings)
            && let Some(Some(stencil)) = stencils.get(slot.integer())
            && let Some(digits) = written.get(done.numbers)
            && let Some(slate) = text.get_mut(done.end..).and_then(<[u8]>::first_chunk_mut)
            && let Some(length) = stencil.fill(digits, slate)
        {
            done.strings += 1;
            done.numbers += usize::from(stencil.takes_number());
            done.end += length;
            slot.resolve(Bound::new(done.end, false));
        }
        done
    })
}
