//! Data as fields: a table whose cells, row by row, are the data. Each column is a list.

use crate::format::columns::parse::Lists;
use crate::format::limits::{MAX_COLUMNS, max_cells, max_table_text};
use crate::format::wire::{Unread, put_varint};
use crate::format::{Parsed, require};
use crate::kernel::join_cells;

/// Writes what comes before the columns.
pub(crate) fn write_size(columns: usize, rows: usize, output: &mut Vec<u8>) {
    put_varint(output, columns as u64);
    put_varint(output, rows as u64);
}

/// Parses a table that fills `data`, by way of `lists`.
pub(super) fn parse(unread: &mut Unread<'_>, lists: &mut Lists, data: &mut [u8]) -> Parsed<()> {
    let count = unread.size(MAX_COLUMNS)?;
    let rows = unread.size(max_cells(data.len()) / count.max(1))?;
    require(count > 0 && rows > 0, "a table is empty")?;
    lists.clear(max_table_text(data.len()));
    let columns = (0..count).map(|_| lists.parse(unread, rows)).collect::<Parsed<Vec<_>>>()?;
    let columns: Vec<_> = columns.iter().map(|column| lists.strings(column)).collect();
    require(join_cells(&columns, rows, lists.text(), data), "its cells do not fit its length")
}
