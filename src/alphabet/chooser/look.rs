//! The first look at a block, while it is in the cache.

use crate::alphabet::bytes::{ByteBlock, spans};
use crate::alphabet::coder::{Block, Coder};
use crate::alphabet::profile::Profile;
use crate::alphabet::seen::Seen;
use crate::alphabet::workers::Buffers;
use crate::format::block::Content;
use crate::kernel::{PRINT_LENGTHS, Print, fingerprints};

/// In a block this long, a sample tells the size under a byte code well enough.
const WORTH_SAMPLING: usize = 128 << 10;

/// If this percentage of a block has come before, repeats will be far ahead of bytes.
const REPETITIVE: usize = 33;

/// Strings of these lengths seldom recur by chance: in text, and in other data.
const TELLING_IN_TEXT: usize = 32;
const TELLING_IN_DATA: usize = 8;

pub(crate) struct Look {
    pub(super) bytes: ByteBlock,
    pub(super) profile: Profile,
    pub(super) prints: Vec<Print>,
    /// The turn of the alphabet that has counted it at once, if one has.
    pub(super) counted_by: Option<usize>,
}

impl Look {
    pub(super) fn new(
        index: usize,
        data: &[u8],
        coders: &[Box<dyn Coder>],
        buffers: &mut Buffers,
    ) -> Self {
        let content = Content::of(data);
        let prints = fingerprints(data);
        let (bytes, profile, repeated);
        if data.len() < WORTH_SAMPLING {
            bytes = ByteBlock::count(data, content);
            profile = Profile::new(data, bytes.counts());
            repeated = percent_repeated(&prints, &profile);
        } else {
            let cells = spans::sample_cells(data, content.checksum);
            profile = Profile::new(data, spans::sum(&cells));
            repeated = percent_repeated(&prints, &profile);
            // Where bytes mostly lose by far, counting them all is put off.
            let mostly_lose = profile.is_text() && profile.cost() > 0 || repeated >= REPETITIVE;
            bytes = match mostly_lose {
                true => ByteBlock::sampled(&cells, content),
                false => ByteBlock::count(data, content),
            };
        }
        let block = Block { index, data, profile: &profile, repeated };
        let counts = |coder: &dyn Coder| !bytes.is_run() && coder.count_at_once(&block, buffers);
        let counted_by = coders.iter().map(Box::as_ref).position(counts);
        Self { bytes, profile, prints, counted_by }
    }

    pub(crate) fn content(&self) -> Content {
        self.bytes.content
    }
}

fn percent_repeated(prints: &[Print], profile: &Profile) -> usize {
    let telling = if profile.is_text() { TELLING_IN_TEXT } else { TELLING_IN_DATA };
    let which = PRINT_LENGTHS.partition_point(|&length| length < telling);
    let mut seen = Seen::default();
    let again = prints.iter().filter(|print| seen.check(print.hashes[which])).count();
    100 * again / prints.len().max(1)
}
