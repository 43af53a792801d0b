//! A segment as blocks, for both passes to read.

use std::ops::Range;

use super::cut;
use super::source::Source;
use crate::alphabet::survey::Survey;
use crate::format::block::Content;
use crate::{Error, Result};

pub(super) struct Blocks<'a> {
    source: Source<'a>,
    ranges: Vec<Range<usize>>,
}

impl<'a> Blocks<'a> {
    pub(super) fn new(segment: Source<'a>) -> Result<Self> {
        Ok(Self { source: segment, ranges: cut::blocks(segment)? })
    }

    pub(super) fn len(&self) -> usize {
        self.ranges.len()
    }

    pub(super) fn read(&self, block: usize, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        self.source.read(self.ranges[block].clone(), buffer)
    }

    /// Reads a block again. A code made for other bytes could not be trusted with
    /// these, so they have to be the same.
    pub(super) fn reread(
        &self,
        block: usize,
        survey: &Survey,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8]> {
        let data = self.read(block, buffer)?;
        let is_same =
            matches!(self.source, Source::Memory(_)) || Content::of(data) == survey.content;
        if is_same { Ok(data) } else { Err(Error::InputChanged) }
    }
}
