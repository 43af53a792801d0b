//! A segment as blocks, for both passes to read.

use std::ops::Range;

use super::cut;
use super::source::Source;
use crate::alphabet::segment::Blocks;
use crate::format::block::Content;
use crate::{Error, Result};

pub(super) struct Segment<'a> {
    pub(super) source: Source<'a>,
    pub(super) cuts: &'a Cuts,
}

/// Where the blocks of a segment are, and what the frequency pass read in each.
#[derive(Default)]
pub(super) struct Cuts {
    ranges: Vec<Range<usize>>,
    pub(super) contents: Vec<Content>,
}

impl Cuts {
    pub(super) fn new(source: Source<'_>) -> Result<Self> {
        Ok(Self { ranges: cut::blocks(source)?, contents: Vec::new() })
    }

    /// Each block of the `source` that was cut.
    pub(super) fn blocks<'a>(&self, source: Source<'a>) -> impl Iterator<Item = Source<'a>> {
        self.ranges.iter().map(move |range| source.prefix(range.end).after(range.start))
    }
}

impl Segment<'_> {
    /// Takes the blame for an `error` off huff if the input has changed since it was counted.
    pub(super) fn explain(&self, error: Error) -> Error {
        let mut buffer = Vec::new();
        let mut read_again = |block| self.read(block, &mut buffer).err();
        match error {
            Error::NotVerified { .. } => {
                (0..self.cuts.contents.len()).find_map(&mut read_again).unwrap_or(error)
            }
            _ => error,
        }
    }
}

impl Blocks for Segment<'_> {
    fn content(&self, block: usize) -> Content {
        self.cuts.contents[block]
    }

    fn peek<'a>(&'a self, bytes: Range<usize>, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        self.source.read(bytes, buffer)
    }

    /// A code made for other bytes could not be trusted with these.
    fn read_all<'a>(&'a self, blocks: Range<usize>, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        let range = self.cuts.ranges[blocks.start].start..self.cuts.ranges[blocks.end - 1].end;
        let data = self.source.read(range, buffer)?;
        let is_same = matches!(self.source, Source::Memory(_))
            || Content::of(data) == self.joint_content(blocks);
        if is_same { Ok(data) } else { Err(Error::InputChanged) }
    }
}
