//! A sample of a stretch of blocks, on which every alphabet estimates itself.
//!
//! All get the same sample, so that where it is untypical it misleads them alike.

use std::cell::OnceCell;
use std::ops::Range;

use memchr::{memchr, memrchr};

use super::estimate::Estimate;
use super::grid::{self, Finding};
use super::profile::{Profile, SHORT};
use super::survey::Survey;
use super::workers::SampleBuffers;
use crate::Result;
use crate::format::limits::MAX_LONG_BLOCK;

/// A sample is one part in this many of its stretch. With a trial of three alphabets on it,
/// choosing then takes an eighth as long as coding.
const SHARE: usize = 24;

/// A larger sample makes no estimate for the corpus better.
const LARGEST_SAMPLE: usize = 48 << 10;

/// With less in a row, a piece shows neither the shape of a table nor what repeats nearby.
const SMALLEST_PIECE: usize = 4 << 10;
const FEWEST_LINES: usize = 12;
const MOST_PIECES: usize = 4;

/// Room for a dozen rows of the widest table.
pub(super) const WINDOW: usize = 96 << 10;

/// The unit of [`Sample::cost_ratio`].
const WHOLE: u64 = 1 << 10;

/// The percentage by which an estimate from a large sample may be too high. Those for the books
/// of the corpus are within this, and words beat repeats there by more.
const DOUBT: usize = 6;

/// The doubt applies to no more than this many times what the sample gains.
const AT_STAKE_PER_GAIN: usize = 4;

/// A sample of this size adds one percent to that, one of half the size four, and so on up to the
/// most. With these, under 2% of a system's files miss their best alphabet by over 3%.
const FAIR_SAMPLE: usize = 36 << 10;
const MOST_DOUBT: usize = 70;

pub(super) struct Sample<'a> {
    /// Pieces from all over the stretch, joined. Those of text are whole lines.
    pub(super) data: &'a [u8],
    /// Bytes in a row from the middle of the stretch, in which to look for a pattern.
    pub(super) window: &'a [u8],
    /// That of the window, once an alphabet has looked for one.
    grid: OnceCell<Option<Finding>>,
    /// That of the block in the middle of the stretch.
    pub(super) profile: &'a Profile,
    /// The bytes in the stretch.
    pub(super) length: usize,
    /// What the stretch takes under a byte code.
    as_bytes: usize,
    /// What a byte of the stretch costs over what one of the sample does, in 1/`WHOLE`. The stretch
    /// has all of a long block to refer to, and the sample may be harder than the rest.
    cost_ratio: u64,
}

impl<'a> Sample<'a> {
    /// Takes the sample of a `stretch` of the `segment`, into `buffers`.
    pub(super) fn new(
        stretch: Range<usize>,
        segment: &'a Survey<'_>,
        buffers: &'a mut SampleBuffers,
    ) -> Result<Self> {
        let start = segment.length(0..stretch.start);
        let length = segment.length(stretch.clone());
        let profile = &segment.profiles[stretch.start + (stretch.len() - 1) / 2];
        let profiles = segment.profiles[stretch.clone()].iter();
        let as_bytes = profiles.map(Profile::size_as_bytes).sum();
        let SampleBuffers { joined, piece: buffer, window } = buffers;
        let first = start + length.saturating_sub(WINDOW) / 2;
        let window = segment.blocks.peek(first..first + length.min(WINDOW), window)?;
        let grid = OnceCell::new();
        if length <= SHORT {
            return Ok(Self {
                data: window,
                window,
                grid,
                profile,
                length,
                as_bytes,
                cost_ratio: WHOLE,
            });
        }

        let in_all = (length / SHARE).clamp(SMALLEST_PIECE, LARGEST_SAMPLE);
        let least = if profile.has_lines() { FEWEST_LINES * profile.line_length() } else { 0 };
        // Lines that no piece could hold are no lines to speak of.
        let least = if least > 2 * LARGEST_SAMPLE { 0 } else { least };
        let count = (in_all / least.max(SMALLEST_PIECE)).clamp(1, MOST_PIECES);
        let size = (in_all / count).max(least.min(length / 4));
        joined.clear();
        for piece in 0..count {
            // Multiples of eight keep numbers, and the units of UTF-16, aligned in all pieces.
            let middle = length / (2 * count) * (2 * piece + 1);
            let first = start + (middle - size / 2) / 8 * 8;
            let piece = segment.blocks.peek(first..first + size / 8 * 8, buffer)?;
            joined.extend_from_slice(if profile.has_lines() { whole_lines(piece) } else { piece });
        }
        // On average, a place in the sample has half of it to refer to.
        let near = segment.recurrence.cost_within(stretch.clone(), joined.len() / 2);
        let far = segment.recurrence.cost_within(stretch, MAX_LONG_BLOCK);
        let mut cost_ratio = WHOLE * far / near;
        let like_sample =
            Profile::of(joined).size_as_bytes() as u64 * length as u64 / joined.len() as u64;
        if like_sample > as_bytes as u64 {
            cost_ratio = cost_ratio * as_bytes as u64 / like_sample;
        }
        Ok(Self { data: joined, window, grid, profile, length, as_bytes, cost_ratio })
    }

    /// The grid of the table that it is from, if it is from one.
    pub(super) fn table(&self) -> Option<&Finding> {
        let may_be_table = self.profile.has_lines() && !self.profile.is_prose();
        self.grid.get_or_init(|| may_be_table.then(|| grid::find(self.window))?).as_ref()
    }

    /// Whether it is all of a stretch so short that a trial would cost as much as coding it.
    pub(super) fn is_whole(&self) -> bool {
        self.data.len() == self.length
    }

    /// The estimate for an alphabet that takes so many bytes as `trial` says of some data.
    ///
    /// Code tables and the first of each string are paid for once. So the start of the sample is
    /// tried too, and the stretch is taken to grow as the rest of the sample did. `trial` gets
    /// all of the sample first, which a caller may therefore have read already.
    pub(super) fn extrapolate(
        &self,
        mut trial: impl FnMut(&[u8]) -> Option<usize>,
    ) -> Option<Estimate> {
        let mut start = &self.data[..self.data.len() / 4 / 8 * 8];
        if self.profile.has_lines() {
            start = &start[..memrchr(b'\n', start).map_or(start.len(), |end| end + 1)];
        }
        let size = trial(self.data)?;
        let growth = size.saturating_sub(trial(start)?) as u64;
        let rest = (self.length - self.data.len()) as u64;
        let more = growth * rest / (self.data.len() - start.len()) as u64 * self.cost_ratio / WHOLE;
        // It is a rough guess where most of the gain is from repeats that the sample lacks.
        let doubt = more * WHOLE.saturating_sub(2 * self.cost_ratio) / WHOLE;
        let estimate = self.estimate(size + more as usize);
        Some(Estimate { least: estimate.least.saturating_sub(doubt as usize), ..estimate })
    }

    /// The estimate for an alphabet that takes `size` bytes for the sample, and gains nothing from
    /// what has come before.
    pub(super) fn scale(&self, size: usize) -> Estimate {
        self.estimate((size as u64 * self.length as u64 / self.data.len() as u64) as usize)
    }

    fn estimate(&self, likely: usize) -> Estimate {
        // Where a large sample shows next to no gain on bytes, there is no doubt. A small one may
        // have missed all that gains, unless the stretch is noise throughout.
        let at_stake = |gain: usize| likely.min(AT_STAKE_PER_GAIN * gain);
        let by_gain = at_stake(self.as_bytes.saturating_sub(likely));
        let unless_noise = at_stake(self.length.saturating_sub(likely.min(self.as_bytes)));
        let for_size = (FAIR_SAMPLE.pow(2) / self.data.len() / self.data.len()).min(MOST_DOUBT);
        let doubt = by_gain / 100 * DOUBT + unless_noise / 100 * for_size;
        Estimate { likely: Some(likely), least: likely - doubt, is_own: false }
    }
}

/// `piece` without the parts of lines at its ends, unless they are much of it.
fn whole_lines(piece: &[u8]) -> &[u8] {
    match (memchr(b'\n', piece), memrchr(b'\n', piece)) {
        (Some(first), Some(last)) if last - first > piece.len() / 2 => &piece[first + 1..=last],
        _ => piece,
    }
}
