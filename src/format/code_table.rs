//! The codeword lengths of a byte code, in a few dozen bytes.
//!
//! The byte values alternate between stretches without a codeword and stretches
//! with one. Neighbours tend to have like lengths, so each is written as a step
//! from the last. Every number is an Elias gamma code, and the table ends as soon
//! as the code is complete.

use super::wire::Unread;
use super::{Fault, Parsed, require};
use crate::code::{BitWriter, MAX_BYTE_CODEWORD, in_use};
use crate::kernel::BitReader;

/// The length of each byte value's codeword; 0 where it has none.
pub(crate) type Lengths = [u8; 256];

/// What the first length is a step from: that of a code that shrinks nothing.
const FIRST_LENGTH: i32 = 8;

/// Calls `put` with each number of the table for a complete code.
fn for_each_number(lengths: &Lengths, mut put: impl FnMut(u32)) {
    let mut last = FIRST_LENGTH;
    let mut end = 0;
    // A stretch begins and ends where a value differs from the one before in having a codeword.
    let mut has_codeword = [false; 258];
    has_codeword[1..].iter_mut().zip(lengths).for_each(|(has, &length)| *has = length > 0);
    let edges: [bool; 257] = std::array::from_fn(|at| has_codeword[at] != has_codeword[at + 1]);
    let mut edges = in_use(&edges);
    while let (Some(start), Some(next_end)) = (edges.next(), edges.next()) {
        // A gamma code cannot be zero, and the first gap may be empty.
        put((start - end) as u32 + 1);
        end = next_end;
        put((end - start) as u32);
        for length in lengths[start..end].iter().map(|&length| i32::from(length)) {
            let step = length - last;
            // The lowest bit is the sign, set so that no step comes out as zero.
            put(2 * step.unsigned_abs() + u32::from(step >= 0));
            last = length;
        }
    }
}

/// A gamma code is the number in binary, after one zero per digit but the first.
fn gamma_bits(number: u32) -> u32 {
    2 * number.ilog2() + 1
}

/// The table for a complete code.
pub(crate) fn to_bytes(lengths: &Lengths) -> Vec<u8> {
    /// Few tables take more bytes.
    const USUAL_SIZE: usize = 96;
    let mut output = Vec::with_capacity(USUAL_SIZE);
    let mut bits = BitWriter::default();
    for_each_number(lengths, |number| {
        bits.push(number, gamma_bits(number));
        // Four bytes at a time take fewer branches that are hard to predict.
        if let Some(bytes) = bits.pop::<4>() {
            output.extend(bytes);
        }
    });
    bits.pad();
    output.extend(bits.whole_bytes());
    output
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
