//! The interface between an alphabet and the chooser: how to estimate, and how to code.

use std::io;
use std::ops::Range;

use super::effort::Effort;
use super::estimate::Estimate;
use super::plan::Blocks;
use super::profile::Profile;
use super::sample::Sample;
use super::survey::Survey;
use super::workers::Buffers;
use crate::Result;
use crate::format::record::Draft;

/// An alphabet at work on the segments of a stream.
pub(super) trait Coder: Send + Sync {
    /// Counts `block` right away, while it is in the cache, if it is so plainly this alphabet's
    /// kind of data that an estimate would be wasted. Returns whether it has.
    fn count_at_once(&self, _block: &Block<'_>, _: &mut Buffers) -> bool {
        false
    }

    /// What it expects to make of the stretch that `sample` is from. `None` if that is not its
    /// kind of data at all.
    fn estimate(&self, sample: &Sample<'_>, buffers: &mut Buffers) -> Option<Estimate>;

    /// Codes the `wanted` blocks: at least one, in order, and with all that it has counted.
    fn code(&mut self, wanted: &[usize], segment: &Survey<'_>) -> Result<Offer>;
}

/// What an alphabet has made of a segment.
#[derive(Default)]
pub(super) struct Offer {
    /// The vocabulary that the parts need, as it is written. A segment has only one.
    pub(super) vocabulary: Option<Vec<u8>>,
    pub(super) parts: Vec<Part>,
}

/// What an alphabet would write in place of one block, or of several in a row.
pub(super) struct Part {
    pub(super) blocks: Range<usize>,
    /// Of the payloads, and of the frames between them.
    pub(super) size: usize,
    /// One for each record that it takes.
    pub(super) payloads: Vec<Box<dyn Payload>>,
}

/// What it takes to write the record of a block.
pub(super) trait Payload: Send + Sync {
    fn write(&self, blocks: &dyn Blocks, buffers: &mut Buffers, draft: &mut Draft) -> Result<()>;

    /// Its exact size, if its part has only its share of a total.
    fn measure(&self, _: &mut Buffers) -> Option<usize> {
        None
    }
}

/// What a coder is made with.
#[derive(Clone, Copy)]
pub(super) struct Setup {
    /// Whether its alphabet was asked for, and so has only to beat storing.
    pub(super) is_forced: bool,
    pub(super) threads: usize,
    pub(super) effort: Effort,
}

/// A block as it is first read.
pub(super) struct Block<'a> {
    /// Its place among the blocks of the segment.
    pub(super) index: usize,
    pub(super) data: &'a [u8],
    pub(super) profile: &'a Profile,
    /// About what percentage of it has come before in it.
    pub(super) repeated: usize,
}

/// Is shown the lane and the bytes of each symbol.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(usize, &[u8]) -> io::Result<()>;
