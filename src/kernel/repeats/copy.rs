//! Turning lanes of repeats back into data.
//!
//! Sequences are taken a [`batch`](super::batch) at a time. First their numbers are read. Then they
//! are copied, in wide steps whatever their lengths, with hardly a branch that depends on the data.

use std::hint::select_unpredictable as select;

use super::batch::{BATCH, Batch, Numbers};
use super::symbols::{RepeatOffsets, SequenceToken};
use crate::kernel::arch::{Steps, dispatch};

/// The bytes that are copied in one step.
const STEP: usize = 16;

/// No copy reaches further than this beyond its end.
const OVERSHOOT: usize = 4 * STEP;

/// Nearly all literals, and most repeats, are no longer than these. They are copied without a loop.
const FEW_LITERALS: usize = 16;
const SHORT_REPEAT: usize = 32;

/// Fills `output` from the five `lanes` and the `extra_bits` of their distances. Returns whether
/// that took exactly all of them, and no repeat began before `output` or went beyond it.
/// If it `has_differences`, the byte that lies the last distance back is added to each literal.
#[must_use]
pub(crate) fn copy_repeats(
    lanes: [&[u8]; 5],
    low_bits: u8,
    has_differences: bool,
    extra_bits: &[u8],
    output: &mut [u8],
) -> bool {
    let copied = if has_differences {
        dispatch!(add_repeats, |steps| copy_all::<true>(steps, lanes, low_bits, extra_bits, output))
    } else {
        dispatch!(copy_repeats, |steps| copy_all::<false>(
            steps, lanes, low_bits, extra_bits, output
        ))
    };
    copied.is_some()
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
}

#[inline(always)]
fn copy_all<const DIFFERENCES: bool>(
    steps: impl Steps,
    lanes: [&[u8]; 5],
    low_bits: u8,
    extra_bits: &[u8],
    output: &mut [u8],
) -> Option<()> {
    let [literals, tokens, others @ ..] = lanes;
    let mut numbers = Numbers::new(others, low_bits, extra_bits)?;
    let mut batch = Batch { counts: [0; _], lengths: [0; _], distances: [0; _] };
    let mut cursor = Cursor { literals: 0, output: 0, offsets: RepeatOffsets::FIRST };
    for tokens in tokens.chunks(BATCH) {
        numbers.read(steps, tokens, &mut batch)?;
        let mut done = 0;
        while done < tokens.len() {
            done = copy_fast::<DIFFERENCES>(tokens, done, &batch, literals, output, &mut cursor);
            if let Some(&token) = tokens.get(done) {
                let back = DIFFERENCES.then_some(cursor.offsets.last());
                let sequence = cursor.take(SequenceToken(token), &batch, done);
                copy_plain(sequence, back, literals, output, &mut cursor)?;
                done += 1;
            }
        }
    }
    let last = &literals[cursor.literals..];
    (numbers.are_used_up() && cursor.output + last.len() == output.len()).then_some(())?;
    put_literals(last, DIFFERENCES.then_some(cursor.offsets.last()), output, cursor.output)
}

/// Puts `literals` into `output` from `start` on. If they are differences, they are from the bytes
/// so far `back`.
fn put_literals(
    literals: &[u8],
    back: Option<usize>,
    output: &mut [u8],
    start: usize,
) -> Option<()> {
    let end = start + literals.len();
    output.get_mut(start..end)?.copy_from_slice(literals);
    if let Some(back) = back {
        for at in start.max(back)..end {
            output[at] = output[at].wrapping_add(output[at - back]);
        }
    }
    Some(())
}

impl Cursor {
    /// Returns the sequence with this `token` and `index` in a `batch`, and takes in its distance.
    #[inline(always)]
    fn take(&mut self, token: SequenceToken, batch: &Batch, index: usize) -> Sequence {
        let source = token.source();
        let [first, second, third] = self.offsets.0;
        let older = select(source == RepeatOffsets::NEW, batch.distances[index], third);
        let distance = select(source <= 1, select(source == 0, first, second), older);
        self.offsets = self.offsets.after(source, distance);
        Sequence {
            count: batch.counts[index] as usize,
            length: batch.lengths[index] as usize,
            distance: distance as usize,
        }
    }
}

/// The plain twin of `copy_fast`: one sequence, exactly.
#[inline(never)]
fn copy_plain(
    Sequence { count, length, distance }: Sequence,
    back: Option<usize>,
    literals: &[u8],
    output: &mut [u8],
    cursor: &mut Cursor,
) -> Option<()> {
    let from = literals.get(cursor.literals..cursor.literals + count)?;
    put_literals(from, back, output, cursor.output)?;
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

/// Copies the sequences of a batch from the `first` on, up to one that is near an end of its
/// buffers or beyond. Returns the index of that.
#[inline(always)]
fn copy_fast<const DIFFERENCES: bool>(
    tokens: &[u8],
    first: usize,
    batch: &Batch,
    literals: &[u8],
    output: &mut [u8],
    state: &mut Cursor,
) -> usize {
    let (Some(last_literal), Some(last_output)) =
        (literals.len().checked_sub(OVERSHOOT), output.len().checked_sub(OVERSHOOT))
    else {
        return first;
    };
    let literals = literals.as_ptr();
    let output = output.as_mut_ptr();
    let mut cursor = *state;
    let mut done = first;
    while done < tokens.len().min(BATCH) {
        let mut next = cursor;
        let Sequence { count, length, distance } =
            next.take(SequenceToken(tokens[done]), batch, done);
        let start = cursor.output + count;
        next.literals = cursor.literals + count;
        next.output = start + length;
        if next.literals > last_literal || next.output > last_output || distance > start {
            break;
        }
        let back = cursor.offsets.last();
        if DIFFERENCES && back > cursor.output {
            break;
        }
        // SAFETY: the literals and the repeat lie in their buffers, with `OVERSHOOT` bytes after
        // them. Neither the source of the repeat nor that of differences is before `output`.
        unsafe {
            let (from, to) = (literals.add(cursor.literals), output.add(cursor.output));
            if DIFFERENCES {
                add_steps(from, to, back, count);
            } else if count <= FEW_LITERALS {
                copy_fixed::<FEW_LITERALS>(from, to);
            } else {
                copy_steps::<STEP>(from, to, count);
            }
            if length <= distance.min(SHORT_REPEAT) {
                copy_fixed::<SHORT_REPEAT>(output.add(start - distance), output.add(start));
            } else if distance >= OVERSHOOT {
                copy_steps::<OVERSHOOT>(output.add(start - distance), output.add(start), length);
            } else if distance >= STEP {
                copy_steps::<STEP>(output.add(start - distance), output.add(start), length);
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

/// Reads `N` bytes, and then writes them.
///
/// # Safety
/// They must be valid at both positions.
#[inline(always)]
unsafe fn copy_fixed<const N: usize>(from: *const u8, to: *mut u8) {
    // SAFETY: the caller vouches for the bytes, and this copy allows them to overlap.
    unsafe { from.copy_to(to, N) };
}

/// Copies `count` bytes or more, `N` at a time.
///
/// # Safety
/// `OVERSHOOT` bytes more must be valid at both positions.
#[inline(always)]
unsafe fn copy_steps<const N: usize>(from: *const u8, to: *mut u8, count: usize) {
    let mut at = 0;
    while at < count {
        for _ in 0..OVERSHOOT / N {
            // SAFETY: no step ends more than `OVERSHOOT` bytes after `count`.
            unsafe { copy_fixed::<N>(from.add(at), to.add(at)) };
            at += N;
        }
    }
}

/// Copies `count` differences or more, and adds to each the byte that lies so far `back` at `to`.
///
/// # Safety
/// Those bytes must be valid, and `OVERSHOOT` more at both positions.
#[inline(always)]
unsafe fn add_steps(from: *const u8, to: *mut u8, back: usize, count: usize) {
    // A step is right only up to where it would need its own result.
    let stride = back.min(STEP);
    let mut at = 0;
    loop {
        // SAFETY: each step begins within `count`, and so ends within `OVERSHOOT` after it.
        unsafe {
            let differences = from.add(at).cast::<[u8; STEP]>().read();
            let earlier = to.add(at).sub(back).cast::<[u8; STEP]>().read();
            let sum = std::array::from_fn(|index| differences[index].wrapping_add(earlier[index]));
            to.add(at).cast::<[u8; STEP]>().write(sum);
        }
        at += stride;
        if at >= count {
            break;
        }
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
