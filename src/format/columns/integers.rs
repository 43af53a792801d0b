//! A series of integers as lanes, plain or as differences.
//!
//! The first byte of an integer is all of a small one, and tells how many bytes a larger one goes
//! on for. Those go to lanes by their significance, each with a code of its own.

use crate::format::buffer::{Kept, room};
use crate::format::packed::{self, Pack};
use crate::format::wire::Unread;
use crate::format::{Fault, Parsed, require};
use crate::kernel::Zigzag;

/// From this first byte on, one more follows; and from the next, one to eight.
const TWO_BYTES: u8 = 192;
const MORE_BYTES: u8 = 248;

/// The first integer that does not fit two bytes.
const WIDE: u64 = TWO_BYTES as u64 + 256 * (MORE_BYTES - TWO_BYTES) as u64;

/// This many integers are tested at once for being small: as many first bytes as fill a vector.
const GROUP: usize = 16;

/// What is written for `integer` in a series of differences.
#[inline(always)]
pub(crate) fn difference(before: u64, integer: u64) -> u64 {
    integer.zigzag(before)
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

/// Writes integers, and keeps its buffers from one series to the next.
#[derive(Default)]
pub(crate) struct SeriesWriter {
    firsts: Vec<u8>,
    /// The further bytes, by significance.
    further: [Vec<u8>; 8],
}

impl SeriesWriter {
    /// Appends so many integers, as `differences` or not.
    pub(crate) fn write(
        &mut self,
        count: usize,
        integer: impl Fn(usize) -> u64,
        differences: bool,
        pack: Pack<'_>,
        output: &mut Vec<u8>,
    ) {
        if count == 0 {
            return;
        }
        self.firsts.clear();
        self.further.iter_mut().for_each(Vec::clear);
        // The tile has the integer before it at its start.
        let mut tile = [0; 1 + TILE];
        let mut coded = [0; TILE];
        for first in (0..count).step_by(TILE) {
            let length = TILE.min(count - first);
            tile[0] = tile[TILE];
            tile[1..=length].iter_mut().zip(first..).for_each(|(slot, at)| *slot = integer(at));
            if differences {
                let pairs = coded.iter_mut().zip(tile[..=length].array_windows());
                pairs.for_each(|(slot, &[before, integer])| *slot = difference(before, integer));
            }
            self.split(if differences { &coded[..length] } else { &tile[1..=length] });
        }
        output.push(differences.into());
        let lanes = [&self.firsts].into_iter().chain(&self.further);
        lanes.take_while(|lane| !lane.is_empty()).for_each(|lane| pack(lane, output));
    }

    /// Adds a tile of `integers` to the lanes.
    fn split(&mut self, integers: &[u64]) {
        let start = self.firsts.len();
        // This is already right for small integers, so a group of only those is passed over.
        self.firsts.extend(integers.iter().map(|&integer| integer as u8));
        let mut lowest = [0; TILE];
        let mut in_lowest = 0;
        for (firsts, integers) in self.firsts[start..].chunks_mut(GROUP).zip(integers.chunks(GROUP))
        {
            if integers.iter().fold(0, |all, integer| all | integer) < TWO_BYTES.into() {
                continue;
            }
            for (first, &integer) in firsts.iter_mut().zip(integers) {
                let more;
                (*first, more) = first_byte(integer);
                // The byte is always stored, and kept only if it is needed, which takes no branch.
                lowest[in_lowest % TILE] =
                    (integer as u8).wrapping_sub(if integer < WIDE { TWO_BYTES } else { 0 });
                in_lowest += usize::from(more > 0);
                for significance in 1..more {
                    self.further[significance].push((integer >> (8 * significance)) as u8);
                }
            }
        }
        self.further[0].extend_from_slice(&lowest[..in_lowest]);
    }
}

/// Integers are taken apart and put together this many at a time, so that they never all take eight
/// bytes.
pub(super) const TILE: usize = 256;

/// What every integer of a series must be `below`, and the cause of the damage `otherwise`.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub(super) below: u64,
    pub(super) otherwise: &'static str,
}

/// Parses integers, and keeps its buffers from one series to the next.
#[derive(Default)]
pub(super) struct SeriesParser {
    /// The lanes of the series, one after another.
    lanes: Vec<u8>,
    /// For bytes that are packed as repeats.
    pub(super) repeats: Vec<u8>,
}

impl Kept for SeriesParser {
    fn weight(&self) -> usize {
        self.lanes.weight() + self.repeats.weight()
    }
}

impl SeriesParser {
    pub(super) fn parse(&mut self, unread: &mut Unread<'_>, count: usize) -> Parsed<Integers<'_>> {
        let mut starts = [0; 8];
        let mut end = count;
        let mut are_differences = false;
        if count > 0 {
            are_differences = match unread.byte()? {
                known @ (0 | 1) => known == 1,
                other => return Err(Fault::Unknown("transform of integers", other)),
            };
            packed::parse(unread, &mut self.repeats, room(&mut self.lanes, count))?;
        }
        // The size of each further lane follows from the first bytes, and after an empty lane all
        // are empty.
        for (significance, start) in (0..).zip(&mut starts) {
            *start = end;
            let least = if significance == 0 { TWO_BYTES } else { MORE_BYTES + significance };
            end += count_from(least, &self.lanes[..count]);
            if end == *start {
                break;
            }
            packed::parse(unread, &mut self.repeats, &mut room(&mut self.lanes, end)[*start..])?;
        }
        // The next of the lowest bytes is looked at whether it is needed or not.
        let lanes = &*room(&mut self.lanes, end + 1);
        let sum = are_differences.then_some(0);
        Ok(Integers { firsts: &lanes[..count], lanes, next: starts, are_small: end == count, sum })
    }

    /// Parses an integer for each of `slots`, and holds all of them to a limit.
    pub(super) fn parse_into<T>(
        &mut self,
        unread: &mut Unread<'_>,
        slots: &mut [T],
        Limit { below, otherwise }: Limit,
        narrow: impl Fn(u64) -> T,
    ) -> Parsed<()> {
        let mut series = self.parse(unread, slots.len())?;
        let mut tile = [0; TILE];
        for slots in slots.chunks_mut(TILE) {
            let integers = &mut tile[..slots.len()];
            series.fill(integers);
            // With no branch for each, this becomes vector instructions.
            let top_bits = |all, &integer: &u64| all | integer | (below - 1).wrapping_sub(integer);
            require(integers.iter().fold(0, top_bits) >> 63 == 0, otherwise)?;
            slots.iter_mut().zip(integers).for_each(|(slot, integer)| *slot = narrow(*integer));
        }
        Ok(())
    }
}

/// How many of `bytes` are at `least` so much.
fn count_from(least: u8, bytes: &[u8]) -> usize {
    /// Few enough for their count to fit a byte, so that the sum needs no widening.
    const COUNTED_AT_ONCE: usize = 128;
    let in_chunk = |chunk: &[u8]| chunk.iter().map(|&byte| u8::from(byte >= least)).sum::<u8>();
    bytes.chunks(COUNTED_AT_ONCE).map(|chunk| usize::from(in_chunk(chunk))).sum()
}

/// The integers of a series that have not yet been taken.
pub(super) struct Integers<'a> {
    firsts: &'a [u8],
    lanes: &'a [u8],
    /// Where the next byte of each significance is in `lanes`.
    next: [usize; 8],
    /// Whether each is only its first byte.
    are_small: bool,
    /// The last integer, if they are written as differences.
    sum: Option<u64>,
}

impl Integers<'_> {
    /// Takes the next `integers`, of which there must be so many.
    pub(super) fn fill(&mut self, integers: &mut [u64]) {
        let firsts;
        (firsts, self.firsts) = self.firsts.split_at(integers.len());
        if self.are_small {
            integers.iter_mut().zip(firsts).for_each(|(integer, &first)| *integer = first.into());
        } else {
            self.join(firsts, integers);
        }
        if let Some(mut sum) = self.sum {
            for integer in integers {
                sum = integer.unzigzag(sum);
                *integer = sum;
            }
            self.sum = Some(sum);
        }
    }

    fn join(&mut self, firsts: &[u8], integers: &mut [u64]) {
        let lanes = self.lanes;
        let mut lowest = self.next[0];
        for (integer, &first) in integers.iter_mut().zip(firsts) {
            let low = u64::from(lanes[lowest]);
            lowest += usize::from(first >= TWO_BYTES);
            if first >= MORE_BYTES {
                *integer = low;
                for significance in 1..=usize::from(first - MORE_BYTES) {
                    *integer |= u64::from(lanes[self.next[significance]]) << (8 * significance);
                    self.next[significance] += 1;
                }
                continue;
            }
            let two = u64::from(TWO_BYTES) + 256 * u64::from(first.wrapping_sub(TWO_BYTES)) + low;
            *integer = std::hint::select_unpredictable(first < TWO_BYTES, first.into(), two);
        }
        self.next[0] = lowest;
    }
}
