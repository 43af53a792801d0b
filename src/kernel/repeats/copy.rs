//! Turning lanes of repeats back into data.
//!
//! Sequences are taken a batch at a time. First the numbers that their tokens call for are read
//! from the other lanes, in simple loops. Then the sequences are copied, in wide steps whatever
//! their lengths, with hardly a branch that depends on the data.

use std::hint::select_unpredictable as select;

use super::symbols::{
    ESCAPE, LONG_LENGTH, MANY_LITERALS, MAX_REPEATS_LENGTH, RepeatOffsets, SequenceToken,
};
use crate::kernel::arch::dispatch;
use crate::kernel::bits::reader::BitReader;

const BATCH: usize = 512;

/// The bytes that are copied in one step.
const STEP: usize = 16;

/// No copy reaches further than this beyond its end.
const OVERSHOOT: usize = 4 * STEP;

/// The parts of a [`SequenceToken`]. One with all its bits set calls for a number from another
/// lane.
const LITERALS_MASK: u8 = 0x03;
const LENGTH_MASK: u8 = 0x3c;
const SOURCE_MASK: u8 = 0xc0;

/// Fills `output` from the five `lanes` and the `extra_bits` of their distances. Returns whether
/// that took exactly all of them, and no repeat began before `output` or went beyond it.
#[must_use]
pub(crate) fn copy_repeats(
    lanes: [&[u8]; 5],
    low_bits: u8,
    extra_bits: &[u8],
    output: &mut [u8],
) -> bool {
    dispatch!(copy_repeats, || copy_all(lanes, low_bits, extra_bits, output).is_some())
}

/// The numbers for a batch of tokens, each kind in the order in which it is needed.
struct Numbers {
    literals: [u32; BATCH],
    lengths: [u32; BATCH],
    distances: [u32; BATCH],
}

/// Some literals, and a repeat after them.
struct Sequence {
    /// Of the literals.
    count: usize,
    length: usize,
    distance: usize,
}

/// How far the copying has come.
#[derive(Clone, Copy)]
struct Cursor {
    literals: usize,
    output: usize,
    offsets: RepeatOffsets,
    /// Of each kind of [`Numbers`].
    used: [usize; 3],
}

#[inline(always)]
fn copy_all(lanes: [&[u8]; 5], low_bits: u8, extra_bits: &[u8], output: &mut [u8]) -> Option<()> {
    let [literals, tokens, mut more_literals, mut more_length, mut symbols] = lanes;
    let mut extra_bits = BitReader::new(extra_bits);
    let mut numbers = Numbers { literals: [0; _], lengths: [0; _], distances: [0; _] };
    let mut cursor = Cursor { literals: 0, output: 0, offsets: RepeatOffsets::FIRST, used: [0; _] };
    for batch in tokens.chunks(BATCH) {
        let count = |mask: u8| {
            usize::from(batch.iter().map(|token| u16::from(token & mask == mask)).sum::<u16>())
        };
        read_numbers(
            &mut more_literals,
            MANY_LITERALS,
            &mut numbers.literals[..count(LITERALS_MASK)],
        )?;
        read_numbers(&mut more_length, LONG_LENGTH, &mut numbers.lengths[..count(LENGTH_MASK)])?;
        let new = symbols.split_off(..count(SOURCE_MASK))?;
        read_distances(new, low_bits, &mut extra_bits, &mut numbers.distances)?;

        cursor.used = [0; _];
        let mut rest = batch;
        while !rest.is_empty() {
            rest = &rest[copy_fast(rest, &numbers, literals, output, &mut cursor)..];
            if let Some(&token) = rest.split_off_first() {
                copy_plain(SequenceToken(token), &numbers, literals, output, &mut cursor)?;
            }
        }
    }
    let last = &literals[cursor.literals..];
    let room = &mut output[cursor.output..];
    let is_exact = more_literals.len() + more_length.len() + symbols.len() == 0;
    (is_exact && extra_bits.is_used_up() && last.len() == room.len())
        .then(|| room.copy_from_slice(last))
}

/// Fills `numbers` from `lane`, each with `least` added.
#[inline(always)]
fn read_numbers(lane: &mut &[u8], least: usize, numbers: &mut [u32]) -> Option<()> {
    let bytes = lane.get(..numbers.len())?;
    if bytes.iter().fold(0, |most, &byte| most.max(byte)) < ESCAPE {
        numbers.iter_mut().zip(bytes).for_each(|(to, &byte)| *to = least as u32 + u32::from(byte));
        return lane.split_off(..numbers.len()).map(drop);
    }
    for number in numbers {
        let mut byte = *lane.split_off_first()?;
        *number = least as u32 + u32::from(byte);
        let mut goes_on = byte == ESCAPE;
        let mut shifts = (0..28).step_by(7);
        while goes_on {
            byte = *lane.split_off_first()?;
            *number += u32::from(byte & 0x7f) << shifts.next()?;
            goes_on = byte >= 0x80;
        }
    }
    Some(())
}

/// Puts each of `symbols` together with its extra bits.
#[inline(always)]
fn read_distances(
    symbols: &[u8],
    low_bits: u8,
    reader: &mut BitReader<'_>,
    distances: &mut [u32],
) -> Option<()> {
    let widest = symbols.iter().fold(0, |most, &symbol| most.max(symbol)) >> low_bits;
    (u32::from(widest) < MAX_REPEATS_LENGTH.ilog2()).then_some(())?;
    let mut bits = *reader;
    for (distance, &symbol) in distances.iter_mut().zip(symbols) {
        let extra = symbol >> low_bits;
        let low = symbol & ((1 << low_bits) - 1);
        // The extra bits go below a leading one, which is not stored.
        let high = (bits.peek() >> 1 | 1 << 63) >> (63 - extra);
        bits.skip(extra.into());
        *distance = ((high as u32 - 1) << low_bits) + u32::from(low) + 1;
    }
    *reader = bits;
    Some(())
}

impl Cursor {
    /// Moves past the numbers of a sequence, and returns it.
    #[inline(always)]
    fn take(&mut self, token: SequenceToken, numbers: &Numbers) -> Sequence {
        let literals = token.literals();
        let length = token.length();
        let source = token.source();
        let needs =
            [literals == MANY_LITERALS, length == LONG_LENGTH, source == RepeatOffsets::NEW];
        let next = |numbers: &[u32; BATCH], kind: usize| numbers[self.used[kind] % BATCH];
        let literals = select(needs[0], next(&numbers.literals, 0) as usize, literals);
        let length = select(needs[1], next(&numbers.lengths, 1) as usize, length);
        let [first, second, third] = self.offsets.0;
        let older = select(needs[2], next(&numbers.distances, 2), third);
        let distance = select(source <= 1, select(source == 0, first, second), older);
        self.used = [0, 1, 2].map(|kind| self.used[kind] + usize::from(needs[kind]));
        self.offsets = self.offsets.after(source, distance);
        Sequence { count: literals, length, distance: distance as usize }
    }
}

/// The plain twin of `copy_fast`: one sequence, exactly.
#[inline(never)]
fn copy_plain(
    token: SequenceToken,
    numbers: &Numbers,
    literals: &[u8],
    output: &mut [u8],
    cursor: &mut Cursor,
) -> Option<()> {
    let Sequence { count, length, distance } = cursor.take(token, numbers);
    let from = literals.get(cursor.literals..cursor.literals + count)?;
    output.get_mut(cursor.output..cursor.output + count)?.copy_from_slice(from);
    let start = cursor.output + count;
    let source = start.checked_sub(distance)?;
    let end = start + length;
    let output = output.get_mut(..end)?;
    let mut done = start;
    // A repeat may overlap its source, which then doubles with each copy.
    while done < end {
        let step = (done - source).min(end - done);
        output.copy_within(source..source + step, done);
        done += step;
    }
    cursor.literals += count;
    cursor.output = end;
    Some(())
}

/// Copies sequences up to the first that is near an end of its buffers, or beyond. Returns how
/// many those were.
#[inline(always)]
fn copy_fast(
    tokens: &[u8],
    numbers: &Numbers,
    literals: &[u8],
    output: &mut [u8],
    state: &mut Cursor,
) -> usize {
    let (Some(last_literal), Some(last_output)) =
        (literals.len().checked_sub(OVERSHOOT), output.len().checked_sub(OVERSHOOT))
    else {
        return 0;
    };
    let literals = literals.as_ptr();
    let output = output.as_mut_ptr();
    let mut cursor = *state;
    let mut done = 0;
    for &token in tokens {
        let mut next = cursor;
        let Sequence { count, length, distance } = next.take(SequenceToken(token), numbers);
        let start = cursor.output + count;
        next.literals = cursor.literals + count;
        next.output = start + length;
        if next.literals > last_literal || next.output > last_output || distance > start {
            break;
        }
        // SAFETY: the literals and the repeat lie in their buffers, with `OVERSHOOT` bytes after
        // them, and the source of the repeat is not before `output`.
        unsafe {
            copy_steps::<1>(literals.add(cursor.literals), output.add(cursor.output), count);
            if distance >= STEP {
                copy_steps::<2>(output.add(start - distance), output.add(start), length);
            } else {
                copy_pattern(output.add(start), distance, length);
            }
        }
        cursor = next;
        done += 1;
    }
    *state = cursor;
    done
}

/// Copies `count` bytes or more. The `FIRST` steps take no branch.
///
/// # Safety
/// `OVERSHOOT` bytes more must be valid at both positions.
#[inline(always)]
unsafe fn copy_steps<const FIRST: usize>(from: *const u8, to: *mut u8, count: usize) {
    // SAFETY: no step ends more than `OVERSHOOT` bytes after `count`.
    let step = |at| unsafe {
        to.add(at).cast::<[u8; STEP]>().write(from.add(at).cast::<[u8; STEP]>().read())
    };
    (0..FIRST).for_each(|index| step(index * STEP));
    let mut at = FIRST * STEP;
    while at < count {
        (0..OVERSHOOT / STEP).for_each(|index| step(at + index * STEP));
        at += OVERSHOOT;
    }
}

/// Repeats the `period` bytes before `to`, from 1 to less than a step, for `count` bytes or more.
///
/// # Safety
/// Those bytes must be valid, and `OVERSHOOT` more.
#[inline(always)]
unsafe fn copy_pattern(to: *mut u8, period: usize, count: usize) {
    // SAFETY: the steps begin within `count`, and so end within `OVERSHOOT` after it.
    unsafe {
        let read = u128::from_le_bytes(to.sub(period).cast::<[u8; STEP]>().read());
        let mut pattern = read & ((1 << (8 * period)) - 1);
        let mut filled = period;
        while filled < STEP {
            pattern |= pattern << (8 * filled);
            filled *= 2;
        }
        // Each step moves on by whole periods, so that the same pattern fits again.
        let mut at = 0;
        let stride = STEP - usize::from(STEP as u8 % period as u8);
        while at < count {
            to.add(at).cast::<[u8; STEP]>().write(pattern.to_le_bytes());
            at += stride;
        }
    }
}
