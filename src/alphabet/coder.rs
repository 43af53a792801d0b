//! The interface between an alphabet and the chooser: how to estimate, and how to code.

use std::io;
use std::ops::Range;

use super::plan::Blocks;
use super::profile::Profile;
use super::recurrence::Recurrence;
use super::sample::Sample;
use super::workers::{Buffers, Workers};
use crate::Result;
use crate::format::record::Draft;
use crate::kernel::Search;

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

/// The size in bytes that an alphabet expects for a stretch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    /// `None` if it cannot tell without coding the stretch.
    pub(super) likely: Option<usize>,
    /// What it is seldom below, however untypical the sample is.
    pub(super) least: usize,
    /// Whether the stretch is so plainly its kind of data that, of the alphabets after it, only the
    /// last need be asked.
    pub(super) is_own: bool,
}

impl Estimate {
    pub(super) const UNKNOWN: Self = Self { likely: None, least: 0, is_own: false };
    pub(super) const OWN: Self = Self { is_own: true, ..Self::UNKNOWN };

    /// Estimates from one sample err alike, so they can be ranked unless they are within one part
    /// in this many, or within half of the doubt. A closer call costs the time of coding both, and a wider one gains no size on
    /// the corpus or on a system's own files.
    const CLOSE: usize = 10;

    /// So many `percent` of this.
    pub(super) fn times(self, percent: usize) -> Self {
        let scale = |size: usize| (size as u64 * percent as u64 / 100) as usize;
        Self { likely: self.likely.map(scale), least: scale(self.least), ..self }
    }

    /// Whether it is clearly below the `other`, which is from the same sample.
    pub(super) fn outdoes(self, other: Self) -> bool {
        match (self.likely, other.likely) {
            (Some(own), Some(likely)) => {
                let doubt = (likely - other.least) / 2;
                own < likely - doubt.max(likely / Self::CLOSE)
            }
            (Some(own), None) => own < other.least,
            (None, _) => false,
        }
    }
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

/// How hard a level tries.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The blocks that are usually written as one long block.
    pub(super) blocks: usize,
    pub(super) search: Search,
    /// Whether size is all that counts.
    pub(super) is_best: bool,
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

/// A segment whose blocks have all been read once, and the workers to code it with.
pub(super) struct Survey<'a> {
    pub(super) blocks: &'a dyn Blocks,
    pub(super) profiles: Vec<Profile>,
    pub(super) recurrence: Recurrence,
    pub(super) workers: &'a Workers,
}

impl Survey<'_> {
    /// The bytes in some blocks.
    pub(super) fn length(&self, blocks: Range<usize>) -> usize {
        self.profiles[blocks].iter().map(|profile| profile.length).sum()
    }
}

/// Is shown the lane and the bytes of each symbol.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(usize, &[u8]) -> io::Result<()>;
