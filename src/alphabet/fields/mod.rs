//! Fields as symbols: the values of a table, with a code for each column.
//!
//! The [`grid`] of the data says how to cut it into a [`table`], whose columns go to
//! the coder of [`columns`](super::columns). Data with several tables is cut into [`parts`].

mod parts;
pub(crate) mod show;
pub(super) mod table;

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};
pub(super) use show::symbols;

use super::coder::{Coder, Offer, Setup};
use super::columns::SAMPLE_BIAS;
use super::effort::Effort;
use super::estimate::Estimate;
use super::grid::{self, Finding};
use super::long::{self, LongBlock, MOST_BLOCKS};
use super::sample::{Sample, WINDOW};
use super::survey::Survey;
use super::workers::Buffers;
use crate::Result;
use crate::format::record::Kind;
use parts::write_table;

/// A table with fewer rows does not repay its columns.
const FEWEST_ROWS: usize = 64;

/// Fewer rows show little but what their columns cost to begin with.
const ROWS_FOR_A_TRIAL: usize = 24;

/// Cells that are longer on average are mostly markup. They get the longest blocks, so that their
/// columns have as many rows to pay for their values as those of a plain table.
const LONG_CELL: usize = 12;

/// A steady table may take this percentage of its estimate, if its values have all been seen soon
/// after the sample.
const STEADY_LEAST: usize = 66;

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    Box::new(FieldCoder(setup))
}

struct FieldCoder(Setup);

impl Coder for FieldCoder {
    fn estimate(&self, sample: &Sample<'_>, buffers: &mut Buffers) -> Option<Estimate> {
        let is_best = self.0.effort.is_best;
        if has_few_rows(sample) && !is_best {
            return None;
        }
        let found = sample.table()?;
        // A trial of many columns is dear, and hardly ever speaks against them.
        if !sample.is_whole() && !is_best && (found.is_plain(sample.window) || found.is_wide()) {
            return Some(Estimate::OWN);
        }
        let grid = &found.grid;
        let length = buffers.table.read(sample.data, grid, &mut buffers.columns);
        if sample.is_whole() {
            let has_rows = buffers.table.rows >= ROWS_FOR_A_TRIAL.max(2 * grid.columns);
            return has_rows.then_some(Estimate::UNKNOWN);
        }
        // The window may have been the only part that is a table.
        if length < sample.data.len() {
            return is_best.then_some(Estimate::UNKNOWN);
        }
        if buffers.table.rows < ROWS_FOR_A_TRIAL {
            return (found.is_steady() || is_best).then_some(Estimate::UNKNOWN);
        }
        let effort = Effort { is_best: false, ..self.0.effort };
        let estimate = sample.extrapolate(|data| {
            // The whole sample comes first, and has been read.
            if data.len() < length && buffers.table.read(data, grid, &mut buffers.columns) == 0 {
                return Some(0);
            }
            write_table(effort, buffers);
            Some(buffers.payload.len())
        })?;
        let estimate = estimate.times(SAMPLE_BIAS);
        let least = if found.is_steady() { estimate.times(STEADY_LEAST) } else { estimate }.least;
        Some(Estimate { least, ..estimate })
    }

    fn code(&mut self, wanted: &[usize], segment: &Survey<'_>) -> Result<Offer> {
        let Setup { effort, is_forced, .. } = self.0;
        let mut pieces = Vec::new();
        for run in long::runs(wanted) {
            let is_long = run.len() > effort.blocks && has_long_cells(run.clone(), segment)?;
            pieces.extend(long::pieces(run, if is_long { MOST_BLOCKS } else { effort.blocks }));
        }
        long::offer(pieces.into_iter(), segment, |data, cost, buffers| {
            parts::map(data, is_forced, buffers, |part, buffers| {
                let kind = match part.grid {
                    Some(_) => {
                        write_table(effort, buffers);
                        Kind::Fields
                    }
                    None => {
                        buffers.payload.clear();
                        buffers.packer.pack(part.data, cost, effort, &mut buffers.payload);
                        Kind::Repeats
                    }
                };
                LongBlock::new(kind, part.data, &mut buffers.payload)
            })
        })
    }
}

/// Whether the line in the middle of a `sample` is as long as a row of a table that has too few.
/// A far longer one may have many rows in it.
fn has_few_rows(sample: &Sample<'_>) -> bool {
    let (before, after) = sample.window.split_at(sample.window.len() / 2);
    let (Some(start), Some(end)) = (memrchr(b'\n', before), memchr(b'\n', after)) else {
        return false;
    };
    let lines = sample.length / (before.len() - start + end);
    sample.length <= WINDOW && (FEWEST_ROWS / 8..FEWEST_ROWS).contains(&lines)
}

/// Whether there is a table with long cells in the middle of a `run` of blocks.
fn has_long_cells(run: Range<usize>, segment: &Survey<'_>) -> Result<bool> {
    let start = segment.length(0..run.start + run.len() / 2);
    let end = (start + WINDOW).min(segment.length(0..run.end));
    let mut buffer = Vec::new();
    let window = segment.blocks.peek(start..end, &mut buffer)?;
    let is_long = |Finding { grid, .. }| {
        LONG_CELL * memchr_iter(grid.punctuation.separator, window).count() < window.len()
    };
    Ok(grid::find(window).is_some_and(is_long))
}
