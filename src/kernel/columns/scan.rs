//! Finding where cells end: after each separator or line end that is not inside quotes.
//!
//! The data is read 64 bytes at a time, as a mask for each byte that matters. A byte is inside
//! quotes if the number of quotes before it is odd, which a few shifts tell for all 64 at once.

use memchr::{memchr, memrchr};

use crate::kernel::arch::{Steps, dispatch};

const CHUNK: usize = 64;
const ESCAPE: u8 = b'\\';

/// How far the end of a quoted cell of several lines is looked for.
const LONGEST_QUOTE: usize = 16 << 10;

/// The bytes that give a table its structure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Punctuation {
    pub(crate) separator: u8,
    /// `None` if lines mean nothing.
    pub(crate) line_end: Option<u8>,
    pub(crate) quote: Option<u8>,
}

/// Where a cell ends, which is after its separator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CellEnd {
    pub(crate) at: usize,
    /// Whether a line ends there too, or the data.
    pub(crate) ends_line: bool,
}

/// The end of each cell of `data`.
pub(crate) fn cell_ends(data: &[u8], punctuation: Punctuation) -> Vec<CellEnd> {
    let mut ends: Vec<CellEnd> = Vec::new();
    dispatch!(find_cell_ends, |steps| {
        let mut scanner = Scanner::new(steps, data, punctuation, 0);
        while ends.last().map_or(0, |end| end.at) < data.len() {
            ends.push(scanner.next());
        }
    });
    ends
}

pub(super) struct Scanner<'a, S> {
    steps: S,
    data: &'a [u8],
    punctuation: Punctuation,
    /// Where the chunk begins that the masks are for.
    chunk: usize,
    /// The separators and line ends that count, and have not been passed.
    ahead: u64,
    line_ends: u64,
    /// All ones if the chunk ends inside quotes.
    open_quote: u64,
    /// Line ends before this position are known to be inside a quoted cell.
    quoted_until: usize,
}

impl<'a, S: Steps> Scanner<'a, S> {
    /// Begins at a `start` that is outside quotes.
    #[inline(always)]
    pub(super) fn new(steps: S, data: &'a [u8], punctuation: Punctuation, start: usize) -> Self {
        let mut scanner = Self {
            steps,
            data,
            punctuation,
            chunk: start,
            ahead: 0,
            line_ends: 0,
            open_quote: 0,
            quoted_until: 0,
        };
        scanner.read_chunk();
        scanner
    }

    /// The end of the next cell. After the last it is the end of the data.
    #[inline(always)]
    pub(super) fn next(&mut self) -> CellEnd {
        while self.ahead == 0 {
            if self.chunk + CHUNK >= self.data.len() {
                return CellEnd { at: self.data.len(), ends_line: true };
            }
            self.chunk += CHUNK;
            self.read_chunk();
        }
        let offset = self.ahead.trailing_zeros();
        self.ahead &= self.ahead - 1;
        CellEnd {
            at: self.chunk + offset as usize + 1,
            ends_line: self.line_ends >> offset & 1 == 1,
        }
    }

    #[inline(always)]
    fn read_chunk(&mut self) {
        let rest = &self.data[self.chunk..];
        let mut padded;
        let chunk = match rest.first_chunk() {
            Some(chunk) => chunk,
            None => {
                // No punctuation is a zero.
                padded = [0; CHUNK];
                padded[..rest.len()].copy_from_slice(rest);
                &padded
            }
        };
        let steps = self.steps;
        self.line_ends = mask_of(steps, chunk, self.punctuation.line_end);
        self.ahead = mask_of(steps, chunk, Some(self.punctuation.separator)) | self.line_ends;
        let mut quotes = mask_of(steps, chunk, self.punctuation.quote);
        if quotes | self.open_quote == 0 {
            return;
        }
        let follows_escape = self.chunk > 0 && self.data[self.chunk - 1] == ESCAPE;
        let escapes = mask_of(steps, chunk, Some(ESCAPE)) << 1 | u64::from(follows_escape);
        if quotes & escapes != 0 {
            quotes ^= escaped(self.data, self.chunk, quotes & escapes);
        }
        let mut inside = parities(quotes) ^ self.open_quote;
        if inside & self.line_ends != 0 {
            let stray =
                StrayQuotes { data: self.data, punctuation: self.punctuation, chunk: self.chunk };
            (inside, self.quoted_until) = stray.close(inside, self.line_ends, self.quoted_until);
        }
        self.ahead &= !inside;
        self.open_quote = (inside.cast_signed() >> (CHUNK - 1)).cast_unsigned();
    }
}

#[inline(always)]
fn mask_of(steps: impl Steps, chunk: &[u8; CHUNK], byte: Option<u8>) -> u64 {
    match byte {
        Some(byte) => steps.between(chunk, byte, byte),
        None => 0,
    }
}

/// Sets each bit to the parity of the bits up to it.
#[inline(always)]
pub(in crate::kernel) fn parities(mut mask: u64) -> u64 {
    for step in 0..CHUNK.ilog2() {
        mask ^= mask << (1 << step);
    }
    mask
}

/// Those of the `quotes` in the `chunk` of `data` that follow an odd number of escapes.
#[cold]
fn escaped(data: &[u8], chunk: usize, quotes: u64) -> u64 {
    let is_escaped = |offset: &usize| {
        let before = data[..chunk + offset].iter().rev();
        before.take_while(|&&byte| byte == ESCAPE).count() % 2 == 1
    };
    let offsets = (0..CHUNK).filter(|offset| quotes >> offset & 1 == 1);
    offsets.filter(is_escaped).fold(0, |mask, offset| mask | 1 << offset)
}

/// Tells a quoted cell of several lines from a quote that opens nothing. Only a string that is a
/// whole cell may hold line ends, so that a stray quote costs one row at most.
struct StrayQuotes<'a> {
    data: &'a [u8],
    punctuation: Punctuation,
    chunk: usize,
}

impl StrayQuotes<'_> {
    /// Closes each stray quote at its line end. Returns `inside` and `quoted_until` after that.
    #[cold]
    fn close(&self, mut inside: u64, mut line_ends: u64, mut quoted_until: usize) -> (u64, usize) {
        while inside & line_ends != 0 {
            let offset = (inside & line_ends).trailing_zeros();
            let at = self.chunk + offset as usize;
            if at >= quoted_until {
                match self.end_of_cell_around(at) {
                    Some(end) => quoted_until = end,
                    None => inside ^= !0 << offset,
                }
            }
            line_ends &= !1 << offset;
        }
        (inside, quoted_until)
    }

    /// The closing quote of the cell that the line end `at` a position is in, if it is in one.
    fn end_of_cell_around(&self, at: usize) -> Option<usize> {
        let Self { data, punctuation, .. } = *self;
        let quote = punctuation.quote?;
        let is_edge = |at: usize| {
            data.get(at)
                .is_none_or(|byte| [punctuation.separator, quote, b'\n', b'\r'].contains(byte))
        };
        let opening = memrchr(quote, &data[..at])?;
        is_edge(opening.wrapping_sub(1)).then_some(())?;
        let closing = at + memchr(quote, &data[at..data.len().min(at + LONGEST_QUOTE)])?;
        is_edge(closing + 1).then_some(closing)
    }
}

/// The positions of `byte` in `data`, in order. It is for a byte that comes every few bytes, where
/// a call to `memchr` for each would be slow.
pub(crate) fn positions_of(byte: u8, data: &[u8]) -> impl Iterator<Item = usize> {
    let mut chunks = data.chunks(64);
    // The end of the last chunk, and a bit for each position in it that has not been given out.
    let (mut end, mut mask) = (0, 0u64);
    std::iter::from_fn(move || {
        while mask == 0 {
            mask = mask_of_chunk(byte, chunks.next()?);
            end += 64;
        }
        let position = end - 64 + mask.trailing_zeros() as usize;
        mask &= mask - 1;
        Some(position)
    })
}

fn mask_of_chunk(byte: u8, chunk: &[u8]) -> u64 {
    match chunk.first_chunk() {
        Some(whole) => dispatch!(find_byte, |steps| steps.between(whole, byte, byte)),
        None => chunk.iter().rfold(0, |mask, &other| mask << 1 | u64::from(other == byte)),
    }
}
