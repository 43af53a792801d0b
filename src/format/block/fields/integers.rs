//! A series of integers as lanes, plain or as differences.
//!
//! The first byte of an integer is all of a small one, and tells how many bytes a larger one goes
//! on for. Those go to lanes by their significance, each with a code of its own.

use crate::format::block::repeats;
use crate::format::lane::{self, Context};
use crate::format::wire::Fields;
use crate::format::{Fault, Parsed};
use crate::kernel::RepeatLanes;

/// From this first byte on, one more follows; and from the next, one to eight.
const TWO_BYTES: u8 = 192;
const MORE_BYTES: u8 = 248;

/// The first integer that does not fit two bytes.
const WIDE: u64 = TWO_BYTES as u64 + 256 * (MORE_BYTES - TWO_BYTES) as u64;

/// A string of bytes is written as a lane or as repeats, after a byte that says which.
pub(crate) const AS_LANE: u8 = 0;
pub(crate) const AS_REPEATS: u8 = 1;

/// Appends a string of bytes, which is not empty, in one of those ways.
pub(crate) type Pack<'a> = &'a mut dyn FnMut(&[u8], &mut Vec<u8>);

/// Parses what a [`Pack`] wrote, which fills `bytes`.
pub(super) fn parse_packed(
    fields: &mut Fields<'_>,
    lanes: &mut RepeatLanes,
    bytes: &mut [u8],
) -> Parsed<()> {
    match fields.byte()? {
        AS_LANE => lane::parse(fields, Context::Block(None), bytes),
        AS_REPEATS => repeats::parse(fields, lanes, bytes),
        other => Err(Fault::Unknown("packing", other)),
    }
}

/// The difference from `before`, with 0, -1, 1, -2 ... as 0, 1, 2, 3 ...
#[inline(always)]
pub(crate) fn difference(before: u64, integer: u64) -> u64 {
    let step = integer.wrapping_sub(before) as i64;
    (step << 1 ^ step >> 63) as u64
}

/// The first byte of `integer`, and how many follow.
#[inline(always)]
pub(crate) fn first_byte(integer: u64) -> (u8, usize) {
    if integer >= WIDE {
        let more = integer.ilog2() as u8 / 8;
        return (MORE_BYTES + more, usize::from(more) + 1);
    }
    let is_small = integer < TWO_BYTES.into();
    let high = TWO_BYTES.wrapping_add((integer.wrapping_sub(TWO_BYTES.into()) >> 8) as u8);
    (std::hint::select_unpredictable(is_small, integer as u8, high), usize::from(!is_small))
}

/// Appends `integers`, as `differences` or not.
pub(crate) fn write(integers: &[u64], differences: bool, pack: Pack<'_>, output: &mut Vec<u8>) {
    let Some(&first) = integers.first() else { return };
    output.push(differences.into());
    if differences {
        let later = integers.array_windows().map(|&[before, integer]| difference(before, integer));
        write_lanes(
            &std::iter::once(difference(0, first)).chain(later).collect::<Vec<_>>(),
            pack,
            output,
        );
    } else {
        write_lanes(integers, pack, output);
    }
}

fn write_lanes(integers: &[u64], pack: Pack<'_>, output: &mut Vec<u8>) {
    let mut firsts: Vec<u8> = integers.iter().map(|&integer| integer as u8).collect();
    let (mut lowest, mut higher, mut in_lowest) =
        (vec![0; integers.len()], [const { Vec::new() }; 7], 0);
    for (firsts, integers) in firsts.chunks_mut(16).zip(integers.chunks(16)) {
        if integers.iter().fold(0, |all, integer| all | integer) < TWO_BYTES.into() {
            continue;
        }
        for (first, &integer) in firsts.iter_mut().zip(integers) {
            let more;
            (*first, more) = first_byte(integer);
            lowest[in_lowest] =
                (integer as u8).wrapping_sub(if integer < WIDE { TWO_BYTES } else { 0 });
            in_lowest += usize::from(more > 0);
            for significance in 1..more {
                higher[significance - 1].push((integer >> (8 * significance)) as u8);
            }
        }
    }
    lowest.truncate(in_lowest);
    let lanes = [firsts, lowest].into_iter().chain(higher);
    lanes.filter(|lane| !lane.is_empty()).for_each(|lane| pack(&lane, output));
}

/// Parses integers, and keeps its buffers from one series to the next.
#[derive(Default)]
pub(super) struct Parser {
    firsts: Vec<u8>,
    rest: Vec<u8>,
    integers: Vec<u64>,
}

impl Parser {
    pub(super) fn parse(
        &mut self,
        fields: &mut Fields<'_>,
        repeats: &mut RepeatLanes,
        count: usize,
    ) -> Parsed<&[u64]> {
        self.integers.clear();
        if count == 0 {
            return Ok(&[]);
        }
        let differences = match fields.byte()? {
            known @ (0 | 1) => known == 1,
            other => return Err(Fault::Unknown("transform of integers", other)),
        };
        self.firsts.resize(count, 0);
        parse_packed(fields, repeats, &mut self.firsts)?;
        match self.parse_rest(fields, repeats)? {
            [_, 0, ..] => self.integers.extend(self.firsts.iter().map(|&first| u64::from(first))),
            starts => self.join(starts),
        }
        if differences {
            let mut sum = 0u64;
            for integer in &mut self.integers {
                sum = sum.wrapping_add(*integer >> 1 ^ (*integer & 1).wrapping_neg());
                *integer = sum;
            }
        }
        Ok(&self.integers)
    }

    /// Parses the lanes that the first bytes call for. Returns where each begins in `rest`.
    fn parse_rest(
        &mut self,
        fields: &mut Fields<'_>,
        repeats: &mut RepeatLanes,
    ) -> Parsed<[usize; 8]> {
        let mut starts = [0; _];
        self.rest.clear();
        for (significance, start) in (0..).zip(&mut starts) {
            *start = self.rest.len();
            let least = if significance == 0 { TWO_BYTES } else { MORE_BYTES + significance };
            let in_chunk =
                |chunk: &[u8]| chunk.iter().map(|&first| u8::from(first >= least)).sum::<u8>();
            let count: usize =
                self.firsts.chunks(128).map(|chunk| usize::from(in_chunk(chunk))).sum();
            if count == 0 {
                break;
            }
            self.rest.resize(*start + count, 0);
            parse_packed(fields, repeats, &mut self.rest[*start..])?;
        }
        // `join` looks at the next of the lowest bytes whether it needs one or not.
        self.rest.push(0);
        Ok(starts)
    }

    fn join(&mut self, [mut lowest, mut higher @ ..]: [usize; 8]) {
        let rest = &self.rest[..];
        self.integers.extend(self.firsts.iter().map(|&first| {
            let low = u64::from(rest[lowest]);
            lowest += usize::from(first >= TWO_BYTES);
            if first >= MORE_BYTES {
                let nexts = higher[..usize::from(first - MORE_BYTES)].iter_mut().zip(1..);
                return nexts.fold(low, |integer, (next, significance)| {
                    *next += 1;
                    integer | u64::from(rest[*next - 1]) << (8 * significance)
                });
            }
            let two = u64::from(TWO_BYTES) + 256 * u64::from(first.wrapping_sub(TWO_BYTES)) + low;
            std::hint::select_unpredictable(first < TWO_BYTES, first.into(), two)
        }));
    }
}
