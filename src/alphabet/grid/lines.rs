//! Tables with a line for each row.

use memchr::{memchr, memrchr};

use super::window::{FEWEST_ROWS, Finding, Window, commonest};
use crate::kernel::{CellEnd, Grid, Punctuation, cell_ends};

/// No more of the possible separators are tried. A table has one or two.
const MOST_TRIED: usize = 4;

/// The percentage of regular rows from which on a table is steady. A window cuts off a few.
const STEADY: usize = 90;

/// A line that is no longer than its line end could be is no row.
const EMPTY_LINE: usize = b"\r\r\n".len();

/// What speaks for a separator beside its number of columns: the less often a byte also stands
/// inside values, the more. 0 is for those that mostly do.
fn weight(separator: u8) -> usize {
    match separator {
        b'\n' | b'\r' => 0,
        1..b' ' => 8,
        b'|' | b';' => 6,
        b',' => 4,
        b'>' | b'^' | b'~' => 2,
        b' ' | b':' => 1,
        _ => 0,
    }
}

/// The percentage of lines that must have the `usual` number of cells. The fewer those are, the
/// likelier it is that lines agree by chance.
fn needed_percent(usual: usize, separator: u8) -> Option<usize> {
    match (usual, separator) {
        // A time has two colons.
        (1, _) | (..=4, b':') => None,
        (2, _) | (_, b':') => Some(90),
        (_, b' ') => Some(75),
        (3..=5, _) => Some(60),
        _ => Some(30),
    }
}

/// The grid of the separator that gives most lines the same number of cells.
pub(super) fn find(window: &Window<'_>) -> Option<Finding> {
    let lines = window.count(window.line_end());
    let is_frequent =
        |&separator: &u8| weight(separator) > 0 && window.count(separator) > lines / 2;
    let mut separators: Vec<u8> = (0..0x80).filter(is_frequent).collect();
    separators.sort_by_key(|&separator| std::cmp::Reverse(weight(separator)));
    let score = |Finding { grid, percent }: &Finding| {
        percent * percent * grid.regular.start() * weight(grid.punctuation.separator)
    };
    let tried = separators.into_iter().take(MOST_TRIED);
    tried.filter_map(|separator| with_separator(window, separator)).max_by_key(score)
}

/// Whether no other reading of the data need be tried.
pub(super) fn is_beyond_doubt(Finding { grid, percent }: &Finding) -> bool {
    *percent >= STEADY && grid.columns >= 3 && weight(grid.punctuation.separator) >= weight(b',')
}

fn with_separator(window: &Window<'_>, separator: u8) -> Option<Finding> {
    let lines = CutLines::new(window, separator)?;
    let mut counts: Vec<usize> = lines.rows().map(<[CellEnd]>::len).collect();
    let (usual, alike) = commonest(&mut counts)?;
    let percent = 100 * alike / counts.len();
    if counts.len() < FEWEST_ROWS || percent < needed_percent(usual, separator)? {
        return None;
    }
    // A table with ragged rows has columns for all but the longest tenth of them.
    let columns = counts[counts.len() * 9 / 10].max(usual);
    let (regular, wide_column) = (usual..=columns, columns - 1);
    Some(Finding {
        grid: Grid { punctuation: lines.punctuation, opener: None, columns, regular, wide_column },
        percent,
    })
}

/// The grid of a table with spaces as separators, one of whose columns has several words. That is
/// taken to be the last that is not numbers.
pub(super) fn with_words(window: &Window<'_>) -> Option<Grid> {
    /// With more, it is a sentence rather than a name.
    const MOST_WORDS: usize = 8;
    let lines = CutLines::new(window, b' ')?;
    let rows: Vec<&[CellEnd]> = lines.rows().collect();
    let mut counts: Vec<usize> = rows.iter().map(|row| row.len()).collect();
    counts.sort_unstable();
    if rows.len() < FEWEST_ROWS || counts[0] < 2 || counts[rows.len() - 1] >= counts[0] + MOST_WORDS
    {
        return None;
    }
    let ends_in_digit =
        |end: CellEnd| lines.data[..end.at].trim_ascii_end().last().is_some_and(u8::is_ascii_digit);
    let are_numbers = |cell_of: &dyn Fn(&[CellEnd]) -> CellEnd| {
        4 * rows.iter().filter(|row| ends_in_digit(cell_of(row))).count() >= 3 * rows.len()
    };
    let from_the_start = |position: &usize| are_numbers(&|row| row[*position]);
    let from_the_end = |position: &usize| are_numbers(&|row| row[row.len() - 1 - position]);
    let before = (0..counts[0] - 1).rfind(from_the_start).map_or(0, |last| last + 1);
    let after = (0..counts[0] - 1 - before).take_while(from_the_end).count();
    let columns = before + 1 + after;
    let regular = columns..=counts[0] + MOST_WORDS;
    let grid = Grid {
        punctuation: lines.punctuation,
        opener: None,
        columns,
        regular,
        wide_column: before,
    };
    (columns > 1).then_some(grid)
}

/// The whole lines of a window, cut into cells.
struct CutLines<'a> {
    data: &'a [u8],
    punctuation: Punctuation,
    ends: Vec<CellEnd>,
}

impl<'a> CutLines<'a> {
    fn new(window: &Window<'a>, separator: u8) -> Option<Self> {
        let line_end = window.line_end();
        (window.count(line_end) > FEWEST_ROWS).then_some(())?;
        let data =
            &window.data[memchr(line_end, window.data)? + 1..=memrchr(line_end, window.data)?];
        let quote = (separator != b'>').then(|| window.quote(separator));
        let punctuation = Punctuation { separator, line_end: Some(line_end), quote };
        Some(Self { data, punctuation, ends: cell_ends(data, punctuation) })
    }

    /// The ends of the cells in each line that is not empty.
    fn rows(&self) -> impl Iterator<Item = &[CellEnd]> {
        let mut start = 0;
        self.ends.split_inclusive(|end| end.ends_line).filter(move |row| {
            let end = row[row.len() - 1].at;
            end - std::mem::replace(&mut start, end) > EMPTY_LINE
        })
    }
}
