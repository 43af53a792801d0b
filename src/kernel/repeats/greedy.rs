//! The fastest parser: it takes the first repeat that it finds.
//!
//! A table has the last position at which each hash was seen. Most positions inside a repeat are
//! not entered, and the longer nothing is found, the more positions are skipped. A second table,
//! for eight bytes, finds the long repeat that a nearer short one would hide. The first then hashes
//! so few bytes that digits agree by chance, and those are passed over.

use super::lanes::Sorter;
use super::text::{self, Hash, Text};

/// After each `2^PATIENCE` literals in a row, the search moves on by one byte more.
const PATIENCE: u32 = 6;

/// About what a digit costs as a literal, and what a sequence costs beside its distance, with the
/// repeat offset that it pushes out. Both were measured on logs and tables.
const DIGIT_BITS: usize = 4;
const SEQUENCE_BITS: usize = 12;

/// Parses `text` with hashes of `bytes` bytes, and of eight if there is to be a `LONG` table.
#[inline(always)]
pub(super) fn parse<const LONG: bool>(
    text: Text<'_>,
    bytes: u8,
    bits: u32,
    tables: &mut [Vec<u32>],
    sorter: &mut Sorter<'_>,
) {
    let [short_table, long_table, ..] = tables else { unreachable!("there are tables enough") };
    // Few positions are entered, and on short text a larger table would only take longer to clear.
    let bits = bits.min(text.bytes.len().ilog2());
    let short = Hash::new(bytes, text::reset::<u32>(short_table, bits - u32::from(LONG), text));
    let long = Hash::new(8, if LONG { text::reset::<u32>(long_table, bits, text) } else { 1 });
    let short_table = &mut short_table[..];
    let long_table = &mut long_table[..];
    // Enters a position, and returns the distance to the last with the same hash.
    let enter = |table: &mut [u32], hash: Hash, at: usize| {
        let (slot, entry) = hash.entry(text.word(at), at);
        text::distance(entry, std::mem::replace(&mut table[slot], entry))
    };

    let mut offsets = [1, 2];
    // From here on, both repeat offsets stay within the text.
    let mut at = 2;
    let mut end = 0;
    while at < text.limit() {
        let far = if LONG { enter(long_table, long, at) } else { None };
        let near = enter(short_table, short, at);
        // The last distances are the cheapest, and most often go on after one other byte.
        let distance = if text.repeats_four(at + 1, offsets[0]) {
            at += 1;
            offsets[0]
        } else if LONG && text.repeats_four(at + 1, offsets[1]) {
            at += 1;
            offsets.swap(0, 1);
            offsets[0]
        } else if let Some(distance) = far.or(near)
            && text.repeats_four(at, distance)
            && !(LONG && far.is_none() && is_chance(text, at, distance, end))
        {
            // A short repeat gives way to a long one at the next position.
            let later = if LONG && far.is_none() { enter(long_table, long, at + 1) } else { None };
            let later = later.filter(|&found| text.repeats_four(at + 1, found));
            at += usize::from(later.is_some());
            offsets = [later.unwrap_or(distance), offsets[0]];
            offsets[0]
        } else {
            at += 1 + ((at - end) >> PATIENCE);
            continue;
        };

        let mut enter_inside = |position: usize| {
            enter(short_table, short, position);
            if LONG {
                enter(long_table, long, position);
            }
        };
        let start = text.start(at, distance, end);
        end = at + 4 + text.length(at + 4, distance);
        sorter.push(start, end - start, distance);
        if end < text.limit() {
            enter_inside(at + 1);
            enter_inside(end - 2);
        }
        // Records often take turns between two distances, with no literal between.
        while end < text.limit() && text.repeats_four(end, offsets[1]) {
            let length = 4 + text.length(end + 4, offsets[1]);
            enter_inside(end);
            sorter.push(end, length, offsets[1]);
            end += length;
            offsets.swap(0, 1);
        }
        at = end;
    }
}

/// Whether the repeat `at` a position is of a few digits, which would cost less as literals. It may
/// begin as early as `floor`.
#[inline(always)]
fn is_chance(text: Text<'_>, at: usize, distance: usize, floor: usize) -> bool {
    if !text.bytes[at].is_ascii_digit() {
        return false;
    }
    let end = at + text.length(at, distance);
    let length = end - text.start(at, distance, floor);
    // Counters go on after the digit that differs.
    let goes_on = || end < text.limit() && text.repeats_four(end + 1, distance);
    DIGIT_BITS * length <= SEQUENCE_BITS + distance.ilog2() as usize && !goes_on()
}
