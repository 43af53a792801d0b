//! Showing a caller the symbols that the compressor would see.

use std::io::{self, Read};

use super::cut::{self, Segments};
use super::spool::{Feed, Spool};
use crate::alphabet::{numbers, phrases};
use crate::kernel::{Splitter, for_each_symbol};
use crate::{Alphabet, Error, Result};

impl Alphabet {
    /// Cuts all of `input` into this alphabet's symbols as the compressor does,
    /// and calls `visit` with the lane and the bytes of each, in order.
    ///
    /// The lane is 0, except for [`Numbers`](Self::Numbers). There a symbol is one
    /// byte of a transformed value, and its lane says which, from 0 for the least
    /// significant. Stray bytes before and after the values count to lane 0.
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
        let (mut feed, mut spool) = (Feed::new(input), Spool::new(Segments::Long, false, None));
        while feed.next(&mut spool)? {
            let (segment, mut unused) = (spool.segment(), Vec::new());
            let data = segment.read(0..segment.len(), &mut unused)?;
            let blocks: Vec<&[u8]> =
                cut::blocks(segment)?.into_iter().map(|range| &data[range]).collect();
            let mut each = blocks.iter();
            match self {
                Self::Bytes => split_bytes(data, &mut visit),
                Self::Chars => {
                    each.try_for_each(|block| split_text(block, Splitter::Chars, &mut visit))
                }
                Self::Words => {
                    each.try_for_each(|block| split_text(block, Splitter::Words, &mut visit))
                }
                Self::Numbers => each.try_for_each(|block| split_numbers(block, &mut visit)),
                Self::Phrases => split_phrases(&blocks, &mut visit),
            }
            .map_err(Error::Write)?;
        }
        Ok(())
    }
}

type Visit<'a> = &'a mut dyn FnMut(usize, &[u8]) -> io::Result<()>;

fn split_bytes(data: &[u8], visit: Visit<'_>) -> io::Result<()> {
    data.chunks(1).try_for_each(|byte| visit(0, byte))
}

fn split_text(block: &[u8], splitter: Splitter, visit: Visit<'_>) -> io::Result<()> {
    let mut result = Ok(());
    for_each_symbol(block, splitter, |range| {
        if result.is_ok() {
            result = visit(0, &block[range]);
        }
    });
    result
}

fn split_numbers(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    let Some(reading) = numbers::detect_anyway(block) else { return split_bytes(block, visit) };
    let (values, mut buffer) = (reading.values(block.len()), Vec::new());
    let lanes: Vec<&[u8]> = numbers::split(block, reading, &mut buffer).collect();
    split_bytes(&block[..values.start], visit)?;
    for value in 0..values.len() / lanes.len() {
        lanes
            .iter()
            .enumerate()
            .try_for_each(|(lane, bytes)| visit(lane, &bytes[value..=value]))?;
    }
    split_bytes(&block[values.end..], visit)
}

fn split_phrases(blocks: &[&[u8]], visit: Visit<'_>) -> io::Result<()> {
    let learned = phrases::learn(blocks, 1);
    learned
        .parses
        .iter()
        .flatten()
        .try_for_each(|token| visit(0, learned.entries.get(token.number())))
}
