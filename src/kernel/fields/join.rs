//! Putting the cells of columns together, row by row.
//!
//! A tile of rows is done at a time. First each column looks up where its cells are, in a loop of
//! its own. Then one loop copies them all, each in one wide step unless it is long.

use crate::kernel::arch::tuned;

/// The cells in a tile, which stays in the first-level cache.
const TILE: usize = 2 << 10;

/// The bytes that are copied in one step.
const STEP: usize = 32;

/// Where a string is in some text.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    pub(crate) start: u32,
    pub(crate) length: u32,
}

impl Place {
    pub(crate) fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

/// The cells of a column.
pub(crate) struct Column<'a> {
    pub(crate) places: &'a [Place],
    /// For each row, the index of its place. If there are none, each row has the next place.
    pub(crate) indices: &'a [u16],
}

/// Fills `output` with so many `rows` of `columns`, whose places are in `text`. Returns whether
/// they fit exactly.
#[must_use]
pub(crate) fn join_cells(
    columns: &[Column<'_>],
    rows: usize,
    text: &[u8],
    output: &mut [u8],
) -> bool {
    let tile_rows = TILE.div_ceil(columns.len()).min(rows);
    let (mut tile, mut written) = (vec![Place::default(); tile_rows * columns.len()], 0);
    for first in (0..rows).step_by(tile_rows) {
        let rows = first..rows.min(first + tile_rows);
        let tile = &mut tile[..rows.len() * columns.len()];
        for (index, Column { places, indices }) in columns.iter().enumerate() {
            let cells = tile.chunks_exact_mut(columns.len());
            match indices.get(rows.clone()) {
                Some(indices) => {
                    cells.zip(indices).for_each(|(row, &at)| row[index] = places[usize::from(at)])
                }
                None => {
                    cells.zip(&places[rows.clone()]).for_each(|(row, &place)| row[index] = place)
                }
            }
        }
        let copied = tuned(
            #[inline(always)]
            || copy(tile, text, output, written),
        );
        let Some(end) = copied else { return false };
        written = end;
    }
    written == output.len()
}

/// Copies `cells` to `output` from `at` on, and returns where they end.
#[inline(always)]
fn copy(cells: &[Place], text: &[u8], output: &mut [u8], mut at: usize) -> Option<usize> {
    for cell in cells {
        let (from, to, length) =
            (&text[cell.start as usize..], &mut output[at..], cell.length as usize);
        match (from.first_chunk::<STEP>(), to.first_chunk_mut()) {
            (Some(from), Some(to)) if length <= STEP => *to = *from,
            _ => to.get_mut(..length)?.copy_from_slice(&from[..length]),
        }
        at += length;
    }
    Some(at)
}
