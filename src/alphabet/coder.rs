//! The interface between an alphabet and the chooser.

use std::io;
use std::ops::Range;

use super::sample::Sample;
use crate::Result;
use crate::format::block::Content;
use crate::format::record::Draft;
use crate::kernel::{BitBuffer, PackedCodeword, Search};
use crate::threads::crew::Crew;

/// An alphabet at work on the segments of a stream.
pub(crate) trait Coder: Send + Sync {
    /// Says from its sample whether `block` is worth trying, on any thread. The block is in
    /// the cache now, so whatever can be counted block by block is best counted here.
    fn look(&self, block: &Block<'_>, buffers: &mut Buffers) -> Verdict;

    /// Counts the blocks that were `wanted`, at least one, once all have been looked at.
    /// For each block, `least` is about the smallest size that it has been offered.
    fn count(&mut self, _wanted: &[usize], _least: &[usize], _: &dyn Blocks) -> Result<Offer> {
        Ok(Offer::default())
    }
}

/// What an alphabet makes of a block at first sight.
pub(crate) enum Verdict {
    Unsuited,
    Wanted,
    Counted(Part),
}

/// What an alphabet would make of a segment.
#[derive(Default)]
pub(crate) struct Offer {
    /// The vocabulary that the parts need, as it is written. A segment has only one.
    pub(super) vocabulary: Option<Vec<u8>>,
    pub(super) parts: Vec<Part>,
    /// The blocks that a sample has shown to gain so much that no other alphabet need try.
    pub(super) settled: Vec<Range<usize>>,
}

/// One or more blocks that an alphabet would write as one, and the size of its payload.
pub(crate) struct Part {
    pub(super) blocks: Range<usize>,
    pub(super) size: usize,
    pub(super) coding: Box<dyn Coding>,
}

/// What it takes to write a part.
pub(crate) trait Coding: Send + Sync {
    fn write(&self, blocks: &dyn Blocks, buffers: &mut Buffers, draft: &mut Draft) -> Result<()>;

    /// The exact size of the payload, if the part had only its share of a total.
    fn measure(&self) -> Option<usize> {
        None
    }
}

/// What a coder is made with.
#[derive(Clone)]
pub(crate) struct Setup {
    /// Whether its alphabet was asked for, and so has only to beat storing.
    pub(super) is_forced: bool,
    pub(super) crew: Crew,
    pub(super) effort: Effort,
}

/// How hard a level tries.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The most blocks that are written as one long block.
    pub(super) blocks: usize,
    pub(super) search: Search,
    /// The percentage of repeats in a block from which numbers are not tried on it.
    pub(super) numbers_until: usize,
    /// Whether size is all that counts.
    pub(super) is_best: bool,
}

/// A block in the frequency pass.
pub(crate) struct Block<'a> {
    /// Its place among the blocks of the segment, and whether there is no other.
    pub(super) index: usize,
    pub(super) is_alone: bool,
    pub(super) sample: Sample<'a>,
    /// The size of its payload as bytes.
    pub(super) as_bytes: usize,
    /// Whether an alphabet earlier in the table has found it worth trying.
    pub(super) is_wanted: bool,
}

/// The blocks of a segment, after the frequency pass has seen them.
pub(crate) trait Blocks: Sync {
    fn content(&self, block: usize) -> Content;

    /// Reads some blocks again, and fails unless they are the same.
    fn read_all<'a>(&'a self, blocks: Range<usize>, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]>;

    fn read<'a>(&'a self, block: usize, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        self.read_all(block..block + 1, buffer)
    }

    /// The content of some blocks together.
    fn joint_content(&self, blocks: Range<usize>) -> Content {
        let each = blocks.map(|block| self.content(block));
        each.reduce(Content::followed_by).expect("a part has a block")
    }
}

/// What one thread works with, to be reused.
#[derive(Default)]
pub(crate) struct Buffers {
    /// The thread's number, for a coder that keeps something for each.
    pub(crate) thread: usize,
    pub(crate) input: Vec<u8>,
    pub(crate) lanes: Vec<u8>,
    pub(crate) codewords: Vec<PackedCodeword>,
    pub(crate) bits: BitBuffer,
}

/// Is shown the lane and the bytes of each symbol.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(usize, &[u8]) -> io::Result<()>;
