//! Some data in which a grid is looked for, and what its bytes tell.

use memchr::memchr_iter;

use crate::kernel::{Counts, Grid, count_bytes};

/// With fewer rows, a window would show a pattern by chance.
pub(super) const FEWEST_ROWS: usize = 6;

/// A grid, and the percentage of a window that bears it out.
pub(super) struct Finding {
    pub(super) grid: Grid,
    pub(super) percent: usize,
}

pub(super) struct Window<'a> {
    pub(super) data: &'a [u8],
    counts: Counts,
}

/// This much data shows the grid of most tables. It is looked at first, and the whole window only
/// if rows may be too wide for that.
pub(super) const PREFIX_LENGTH: usize = 6 << 10;

impl<'a> Window<'a> {
    pub(super) fn new(data: &'a [u8]) -> Self {
        Self { data, counts: count_bytes(data) }
    }

    /// Whether half of the lines have come before.
    pub(super) fn do_lines_recur(&self) -> bool {
        let mut lines: Vec<&[u8]> = self.data.split(|&byte| byte == self.line_end()).collect();
        let in_all = lines.len();
        lines.sort_unstable();
        lines.dedup();
        2 * lines.len() <= in_all
    }

    /// Whether most lines begin with white space and then a quote or a bracket.
    pub(super) fn has_indented_keys(&self) -> bool {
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
