//! The codeword lengths of a byte code, in a few dozen bytes.
//!
//! The byte values alternate between stretches without a codeword and stretches
//! with one. Neighbours tend to have like lengths, so each is written as a step
//! from the last. Every number is an Elias gamma code, and the table ends as soon
//! as the code is complete.

use super::wire::Unread;
use super::{Fault, Parsed, require};
use crate::code::MAX_BYTE_CODEWORD;
use crate::kernel::BitReader;

/// The length of each byte value's codeword; 0 where it has none.
pub(crate) type Lengths = [u8; 256];

/// What the first length is a step from: that of a code that shrinks nothing.
const FIRST_LENGTH: i32 = 8;

/// Calls `put` with each number of the table for a complete code.
fn for_each_number(lengths: &Lengths, mut put: impl FnMut(u32)) {
    let mut last = FIRST_LENGTH;
    let mut rest = &lengths[..];
    while let Some(absent) = first_in_use(rest) {
        rest = &rest[absent..];
        let stretch;
        (stretch, rest) = rest.split_at(rest.iter().take_while(|&&length| length > 0).count());
        // A gamma code cannot be zero, and the first gap may be empty.
        put(absent as u32 + 1);
        put(stretch.len() as u32);
        for length in stretch.iter().map(|&length| i32::from(length)) {
            let step = length - last;
            // The lowest bit is the sign, set so that no step comes out as zero.
            put(2 * step.unsigned_abs() + u32::from(step >= 0));
            last = length;
        }
    }
}

/// The first of `lengths` that is not zero. Gaps are long, so eight are tested at once.
fn first_in_use(lengths: &[u8]) -> Option<usize> {
    let skipped = 8 * lengths.as_chunks().0.iter().take_while(|&&eight| eight == [0; 8]).count();
    lengths[skipped..].iter().position(|&length| length > 0).map(|at| skipped + at)
}

/// A gamma code is the number in binary, after one zero per digit but the first.
fn gamma_bits(number: u32) -> u32 {
    2 * number.ilog2() + 1
}

pub(crate) fn size(lengths: &Lengths) -> usize {
    let mut bits = 0;
    for_each_number(lengths, |number| bits += gamma_bits(number));
    bits.div_ceil(8) as usize
}

pub(super) fn write(lengths: &Lengths, output: &mut Vec<u8>) {
    let mut bits = 0u32;
    let mut pending = 0;
    for_each_number(lengths, |number| {
        bits = bits << gamma_bits(number) | number;
        pending += gamma_bits(number);
        while pending >= 8 {
            pending -= 8;
            output.push((bits >> pending) as u8);
        }
    });
    if pending > 0 {
        output.push((bits << (8 - pending)) as u8);
    }
}

const MALFORMED: &str = "malformed code table";

/// Parses a table. Whether it overfills the code space is left to the decoder.
pub(super) fn parse(unread: &mut Unread<'_>) -> Parsed<Lengths> {
    let mut reader = BitReader::new(unread.0);
    let mut lengths = [0; _];
    let mut next = 0;
    let mut length = FIRST_LENGTH;
    let mut space_used = 0;
    // Space is counted in codewords of the greatest length.
    while space_used < 1 << MAX_BYTE_CODEWORD {
        let start = next + read_gamma(&mut reader)? - 1;
        next = start + read_gamma(&mut reader)?;
        for slot in lengths.get_mut(start..next).ok_or(Fault::Damaged(MALFORMED))? {
            let step = read_gamma(&mut reader)? as i32;
            length += if step % 2 == 1 { step / 2 } else { -step / 2 };
            require((1..=MAX_BYTE_CODEWORD.into()).contains(&length), MALFORMED)?;
            *slot = length as u8;
            space_used += 1 << (MAX_BYTE_CODEWORD - *slot);
        }
    }
    unread.0 = reader.finish().ok_or(Fault::Damaged(MALFORMED))?;
    Ok(lengths)
}

fn read_gamma(reader: &mut BitReader<'_>) -> Parsed<usize> {
    let window = reader.peek();
    // No number in a table is above 256.
    require(window.leading_zeros() <= 8, MALFORMED)?;
    let bits = 2 * window.leading_zeros() + 1;
    reader.skip(bits);
    Ok((window >> (64 - bits)) as usize)
}
