//! Showing a caller the symbols and columns that the compressor would see.

use std::io::{self, Read};

use super::compressor::Compressor;
use super::cut::{self, Segmenting};
use super::spool::Spool;
use crate::alphabet::fields::show::{self, Column};
use crate::alphabet::levels;
use crate::{Alphabet, Error, Result};

impl Alphabet {
    /// Cuts all of `input` into this alphabet's symbols as the compressor does,
    /// and calls `visit` with the lane and the bytes of each, in order. Machine code is shown
    /// without the call filter.
    ///
    /// The lane is 0 in an alphabet with one code. With [`Numbers`](Self::Numbers) a symbol is one
    /// byte of a transformed value, and its lane says which, from 0 for the least
    /// significant. Stray bytes before and after the values count to lane 0.
    ///
    /// [`Repeats`](Self::Repeats) have five lanes, which are visited one after another for each
    /// block. Lane 0 has the literal bytes. The others have lengths and distances, each as a
    /// description for people to read, such as `len=40` or `dist=32..63`. With
    /// [`Fields`](Self::Fields) a symbol is a cell with its separator, and the lane its column.
    /// With [`Templates`](Self::Templates) it is a line with `*` in place of each value, and the
    /// values are not shown. That is a whole line even where the compressor takes each member of an
    /// object as one. With [`Ranks`](Self::Ranks) it describes a run, such as `rank=2,len=5+`, and
    /// all are in lane 0.
    ///
    /// It holds up to 16 MiB of input in memory, and uses no temp file. Learning
    /// [`Phrases`](Self::Phrases) takes about ten times that.
    ///
    /// ```
    /// let mut words = Vec::new();
    /// huff::Alphabet::Words.split(&b"To be, or not"[..], |_lane, word| {
    ///     words.push(String::from_utf8_lossy(word).into_owned());
    ///     Ok(())
    /// })?;
    /// assert_eq!(words, ["To", " be", ",", " or", " not"]);
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Read`], and [`Error::Write`] with an error from `visit`.
    pub fn split(
        self,
        input: impl Read,
        mut visit: impl FnMut(usize, &[u8]) -> io::Result<()>,
    ) -> Result<()> {
        for_each_segment(input, |blocks| levels::symbols(self, blocks, &mut visit))
    }
}

impl Compressor {
    /// Codes all of `input` as [`Alphabet::Fields`] at this level, and tells what became of each
    /// column. Input that is no table is one column of lines.
    ///
    /// ```
    /// let row = |number: usize| format!("{number},{}\n", ["on", "off"][number % 2]);
    /// let table: String = (0..5000).map(row).collect();
    /// let columns = huff::Compressor::new().columns(table.as_bytes())?;
    /// assert_eq!([columns[0].coding, columns[1].coding], ["numbers, as differences", "values"]);
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Read`].
    pub fn columns(&self, input: impl Read) -> Result<Vec<Column>> {
        let (effort, mut columns) = (levels::effort(self.level), Vec::new());
        for_each_segment(input, |blocks| show::add_columns(blocks, effort, &mut columns))?;
        Ok(columns.into_iter().map(|sum| sum.column).collect())
    }
}

/// Shows `visit` the blocks of each segment of `input`, which is held in memory.
fn for_each_segment(
    mut input: impl Read,
    mut visit: impl FnMut(&[&[u8]]) -> io::Result<()>,
) -> Result<()> {
    let mut spool = Spool::new(Segmenting::Long, false, None);
    let mut has_more = true;
    while has_more {
        has_more = spool.fill(&mut input, None)?;
        let (rest, data) = (spool.cut(), spool.as_ref());
        let blocks: Vec<_> = cut::blocks(data).into_iter().map(|range| &data[range]).collect();
        if !blocks.is_empty() {
            visit(&blocks).map_err(Error::Write)?;
        }
        spool.restart(&rest);
    }
    Ok(())
}
