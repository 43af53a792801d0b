//! The interface between an alphabet and the chooser.

use std::io;
use std::ops::Range;

use super::sample::Sample;
use crate::Result;
use crate::format::block::Content;
use crate::format::record::Draft;
use crate::kernel::{BitBuffer, PackedCodeword};

/// An alphabet at work on the segments of a stream.
pub(crate) trait Coder: Send + Sync {
    /// Says from its sample whether `block` is worth trying, on any thread. The block is in
    /// the cache now, so whatever can be counted block by block is best counted here.
    fn look(&self, block: &Block<'_>, buffers: &mut Buffers) -> Verdict;

    /// Counts the blocks that were `wanted`, at least one, once all have been looked at.
    fn count(&mut self, _wanted: &[usize], _blocks: &dyn Blocks) -> Result<Offer> {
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
}

/// A block that an alphabet has counted, and the size of its payload.
pub(crate) struct Part {
    pub(super) block: usize,
    pub(super) size: usize,
    pub(super) coding: Box<dyn Coding>,
}

/// What it takes to write a part.
pub(crate) trait Coding: Send + Sync {
    fn write(&self, blocks: &dyn Blocks, buffers: &mut Buffers, draft: &mut Draft) -> Result<()>;

    /// The least and the most that it takes, if its size was only a share of a total.
    fn measure(&self) -> Option<Range<usize>> {
        None
    }
}

/// What a coder is made with.
#[derive(Clone, Copy)]
pub(crate) struct Setup {
    /// Whether its alphabet was asked for, and so has only to beat storing.
    pub(super) is_forced: bool,
    pub(super) threads: usize,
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

    /// Reads a block again, and fails unless it is the same.
    fn read<'a>(&'a self, block: usize, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]>;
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
