//! Putting the cells of columns together, row by row.
//!
//! A tile of rows is done at a time. First each column looks up where its cells are, in a loop of
//! its own. Then one loop copies them all, each in one wide step unless it is long.

use super::strings::{Place, Strings, copy_all};
use crate::kernel::arch::tuned;

/// The cells in a tile, which stays in the first-level cache.
const TILE: usize = 2 << 10;

/// Fills `output` with so many `rows` of `columns`, whose strings are in `text`. Returns whether
/// they fit exactly.
#[must_use]
pub(crate) fn join_cells(
    columns: &[Strings<'_>],
    rows: usize,
    text: &[u8],
    output: &mut [u8],
) -> bool {
    let tile_rows = TILE.div_ceil(columns.len()).min(rows);
    let mut tile = vec![Place::default(); tile_rows * columns.len()];
    tuned(
        #[inline(always)]
        || {
            let mut written = 0;
            for first in (0..rows).step_by(tile_rows) {
                let rows = first..rows.min(first + tile_rows);
                let tile = &mut tile[..rows.len() * columns.len()];
                for (index, column) in columns.iter().enumerate() {
                    let slots = tile.chunks_exact_mut(columns.len()).map(|row| &mut row[index]);
                    column.look_up(rows.clone(), slots);
                }
                let Some(end) = copy_all(tile, text, output, written) else { return false };
                written = end;
            }
            written == output.len()
        },
    )
}
