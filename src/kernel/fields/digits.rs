//! Writing numbers into their frames, eight digits at a time.

use super::strings::{OVERSHOOT, copy_wide};

/// The digits that are written of every number, with leading zeros. 64 bits have up to 20.
const WIDTH: usize = 24;

/// A one in each byte.
const ONES: u64 = 0x0101_0101_0101_0101;

/// A number, written out.
#[derive(Clone, Copy)]
pub(crate) struct Digits {
    /// The digits, and then room for a wide copy to read.
    bytes: [u8; WIDTH + OVERSHOOT + 7],
    leading_zeros: u8,
}

impl Digits {
    pub(crate) const ZERO: Self = Self { bytes: [b'0'; _], leading_zeros: WIDTH as u8 };

    /// Writes `number` in this set of `digits`, which is decimal or hexadecimal.
    #[inline(always)]
    pub(crate) fn set(&mut self, number: u64, digits: &[u8]) {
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

/// Where the digits of a number go in a frame.
#[derive(Clone, Copy)]
pub(crate) struct Stencil {
    /// The bytes of the frame before its first place, and those from there on.
    head: usize,
    tail: usize,
    places: usize,
    hidden: usize,
    /// Where each place is in the tail.
    offsets: [u8; WIDTH],
}

impl Stencil {
    /// The stencil for a frame whose last zeros are so many `places`, at least one. `None` if it
    /// has too few, or is so unusual that it is left to a plain loop.
    pub(crate) fn new(frame: &[u8], places: usize, hidden: usize) -> Option<Self> {
        (places + hidden <= WIDTH).then_some(())?;
        let head = memchr::memrchr_iter(b'0', frame).nth(places - 1)?;
        let mut offsets = [0; _];
        for (offset, at) in offsets.iter_mut().zip(memchr::memchr_iter(b'0', &frame[head..])) {
            *offset = u8::try_from(at).ok()?;
        }
        Some(Self { head, tail: frame.len() - head, places, hidden, offsets })
    }

    /// Writes `digits` in the frame that `text` begins with to `output`, and returns the length.
    /// `None` if a hidden digit is not zero, or there is no room.
    #[inline(always)]
    pub(crate) fn fill(&self, text: &[u8], digits: &Digits, output: &mut [u8]) -> Option<usize> {
        let first_placed = WIDTH - self.hidden - self.places;
        let (placed, hidden) = digits.bytes[first_placed..WIDTH].split_at(self.places);
        hidden.iter().all(|&digit| digit == b'0').then_some(())?;
        // The digits that the places have no room for go before the first.
        let more = first_placed.saturating_sub(digits.leading_zeros.into());
        copy_wide(text, output, self.head)?;
        copy_wide(&digits.bytes[first_placed - more..], output.get_mut(self.head..)?, more)?;
        let tail = output.get_mut(self.head + more..)?;
        copy_wide(&text[self.head..], tail, self.tail)?;
        for (&offset, &digit) in self.offsets.iter().zip(placed) {
            tail[usize::from(offset)] = digit;
        }
        Some(self.head + more + self.tail)
    }
}
