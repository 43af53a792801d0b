//! Sorting sequences into lanes.

use super::batch::{BATCH, Callers, Row};
use super::symbols::{
    ESCAPE, LONG_LENGTH, MANY_LITERALS, RepeatOffsets, SequenceToken, split_distance,
};
use crate::kernel::arch::{Steps, dispatch};
use crate::kernel::bits::buffer::PackedCodeword;
use crate::kernel::integers::put_varint;

/// Literals are copied this many at a time, however few they are.
const COPY: usize = 32;

/// Of each batch of sequences, so many are sampled, and of each up to so many literals.
const SAMPLED_SEQUENCES: usize = 32;
const SAMPLED_LITERALS: usize = 16;

/// Some data as repeats, but for the extra bits of the distances.
#[derive(Default)]
pub(crate) struct RepeatLanes {
    /// With those after the last repeat.
    pub(crate) literals: Vec<u8>,
    pub(crate) tokens: Vec<u8>,
    /// By how much each number is above what its token can say.
    pub(crate) more_literals: Vec<u8>,
    pub(crate) more_length: Vec<u8>,
    /// The symbol of each new distance, which holds so many of its `low_bits`.
    pub(crate) distances: Vec<u8>,
    pub(crate) low_bits: u8,
    /// Whether each literal is written less the byte that lies the last distance back.
    pub(crate) has_differences: bool,
}

impl RepeatLanes {
    /// In the order in which they are written.
    pub(crate) fn all(&self) -> [&Vec<u8>; 5] {
        [&self.literals, &self.tokens, &self.more_literals, &self.more_length, &self.distances]
    }

    fn all_mut(&mut self) -> [&mut Vec<u8>; 5] {
        let Self { literals, tokens, more_literals, more_length, distances, .. } = self;
        [literals, tokens, more_literals, more_length, distances]
    }
}

/// A parse, ready to be coded.
#[derive(Default)]
pub(crate) struct Repeats {
    pub(crate) lanes: RepeatLanes,
    pub(crate) extra_bits: Vec<PackedCodeword>,
    pub(super) sample: LiteralSample,
}

/// `length` bytes `at` a position are those `distance` before them.
#[derive(Clone, Copy, Default)]
pub(super) struct Repeat {
    pub(super) at: u32,
    pub(super) length: u32,
    pub(super) distance: u32,
}

impl Repeat {
    #[inline(always)]
    pub(super) fn new(at: usize, length: usize, distance: usize) -> Self {
        Self { at: at as u32, length: length as u32, distance: distance as u32 }
    }

    #[inline(always)]
    pub(super) fn end(self) -> usize {
        (self.at + self.length) as usize
    }
}

/// Some literals, as they are and as [`differences`](super::differences).
#[derive(Default)]
pub(super) struct LiteralSample {
    pub(super) plain: Vec<u8>,
    pub(super) differences: Vec<u8>,
}

impl LiteralSample {
    fn clear(&mut self) {
        self.plain.clear();
        self.differences.clear();
    }

    /// Takes in the first literals among a `batch` of the repeats in `data`.
    fn add(&mut self, data: &[u8], batch: &Unsorted) {
        for next in (1..batch.count).take(SAMPLED_SEQUENCES) {
            let (end, distance) = (batch.ends[next] as usize, batch.distances[next - 1] as usize);
            for at in (end..batch.starts[next] as usize).take(SAMPLED_LITERALS) {
                self.plain.push(data[at]);
                self.differences.push(data[at].wrapping_sub(data[at - distance]));
            }
        }
    }
}

/// A batch of repeats. Sorting many at a time keeps that work out of the parsers' loops, and with
/// an array for each of their numbers it becomes vector instructions.
struct Unsorted {
    starts: [u32; BATCH],
    /// These are one place further on. The first is the end of the repeat before the batch.
    ends: [u32; BATCH + 1],
    distances: [u32; BATCH],
    count: usize,
}

/// Takes the repeats of some data, in order.
pub(super) struct Sorter<'a> {
    data: &'a [u8],
    pub(super) output: &'a mut Repeats,
    batch: Unsorted,
    offsets: RepeatOffsets,
}

impl<'a> Sorter<'a> {
    pub(super) fn new(data: &'a [u8], output: &'a mut Repeats) -> Self {
        output.lanes.all_mut().into_iter().for_each(Vec::clear);
        output.extra_bits.clear();
        output.sample.clear();
        output.lanes.has_differences = false;
        let batch = Unsorted { starts: [0; _], ends: [0; _], distances: [0; _], count: 0 };
        Self { data, output, batch, offsets: RepeatOffsets::FIRST }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, at: usize, length: usize, distance: usize) {
        let (index, batch) = (self.batch.count % BATCH, &mut self.batch);
        batch.starts[index] = at as u32;
        batch.ends[index + 1] = (at + length) as u32;
        batch.distances[index] = distance as u32;
        self.batch.count += 1;
        if self.batch.count == BATCH {
            self.flush();
        }
    }

    /// Takes back the last repeat if that `is_wanted`, unless it has been sorted already. Returns
    /// whether it did.
    #[inline(always)]
    pub(super) fn take_back(&mut self, is_wanted: bool) -> bool {
        let is_taken = is_wanted & (self.batch.count > 0);
        self.batch.count -= usize::from(is_taken);
        is_taken
    }

    /// Sorts what has been pushed.
    #[inline(never)]
    pub(super) fn flush(&mut self) {
        self.output.sample.add(self.data, &self.batch);
        dispatch!(sort_sequences, |steps| {
            self.copy_literals();
            self.sort_numbers(steps);
        });
        self.batch.ends[0] = self.batch.ends[std::mem::take(&mut self.batch.count)];
    }

    pub(super) fn finish(mut self) {
        self.flush();
        self.output.lanes.literals.extend_from_slice(&self.data[self.batch.ends[0] as usize..]);
    }

    #[inline(always)]
    fn copy_literals(&mut self) {
        let Unsorted { starts, ends, count, .. } = &self.batch;
        let literals = &mut self.output.lanes.literals;
        literals.reserve((ends[*count] - ends[0]) as usize + COPY);
        let room = literals.spare_capacity_mut();
        let mut copied = 0;
        for (&from, &to) in ends.iter().zip(&starts[..*count]) {
            let rest = &self.data[from as usize..];
            let count = (to - from) as usize;
            match rest.first_chunk::<COPY>() {
                Some(chunk) if count <= COPY => room[copied..][..COPY].write_copy_of_slice(chunk),
                _ => room[copied..][..count].write_copy_of_slice(&rest[..count]),
            };
            copied += count;
        }
        // SAFETY: the first `copied` bytes of the room have just been written.
        unsafe { literals.set_len(literals.len() + copied) };
    }

    /// Every number is worked out, and then those are collected that their tokens call for. A
    /// branch on that would often be mispredicted.
    #[inline(always)]
    fn sort_numbers(&mut self, steps: impl Steps) {
        let Unsorted { starts, ends, distances, count } = &self.batch;
        let count = BATCH.min(*count);
        let (mut sources, mut offsets) = ([0; BATCH], self.offsets);
        for (source, &distance) in sources.iter_mut().zip(&distances[..count]) {
            *source = offsets.take(distance) as u8;
        }
        self.offsets = offsets;

        let (mut tokens, mut more_literals, mut more_length) = ([0; BATCH], [0; BATCH], [0; BATCH]);
        for index in 0..count {
            let (literals, length) = (starts[index] - ends[index], ends[index + 1] - starts[index]);
            tokens[index] = SequenceToken::new(literals, length, sources[index]).0;
            more_literals[index] = literals.wrapping_sub(MANY_LITERALS as u32);
            more_length[index] = length.wrapping_sub(LONG_LENGTH as u32);
        }

        let Repeats { lanes, extra_bits, .. } = self.output;
        let row: &mut Row = &mut [0; _];
        lanes.tokens.extend_from_slice(&tokens[..count]);
        let callers = Callers::new(steps, &tokens, count, SequenceToken::LITERALS);
        put_numbers(callers.collect(steps, &more_literals, row), &mut lanes.more_literals);
        let callers = Callers::new(steps, &tokens, count, SequenceToken::LENGTH);
        put_numbers(callers.collect(steps, &more_length, row), &mut lanes.more_length);

        let callers = Callers::new(steps, &tokens, count, SequenceToken::SOURCE);
        let new = callers.collect(steps, distances, row);
        let (mut symbols, mut extra) = ([0; BATCH], [PackedCodeword::default(); BATCH]);
        for ((symbol, extra), &distance) in symbols.iter_mut().zip(&mut extra).zip(new) {
            let split = split_distance(distance, lanes.low_bits);
            *symbol = split.symbol;
            *extra = PackedCodeword::new(split.extra_bits, split.extra_count);
        }
        extra_bits.extend_from_slice(&extra[..new.len()]);
        lanes.distances.extend_from_slice(&symbols[..new.len()]);
    }
}

#[inline(always)]
fn put_numbers(numbers: &[u32], lane: &mut Vec<u8>) {
    // Most numbers need no escape, and are narrowed many at a time.
    let mut bytes = [0; BATCH];
    let narrow = |number: u32| number.min(ESCAPE.into()) as u8;
    bytes.iter_mut().zip(numbers).for_each(|(byte, &number)| *byte = narrow(number));
    let (bytes, mut written) = (&bytes[..numbers.len()], 0);
    for escape in memchr::memchr_iter(ESCAPE, bytes) {
        lane.extend_from_slice(&bytes[written..=escape]);
        put_varint(lane, (numbers[escape] - u32::from(ESCAPE)).into());
        written = escape + 1;
    }
    lane.extend_from_slice(&bytes[written..]);
}
