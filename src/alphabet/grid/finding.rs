//! A grid that has been found, and how far it can be trusted.

use memchr::memchr2_iter;

use super::window::GLANCE;
use crate::kernel::Grid;

/// The percentage of regular rows from which on a table is steady. A glance cuts off a few.
pub(super) const STEADY: usize = 90;

/// A grid, and the percentage of the window that bears it out.
pub(in crate::alphabet) struct Finding {
    pub(in crate::alphabet) grid: Grid,
    pub(super) percent: usize,
}

impl Finding {
    /// Whether nearly all rows are regular.
    pub(in crate::alphabet) fn is_steady(&self) -> bool {
        // Each line of a log has the colons of its time, and may well have one comma or semicolon.
        self.percent >= STEADY && self.grid.punctuation.separator != b':' && self.grid.columns > 2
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
        let Grid { punctuation, opener, columns, .. } = &self.grid;
        let longest = if opener.is_some() || *columns >= MANY_COLUMNS { WITH_MARKUP } else { BARE };
        let start = &window[..window.len().min(GLANCE)];
        let cells = memchr2_iter(punctuation.separator, b'\n', start).count();
        self.percent >= STEADY
            && !b" :".contains(&punctuation.separator)
            && start.len() < longest * cells
    }
}
