//! Cutting data into rows of cells.
//!
//! A cell is any string of bytes, and includes the separator or line end after it. So the cells,
//! row by row, are the data, and no way of cutting can lose anything. A good way puts like values
//! in one column, and lets an odd line disturb no other.

use std::ops::Range;

use memchr::{memchr, memchr2};

use crate::kernel::arch::{Steps, with_steps};

const QUOTE: u8 = b'"';

/// How far the end of a quoted cell of several lines is looked for.
const LONGEST_QUOTE: usize = 16 << 10;

/// What parts the cells of a line and what ends it, unless they are inside quotes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Marks {
    pub(crate) separator: u8,
    pub(crate) line_end: u8,
}

/// The shape of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Row {
    Line(Marks),
    /// A line for each cell, the first of which begins with this byte.
    Lines {
        first: u8,
    },
}

/// The cells of some data.
#[derive(Default)]
pub(crate) struct Cells {
    /// 0, and then where each cell ends, row by row.
    bounds: Vec<u32>,
    columns: usize,
}

impl Cells {
    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    pub(crate) fn rows(&self) -> usize {
        (self.bounds.len() - 1) / self.columns
    }

    /// The cells of a `column` in some `rows`.
    #[inline(always)]
    pub(crate) fn of(
        &self,
        column: usize,
        rows: Range<usize>,
    ) -> impl ExactSizeIterator<Item = Range<usize>> + Clone {
        let (bounds, columns) = (&self.bounds[column..], self.columns);
        rows.map(move |row| bounds[row * columns] as usize..bounds[row * columns + 1] as usize)
    }

    /// Cuts `data`, which is not empty, into so many `columns`. Returns false if that makes more
    /// than the `most` cells.
    pub(crate) fn split(&mut self, data: &[u8], row: Row, columns: usize, most: usize) -> bool {
        self.columns = columns;
        self.bounds.clear();
        self.bounds.push(0);
        let mut start = 0;
        while start < data.len() && self.bounds.len() <= most {
            start = match row {
                Row::Line(marks) => {
                    with_steps!(|steps| self.push_lines(steps, data, marks, most))
                }
                Row::Lines { first } => self.push_row_of_lines(data, start, first),
            };
        }
        self.bounds.len() - 1 <= most && start == data.len()
    }

    /// Adds a row for each line. Returns where it has stopped.
    #[inline(always)]
    fn push_lines(&mut self, steps: impl Steps, data: &[u8], marks: Marks, most: usize) -> usize {
        let mut line = Lines::new(steps, data, marks);
        while line.end < data.len() && self.bounds.len() <= most {
            let first = self.bounds.len();
            let cells = line.next(|end| self.bounds.push(end as u32));
            if cells != self.columns {
                self.even_out(first, line.end, cells == 1 || 4 * cells < self.columns);
            }
        }
        line.end
    }

    fn push_row_of_lines(&mut self, data: &[u8], start: usize, first_byte: u8) -> usize {
        let (first, is_odd, mut end) = (self.bounds.len(), data[start] != first_byte, start);
        for _ in 0..if is_odd { 1 } else { self.columns } {
            end = memchr(b'\n', &data[end..]).map_or(data.len(), |newline| end + newline + 1);
            self.bounds.push(end as u32);
        }
        self.even_out(first, end, is_odd);
        end
    }

    /// Makes one row of the cells from the `first` on, which `end` there. A short row gets empty
    /// cells, and the last cell of a long one has all the rest. A line that `is_odd`, such as a
    /// title or an empty one, joins the last cell before it.
    #[cold]
    fn even_out(&mut self, first: usize, end: usize, is_odd: bool) {
        if is_odd {
            self.bounds.truncate(first);
            self.bounds.resize(first.max(1 + self.columns), 0);
        } else {
            self.bounds.resize(first + self.columns, end as u32);
        }
        *self.bounds.last_mut().expect("there is a row") = end as u32;
    }
}

/// The number of cells in each line of `data`, and the line's length.
pub(crate) fn cells_per_line(data: &[u8], marks: Marks) -> Vec<(usize, usize)> {
    let mut counts = Vec::new();
    with_steps!(|steps| {
        let mut line = Lines::new(steps, data, marks);
        while let start = line.end
            && start < data.len()
        {
            counts.push((line.next(drop), line.end - start));
        }
    });
    counts
}

/// Goes through lines by the bytes that matter in them, which are found 64 at a time.
struct Lines<'a, S> {
    steps: S,
    data: &'a [u8],
    marks: Marks,
    /// The end of the last line.
    end: usize,
    /// The start of a chunk, and a bit for each byte in it that matters and has not been passed.
    chunk: usize,
    mask: u64,
}

impl<'a, S: Steps> Lines<'a, S> {
    #[inline(always)]
    fn new(steps: S, data: &'a [u8], marks: Marks) -> Self {
        let mut lines = Self { steps, data, marks, end: 0, chunk: 0, mask: 0 };
        lines.go_to(0);
        lines
    }

    #[inline(always)]
    fn go_to(&mut self, at: usize) {
        let (rest, mut padded) = (self.data.get(at..).unwrap_or_default(), [0; 64]);
        let chunk = rest.first_chunk().unwrap_or_else(|| {
            padded[..rest.len()].copy_from_slice(rest);
            &padded
        });
        (self.chunk, self.mask) = (at, 0);
        for byte in [self.marks.separator, self.marks.line_end, QUOTE] {
            self.mask |= self.steps.between(chunk, byte, byte);
        }
    }

    /// Passes a line, and tells `cell` where each of its cells ends. Returns their number.
    #[inline(always)]
    fn next(&mut self, mut cell: impl FnMut(usize)) -> usize {
        let mut cells = 1;
        self.end = loop {
            if self.mask == 0 {
                if self.chunk + 64 >= self.data.len() {
                    break self.data.len();
                }
                self.go_to(self.chunk + 64);
                continue;
            }
            let at = self.chunk + self.mask.trailing_zeros() as usize;
            self.mask &= self.mask - 1;
            match self.data[at] {
                byte if byte == self.marks.line_end => break at + 1,
                QUOTE => self.go_to(after_quote(self.data, at, self.marks)),
                _ => {
                    cell(at + 1);
                    cells += 1;
                }
            }
        };
        cell(self.end);
        cells
    }
}

/// The place after the string that the quote `at` a place opens, or the end of the line if it is a
/// stray one. Only a string that is a whole cell may hold line ends, so that a stray quote costs
/// one row at most.
fn after_quote(data: &[u8], at: usize, marks: Marks) -> usize {
    let is_edge = |at: usize| {
        data.get(at).is_none_or(|byte| [marks.separator, QUOTE, b'\n', b'\r'].contains(byte))
    };
    let (near, mut from) = (&data[..data.len().min(at + LONGEST_QUOTE)], at + 1);
    while let Some(found) = memchr2(QUOTE, marks.line_end, &near[from..]).map(|found| from + found)
    {
        if data[found] != QUOTE {
            let close = || memchr(QUOTE, &near[found..]).map(|close| found + close + 1);
            let close = is_edge(at.wrapping_sub(1)).then(close).flatten();
            return close.filter(|&after| is_edge(after)).unwrap_or(found);
        }
        if data[found - 1] != b'\\' || is_edge(found + 1) {
            return found + 1;
        }
        from = found + 1;
    }
    from
}
