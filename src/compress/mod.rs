//! Compressing: the way of the data from a reader to a stream.
//!
//! ```text
//! input -> spool -> frequency pass -> header -> payload, through the bit buffer -> output
//! ```
//!
//! A [`feed`] puts piped input into a [`spool`]; a file is its own [`source`]. Either is [`cut`]
//! into segments, and long [`copies`] are taken out of those.
//! The [`counter`] goes over the blocks of each [`segment`] and builds their codes,
//! and the [`writer`] frames the header and the payload. [`compressor`]
//! holds the settings, and [`encoder`] offers them as a `Write`.
//!
//! All threads share each step. But some work cannot be split, such as reading a pipe or building
//! a vocabulary, so two segments are under way at a time.

pub(crate) mod compressor;
mod copies;
mod counter;
mod cut;
pub(crate) mod encoder;
mod feed;
mod segment;
mod show;
mod source;
mod spool;
mod writer;

use std::io::Write;
use std::sync::{Arc, OnceLock};

use crate::Result;
use crate::alphabet::coder::Coded;
use crate::alphabet::coder::segment::Place;
use crate::alphabet::coder::workers::{ThreadBuffers, Workers};
use crate::format::buffer::HEAVY;
use crate::format::record::{Draft, Kind};
use crate::threads::lock;
use crate::threads::pipeline::{self, ReadAhead, Stages};
use crate::threads::pool::ThreadPool;
use copies::{CopyLayer, Split};
use counter::Counter;
use feed::Feed;
use segment::{Cuts, SegmentReader};
use source::{Input, Source};
use writer::Writer;

/// A segment on its way: where its input is, and what codes it.
struct Job<I> {
    input: I,
    place: Place,
    /// Made when the job is first used.
    coder: Option<SegmentCoder>,
}

/// Codes all segments of a `feed`, so many `at_a_time`. `new_pool` is told how the input begins.
fn code_all<F: Feed>(
    mut feed: F,
    at_a_time: usize,
    new_pool: impl Fn(usize) -> Arc<ThreadPool> + Sync,
    new_coder: impl Fn(&Arc<ThreadPool>) -> SegmentCoder + Sync,
    mut layer: Option<CopyLayer>,
    writer: &mut Writer<impl Write>,
) -> Result<()> {
    let new_job = |_| Job { input: feed.new_input(), place: Place::NotLast, coder: None };
    let mut jobs: Vec<Job<F::Input>> = (0..at_a_time).map(new_job).collect();
    let mut is_first = writer.is_blank();
    let stopper = feed.stopper();
    // Only the start of the input tells whether it is worth any threads.
    let pool = OnceLock::new();
    let steps = Stages {
        take: |job: &mut Job<F::Input>| {
            if feed.has_ended() {
                return Ok(None);
            }
            let length = feed.begin(&mut job.input)?;
            let pool = pool.get_or_init(|| new_pool(length));
            let coder = job.coder.get_or_insert_with(|| new_coder(pool));
            coder.spool_and_count(&mut feed, &mut job.input, layer.as_ref())?;
            coder.take_out_copies(job.input.source(), feed.has_ended(), layer.as_mut())?;
            job.place = Place::new(std::mem::take(&mut is_first), feed.has_ended());
            Ok(Some(if feed.has_ended() { ReadAhead::NONE } else { ReadAhead::UNLIMITED }))
        },
        work: |(): &mut (), job: &mut Job<F::Input>| {
            let place = job.place;
            stopper.stop_on_error(job.step(|coder, source| coder.count_and_code(source, place)))
        },
        put: |job: &mut Job<F::Input>| {
            stopper.stop_on_error(job.step(|coder, source| coder.write(source, writer)))
        },
    };
    let pool = || &**pool.get().expect("a job has been taken");
    pipeline::run(pool, &mut vec![(); jobs.len()], &mut jobs, steps)?;
    layer.iter().try_for_each(CopyLayer::check_base)
}

impl<I: Input> Job<I> {
    fn step(
        &mut self,
        step: impl FnOnce(&mut SegmentCoder, Source<'_>) -> Result<()>,
    ) -> Result<()> {
        step(self.coder.as_mut().expect("the job has been taken"), self.input.source())
    }
}

/// Takes a segment through its steps, and keeps its buffers for the next.
struct SegmentCoder {
    counter: Counter,
    workers: Workers,
    /// If the segment has copies, those and a buffer that begins with its literals.
    split: Option<Split>,
    literals: Vec<u8>,
    cuts: Cuts,
    coded: Coded,
    outgoing: Vec<Outgoing>,
}

/// A block on its way out.
#[derive(Default)]
struct Outgoing {
    index: usize,
    draft: Draft,
}

impl SegmentCoder {
    fn new(counter: Counter, pool: &Arc<ThreadPool>) -> Self {
        let outgoing = (0..pool.size() * pipeline::JOBS_PER_THREAD).map(|_| Outgoing::default());
        let workers = Workers::new(pool);
        Self {
            counter,
            workers,
            split: None,
            literals: Vec::new(),
            cuts: Cuts::default(),
            coded: Coded::default(),
            outgoing: outgoing.collect(),
        }
    }

    /// Has the `feed` fill `input` with the rest of a segment, and counts as many blocks as can be
    /// while it fills, since they are in the cache then.
    fn spool_and_count<F: Feed>(
        &mut self,
        feed: &mut F,
        input: &mut F::Input,
        layer: Option<&CopyLayer>,
    ) -> Result<()> {
        match layer.is_some_and(CopyLayer::is_long) {
            // Most likely only its literals will have to be counted.
            true => feed.fill(input).try_for_each(|block| block.map(drop))?,
            false => self.counter.count(feed.fill(input), &self.workers)?,
        }
        feed.cut(input)
    }

    /// Has a `layer` take the copies out of the segment, unless its fingerprints show that it has
    /// next to none. No segment follows one that `is_last`.
    fn take_out_copies(
        &mut self,
        source: Source<'_>,
        is_last: bool,
        layer: Option<&mut CopyLayer>,
    ) -> Result<()> {
        let Some(layer) = layer.filter(|_| source.len() > 0) else { return Ok(()) };
        if layer.is_long() || self.may_have_copies(source, layer.block_length())? {
            self.split = layer.split(source, is_last, &mut self.literals)?;
        }
        if self.split.is_some() {
            self.counter.start_over();
        }
        Ok(())
    }

    /// Whether enough of the segment repeats from before its long block of this `length`.
    fn may_have_copies(&mut self, source: Source<'_>, length: usize) -> Result<bool> {
        if source.len() <= length {
            return Ok(false);
        }
        let segment = SegmentReader { source, cuts: &Cuts::new(source, self.counter.contents())? };
        let repeated = self.counter.far_repeats(&segment, length, &self.workers)?;
        Ok(repeated > source.len() / copies::WORTH_COPYING)
    }

    /// Counts the blocks that are left. Then builds the codes, and chooses among them.
    fn count_and_code(&mut self, source: Source<'_>, place: Place) -> Result<()> {
        let (source, place) = match &self.split {
            Some(split) => (Source::Memory(&self.literals[..split.literals()]), Place::AmongCopies),
            None => (source, place),
        };
        if source.len() > 0 {
            self.cuts = Cuts::new(source, self.counter.contents())?;
            let segment = SegmentReader { source, cuts: &self.cuts };
            self.coded = self.counter.code(&segment, place, &self.workers)?;
        }
        Ok(())
    }

    /// Writes the header, and then the payload. Each thread codes blocks through its own bit buffer
    /// of a fixed size.
    fn write(&mut self, source: Source<'_>, writer: &mut Writer<impl Write>) -> Result<()> {
        let Coded { records, .. } = std::mem::take(&mut self.coded);
        let mut split = self.split.take();
        let literals = split.as_ref().map(|it| Source::Memory(&self.literals[..it.literals()]));
        let segment = SegmentReader { source: literals.unwrap_or(source), cuts: &self.cuts };
        let mut unwritten = source;
        let mut write = |draft: &mut Draft| {
            let Some(split) = &mut split else {
                return writer.write(draft, &mut unwritten).map_err(|error| segment.explain(error));
            };
            if draft.kind() != Kind::Segment {
                split.wrap(draft);
            }
            writer.write(draft, &mut unwritten).map_err(|error| split.explain(error, source))
        };
        if literals.is_some_and(|literals| literals.len() == 0) {
            write(&mut Draft::default())?;
        }

        let mut indices = 0..records.len();
        let payload = Stages {
            take: |block: &mut Outgoing| {
                let Some(index) = indices.next() else { return Ok(None) };
                block.index = index;
                Ok(Some(if records.len() == 1 { ReadAhead::NONE } else { ReadAhead::UNLIMITED }))
            },
            work: |buffers: &mut ThreadBuffers, block: &mut Outgoing| {
                records[block.index].write(&segment, buffers, &mut block.draft)
            },
            put: |block: &mut Outgoing| {
                write(&mut block.draft)?;
                if block.draft.body_size() > HEAVY {
                    block.draft = Draft::default();
                }
                Ok(())
            },
        };
        let Workers { pool, buffers } = &self.workers;
        pipeline::run(|| pool, &mut lock(buffers), &mut self.outgoing, payload)?;
        writer.end_segment(unwritten)
    }
}
