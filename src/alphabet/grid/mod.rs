//! Finding the grid of a table from a window of it: what ends a cell, and what ends a row.
//!
//! No file format is known here. Rows are [`lines`] if some separator gives most lines the same
//! number of cells. Otherwise they are what comes between two [`openers`].

mod lines;
mod openers;
mod window;

use crate::kernel::{Grid, Punctuation};
use window::{FEWEST_ROWS, Finding, PREFIX_LENGTH, Window};

/// Room for a dozen rows of the widest table.
pub(super) const WINDOW: usize = 96 << 10;

/// What any data is: a line for each row, and one column.
pub(super) fn single_column(line_end: u8) -> Grid {
    let punctuation = Punctuation { separator: line_end, line_end: Some(line_end), quote: None };
    Grid { punctuation, opener: None, columns: 1, regular: 1..=1, wide_column: 0 }
}

/// The grid of the table that `window` is from, if it is from one.
pub(super) fn find(window: &[u8]) -> Option<Grid> {
    /// A prefix with so many lines is taken at its word. Indented JSON has a line for each cell.
    const MANY_LINES: usize = 16;
    let prefix = Window::new(&window[..window.len().min(PREFIX_LENGTH)]);
    let is_enough = prefix.count(prefix.line_end()) >= MANY_LINES && !prefix.has_indented_keys();
    if window.len() <= PREFIX_LENGTH || is_enough {
        return prefix.grid();
    }
    let wide = prefix.grid().filter(|grid| grid.opener.is_some());
    wide.or_else(|| Window::new(window).grid())
}

impl Window<'_> {
    fn grid(&self) -> Option<Grid> {
        let of_lines = lines::find(self);
        if let Some(found) = &of_lines
            && lines::is_beyond_doubt(found)
        {
            return of_lines.map(|found| found.grid);
        }
        // The lines of a row that takes several may look like a table by themselves.
        let has_markup = |opener: &[u8]| opener.iter().any(u8::is_ascii_punctuation);
        let is_better = |Finding { grid, .. }: &Finding| {
            let spans_lines = grid.punctuation.line_end.is_none();
            of_lines.is_none() || spans_lines && grid.opener.as_deref().is_some_and(has_markup)
        };
        let found = openers::find(self).filter(is_better).or(of_lines);
        found.map(|found| found.grid).or_else(|| lines::with_words(self)).or_else(|| self.series())
    }

    /// The grid of a single column: of numbers or times, or of strings that recur.
    fn series(&self) -> Option<Grid> {
        /// Numbers and times have this percentage of digits or more, with their punctuation.
        const MOSTLY_DIGITS: usize = 40;
        let digits: usize = (b'0'..=b'9').map(|digit| self.count(digit)).sum();
        let are_numbers = 100 * digits >= MOSTLY_DIGITS * self.data.len();
        if self.count(self.line_end()) >= FEWEST_ROWS {
            return (are_numbers || self.do_lines_recur()).then(|| single_column(self.line_end()));
        }
        let separator = b",; ".iter().copied().max_by_key(|&separator| self.count(separator))?;
        (are_numbers && self.count(separator) >= FEWEST_ROWS).then(|| single_column(separator))
    }
}
