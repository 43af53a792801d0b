//! Coding some data as a table.

use super::column::{self, Written};
use super::lanes::Lanes;
use super::shape::Shape;
use crate::alphabet::coder::Effort;
use crate::alphabet::repeats::packer::Packer;
use crate::format::block::fields;
use crate::format::limits::{MAX_COLUMNS, max_cells};
use crate::kernel::{Cells, Distinct};

/// The values of all columns are numbered for this much data at a time, while it is in the cache.
const TILE: usize = 16 << 10;

/// A column that has had so many cells is given up as values if nearly all of them differ.
const FAIR_TRIAL: usize = 8 << 10;

/// Codes tables, and keeps its buffers from one to the next.
#[derive(Default)]
pub(super) struct Table {
    pub(super) cells: Cells,
    pub(super) packer: Packer,
}

impl Table {
    /// Cuts `data` into cells. Returns false if they are beyond the limits of the format.
    pub(super) fn split(&mut self, data: &[u8], Shape { row, columns, .. }: Shape) -> bool {
        columns <= MAX_COLUMNS && self.cells.split(data, row, columns, max_cells(data.len()))
    }

    /// Appends `data` as it was split. Returns how each column was written, and its size.
    pub(super) fn write(
        &mut self,
        data: &[u8],
        effort: Effort,
        output: &mut Vec<u8>,
    ) -> Vec<(Written, usize)> {
        let (columns, rows, distinct) =
            (self.cells.columns(), self.cells.rows(), self.distinct(data));
        let mut lanes = Lanes { packer: &mut self.packer, effort };
        fields::write_size(columns, rows, output);
        let write = |(column, distinct): (usize, Option<Distinct>)| {
            let (start, cells) =
                (output.len(), self.cells.of(column, 0..rows).map(|cell| &data[cell]));
            (
                column::write(data, cells, distinct.as_ref(), &mut lanes, output),
                output.len() - start,
            )
        };
        distinct.into_iter().enumerate().map(write).collect()
    }

    /// The distinct values of each column, unless hardly any recurs.
    fn distinct(&self, data: &[u8]) -> Vec<Option<Distinct>> {
        let rows = self.cells.rows();
        let tile = (rows as u64 * TILE as u64 / data.len() as u64).max(16) as usize;
        let mut columns = vec![Some(Distinct::default()); self.cells.columns()];
        for first in (0..rows).step_by(tile) {
            let end = rows.min(first + tile);
            for (column, distinct) in columns.iter_mut().enumerate() {
                distinct.take_if(|distinct| {
                    let has_room = distinct.add(data, self.cells.of(column, first..end));
                    !has_room
                        || end >= FAIR_TRIAL.min(rows) && distinct.values.len() > end - end / 16
                });
            }
        }
        columns
    }
}
