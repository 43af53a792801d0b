//! Finding the shape of a table from a few of its lines.

use memchr::memchr_iter;

use crate::alphabet::profile::Profile;
use crate::kernel::{Marks, Row, cells_per_line};

/// The separators, each with what speaks for it beside its number of columns. Commas and spaces
/// also stand inside values, as decimal commas do, and the others hardly ever.
const SEPARATORS: [(u8, usize); 5] = [(b'\t', 8), (b'|', 6), (b';', 6), (b',', 4), (b' ', 1)];

/// A sample is so many lines, or fewer if they would be longer than this. With only a few lines
/// it would show nothing.
const LINES: usize = 64;
const LONGEST_SAMPLE: usize = 16 << 10;
const FEWEST_LINES: usize = 6;

/// Lines with this percentage of digits may be a single column of numbers or times.
const MOSTLY_DIGITS: u32 = 40;

/// The most lines in a row of several.
const MOST_LINES: usize = 8;

/// What a table looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Grid {
    pub(super) row: Row,
    pub(super) columns: usize,
    /// The number of cells that most rows have. A table with ragged rows has more columns.
    usual: usize,
}

impl Grid {
    /// What any data is: a line for each row, and one column.
    pub(super) const LINES: Self =
        Self { row: Row::Line(Marks { separator: b'\n', line_end: b'\n' }), columns: 1, usual: 1 };

    /// For data that is little but line ends: they are odd lines, which all join one cell.
    pub(super) const WHOLE: Self = Self { row: Row::Lines { first: 0 }, ..Self::LINES };

    /// The shape of a block, if it is a table.
    pub(super) fn of(data: &[u8], block: &Profile) -> Option<Self> {
        let count = |byte: u8| block.counts[usize::from(byte)];
        let line_end = if count(b'\r') > 4 * count(b'\n') { b'\r' } else { b'\n' };
        let sample = sample(data, line_end)?;
        let separators = SEPARATORS.into_iter().filter(|&(separator, _)| {
            count(separator) > count(line_end) / 2 && !(separator == b' ' && block.is_prose())
        });
        let best = separators.filter_map(|(separator, weight)| {
            let (shape, percent) = Self::with(sample, Marks { separator, line_end })?;
            Some((percent * percent * shape.usual * weight, shape))
        });
        best.max_by_key(|&(score, _)| score)
            .map(|(_, shape)| shape)
            .or_else(|| Self::of_several_lines(sample))
            .or((block.digits() >= MOSTLY_DIGITS).then_some(Self::LINES))
    }

    /// The shape with these `marks`, and the percentage of rows that have its usual cells.
    fn with(sample: &[u8], marks: Marks) -> Option<(Self, usize)> {
        let lines = cells_per_line(sample, marks).into_iter();
        let mut counts: Vec<usize> =
            lines.filter(|&(_, length)| length > b"\r\r\n".len()).map(|(cells, _)| cells).collect();
        counts.sort_unstable();
        let alike = counts.chunk_by(|a, b| a == b).max_by_key(|alike| alike.len())?;
        let (usual, percent) = (alike[0], 100 * alike.len() / counts.len());
        // The fewer the columns, the likelier it is that lines agree by chance.
        let needed = match usual {
            1 => return None,
            2 => 90,
            _ if marks.separator == b' ' => 75,
            3..=5 => 60,
            _ => 30,
        };
        let columns = counts[counts.len() * 9 / 10].max(usual);
        (percent >= needed && counts.len() >= FEWEST_LINES)
            .then_some((Self { row: Row::Line(marks), columns, usual }, percent))
    }

    /// Looks for a byte that begins every so many lines, and few of the others.
    fn of_several_lines(sample: &[u8]) -> Option<Self> {
        let firsts: Vec<u8> =
            sample.split_inclusive(|&byte| byte == b'\n').map(|line| line[0]).collect();
        (2..=MOST_LINES.min(firsts.len() / FEWEST_LINES)).find_map(|columns| {
            let is_steady = |&phase: &usize| {
                firsts[phase..].iter().step_by(columns).all(|&first| first == firsts[phase])
            };
            let in_all =
                |first: u8| (firsts.iter().filter(|&&other| other == first).count(), first);
            let steady = (0..columns).filter(is_steady).map(|phase| in_all(firsts[phase]));
            let (_, first) = steady
                .filter(|&(count, first)| first.is_ascii_graphic() && count <= firsts.len() * 2 / 3)
                .min()?;
            Some(Self { row: Row::Lines { first }, columns, usual: columns })
        })
    }
}

/// Some whole lines from the second third of `data` on, or from nearer its start if it is short.
fn sample(data: &[u8], line_end: u8) -> Option<&[u8]> {
    let rest = &data[data.len().saturating_sub(LONGEST_SAMPLE) / 3..];
    let mut ends = memchr_iter(line_end, rest).map(|end| end + 1);
    let start = ends.next()?;
    let is_near =
        |&(end, line): &(usize, usize)| end - start < LONGEST_SAMPLE || line < 2 * FEWEST_LINES;
    Some(&rest[start..ends.zip(0..LINES).take_while(is_near).last()?.0])
}
