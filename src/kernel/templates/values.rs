//! Finding the values that a program has printed into its lines.
//!
//! A value is a word with a digit in it, together with any such words that are joined to it by one
//! of `-.:_`, or by the comma in `12:34,567`. So a time, a date, an address or an id is one value.
//! Its sign belongs to it, and so do the spaces that pad it to a width. What is left of a line,
//! with a [`MARK`] for each value, is its skeleton.

use super::bitmap::{Bitmap, Edges, TILE};
use crate::kernel::arch::{Steps, dispatch};
use crate::kernel::columns::strings::{Extent, OVERSHOOT, copy_wide};

/// Marks where a value was. It is no part of UTF-8, and where it occurs in the data it counts as a
/// digit, so that no skeleton has one of its own.
pub(crate) const MARK: u8 = 0xff;

/// What counts as a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Values {
    WithDigits,
    /// Also whatever stands in double quotes after `:` or `=`.
    AlsoQuoted,
}

/// Takes the values out of tiles, and keeps its buffers from one to the next.
#[derive(Default)]
pub(crate) struct Sieve {
    /// The skeletons of the last tile, and then bytes of no meaning.
    skeletons: Vec<u8>,
}

impl Sieve {
    /// The most bytes that are sifted at a time. A longer line counts as several.
    pub(crate) const TILE: usize = TILE;

    /// Appends to `extents` those of the values in `data[start..end]`, which is at most a tile.
    /// Returns the length of its skeletons.
    pub(crate) fn sift(
        &mut self,
        data: &[u8],
        start: usize,
        end: usize,
        values: Values,
        extents: &mut Vec<Extent>,
    ) -> usize {
        let mut tile = [0; TILE];
        tile[..end - start].copy_from_slice(&data[start..end]);
        self.skeletons.resize(TILE + 2 * OVERSHOOT, 0);
        let skeletons = &mut self.skeletons[..];
        let data = &data[start..];
        let mut edges: Edges = [0; _];
        dispatch!(sift_values, |steps| {
            let count = find(steps, &tile, values).edges(&mut edges);
            let runs = edges[..count].as_chunks().0;
            let mut copied = 0;
            let mut length = 0;
            extents.extend(runs.iter().map(|&[first, after]| Extent {
                start: (start + usize::from(first)) as u32,
                length: (after - first).into(),
            }));
            for &[first, after] in runs {
                let piece = usize::from(first) - copied;
                copy_wide(&data[copied..], &mut skeletons[length..], piece).expect("it fits");
                skeletons[length + piece] = MARK;
                length += piece + 1;
                copied = after.into();
            }
            let rest = &data[copied..end - start];
            skeletons[length..length + rest.len()].copy_from_slice(rest);
            length + rest.len()
        })
    }

    /// The skeletons of the last tile, and then some bytes that make them quicker to read.
    pub(crate) fn skeletons(&self) -> &[u8] {
        &self.skeletons
    }
}

/// The bytes of a `tile` that are in a value. None is a zero or a line end.
#[inline(always)]
fn find(steps: impl Steps, tile: &[u8; TILE], kind: Values) -> Bitmap {
    let digits = Bitmap::of(steps, tile, b'0', b'9') | Bitmap::of(steps, tile, MARK, MARK);
    let words = digits | Bitmap::of(steps, tile, b'a', b'z') | Bitmap::of(steps, tile, b'A', b'Z');
    let mut values = digits.spread_forward(&words).spread_backward(&words);

    let colons = Bitmap::of(steps, tile, b':', b':');
    let minuses = Bitmap::of(steps, tile, b'-', b'-');
    let before_fraction = Bitmap::of(steps, tile, b',', b',') & colons.after(3) & digits.after(4);
    let joiners = colons
        | minuses
        | Bitmap::of(steps, tile, b'.', b'.')
        | Bitmap::of(steps, tile, b'_', b'_')
        | before_fraction;
    let joins = joiners & values.after(1);
    let signs = minuses & !words.after(1);
    values = values | ((joins | signs) & values.before(1));

    // The first space stays, to part the value from what comes before.
    let spaces = Bitmap::of(steps, tile, b' ', b' ');
    let padding = spaces & spaces.after(1);
    values = values | (padding & values.before(1)).spread_backward(&padding);

    if kind == Values::AlsoQuoted {
        let escaped = Bitmap::of(steps, tile, b'\\', b'\\').after(1);
        let quotes = Bitmap::of(steps, tile, b'"', b'"') & !escaped;
        let inside = quotes.odd_so_far() & !quotes & !Bitmap::of(steps, tile, 0, b'\n');
        let assignments = colons | Bitmap::of(steps, tile, b'=', b'=');
        let openings = quotes & (assignments | (spaces & assignments.after(1))).after(1);
        values = values | (openings.after(1) & inside).spread_forward(&inside);
    }
    values
}
