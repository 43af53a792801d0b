//! Repeats as symbols: a byte, or so many bytes from so far back.
//!
//! Searching is the slow part, so the frequency pass first takes only fingerprints, and
//! [`prospects`] tells from them where a search may gain. Those blocks are joined into long
//! ones, and the [`packer`] parses and codes each.

pub(super) mod packer;
mod prospects;
mod show;

use std::collections::BTreeMap;
use std::sync::Mutex;

pub(super) use show::symbols;

use super::coder::{Block, Blocks, Buffers, Coder, Effort, Offer, Setup, Verdict};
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
        let mut unspaced: Vec<_> =
            prospects.iter_mut().filter(|(_, prospect)| prospect.is_unspaced).collect();
        if let Some((block, Prospect { cost, .. })) =
            unspaced.get(unspaced.len().saturating_sub(1) / 2)
        {
            let Worker { input, packer, payload } = &mut self.workers[0];
            let data = blocks.read(**block, input)?;
            let sample = &data[data.len().saturating_sub(TRIAL)..];
            payload.clear();
            packer.pack(sample, *cost, Effort { search: QUICK, is_best: false, ..effort }, payload);
            unspaced
                .iter_mut()
                .for_each(|(_, prospect)| prospect.expect(payload.len(), sample.len()));
        }
        let runs = prospects::worth_searching(&prospects, least, effort.blocks);
        let pieces: Vec<_> =
            runs.into_iter().flat_map(|run| long::pieces(run, effort.blocks)).collect();
        let parts = self.setup.crew.map(&mut self.workers, pieces.into_iter(), |worker, piece| {
            let Worker { input, packer, payload } = worker;
            let cost =
                piece.clone().map(|block| prospects[&block].cost).sum::<usize>() / piece.len();
            payload.clear();
            let data = blocks.read_all(piece.clone(), input)?;
            let is_short = data.len() < SHORT && matches!(effort.search, Search::Lazy { .. });
            let search = if is_short { THOROUGH } else { effort.search };
            packer.pack(data, cost, Effort { search, ..effort }, payload);
            Ok(long::part(Kind::Repeats, piece, blocks, payload))
        });
        let parts = parts.into_iter().filter_map(Result::transpose).collect::<Result<_>>()?;
        Ok(Offer { parts, ..Offer::default() })
    }
}
