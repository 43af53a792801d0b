//! Decoding a byte code: up to three symbols per lookup, in four bit streams.

use std::sync::OnceLock;

use super::reader::{BitReader, load};
use crate::code::{Canonical, MAX_BYTE_CODEWORD, is_complete};
use crate::kernel::BIT_STREAMS;
use crate::kernel::arch::dispatch;

const TABLE_BITS: usize = MAX_BYTE_CODEWORD as usize;

/// What the next `TABLE_BITS` bits decode to. An entry is three symbols and a byte
/// with the bits that they use (low 6 bits) and how many of them count (top 2).
type Table = [[u8; 4]; 1 << TABLE_BITS];
const COUNT_SHIFT: usize = 6;
const SYMBOLS_PER_LOOKUP: usize = 3;

/// A round is one load from each stream, and the lookups that it is good for.
const LOOKUPS_PER_ROUND: usize = 4;
const INPUT_PER_ROUND: usize = LOOKUPS_PER_ROUND * TABLE_BITS / 8;
const OUTPUT_PER_ROUND: usize = LOOKUPS_PER_ROUND * SYMBOLS_PER_LOOKUP;

/// Shorter payloads are decoded without a table. Building one would take longer,
/// and a stream of tiny blocks must not cost a table each.
const TABLE_WORTH_BUILDING: usize = 256;

/// A byte, and the length of its codeword.
#[derive(Clone, Copy)]
struct Ranked {
    byte: u8,
    length: u8,
}

/// A byte code, arranged for reading.
pub(crate) struct ByteDecoder {
    code: Canonical,
    /// In order of rank.
    symbols: Vec<Ranked>,
    /// For each byte.
    lengths: [u8; 256],
    table: OnceLock<Box<Table>>,
}

impl ByteDecoder {
    /// Returns `None` unless `lengths` make a complete code within the limit.
    pub(crate) fn new(lengths: &[u8; 256]) -> Option<Self> {
        if !is_complete(lengths, MAX_BYTE_CODEWORD) {
            return None;
        }
        let code = Canonical::new(lengths);
        let by_rank = code.symbols_by_rank(lengths).into_iter();
        let symbols = by_rank
            .map(|byte| Ranked { byte: byte as u8, length: lengths[byte as usize] })
            .collect();
        Some(Self { code, symbols, lengths: *lengths, table: OnceLock::new() })
    }

    /// Fills each of `outputs` from its bit stream. Returns whether that took
    /// exactly the bytes of every stream.
    #[must_use]
    pub(crate) fn decode<const N: usize>(
        &self,
        streams: [&[u8]; N],
        mut outputs: [&mut [u8]; N],
    ) -> bool {
        let mut readers = streams.map(BitReader::new);
        if outputs[0].len() >= TABLE_WORTH_BUILDING {
            let table = self.table.get_or_init(|| self.build_table());
            dispatch!(decode_bytes, || {
                decode_fast(table, &mut readers, &mut outputs);
                // The streams advance at different rates, so some are behind.
                for (reader, output) in readers.iter_mut().zip(&mut outputs) {
                    decode_fast(table, std::array::from_mut(reader), std::array::from_mut(output));
                    self.decode_last(table, reader, std::mem::take(output));
                }
            });
        }
        readers.into_iter().zip(outputs).all(|(reader, output)| self.decode_plain(reader, output))
    }

    /// Decodes what `decode_fast` has left, with the first symbol of each lookup.
    #[inline(always)]
    fn decode_last(&self, table: &Table, reader: &mut BitReader<'_>, output: &mut [u8]) {
        for byte in output {
            *byte = table[(reader.peek() >> (64 - TABLE_BITS)) as usize][0];
            reader.skip(self.lengths[usize::from(*byte)].into());
        }
    }

    /// The plain twin of `decode_fast`: one symbol at a time, to the very end.
    fn decode_plain(&self, mut reader: BitReader<'_>, output: &mut [u8]) -> bool {
        let shortest = self.symbols[0].length;
        for byte in output {
            let decoded = self.code.decode_from(shortest, reader.peek());
            let Some((rank, length)) = decoded else { return false };
            *byte = self.symbols[rank as usize].byte;
            reader.skip(length.into());
        }
        reader.is_used_up()
    }

    /// Builds the table from the last symbol of an entry to the first.
    ///
    /// What follows a codeword depends only on how many bits it leaves. So for
    /// each position in an entry there is one small table per number of bits left,
    /// and each is made of copies of the tables for the next position. The table
    /// for `bits` is kept at index `1 << bits`.
    fn build_table(&self) -> Box<Table> {
        let shortest = usize::from(self.symbols[0].length);
        let mut next: Box<Table> = Box::new([[0; _]; _]);
        let mut current: Box<Table> = Box::new([[0; _]; _]);
        dispatch!(build_decode_table, || {
            for position in (1..SYMBOLS_PER_LOOKUP).rev() {
                for bits in 0..=TABLE_BITS.saturating_sub(position * shortest) {
                    self.fill(&mut current[1 << bits..2 << bits], position, &next);
                }
                std::mem::swap(&mut current, &mut next);
            }
            self.fill(&mut current[..], 0, &next);
        });
        current
    }

    /// Fills `table` with the symbol for `position` that each index begins with,
    /// plus what `next` makes of the bits after it.
    #[inline(always)]
    fn fill(&self, mut table: &mut [[u8; 4]], position: usize, next: &Table) {
        let bits = table.len().ilog2() as u8;
        for &Ranked { byte, length } in self.symbols.iter().take_while(|next| next.length <= bits) {
            let entry =
                u32::from(byte) << (8 * position) | u32::from(length | 1 << COUNT_SHIFT) << 24;
            let size = 1 << (bits - length);
            let (slots, rest) = table.split_at_mut(size);
            for (slot, after) in slots.iter_mut().zip(&next[size..]) {
                *slot = (entry + u32::from_le_bytes(*after)).to_le_bytes();
            }
            table = rest;
        }
        table.fill([0; _]);
    }
}

/// Decodes `N` streams in lockstep until one is near the end of its input or
/// output. Advances `readers`, and cuts what was written off `outputs`.
#[inline(always)]
fn decode_fast<const N: usize>(
    table: &Table,
    readers: &mut [BitReader<'_>; N],
    outputs: &mut [&mut [u8]; N],
) {
    const { assert!(N <= BIT_STREAMS) };
    loop {
        let mut rounds = usize::MAX;
        for (reader, output) in readers.iter().zip(outputs.iter()) {
            // A lookup stores four bytes, one more than it can advance.
            let room = output.len().saturating_sub(1) / OUTPUT_PER_ROUND;
            rounds = rounds.min(room).min(reader.safe_loads(INPUT_PER_ROUND));
        }
        if rounds == 0 {
            return;
        }

        let mut inputs: [_; N] = std::array::from_fn(|n| readers[n].bytes.as_ptr());
        let starts: [_; N] = std::array::from_fn(|n| outputs[n].as_mut_ptr());
        let mut cursors = starts;
        // The lowest bit of a load is never decoded. Set to 1, it moves up with each
        // shift, and so counts the bits that are used from the input on.
        let mut windows: [u64; N] = std::array::from_fn(|n| {
            inputs[n] = inputs[n].wrapping_add(readers[n].position / 8);
            1 << (readers[n].position % 8)
        });
        for _ in 0..rounds {
            for (window, input) in windows.iter_mut().zip(&mut inputs) {
                let used = window.trailing_zeros() as usize;
                // SAFETY: `rounds` allows this load, since an entry uses at most
                // `TABLE_BITS` and so a round at most `INPUT_PER_ROUND` bytes.
                unsafe {
                    *input = input.add(used / 8);
                    *window = (load(*input) | 1) << (used % 8);
                }
            }
            for _ in 0..LOOKUPS_PER_ROUND {
                for (window, cursor) in windows.iter_mut().zip(&mut cursors) {
                    let entry = &table[(*window >> (64 - TABLE_BITS)) as usize];
                    let sizes = entry[SYMBOLS_PER_LOOKUP];
                    *window = window.wrapping_shl(sizes.into());
                    // SAFETY: `rounds` leaves room for this store, since a count
                    // has two bits and so a round adds at most `OUTPUT_PER_ROUND`.
                    unsafe {
                        cursor.cast::<[u8; 4]>().write(*entry);
                        *cursor = cursor.add(usize::from(sizes) >> COUNT_SHIFT);
                    }
                }
            }
        }

        for n in 0..N {
            let whole_bytes = inputs[n].addr() - readers[n].bytes.as_ptr().addr();
            readers[n].position = 8 * whole_bytes + windows[n].trailing_zeros() as usize;
            let written = cursors[n].addr() - starts[n].addr();
            outputs[n] = &mut std::mem::take(&mut outputs[n])[written..];
        }
    }
}
