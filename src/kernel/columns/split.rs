//! Cutting data into rows of cells, a tile at a time.
//!
//! A cell is any string of bytes, and includes the separator or line end after it. So the cells,
//! row by row, are the data, and no way of cutting can lose anything. A good way puts like values
//! in one column, and lets an odd row disturb no other.

use std::ops::{Range, RangeInclusive};

use memchr::{memchr_iter, memchr2_iter};

use super::scan::{Punctuation, Scanner};
use crate::kernel::arch::{Steps, dispatch};

/// A tile has about this much data, which stays in the first-level cache while each column reads
/// its cells. But wide rows get more, so that each column has some cells to read.
const TILE: usize = 16 << 10;
const FEWEST_ROWS: usize = 32;
const LARGEST_TILE: usize = 256 << 10;

/// A row that is out of step has been scanned beyond its end. A table ends when a tile has wasted
/// this many bytes for each that it has, and `LARGEST_TILE` more. That keeps the time linear.
const MOST_WASTED: usize = 8;

/// Up to this much data after the last regular row is not worth a block of its own.
const TAIL: usize = 2 << 10;

/// How some data falls into rows and cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Grid {
    pub(crate) punctuation: Punctuation,
    /// What a row begins with, if it need not begin a line.
    pub(crate) opener: Option<Vec<u8>>,
    pub(crate) columns: usize,
    /// The numbers of cells that a regular row can have.
    pub(crate) regular: RangeInclusive<usize>,
    /// The column that takes all cells that a row has too many.
    pub(crate) wide_column: usize,
}

/// Some rows in a row.
#[derive(Default)]
pub(crate) struct Tile {
    /// Where it begins, and then where each cell ends, row by row.
    bounds: Vec<u32>,
    columns: usize,
    /// The bytes that were scanned for a row and are not in it.
    wasted: usize,
}

impl Tile {
    pub(crate) fn rows(&self) -> usize {
        (self.bounds.len() - 1) / self.columns
    }

    pub(crate) fn end(&self) -> usize {
        self.bounds[self.bounds.len() - 1] as usize
    }

    /// Where the cell of a `column` is in each row.
    #[inline(always)]
    pub(crate) fn cell_of(&self, column: usize) -> impl Fn(usize) -> Range<usize> + Copy {
        let (bounds, columns) = (&self.bounds[..], self.columns);
        move |row| {
            let end = row * columns + column + 1;
            let bounds = &bounds[end - 1..end + 1];
            bounds[0] as usize..bounds[1] as usize
        }
    }

    /// Cuts the next rows of `data`, from `start` on. Returns whether the table goes on after
    /// them. It ends with the data, or with its last regular row.
    pub(crate) fn split(&mut self, data: &[u8], start: usize, grid: &Grid) -> bool {
        self.columns = grid.columns;
        self.wasted = 0;
        self.bounds.clear();
        self.bounds.push(start as u32);
        if start == 0 {
            self.pass_open_quote(data, grid);
        }
        let last_regular = dispatch!(split_rows, |steps| self.push_rows(steps, data, grid));
        let kept = last_regular.map_or(0, |row| row + 1);
        let is_at_the_end = self.end() == data.len();
        if is_at_the_end && data.len() - self.bounds[kept * self.columns] as usize <= TAIL {
            return false;
        }
        // The next tile begins with a regular row, for odd lines after it to join.
        let kept_length = self.bounds[kept * self.columns] as usize - start;
        let goes_on = kept > 1 && !is_at_the_end && !self.is_wasteful(kept_length);
        self.bounds.truncate(1 + (kept - usize::from(goes_on)) * self.columns);
        goes_on
    }

    /// Makes one cell of all before the first opener, if `data` begins inside quotes. Without line
    /// ends, nothing else would bring the scanner into step.
    fn pass_open_quote(&mut self, data: &[u8], grid: &Grid) {
        let (Some(opener), Some(quote)) = (&grid.opener, grid.punctuation.quote) else { return };
        let end = self.end_at_opener(1, data, grid.punctuation, opener);
        if memchr_iter(quote, &data[..end]).count() % 2 == 1 {
            self.even_out(1, grid, false);
        } else {
            self.bounds.truncate(1);
        }
    }

    fn is_wasteful(&self, length: usize) -> bool {
        self.wasted > LARGEST_TILE + MOST_WASTED * length
    }

    /// Fills the tile. Returns the last of its rows that is regular.
    #[inline(always)]
    fn push_rows(&mut self, steps: impl Steps, data: &[u8], grid: &Grid) -> Option<usize> {
        let start = self.end();
        let mut scanner = Scanner::new(steps, data, grid.punctuation, start);
        let most_cells = if grid.opener.is_some() { grid.columns } else { usize::MAX };
        let fewest_cells = FEWEST_ROWS * grid.columns;
        let mut last_regular = None;
        let mut end = start;
        while end < data.len()
            && !self.is_wasteful(end - start)
            && end - start < if self.bounds.len() > fewest_cells { TILE } else { LARGEST_TILE }
        {
            let first = self.bounds.len();
            let mut cells = 0;
            let ends_line = loop {
                let cell = scanner.next();
                self.bounds.push(cell.at as u32);
                cells += 1;
                if cell.ends_line || cells == most_cells {
                    break cell.ends_line;
                }
            };
            end = self.end();
            let mut is_regular = grid.regular.contains(&cells);
            // A row that is out of step with the quotes may run on to the end of the data.
            let has_ended = ends_line && (is_regular || end < data.len());
            if let Some(opener) = &grid.opener
                && !has_ended
                && !begins_with(&data[end..], opener)
            {
                let scanned = end;
                end = self.end_at_opener(first, data, grid.punctuation, opener);
                self.wasted += scanned.saturating_sub(end);
                scanner = Scanner::new(steps, data, grid.punctuation, end);
                is_regular = false;
            }
            if self.bounds.len() - first != self.columns {
                self.even_out(first, grid, is_regular);
            }
            if is_regular {
                last_regular = Some(first);
            }
        }
        last_regular.map(|first| (first - 1) / self.columns)
    }

    /// Ends the row whose cells begin with the `first` where the next one opens, and returns that
    /// position. Quotes are not trusted here, as a stray one may be what has put the row out of
    /// step.
    #[cold]
    fn end_at_opener(
        &mut self,
        first: usize,
        data: &[u8],
        punctuation: Punctuation,
        opener: &[u8],
    ) -> usize {
        let start = self.bounds[first - 1] as usize;
        let near = &data[start..data.len().min(start + LARGEST_TILE)];
        let line_end = punctuation.line_end.unwrap_or(punctuation.separator);
        let ends_row = |&at: &usize| {
            Some(near[at]) == punctuation.line_end || near[at + 1..].starts_with(opener)
        };
        let last = memchr2_iter(punctuation.separator, line_end, near).find(ends_row);
        let end = start + last.map_or(near.len(), |last| last + 1);
        let before = self.bounds[first..].partition_point(|&bound| (bound as usize) < end);
        self.bounds.truncate(first + before);
        self.bounds.push(end as u32);
        end
    }

    /// Makes one row of the cells from the `first` on. A short row gets empty cells, and a long
    /// one has the extra ones in its wide column. A row with hardly any, such as a title or an
    /// empty line, joins the last cell before it.
    #[cold]
    fn even_out(&mut self, first: usize, grid: &Grid, is_regular: bool) {
        let cells = self.bounds.len() - first;
        let end = self.end() as u32;
        if cells > self.columns {
            let wide = first + grid.wide_column;
            self.bounds.drain(wide..wide + cells - self.columns);
        } else if is_regular || cells > 1 && 4 * cells >= self.columns {
            self.bounds.resize(first + self.columns, end);
        } else {
            self.bounds.truncate(first);
            self.bounds.resize(first.max(1 + self.columns), self.bounds[0]);
            *self.bounds.last_mut().expect("there is a row") = end;
        }
    }
}

/// Like `starts_with`, whose call to `memcmp` would take longer than a short row does.
#[inline(always)]
fn begins_with(data: &[u8], opener: &[u8]) -> bool {
    data.len() >= opener.len() && data.iter().zip(opener).all(|(byte, wanted)| byte == wanted)
}
