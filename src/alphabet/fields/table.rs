//! Coding some data as a table.

use super::column::{self, Written};
use super::lanes::Lanes;
use super::shape::Grid;
use crate::alphabet::coder::Effort;
use crate::alphabet::repeats::packer::Packer;
use crate::format::block::fields;
use crate::format::limits::{MAX_COLUMNS, max_cells, max_list_text};
use crate::kernel::{Cells, Distinct};

/// Values are numbered for so many cells at a time.
const TILE: usize = 1 << 10;

/// A column that has had so many cells is given up as values if nearly all of them differ.
const FAIR_TRIAL: usize = 8 << 10;

/// Codes tables, and keeps its buffers from one to the next.
#[derive(Default)]
pub(crate) struct Table {
    pub(super) cells: Cells,
}

impl Table {
    /// Cuts `data` into cells. Returns false if they are beyond the limits of the format.
    pub(super) fn split(&mut self, data: &[u8], Grid { row, columns, .. }: Grid) -> bool {
        // A list has each string once, and at worst as a frame with a mark as well.
        let room_for_marks = max_list_text(data.len()) - 2 * data.len();
        let most = max_cells(data.len()).min(room_for_marks);
        columns <= MAX_COLUMNS && self.cells.split(data, row, columns, most)
    }

    /// Appends `data` as it was split. Returns how each column was written, and its size.
    pub(super) fn write(
        &mut self,
        data: &[u8],
        effort: Effort,
        packer: &mut Packer,
        output: &mut Vec<u8>,
    ) -> Vec<(Written, usize)> {
        let (cells, rows) = (&self.cells, self.cells.rows());
        let mut lanes = Lanes { packer, effort };
        fields::write_size(cells.columns(), rows, output);
        let write = |column: usize| {
            let (start, distinct) = (output.len(), distinct(data, cells, column));
            let cells = cells.of(column, 0..rows).map(|cell| &data[cell]);
            let written = column::write(data, cells, distinct.as_ref(), &mut lanes, output);
            (written, output.len() - start)
        };
        (0..cells.columns()).map(write).collect()
    }
}

/// The distinct values of a `column`, unless hardly any recurs.
fn distinct(data: &[u8], cells: &Cells, column: usize) -> Option<Distinct> {
    let (rows, mut distinct) = (cells.rows(), Distinct::default());
    for first in (0..rows).step_by(TILE) {
        let end = rows.min(first + TILE);
        let has_room = distinct.add(data, cells.of(column, first..end));
        if !has_room || end >= FAIR_TRIAL.min(rows) && distinct.values.len() > end - end / 16 {
            return None;
        }
    }
    Some(distinct)
}
