//! Literals as differences: each less the byte that lies the last distance back.
//!
//! In binary records, what follows a repeat is often a number that is nearly as in the record
//! before. In text and programs it is not. A small sample, taken while parsing, tells which.

use std::ops::Range;

use super::batch::read_number;
use super::lanes::{LiteralSample, Repeats};
use super::symbols::{LONG_LENGTH, MANY_LITERALS, RepeatOffsets, SequenceToken, join_distance};
use crate::code::estimate_bits;
use crate::kernel::count_bytes;

/// So many literals are subtracted at once.
const STEP: usize = 16;

/// With fewer literals a sample tells too little.
const SMALLEST_SAMPLE: usize = 24;

/// Differences are slower to decode, so they have to save one part in this many of the literals.
const LEAST_SAVING: u64 = 64;

fn are_smaller(differences: &[u8], plain: &[u8]) -> bool {
    let [differences, plain] = [differences, plain].map(|it| estimate_bits(&count_bytes(it)));
    differences < plain - plain / LEAST_SAVING
}

impl Repeats {
    /// Makes its literals differences, if those are smaller. It is the parse of `data`.
    pub(crate) fn try_differences(&mut self, data: &[u8]) {
        let LiteralSample { plain, differences } = &self.sample;
        if plain.len() < SMALLEST_SAMPLE || !are_smaller(differences, plain) {
            return;
        }
        let differences = self.differences(data).expect("the lanes hold a parse");
        if are_smaller(&differences, &self.lanes.literals) {
            self.lanes.literals = differences;
            self.lanes.has_differences = true;
        }
    }

    /// All its literals as differences. It walks through the lanes as a decoder would.
    fn differences(&self, data: &[u8]) -> Option<Vec<u8>> {
        let lanes = &self.lanes;
        let (mut more_literals, mut more_length) =
            (&lanes.more_literals[..], &lanes.more_length[..]);
        let mut new_distances = lanes.distances.iter().zip(&self.extra_bits);
        let (mut differences, mut done) = (vec![0; lanes.literals.len() + STEP], 0);
        let mut subtract = |at: usize, count: usize, offsets: RepeatOffsets| {
            subtract(data, at..at + count, offsets.last(), &mut differences[done..]);
            done += count;
        };
        let (mut at, mut offsets) = (0, RepeatOffsets::FIRST);
        for token in lanes.tokens.iter().map(|&token| SequenceToken(token)) {
            let (mut count, mut length) = (token.literals(), token.length());
            if count == MANY_LITERALS {
                count += read_number(&mut more_literals)? as usize;
            }
            if length == LONG_LENGTH {
                length += read_number(&mut more_length)? as usize;
            }
            subtract(at, count, offsets);
            let distance = match token.source() {
                RepeatOffsets::NEW => {
                    let (&symbol, extra) = new_distances.next()?;
                    join_distance(symbol, extra.unpack().0 as u32, lanes.low_bits)
                }
                source => offsets.0[source],
            };
            offsets = offsets.after(token.source(), distance);
            at += count + length;
        }
        subtract(at, data.len() - at, offsets);
        differences.truncate(done);
        Some(differences)
    }
}

/// Begins `differences` with the `literals` in `data`, each less the byte so far `back`. Before the
/// data those are zero. Up to a [`STEP`] more may be written.
#[inline(always)]
fn subtract(data: &[u8], literals: Range<usize>, back: usize, differences: &mut [u8]) {
    let mut done = 0;
    // There is always a first step, since a branch on few literals would often be mispredicted.
    while let Some(earlier) = (literals.start + done).checked_sub(back)
        && let Some(bytes) = data[literals.start + done..].first_chunk::<STEP>()
    {
        let earlier = &data[earlier..][..STEP];
        let step: [u8; STEP] = std::array::from_fn(|at| bytes[at].wrapping_sub(earlier[at]));
        differences[done..][..STEP].copy_from_slice(&step);
        done += STEP;
        if done >= literals.len() {
            return;
        }
    }
    for (difference, at) in differences.iter_mut().zip(literals).skip(done) {
        *difference = data[at].wrapping_sub(at.checked_sub(back).map_or(0, |at| data[at]));
    }
}
