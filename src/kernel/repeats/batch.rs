//! Reading the numbers of sequences from their lanes, a batch at a time.
//!
//! Only some tokens call for a number from another lane. Those numbers are first read in a row, and
//! then spread to their tokens. Both go eight at a time, and neither branches on the data. The
//! writer of [`lanes`](super::lanes) collects them the same way.

use super::symbols::{ESCAPE, MAX_REPEATS_LENGTH, SequenceToken, join_distance};
use crate::kernel::arch::Steps;
use crate::kernel::bits::reader::BitReader;

pub(super) const BATCH: usize = 512;

/// So many tokens are tested at once.
const CHUNK: usize = 64;

/// Numbers in a row. The last eight may be read, but do not count.
pub(super) type Row = [u32; BATCH + 8];

/// The numbers of each sequence in a batch.
pub(super) struct Batch {
    /// Of its literals.
    pub(super) counts: [u32; BATCH],
    pub(super) lengths: [u32; BATCH],
    /// Only those of new distances are set.
    pub(super) distances: [u32; BATCH],
}

/// What is left of the lanes that tokens call on.
pub(super) struct Numbers<'a> {
    more_literals: &'a [u8],
    more_length: &'a [u8],
    symbols: &'a [u8],
    low_bits: u8,
    extra_bits: BitReader<'a>,
    row: Row,
}

impl<'a> Numbers<'a> {
    /// `None` if a symbol stands for a distance that no block has.
    #[inline(always)]
    pub(super) fn new(lanes: [&'a [u8]; 3], low_bits: u8, extra_bits: &'a [u8]) -> Option<Self> {
        let [more_literals, more_length, symbols] = lanes;
        let widest = symbols.iter().fold(0, |most, &symbol| most.max(symbol)) >> low_bits;
        (u32::from(widest) < MAX_REPEATS_LENGTH.ilog2()).then_some(())?;
        let extra_bits = BitReader::new(extra_bits);
        Some(Self { more_literals, more_length, symbols, low_bits, extra_bits, row: [0; _] })
    }

    pub(super) fn are_used_up(&self) -> bool {
        self.more_literals.len() + self.more_length.len() + self.symbols.len() == 0
            && self.extra_bits.is_used_up()
    }

    /// Fills `batch` for up to [`BATCH`] `tokens`. It fails if a lane ends too soon.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        steps: impl Steps,
        tokens: &[u8],
        batch: &mut Batch,
    ) -> Option<()> {
        let mut padded = [0; BATCH];
        padded[..tokens.len()].copy_from_slice(tokens);

        let callers = Callers::new(steps, &padded, tokens.len(), SequenceToken::LITERALS);
        read_numbers(&mut self.more_literals, &mut self.row[..callers.count])?;
        callers.spread(steps, &self.row, &mut batch.counts);

        let callers = Callers::new(steps, &padded, tokens.len(), SequenceToken::LENGTH);
        read_numbers(&mut self.more_length, &mut self.row[..callers.count])?;
        callers.spread(steps, &self.row, &mut batch.lengths);

        let callers = Callers::new(steps, &padded, tokens.len(), SequenceToken::SOURCE);
        self.read_distances(steps, callers.count)?;
        callers.spread(steps, &self.row, &mut batch.distances);

        for ((count, length), &token) in batch.counts.iter_mut().zip(&mut batch.lengths).zip(tokens)
        {
            *count += SequenceToken(token).literals() as u32;
            *length += SequenceToken(token).length() as u32;
        }
        Some(())
    }

    /// Reads so many new distances into the row.
    #[inline(always)]
    fn read_distances(&mut self, steps: impl Steps, count: usize) -> Option<()> {
        let (symbols, low_bits) = (self.symbols.split_off(..count)?, self.low_bits);
        // The widths after the last are zero, and so take no bits.
        let mut widths = [0; BATCH];
        widths.iter_mut().zip(symbols).for_each(|(width, symbol)| *width = symbol >> low_bits);
        let eights = self.row.as_chunks_mut().0.iter_mut().zip(widths.as_chunks().0);
        for (fields, widths) in eights.take(count.div_ceil(8)) {
            *fields = self.extra_bits.read_fields(steps, widths);
        }
        for (number, &symbol) in self.row.iter_mut().zip(symbols) {
            *number = join_distance(symbol, *number, low_bits);
        }
        Some(())
    }
}

/// The tokens of a batch that call for a number from one lane.
pub(super) struct Callers {
    /// A bit for each token.
    masks: [u64; BATCH / CHUNK],
    chunks: usize,
    count: usize,
}

impl Callers {
    /// Those among so many `tokens` that have all bits of a `part` set. Zeros fill the rest.
    #[inline(always)]
    pub(super) fn new(steps: impl Steps, tokens: &[u8; BATCH], count: usize, part: u8) -> Self {
        let chunks = &tokens.as_chunks::<CHUNK>().0[..count.div_ceil(CHUNK)];
        let mut masks = [0; _];
        for (mask, chunk) in masks.iter_mut().zip(chunks) {
            *mask = steps.between(&chunk.map(|token| token & part), part, part);
        }
        let count = masks.iter().map(|mask| mask.count_ones() as usize).sum();
        Self { masks, chunks: chunks.len(), count }
    }

    /// Gives each of them the next number of a `row`, and each other token zero.
    #[inline(always)]
    fn spread(&self, steps: impl Steps, row: &Row, numbers: &mut [u32; BATCH]) {
        let mut taken = 0;
        for (chunk, mask) in numbers.chunks_exact_mut(CHUNK).zip(&self.masks[..self.chunks]) {
            for (eight, mask) in chunk.as_chunks_mut().0.iter_mut().zip(mask.to_le_bytes()) {
                let next = row[taken..].first_chunk().expect("a row has eight to spare");
                *eight = steps.expand(next, mask);
                taken += mask.count_ones() as usize;
            }
        }
    }

    /// The inverse: puts their `numbers` into a `row`, and returns that part of it.
    #[inline(always)]
    pub(super) fn collect<'a>(
        &self,
        steps: impl Steps,
        numbers: &[u32; BATCH],
        row: &'a mut Row,
    ) -> &'a [u32] {
        let mut put = 0;
        for (chunk, mask) in numbers.chunks_exact(CHUNK).zip(&self.masks[..self.chunks]) {
            for (eight, mask) in chunk.as_chunks().0.iter().zip(mask.to_le_bytes()) {
                let next = row[put..].first_chunk_mut().expect("a row has eight to spare");
                *next = steps.compress(eight, mask);
                put += mask.count_ones() as usize;
            }
        }
        &row[..put]
    }
}

/// Fills `numbers` from a `lane` of more literals or more length.
#[inline(always)]
fn read_numbers(lane: &mut &[u8], mut numbers: &mut [u32]) -> Option<()> {
    while !numbers.is_empty() {
        // Up to the next escape, each number is one byte.
        let bytes = lane.get(..numbers.len())?;
        let plain = memchr::memchr(ESCAPE, bytes).unwrap_or(bytes.len());
        let widened = numbers.split_off_mut(..plain)?.iter_mut().zip(lane.split_off(..plain)?);
        widened.for_each(|(number, &byte)| *number = byte.into());
        if let Some(number) = numbers.split_off_first_mut() {
            *number = read_number(lane)?;
        }
    }
    Some(())
}

/// Takes the next number from a `lane` of more literals or more length.
#[inline(always)]
pub(super) fn read_number(lane: &mut &[u8]) -> Option<u32> {
    let mut byte = *lane.split_off_first()?;
    let mut number = u32::from(byte);
    let mut goes_on = byte == ESCAPE;
    let mut shifts = (0..28).step_by(7);
    while goes_on {
        byte = *lane.split_off_first()?;
        number += u32::from(byte & 0x7f) << shifts.next()?;
        goes_on = byte >= 0x80;
    }
    Some(number)
}
