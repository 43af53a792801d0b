//! Data as fields: a table whose cells, row by row, are the data.
//!
//! Each column is a [`list`] of strings in one of three codings. Those are made of [`integers`]
//! and text, and both of these end in lanes. One coding writes a string as a number in a
//! [`frame`].

pub(crate) mod frame;
pub(crate) mod integers;
pub(crate) mod list;

use crate::format::limits::{MAX_COLUMNS, max_cells};
use crate::format::wire::{Fields, put_varint};
use crate::format::{Parsed, require};
use crate::kernel::{Column, RepeatLanes, join_cells};
use list::Lists;

/// Writes what comes before the columns.
pub(crate) fn write_size(columns: usize, rows: usize, output: &mut Vec<u8>) {
    put_varint(output, columns as u64);
    put_varint(output, rows as u64);
}

/// Parses a table that fills `data`, by way of `lists` and `repeats`.
pub(super) fn parse(
    fields: &mut Fields<'_>,
    lists: &mut Lists,
    repeats: &mut RepeatLanes,
    data: &mut [u8],
) -> Parsed<()> {
    let count = fields.size(MAX_COLUMNS)?;
    let rows = fields.size(max_cells(data.len()) / count.max(1))?;
    require(count > 0 && rows > 0, "a table is empty")?;
    lists.clear(data.len());
    let parsed: Vec<_> =
        (0..count).map(|_| lists.parse_column(fields, repeats, rows)).collect::<Parsed<_>>()?;
    let columns: Vec<Column<'_>> = parsed
        .into_iter()
        .map(|(places, indices)| Column {
            places: &lists.places[places],
            indices: &lists.indices[indices],
        })
        .collect();
    require(join_cells(&columns, rows, &lists.text, data), "its cells do not fit its length")
}
