//! The cells and columns of tables, for a caller to see.

use std::io;

use super::shape::Grid;
use super::table::Table;
use crate::alphabet::coder::{Effort, Visit};
use crate::alphabet::long;
use crate::alphabet::profile::Profile;
use crate::alphabet::repeats::packer::Packer;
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

/// Splits each long block of `blocks` as a table, if need be one of a single column.
fn for_each_table(
    blocks: &[&[u8]],
    effort: Effort,
    mut visit: impl FnMut(&[u8], &mut Table) -> io::Result<()>,
) -> io::Result<()> {
    let mut table = Table::default();
    long::pieces(0..blocks.len(), effort.blocks).try_for_each(|piece| {
        let data = blocks[piece].concat();
        let shapes = Grid::of(&data, &Profile::of(&data)).into_iter().chain([Grid::LINES]);
        shapes.chain([Grid::WHOLE]).find(|&shape| table.split(&data, shape));
        visit(&data, &mut table)
    })
}

/// Shows `visit` each cell that is not empty, with its column as the lane.
pub(crate) fn symbols(blocks: &[&[u8]], effort: Effort, visit: Visit<'_>) -> io::Result<()> {
    for_each_table(blocks, effort, |data, Table { cells, .. }| {
        for row in 0..cells.rows() {
            let each =
                (0..cells.columns()).flat_map(|column| cells.of(column, row..row + 1)).enumerate();
            each.filter(|(_, cell)| !cell.is_empty())
                .try_for_each(|(column, cell)| visit(column, &data[cell]))?;
        }
        Ok(())
    })
}

/// Adds the tables in `blocks` to `columns`, each of which has the size of its largest piece.
pub(crate) fn add_columns(
    blocks: &[&[u8]],
    effort: Effort,
    columns: &mut Vec<(Column, usize)>,
) -> io::Result<()> {
    for_each_table(blocks, effort, |data, table| {
        let written = table.write(data, effort, &mut Packer::default(), &mut Vec::new());
        columns.resize(
            columns.len().max(written.len()),
            (Column { coding: "", compressed_size: 0 }, 0),
        );
        for ((column, largest), (how, size)) in columns.iter_mut().zip(written) {
            column.compressed_size += size as u64;
            if size > *largest {
                (column.coding, *largest) = (describe(how), size);
            }
        }
        Ok(())
    })
}

fn describe(how: (Coding, bool)) -> &'static str {
    match how {
        (Coding::Text, _) => "text",
        (Coding::Numbers, false) => "numbers",
        (Coding::Numbers, true) => "numbers, as differences",
        (Coding::Values, false) => "values",
        (Coding::Values, true) => "values, as differences of rank",
    }
}
