//! The cells and columns of tables, for a caller to see.

use std::io;

use super::parts::FieldBuffers;
use super::parts::{self, Tableless, write_table};
use crate::alphabet::coder::Effort;
use crate::alphabet::coder::Visit;
use crate::alphabet::coder::segment::groups;
use crate::alphabet::columns::{How, Written};
use crate::format::columns::Coding;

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
    mut visit: impl FnMut(parts::Part<'_>, &mut FieldBuffers) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffers = FieldBuffers::default();
    groups(0..blocks.len(), effort.blocks).try_for_each(|piece| {
        parts::map(&blocks[piece].concat(), Tableless::AsOneColumn, &mut buffers, &mut visit)
            .into_iter()
            .collect()
    })
}

/// Shows `visit` each cell that is not empty, with its column as the lane. Data that is no table
/// is shown as lines.
pub(crate) fn symbols(blocks: &[&[u8]], effort: Effort, visit: Visit<'_>) -> io::Result<()> {
    for_each_part(blocks, effort, |part, FieldBuffers { table, columns, .. }| {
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

/// A column so far.
pub(crate) struct Sum {
    pub(crate) column: Column,
    largest_piece: usize,
}

/// Adds the columns of the tables in `blocks` to their `sums`.
pub(crate) fn add_columns(blocks: &[&[u8]], effort: Effort, sums: &mut Vec<Sum>) -> io::Result<()> {
    for_each_part(blocks, effort, |part, buffers| {
        let written = if part.grid.is_some() { write_table(effort, buffers) } else { Vec::new() };
        let empty = || Sum { column: Column { coding: "", compressed_size: 0 }, largest_piece: 0 };
        sums.resize_with(sums.len().max(written.len()), empty);
        for (sum, Written { how, size }) in sums.iter_mut().zip(written) {
            sum.column.compressed_size += size as u64;
            if size > sum.largest_piece {
                sum.column.coding = describe(how);
                sum.largest_piece = size;
            }
        }
        Ok(())
    })
}

fn describe(how: How) -> &'static str {
    match (how.coding, how.as_differences) {
        (Coding::Text, _) => "text",
        (Coding::Numbers, false) => "numbers",
        (Coding::Numbers, true) => "numbers, as differences",
        (Coding::Values, false) => "values",
        (Coding::Values, true) => "values, as differences of rank",
    }
}
