//! Fields as symbols: the values of a table, with a code for each column.
//!
//! The frequency pass finds the [`shape`] of each block. Blocks in a row that have the same are
//! one [`table`], and a trial on a sample of that says whether it beats repeats. Then each
//! [`column`] takes the coding that suits it, with the help of [`numbers`], and ends in [`lanes`].

mod column;
mod lanes;
mod numbers;
mod shape;
pub(crate) mod show;
mod table;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use memchr::memchr_iter;

pub(super) use show::symbols;

use super::coder::{Block, Blocks, Buffers, Coder, Effort, Offer, Part, Setup, Verdict};
use super::long;
use super::sample::NOISE;
use crate::Result;
use crate::format::record::Kind;
use crate::threads::lock;
use shape::Shape;
use table::Table;

/// A trial is on this much data, or on this many lines if they are longer.
const TRIAL: usize = 24 << 10;
const TRIAL_LINES: usize = 128;

/// The size by a trial, in percent of what repeats take, up to which fields are coded, and up to
/// which repeats are not even searched for. Repeats gain more from a long block than it shows.
const WORTH_TRYING: usize = 100;
const CLEAR_GAIN: usize = 80;

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    let workers = (0..setup.crew.size()).map(|_| Worker::default()).collect();
    Box::new(FieldCoder { setup, shapes: Mutex::default(), workers })
}

struct FieldCoder {
    setup: Setup,
    /// By block: its shape, and what a byte takes under a byte code.
    shapes: Mutex<BTreeMap<usize, (Option<Shape>, usize)>>,
    workers: Vec<Worker>,
}

/// Blocks in a row that are one table.
#[derive(Clone)]
struct Run {
    blocks: Range<usize>,
    shape: Shape,
    cost: usize,
}

impl Coder for FieldCoder {
    fn look(&self, Block { index, sample, .. }: &Block<'_>, _: &mut Buffers) -> Verdict {
        let shape = (sample.cost() < NOISE).then(|| Shape::of(sample));
        // The last block of a segment may be too short to show its shape.
        let shape = match shape.flatten() {
            None if sample.is_short() => None,
            None if !self.setup.is_forced => return Verdict::Unsuited,
            shape => shape.or(Some(Shape::LINES)),
        };
        lock(&self.shapes).insert(*index, (shape, sample.cost()));
        Verdict::Wanted
    }

    fn count(&mut self, _: &[usize], _: &[usize], blocks: &dyn Blocks) -> Result<Offer> {
        let Setup { is_forced, effort, .. } = self.setup;
        let runs = runs(std::mem::take(&mut *lock(&self.shapes)), is_forced);
        let trials = self.setup.crew.map(&mut self.workers, runs.iter(), |worker, run| {
            if is_forced { Ok(0) } else { worker.trial(run, blocks, effort) }
        });
        let mut pieces = Vec::new();
        for (run, percent) in runs.into_iter().zip(trials) {
            if let percent @ ..=WORTH_TRYING = percent? {
                let each = long::pieces(run.blocks.clone(), effort.blocks);
                pieces.extend(each.map(|blocks| {
                    (Run { blocks, ..run }, percent <= CLEAR_GAIN && !effort.is_best)
                }));
            }
        }
        let parts = self.setup.crew.map(&mut self.workers, pieces.iter(), |worker, (piece, _)| {
            worker.part(piece, blocks, effort)
        });
        let mut offer = Offer::default();
        for (part, (piece, is_clear)) in parts.into_iter().zip(pieces) {
            let Some(part) = part? else { continue };
            offer.settled.extend(is_clear.then_some(piece.blocks));
            offer.parts.push(part);
        }
        Ok(offer)
    }
}

/// Joins blocks of like shape. One that was not recognised between two of them joins too.
fn runs(shapes: BTreeMap<usize, (Option<Shape>, usize)>, is_forced: bool) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (block, (shape, cost)) in shapes {
        match runs.last_mut() {
            Some(run)
                if block <= run.blocks.end + 1
                    && shape.is_none_or(|shape| run.shape.is_like(shape)) =>
            {
                run.blocks.end = block + 1
            }
            _ => runs.extend(shape.or(is_forced.then_some(Shape::LINES)).map(|shape| Run {
                blocks: block..block + 1,
                shape,
                cost,
            })),
        }
    }
    runs
}

#[derive(Default)]
struct Worker {
    input: Vec<u8>,
    table: Table,
    payload: Vec<u8>,
}

impl Worker {
    /// What `run` would take as fields, in percent of what it would as repeats, by a sample.
    fn trial(&mut self, run: &Run, blocks: &dyn Blocks, effort: Effort) -> Result<usize> {
        let (data, effort) = (
            blocks.read(run.blocks.start + (run.blocks.len() - 1) / 2, &mut self.input)?,
            Effort { is_best: false, ..effort },
        );
        let lines = memchr_iter(b'\n', data).nth(TRIAL_LINES).unwrap_or(data.len());
        let length = lines.max(TRIAL).min(data.len());
        let sample = &data[(data.len() - length) / 2..][..length];
        // For half the sample and for all of it: the size as fields, and as repeats.
        let mut sizes = [[0; 2]; 2];
        for (sizes, sample) in sizes.iter_mut().zip([&sample[..length.div_ceil(2)], sample]) {
            if !self.table.split(sample, run.shape) {
                return Ok(usize::MAX);
            }
            self.payload.clear();
            self.table.write(sample, effort, &mut self.payload);
            sizes[0] = self.payload.len();
            self.table.packer.pack(sample, run.cost, effort, &mut self.payload);
            sizes[1] = self.payload.len() - sizes[0];
        }
        // The codes of the columns are paid for once, so the rest grows as the second half did.
        let halves = 2 * (run.blocks.len().min(effort.blocks) * data.len() / length) - 2;
        let [as_fields, as_repeats] =
            [0, 1].map(|way| sizes[1][way] + halves * sizes[1][way].saturating_sub(sizes[0][way]));
        Ok(100 * as_fields / as_repeats)
    }

    /// Codes `piece` as fields, or as repeats if it is beyond their limits.
    fn part(&mut self, piece: &Run, blocks: &dyn Blocks, effort: Effort) -> Result<Option<Part>> {
        let data = blocks.read_all(piece.blocks.clone(), &mut self.input)?;
        self.payload.clear();
        let kind = if self.table.split(data, piece.shape) {
            self.table.write(data, effort, &mut self.payload);
            Kind::Fields
        } else {
            self.table.packer.pack(data, piece.cost, effort, &mut self.payload);
            Kind::Repeats
        };
        Ok(long::part(kind, piece.blocks.clone(), blocks, &self.payload))
    }
}
