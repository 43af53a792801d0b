//! Finding the grid of a table from a window of it: what ends a cell, and what ends a row.
//!
//! No file format is known here. Rows are [`lines`] if some separator gives most lines the same
//! number of cells. Otherwise they are what comes between two [`openers`].

use memchr::{memchr_iter, memchr2_iter};

use super::{lines, openers};
use crate::kernel::{Counts, Grid, Marks, count_bytes};

/// With fewer rows, a window would show a pattern by chance.
pub(super) const FEWEST_ROWS: usize = 6;

/// This much data shows the grid of most tables. It is looked at first, and the whole window only
/// if rows may be too wide for that.
const GLANCE: usize = 6 << 10;

/// The percentage of regular rows from which on a table is steady. A glance cuts off a few.
const STEADY: usize = 90;

/// Data to find a grid in.
pub(super) struct Window<'a> {
    pub(super) data: &'a [u8],
    counts: Counts,
}

/// A grid, and the percentage of the window that bears it out.
pub(in crate::alphabet) struct Finding {
    pub(super) grid: Grid,
    pub(super) percent: usize,
}

/// What any data is: a line for each row, and one column.
pub(super) fn single_column(line_end: u8) -> Grid {
    let marks = Marks { separator: line_end, line_end: Some(line_end), quote: None };
    Grid { marks, opener: None, columns: 1, regular: 1..=1, wide_column: 0 }
}

/// The grid of the table that `window` is from, if it is from one.
pub(super) fn find(window: &[u8]) -> Option<Finding> {
    /// A glance with so many lines is taken at its word. Indented JSON has a line for each cell.
    const MANY_LINES: usize = 16;
    let glance = Window::new(&window[..window.len().min(GLANCE)]);
    let is_enough = glance.count(glance.line_end()) >= MANY_LINES && !glance.has_indented_keys();
    if window.len() <= GLANCE || is_enough {
        return glance.grid();
    }
    let wide = glance.grid().filter(|found| found.grid.opener.is_some());
    wide.or_else(|| Window::new(window).grid())
}

impl Finding {
    /// Whether nearly all rows are regular.
    pub(in crate::alphabet) fn is_steady(&self) -> bool {
        // Each line of a log has the colons of its time, and may well have one comma or semicolon.
        self.percent >= STEADY && self.grid.marks.separator != b':' && self.grid.columns > 2
    }

    /// Whether it has so many steady columns that what varies has one to itself.
    pub(in crate::alphabet) fn is_wide(&self) -> bool {
        const WIDE: usize = 8;
        self.is_steady() && self.grid.columns >= WIDE
    }

    /// Whether the `window` that it is from is a table and nothing else: its rows are regular, and
    /// its cells too short to hold messages with values inside.
    pub(in crate::alphabet) fn is_plain(&self, window: &[u8]) -> bool {
        /// The mean length of a cell that holds no message: with markup, and without.
        const WITH_MARKUP: usize = 32;
        const BARE: usize = 20;
        /// With so many columns, a message would be a small part of a row.
        const MANY_COLUMNS: usize = 16;
        let Grid { marks, opener, columns, .. } = &self.grid;
        let longest = if opener.is_some() || *columns >= MANY_COLUMNS { WITH_MARKUP } else { BARE };
        let start = &window[..window.len().min(GLANCE)];
        let cells = memchr2_iter(marks.separator, b'\n', start).count();
        self.percent >= STEADY && !b" :".contains(&marks.separator) && start.len() < longest * cells
    }
}

impl<'a> Window<'a> {
    fn new(data: &'a [u8]) -> Self {
        Self { data, counts: count_bytes(data) }
    }

    fn grid(&self) -> Option<Finding> {
        let of_lines = lines::find(self);
        if let Some(found) = &of_lines
            && lines::is_beyond_doubt(found)
        {
            return of_lines;
        }
        // The lines of a row that takes several may look like a table by themselves.
        let has_markup = |opener: &[u8]| opener.iter().any(u8::is_ascii_punctuation);
        let is_better = |Finding { grid, .. }: &Finding| {
            let spans_lines = grid.marks.line_end.is_none();
            of_lines.is_none() || spans_lines && grid.opener.as_deref().is_some_and(has_markup)
        };
        let found = openers::find(self).filter(is_better).or(of_lines);
        let series = || self.series().map(|grid| Finding { grid, percent: 100 });
        found.or_else(|| lines::with_words(self)).or_else(series)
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

    /// Whether half of the lines have come before.
    fn do_lines_recur(&self) -> bool {
        let mut lines: Vec<&[u8]> = self.data.split(|&byte| byte == self.line_end()).collect();
        let in_all = lines.len();
        lines.sort_unstable();
        lines.dedup();
        2 * lines.len() <= in_all
    }

    /// Whether most lines begin with white space and then a quote or a bracket.
    fn has_indented_keys(&self) -> bool {
        let is_key = |&end: &usize| {
            let line = &self.data[end + 1..];
            let bare = line.trim_ascii_start();
            bare.len() < line.len() && matches!(bare.first(), Some(b'"' | b'<'))
        };
        2 * memchr_iter(b'\n', self.data).filter(is_key).count() > self.count(b'\n')
    }

    pub(super) fn count(&self, byte: u8) -> usize {
        self.counts[usize::from(byte)] as usize
    }

    pub(super) fn line_end(&self) -> u8 {
        if self.count(b'\r') > 4 * self.count(b'\n') { b'\r' } else { b'\n' }
    }

    /// The quote that stands beside this `separator` more often; a double one if neither does.
    pub(super) fn quote(&self, separator: u8) -> u8 {
        let beside = |quote: u8| {
            let is_beside = |&at: &usize| {
                [at.wrapping_sub(1), at + 1].iter().any(|&at| self.data.get(at) == Some(&separator))
            };
            memchr_iter(quote, self.data).filter(is_beside).count()
        };
        // An apostrophe is seldom beside a separator, and of a pair of quotes at least one is.
        let singles = beside(b'\'');
        if 3 * singles > self.count(b'\'') && singles > beside(b'"') { b'\'' } else { b'"' }
    }
}

/// The commonest of `numbers`, and how often it occurs. They are left sorted.
pub(super) fn commonest(numbers: &mut [usize]) -> Option<(usize, usize)> {
    numbers.sort_unstable();
    let alike = numbers.chunk_by(|a, b| a == b).max_by_key(|alike| alike.len())?;
    Some((alike[0], alike.len()))
}
