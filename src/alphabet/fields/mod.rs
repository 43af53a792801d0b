//! Fields as symbols: the values of a table, with a code for each column.
//!
//! The [`grid`] of the data says how to cut it into a [`table`], whose columns go to
//! the coder of [`columns`](super::columns). Data with several tables is cut into [`parts`].

mod parts;
pub(crate) mod show;
mod table;

use std::ops::Range;

use memchr::memchr_iter;
pub(super) use show::symbols;

use super::coder::segment::{Segment, groups};
use super::coder::standalone::{CodedBlock, MOST_BLOCKS, Standalone};
use super::coder::{Admission, Effort, Gain, Probe, Traits};
use super::grid::{self, WINDOW};
use super::repeats;
use crate::format::record::Kind;
use crate::kernel::Grid;
pub(super) use parts::Tableless;
use parts::{FieldBuffers, write_table};

/// Fewer rows hardly repay what their columns cost to begin with.
const FEWEST_ROWS: usize = 64;

/// Short text is tried as a table if it has this percentage of digits, and so many rows.
const DIGITS: u32 = 3;
const FEWEST_SHORT_ROWS: usize = 24;

/// A column that has markup in each cell costs more, and takes so many rows to repay.
const ROWS_PER_COLUMN_OF_MARKUP: usize = 16;

/// Cells that are longer on average are mostly markup. They get the longest blocks, so that their
/// columns have as many rows to pay for their values as those of a plain table.
const LONG_CELL: usize = 12;

pub(super) struct FieldCoder(pub(super) Tableless);

impl Standalone for FieldCoder {
    type Scratch = FieldBuffers;

    /// Each column has its own codes and values to pay for, which takes many rows. A probe of a
    /// table with much markup has few, so tables gain most with length.
    const TRAITS: Traits =
        Traits { gain: Gain { after_heat: 200, after_final: 125 }, margin: 3, ..Traits::COPYING };

    /// A probe with few rows for its columns shows little but what the columns cost to begin with.
    fn admission(&self, probe: &Probe<'_>) -> Admission {
        let Some(grid) = grid::find(probe.data) else { return Admission::Refuses };
        let rows = cells(probe.data, &grid) / grid.columns;
        let for_each = if grid.opener.is_some() { ROWS_PER_COLUMN_OF_MARKUP } else { 1 };
        match probe.scale(rows) < FEWEST_ROWS {
            false if rows < FEWEST_ROWS.max(for_each * grid.columns) => Admission::Bye,
            true if grid.columns >= FEWEST_ROWS => Admission::Refuses,
            _ => Admission::Races,
        }
    }

    fn has_sign(&self, probe: &Probe<'_>) -> bool {
        let (data, profile) = (probe.data, &probe.profile);
        let is_table = |grid: Grid| {
            let cells = cells(data, &grid);
            // The lines of a log may keep to a grid too. But they have no markup, and their cells
            // are long or parted by spaces.
            let is_no_log = match grid.opener.as_deref().map(<[u8]>::trim_ascii_start) {
                Some(opener) => matches!(opener.first(), Some(b'{' | b'(' | b'<' | b'"' | b'@')),
                None => grid.punctuation.separator != b' ' && LONG_CELL * cells >= data.len(),
            };
            is_no_log && cells >= FEWEST_SHORT_ROWS * grid.columns
        };
        profile.is_text() && profile.digits() >= DIGITS && grid::find(data).is_some_and(is_table)
    }

    fn cut(&self, region: Range<usize>, segment: &Segment<'_>) -> Vec<Range<usize>> {
        let usual = segment.effort.blocks;
        let is_long = region.len() > usual && has_long_cells(region.clone(), segment);
        groups(region, if is_long { MOST_BLOCKS } else { usual }).collect()
    }

    fn code_group(
        &self,
        data: &[u8],
        effort: Effort,
        buffers: &mut FieldBuffers,
    ) -> Vec<CodedBlock> {
        parts::map(data, self.0, buffers, |part, buffers| match part.grid {
            Some(_) => {
                write_table(effort, buffers);
                CodedBlock::new(Kind::Fields, part.data, &mut buffers.payload)
            }
            None => repeats::code(part.data, effort, &mut buffers.packer, &mut buffers.prefilter),
        })
    }
}

/// Whether there is a table with long cells in the middle of a `region` of blocks.
fn has_long_cells(region: Range<usize>, segment: &Segment<'_>) -> bool {
    let second_half = segment.bytes(region.start + region.len() / 2..region.end);
    let window = &second_half[..WINDOW.min(second_half.len())];
    grid::find(window).is_some_and(|grid| LONG_CELL * cells(window, &grid) < window.len())
}

/// About how many cells there are in `data`, which has this `grid`.
fn cells(data: &[u8], grid: &Grid) -> usize {
    memchr_iter(grid.punctuation.separator, data).count()
}
