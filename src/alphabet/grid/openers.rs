//! Tables whose rows are not lines, but are known by how they begin.
//!
//! The data is cut into cells, and each cell has two openings: its first byte that is not white
//! space, and all up to the end of its first word. One that comes every so many cells is the
//! opener of a row. That is `(` in a SQL dump, `{` in JSON, `<row` in XML and `@` in FASTQ.

use memchr::memchr;

use super::window::{FEWEST_ROWS, Finding, Window, commonest};
use crate::kernel::{CellEnd, Distinct, Grid, Punctuation, cell_ends};

/// The separators, each with what speaks for it beside its number of columns. An indented row has
/// more lines than commas and twice as many tags as lines, and the more cells, the slower.
const SEPARATORS: [(u8, usize); 3] = [(b',', 6), (b'\n', 3), (b'>', 1)];

/// The percentage of the cells that must be in rows of the usual length.
const FEWEST_IN_ROWS: usize = 70;

/// Of two openers that are steady to within this percentage, the rarer one opens the rows. The
/// other stands at even steps within them.
const AS_STEADY: usize = 15;

const LONGEST_OPENER: usize = 48;

pub(super) fn find(window: &Window<'_>) -> Option<Finding> {
    let weighed = SEPARATORS.into_iter().filter_map(|(separator, weight)| {
        with_separator(window, separator).map(|found| (found.grid.columns * weight, found))
    });
    // Spaces part the attributes of XML on one line. Elsewhere there are too many.
    let by_spaces =
        || with_separator(window, b' ').filter(|found| found.grid.punctuation.line_end.is_some());
    let best = weighed.max_by_key(|&(score, _)| score).map(|(_, found)| found);
    best.or_else(|| (window.count(b'\n') < FEWEST_ROWS).then(by_spaces)?)
}

fn with_separator(window: &Window<'_>, separator: u8) -> Option<Finding> {
    (window.count(separator) >= 2 * FEWEST_ROWS).then_some(())?;
    let quote = matches!(separator, b',' | b' ').then(|| window.quote(separator));
    let mut punctuation = Punctuation { separator, line_end: None, quote };
    let (data, ends) = cells(window.data, punctuation);
    let Opener { text, columns, percent } = steadiest_opener(data, &ends)?;
    // Where most rows share a line, a line end closes a batch of them.
    if 2 * window.count(b'\n') < ends.len() / columns {
        punctuation.line_end = Some(b'\n');
    }
    let opener = Some(text.to_vec());
    let (regular, wide_column) = (columns..=columns, columns - 1);
    Some(Finding { grid: Grid { punctuation, opener, columns, regular, wide_column }, percent })
}

/// Cuts a `window` into cells. It may begin inside quotes, and then has more cells from its first
/// quote on. Returns the part that was cut.
fn cells(window: &[u8], punctuation: Punctuation) -> (&[u8], Vec<CellEnd>) {
    let after_quote =
        punctuation.quote.and_then(|quote| memchr(quote, window)).map(|at| &window[at + 1..]);
    let readings =
        after_quote.into_iter().chain([window]).map(|data| (data, cell_ends(data, punctuation)));
    readings.max_by_key(|(_, ends)| ends.len()).expect("the window is a reading")
}

struct Opener<'a> {
    text: &'a [u8],
    columns: usize,
    /// Of the cells, those in rows of so many columns.
    percent: usize,
}

/// An opening, and the cells that have it.
struct Occurrences<'a> {
    text: &'a [u8],
    last: usize,
    /// From each cell to the next.
    gaps: Vec<usize>,
}

fn steadiest_opener<'a>(data: &'a [u8], ends: &[CellEnd]) -> Option<Opener<'a>> {
    let mut numbering = Distinct::default();
    let mut openings: Vec<Occurrences<'a>> = Vec::new();
    for (cell, &[before, end]) in ends.array_windows().enumerate() {
        for length in opening_lengths(&data[before.at..end.at]).into_iter().flatten() {
            let extent = before.at..before.at + length;
            match openings.get_mut(numbering.number(data, extent.clone())) {
                Some(known) => known.gaps.push(cell - std::mem::replace(&mut known.last, cell)),
                None => {
                    openings.push(Occurrences { text: &data[extent], last: cell, gaps: Vec::new() })
                }
            }
        }
    }
    let as_opener = |Occurrences { text, mut gaps, .. }| {
        let (columns, rows) = commonest(&mut gaps)?;
        // The window cuts off a row, on average.
        let percent = (100 * (rows + 1) * columns / ends.len()).min(100);
        let is_steady = columns > 1 && rows >= FEWEST_ROWS && percent >= FEWEST_IN_ROWS;
        is_steady.then_some(Opener { text, columns, percent })
    };
    let openers: Vec<Opener<'a>> = openings.into_iter().filter_map(as_opener).collect();
    let steadiest = openers.iter().map(|opener| opener.percent).max()?;
    // A word may be a value that is about to change, and a bracket is no value.
    let rank = |opener: &Opener<'_>| {
        let bare = opener.text.trim_ascii_start();
        let is_bracket = matches!(bare.first(), Some(b'(' | b'[' | b'{' | b'<'));
        (opener.columns, is_bracket, !bare.iter().any(u8::is_ascii_alphabetic), opener.percent)
    };
    openers.into_iter().filter(|opener| opener.percent + AS_STEADY >= steadiest).max_by_key(rank)
}

/// The lengths of the openings of a `cell`, as far as it has them.
fn opening_lengths(cell: &[u8]) -> [Option<usize>; 2] {
    let cell = &cell[..cell.len().min(LONGEST_OPENER)];
    let after = |start: usize, is_passed: fn(&u8) -> bool| {
        start + cell[start..].iter().take_while(|byte| is_passed(byte)).count()
    };
    let first = after(0, u8::is_ascii_whitespace);
    let word = after(first, u8::is_ascii_punctuation);
    let word_end = after(word, |byte| byte.is_ascii_alphabetic() || *byte == b'_');
    [(word > first).then_some(first + 1), (word_end > word).then_some(word_end)]
}
