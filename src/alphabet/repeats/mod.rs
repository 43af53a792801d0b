//! Repeats as symbols: a byte, or so many bytes from so far back.
//!
//! Searching is the slow part, so the frequency pass first takes only fingerprints, and
//! [`prospects`] tells from them where a search may gain. Those blocks are joined into long
//! ones, and the [`packer`] parses and codes each.

pub(super) mod packer;
mod prospects;
mod show;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

pub(super) use show::symbols;

use super::coder::{Block, Blocks, Buffers, Coder, Effort, Offer, Part, Setup, Verdict};
use super::long;
use crate::Result;
use crate::format::record::Kind;
use crate::kernel::Search;
use crate::threads::lock;
use packer::Packer;
use prospects::Prospect;

/// Data shorter than this is searched in little time however hard, and needs every gain to make
/// up for its code tables.
const SHORT: usize = 64 << 10;
const THOROUGH: Search = Search::Lazy { bits: 16, ways: 16, waits: 2, enough: 128, entered: 64 };

/// A trial is on as much as gzip can refer to.
const TRIAL: usize = 32 << 10;
const QUICK: Search = Search::Greedy { bits: 14, has_long_table: true };

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    let workers = (0..setup.crew.size()).map(|_| Worker::default()).collect();
    Box::new(RepeatCoder { setup, prospects: Mutex::default(), workers })
}

struct RepeatCoder {
    setup: Setup,
    /// By block.
    prospects: Mutex<BTreeMap<usize, Prospect>>,
    workers: Vec<Worker>,
}

#[derive(Default)]
struct Worker {
    input: Vec<u8>,
    packer: Packer,
    payload: Vec<u8>,
}

impl Coder for RepeatCoder {
    fn look(&self, block: &Block<'_>, _: &mut Buffers) -> Verdict {
        let prospect = Prospect::of(block, self.setup.is_forced);
        lock(&self.prospects).insert(block.index, prospect);
        Verdict::Wanted
    }

    fn count(&mut self, _: &[usize], least: &[usize], blocks: &dyn Blocks) -> Result<Offer> {
        let (effort, mut prospects) =
            (self.setup.effort, std::mem::take(&mut *lock(&self.prospects)));
        self.workers[0].try_unspaced(&mut prospects, blocks, effort)?;
        let runs = prospects::worth_searching(&prospects, least, effort.blocks);
        let pieces: Vec<_> =
            runs.into_iter().flat_map(|run| long::pieces(run, effort.blocks)).collect();
        let parts = self.setup.crew.map(&mut self.workers, pieces.into_iter(), |worker, piece| {
            let cost = piece.clone().map(|block| prospects[&block].cost).sum::<usize>();
            worker.part(cost / piece.len(), piece, blocks, effort)
        });
        let parts = parts.into_iter().filter_map(Result::transpose).collect::<Result<_>>()?;
        Ok(Offer { parts, ..Offer::default() })
    }
}

impl Worker {
    /// Tells the `prospects` in a script without spaces what to expect, from a trial on the middle
    /// one of them.
    fn try_unspaced(
        &mut self,
        prospects: &mut BTreeMap<usize, Prospect>,
        blocks: &dyn Blocks,
        effort: Effort,
    ) -> Result<()> {
        let unspaced: Vec<_> = prospects.iter_mut().filter(|(_, it)| it.is_unspaced).collect();
        let Some((block, middle)) = unspaced.get(unspaced.len().saturating_sub(1) / 2) else {
            return Ok(());
        };
        let data = blocks.read(**block, &mut self.input)?;
        let sample = &data[data.len().saturating_sub(TRIAL)..];
        let effort = Effort { search: QUICK, is_best: false, ..effort };
        self.payload.clear();
        self.packer.pack(sample, middle.cost, effort, &mut self.payload);
        unspaced.into_iter().for_each(|(_, it)| it.expect(self.payload.len(), sample.len()));
        Ok(())
    }

    /// Codes a `piece` of the blocks, whose bytes have this `cost`, as one long block.
    fn part(
        &mut self,
        cost: usize,
        piece: Range<usize>,
        blocks: &dyn Blocks,
        effort: Effort,
    ) -> Result<Option<Part>> {
        let data = blocks.read_all(piece.clone(), &mut self.input)?;
        let is_short = data.len() < SHORT && matches!(effort.search, Search::Lazy { .. });
        let search = if is_short { THOROUGH } else { effort.search };
        self.payload.clear();
        self.packer.pack(data, cost, Effort { search, ..effort }, &mut self.payload);
        Ok(long::part(Kind::Repeats, piece, blocks, &self.payload))
    }
}
