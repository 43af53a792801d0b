//! The cells and columns of tables, for a caller to see.

use std::io;

use super::{parts, write_table};
use crate::alphabet::coder::{Effort, Visit};
use crate::alphabet::columns::Written;
use crate::alphabet::long;
use crate::alphabet::workers::Buffers;
use crate::format::list::Coding;

/// A column of a table, as [`Compressor::columns`](crate::Compressor::columns) found it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    /// How it is coded, in words for people to read, such as `"numbers, as differences"`. If
    /// that changes along the input, this is the way that made the largest piece.
    pub coding: &'static str,
    /// The bytes that it takes in the stream.
    pub compressed_size: u64,
}

/// Has `visit` look at each part of each long block of `blocks`.
fn for_each_part(
    blocks: &[&[u8]],
    effort: Effort,
    mut visit: impl FnMut(parts::Part<'_>, &mut Buffers) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffers = Buffers::default();
    long::pieces(0..blocks.len(), effort.blocks).try_for_each(|piece| {
        parts::map(&blocks[piece].concat(), true, &mut buffers, &mut visit).into_iter().collect()
    })
}

/// Shows `visit` each cell that is not empty, with its column as the lane. Data that is no table
/// is shown as lines.
pub(crate) fn symbols(blocks: &[&[u8]], effort: Effort, visit: Visit<'_>) -> io::Result<()> {
    for_each_part(blocks, effort, |part, Buffers { table, columns, .. }| {
        if part.grid.is_none() {
            return part
                .data
                .split_inclusive(|&byte| byte == b'\n')
                .try_for_each(|line| visit(0, line));
        }
        let row = |row| columns.iter().map(move |column| column.get(row)).enumerate();
        let cells = (0..table.rows).flat_map(row).filter(|(_, cell)| !cell.is_empty());
        cells.into_iter().try_for_each(|(column, cell)| visit(column, cell))
    })
}

/// Adds the tables in `blocks` to `columns`, each of which has the size of its largest piece.
pub(crate) fn add_columns(
    blocks: &[&[u8]],
    effort: Effort,
    columns: &mut Vec<(Column, usize)>,
) -> io::Result<()> {
    for_each_part(blocks, effort, |part, buffers| {
        let written = if part.grid.is_some() { write_table(effort, buffers) } else { Vec::new() };
        columns.resize(
            columns.len().max(written.len()),
            (Column { coding: "", compressed_size: 0 }, 0),
        );
        for ((column, largest), how) in columns.iter_mut().zip(written) {
            column.compressed_size += how.size as u64;
            if how.size > *largest {
                (column.coding, *largest) = (describe(how), how.size);
            }
        }
        Ok(())
    })
}

fn describe(how: Written) -> &'static str {
    match (how.coding, how.as_differences) {
        (Coding::Text, _) => "text",
        (Coding::Numbers, false) => "numbers",
        (Coding::Numbers, true) => "numbers, as differences",
        (Coding::Values, false) => "values",
        (Coding::Values, true) => "values, as differences of rank",
    }
}
