//! Sorting sequences into lanes.

use super::symbols::{
    ESCAPE, LONG_LENGTH, MANY_LITERALS, RepeatOffsets, SequenceToken, split_distance,
};
use crate::kernel::arch::dispatch;
use crate::kernel::bits::buffer::PackedCodeword;
use crate::kernel::integers::put_varint;

/// Sequences are sorted this many at a time, which keeps that work out of the parsers' loops.
const BATCH: usize = 512;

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
    fn add(&mut self, data: &[u8], batch: &[Repeat]) {
        for [last, next] in batch.array_windows().take(SAMPLED_SEQUENCES) {
            for at in (last.end()..next.at as usize).take(SAMPLED_LITERALS) {
                self.plain.push(data[at]);
                self.differences.push(data[at].wrapping_sub(data[at - last.distance as usize]));
            }
        }
    }
}

/// Takes the repeats of some data, in order.
pub(super) struct Sorter<'a> {
    data: &'a [u8],
    pub(super) output: &'a mut Repeats,
    batch: [Repeat; BATCH],
    in_batch: usize,
    /// The end of the last repeat that was sorted.
    end: usize,
    offsets: RepeatOffsets,
}

impl<'a> Sorter<'a> {
    pub(super) fn new(data: &'a [u8], output: &'a mut Repeats) -> Self {
        output.lanes.all_mut().into_iter().for_each(Vec::clear);
        output.extra_bits.clear();
        output.sample.clear();
        output.lanes.has_differences = false;
        let batch = [Repeat::default(); _];
        Self { data, output, batch, in_batch: 0, end: 0, offsets: RepeatOffsets::FIRST }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, at: usize, length: usize, distance: usize) {
        self.batch[self.in_batch % BATCH] = Repeat::new(at, length, distance);
        self.in_batch += 1;
        if self.in_batch == BATCH {
            self.flush();
        }
    }

    /// Sorts what has been pushed.
    #[inline(never)]
    pub(super) fn flush(&mut self) {
        let batch = &self.batch[..self.in_batch];
        self.output.sample.add(self.data, batch);
        dispatch!(sort_sequences, || {
            self.copy_literals();
            self.sort_numbers();
        });
        self.in_batch = 0;
    }

    pub(super) fn finish(mut self) {
        self.flush();
        self.output.lanes.literals.extend_from_slice(&self.data[self.end..]);
    }

    #[inline(always)]
    fn copy_literals(&mut self) {
        let batch = &self.batch[..self.in_batch];
        let literals = &mut self.output.lanes.literals;
        let Some(last) = batch.last() else { return };
        literals.reserve(last.at as usize - self.end + COPY);
        let room = literals.spare_capacity_mut();
        let mut from = self.end;
        let mut copied = 0;
        for repeat in batch {
            let rest = &self.data[from..];
            let count = repeat.at as usize - from;
            match rest.first_chunk::<COPY>() {
                Some(chunk) if count <= COPY => room[copied..][..COPY].write_copy_of_slice(chunk),
                _ => room[copied..][..count].write_copy_of_slice(&rest[..count]),
            };
            from = (repeat.at + repeat.length) as usize;
            copied += count;
        }
        // SAFETY: the first `copied` bytes of the room have just been written.
        unsafe { literals.set_len(literals.len() + copied) };
    }

    /// Every number is stored, and counted only if it is needed: a branch on that would often
    /// be mispredicted.
    #[inline(always)]
    fn sort_numbers(&mut self) {
        // The numbers are for more literals, more length and new distances, in that order.
        let mut tokens = [0; BATCH];
        let mut numbers = [[0u32; BATCH]; 3];
        let mut counts = [0; 3];
        let mut end = self.end;
        let mut offsets = self.offsets;
        for (repeat, token) in self.batch[..self.in_batch].iter().zip(&mut tokens) {
            let literals = repeat.at as usize - end;
            let length = repeat.length as usize;
            let source = offsets.source_of(repeat.distance);
            *token = SequenceToken::new(literals, length, source).0;
            let each = [
                (literals.wrapping_sub(MANY_LITERALS) as u32, literals >= MANY_LITERALS),
                (length.wrapping_sub(LONG_LENGTH) as u32, length >= LONG_LENGTH),
                (repeat.distance, source == RepeatOffsets::NEW),
            ];
            for (lane, (number, is_needed)) in each.into_iter().enumerate() {
                numbers[lane][counts[lane] % BATCH] = number;
                counts[lane] += usize::from(is_needed);
            }
            end = repeat.at as usize + length;
            offsets = offsets.after(source, repeat.distance);
        }
        self.end = end;
        self.offsets = offsets;

        let Repeats { lanes, extra_bits, .. } = self.output;
        lanes.tokens.extend_from_slice(&tokens[..self.in_batch]);
        put_numbers(&numbers[0][..counts[0]], &mut lanes.more_literals);
        put_numbers(&numbers[1][..counts[1]], &mut lanes.more_length);
        let low_bits = lanes.low_bits;
        let mut symbols = [0; BATCH];
        let mut extra = [PackedCodeword::default(); BATCH];
        for index in 0..counts[2].min(BATCH) {
            let split = split_distance(numbers[2][index], low_bits);
            symbols[index] = split.symbol;
            extra[index] = PackedCodeword::new(split.extra_bits, split.extra_count);
        }
        extra_bits.extend_from_slice(&extra[..counts[2]]);
        lanes.distances.extend_from_slice(&symbols[..counts[2]]);
    }
}

#[inline(always)]
fn put_numbers(numbers: &[u32], lane: &mut Vec<u8>) {
    // Most batches need no escape, and are narrowed many numbers at a time.
    if numbers.iter().fold(0, |most, &number| most.max(number)) < ESCAPE.into() {
        return lane.extend(numbers.iter().map(|&number| number as u8));
    }
    for &number in numbers {
        lane.push(number.min(ESCAPE.into()) as u8);
        if let Some(rest) = number.checked_sub(ESCAPE.into()) {
            put_varint(lane, rest.into());
        }
    }
}
