//! Finding the width of the records in some data, from a sample. No file header is read.
//!
//! In records, a byte is often like the one a record later. So the width is a distance at which
//! unusually many bytes are alike.

use crate::alphabet::coder::sample::scattered_starts;
use crate::kernel::{ALIKE_STEP, count_alike};

/// The sample has up to so many short stretches, spread over the data.
const STRETCHES: usize = 128;

/// The distances up to here are always compared, so that there is something to stand out from.
const FEWEST_DISTANCES: usize = 12;

/// A width has to stand out by one part in this many of the sample. Chance hardly does.
const STANDING_OUT: usize = 48;

/// Every multiple of a width does about as well as the width. So a wider one has to stand out more
/// than any narrower, by one part in this many.
const OVER_A_NARROWER: usize = 8;

/// How many widths are worth a closer look.
const MOST_CANDIDATES: usize = 3;

/// The likeliest widths up to the `widest`, from narrow to wide. There are none if the data has no
/// records.
pub(super) fn candidates(data: &[u8], widest: usize) -> Vec<usize> {
    let distances = widest.max(FEWEST_DISTANCES);
    let room = data.len().saturating_sub(distances);
    let stretches = STRETCHES.min(room / ALIKE_STEP);
    let share = room.checked_div(stretches).unwrap_or(ALIKE_STEP);
    let starts: Vec<usize> = scattered_starts(stretches, share, share - ALIKE_STEP + 1).collect();
    let alike = count_alike(data, &starts, distances);
    // Half of all distances are multiples of 2, so the usual likeness is taken from the lower half.
    let mut sorted = alike.clone();
    let usual = *sorted.select_nth_unstable(distances / 4).1;

    let by_chance = stretches * ALIKE_STEP / STANDING_OUT;
    let (mut widths, mut to_beat) = (Vec::new(), by_chance);
    for (width, alike) in (1..=widest).zip(alike) {
        let excess = alike.saturating_sub(usual);
        if excess > to_beat {
            widths.push(width);
            to_beat = excess + (excess / OVER_A_NARROWER).max(by_chance);
        }
    }
    widths.split_off(widths.len().saturating_sub(MOST_CANDIDATES))
}
