//! A segment as blocks, for both passes to read.

use std::ops::Range;
use std::sync::OnceLock;

use super::cut;
use super::source::Source;
use crate::Result;
use crate::alphabet::coder::blocks::Blocks;
use crate::format::block::Content;

/// Reads the blocks of a segment.
pub(super) struct SegmentReader<'a> {
    pub(super) source: Source<'a>,
    pub(super) cuts: &'a Cuts,
}

/// Where the blocks of a segment are, and what the frequency pass read in each.
#[derive(Default)]
pub(super) struct Cuts {
    ranges: Vec<Range<usize>>,
    contents: Vec<OnceLock<Content>>,
}

impl Cuts {
    /// Cuts `source`, whose first blocks have been read already and had these `contents`.
    pub(super) fn new(source: Source<'_>, contents: Vec<Content>) -> Result<Self> {
        let ranges = cut::blocks(source)?;
        let mut contents: Vec<_> = contents.into_iter().map(OnceLock::from).collect();
        contents.resize(ranges.len(), OnceLock::new());
        Ok(Self { ranges, contents })
    }
}

impl Blocks for SegmentReader<'_> {
    fn len(&self) -> usize {
        self.cuts.ranges.len()
    }

    fn length(&self) -> usize {
        self.source.len()
    }

    fn content(&self, block: usize) -> Content {
        *self.cuts.contents[block].get().expect("the block has been read")
    }

    fn peek<'a>(&'a self, bytes: Range<usize>, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        self.source.read(bytes, buffer)
    }

    fn read_all<'a>(&'a self, blocks: Range<usize>, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        let range = self.cuts.ranges[blocks.start].start..self.cuts.ranges[blocks.end - 1].end;
        let data = self.source.read(range, buffer)?;
        let first = &self.cuts.contents[blocks.start];
        if first.get().is_none() {
            debug_assert!(blocks.len() == 1, "blocks are first read one by one");
            first.get_or_init(|| Content::of(data));
        }
        Ok(data)
    }
}
