//! Reading some data as a table, and writing that.

use crate::alphabet::columns::{ColumnCoder, Columns, Written};
use crate::alphabet::repeats::packing::Packing;
use crate::format::block::fields;
use crate::format::limits::{MAX_COLUMNS, max_cells};
use crate::kernel::{Grid, Tile};

/// Keeps its buffers from one table to the next.
#[derive(Default)]
pub(crate) struct Table {
    tile: Tile,
    pub(super) rows: usize,
}

impl Table {
    /// Reads the start of `data` into `columns`, for as long as it keeps to the `grid` and to the
    /// limits of the format. Returns the length of that.
    pub(super) fn read(&mut self, data: &[u8], grid: &Grid, columns: &mut Columns) -> usize {
        self.rows = 0;
        if grid.columns > MAX_COLUMNS {
            return 0;
        }
        columns.clear(grid.columns);
        let mut length = 0;
        loop {
            let goes_on = self.tile.split(data, length, grid);
            let rows = self.rows + self.tile.rows();
            // With no more cells than bytes, the text of the lists is within its limit too: it has
            // each string once, and at worst as a pattern with an ender as well.
            if rows * grid.columns > max_cells(self.tile.end()) {
                return length;
            }
            for (index, column) in columns.iter_mut().enumerate() {
                column.extend(data, self.tile.rows(), self.tile.cell_of(index));
            }
            (self.rows, length) = (rows, self.tile.end());
            if !goes_on {
                return length;
            }
        }
    }

    /// Appends the table that was read. Returns how each column was written.
    pub(super) fn write(
        &self,
        columns: &Columns,
        coder: &mut ColumnCoder,
        packing: &mut Packing<'_>,
        output: &mut Vec<u8>,
    ) -> Vec<Written> {
        fields::write_size(columns.len(), self.rows, output);
        columns.iter().map(|column| coder.write(column, packing, output)).collect()
    }
}
