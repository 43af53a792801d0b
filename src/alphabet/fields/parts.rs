//! Cutting data into its tables, and what lies between them.

use memchr::memchr;

use super::table::Table;
use crate::alphabet::coder::Effort;
use crate::alphabet::coder::prefilter::Prefilter;
use crate::alphabet::columns::{ColumnCoder, Columns, Written};
use crate::alphabet::grid::{self, WINDOW};
use crate::alphabet::repeats::packer::Packer;
use crate::alphabet::repeats::packing::Packing;
use crate::format::limits::MAX_COLUMNS;
use crate::kernel::Grid;

/// A shorter table amid other data would not repay its record and its columns.
const SHORTEST_TABLE: usize = 8 << 10;

/// Where there is no table, the search moves on by this much, and by twice as much each time.
const FIRST_SKIP: usize = 8 << 10;

/// What becomes of data that has no table at all.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::alphabet) enum Tableless {
    AsRepeats,
    AsOneColumn,
}

/// What a thread keeps from one table to the next.
#[derive(Default)]
pub(in crate::alphabet) struct FieldBuffers {
    pub(super) table: Table,
    pub(super) columns: Columns,
    pub(super) column_coder: ColumnCoder,
    pub(super) packer: Packer,
    pub(super) prefilter: Prefilter,
    pub(super) payload: Vec<u8>,
}

pub(super) struct Part<'a> {
    pub(super) data: &'a [u8],
    /// `None` if it is no table.
    pub(super) grid: Option<Grid>,
}

/// Has `visit` turn each part of `data` into a result. A table has then been read into `buffers`.
pub(super) fn map<T>(
    data: &[u8],
    tableless: Tableless,
    buffers: &mut FieldBuffers,
    mut visit: impl FnMut(Part<'_>, &mut FieldBuffers) -> T,
) -> Vec<T> {
    let mut results = Vec::new();
    let mut done = 0;
    let mut at = 0;
    let mut skip = FIRST_SKIP;
    while at < data.len() {
        let Some(table) = read_table(&data[at..], buffers) else {
            at = data.len().min(at + skip);
            at += memchr(b'\n', &data[at..data.len().min(at + skip)]).map_or(0, |end| end + 1);
            skip *= 2;
            continue;
        };
        if done < at {
            results.push(visit(Part { data: &data[done..at], grid: None }, buffers));
        }
        at += table.data.len();
        results.push(visit(table, buffers));
        (done, skip) = (at, FIRST_SKIP);
    }
    if done < data.len() {
        let is_too_wide =
            || grid::find(window_at(data, 0)).is_some_and(|grid| grid.columns > MAX_COLUMNS);
        let is_one_column = tableless == Tableless::AsOneColumn && done == 0 && !is_too_wide();
        let mut grid = is_one_column.then(|| grid::single_column(b'\n'));
        grid.take_if(|grid| buffers.table.read(data, grid, &mut buffers.columns) < data.len());
        results.push(visit(Part { data: &data[done..], grid }, buffers));
    }
    results
}

/// Reads the table that `data` begins with into `buffers`, if it does with one.
fn read_table<'a>(data: &'a [u8], buffers: &mut FieldBuffers) -> Option<Part<'a>> {
    // The middle is not misled by a title or a licence, but may be in the next table.
    let middle = data.len().saturating_sub(WINDOW) / 2;
    let starts = [middle].into_iter().chain((middle > 0).then_some(0));
    starts.filter_map(|start| grid::find(window_at(data, start))).find_map(|grid| {
        let length = buffers.table.read(data, &grid, &mut buffers.columns);
        let is_long_enough = length >= SHORTEST_TABLE.min(data.len());
        is_long_enough.then(|| Part { data: &data[..length], grid: Some(grid) })
    })
}

fn window_at(data: &[u8], start: usize) -> &[u8] {
    &data[start..data.len().min(start + WINDOW)]
}

/// Makes the payload in `buffers` the table that they hold. Returns how each column was written.
pub(super) fn write_table(effort: Effort, buffers: &mut FieldBuffers) -> Vec<Written> {
    let FieldBuffers { table, columns, column_coder, packer, payload, .. } = buffers;
    payload.clear();
    table.write(columns, column_coder, &mut Packing { packer, effort }, payload)
}
