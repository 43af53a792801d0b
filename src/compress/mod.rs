//! Compressing: the way of the data from a reader to a stream.
//!
//! ```text
//! input -> spool -> frequency pass -> header -> payload, through the bit buffer -> output
//! ```
//!
//! The input is coded one segment of up to 16 MiB at a time. A front end makes each segment a slice
//! that cannot change, and [`Driver::run`] takes that through its steps.
//!
//! | Front end | In | Its slice is |
//! |---|---|---|
//! | a slice | [`compressor`] | a part of it |
//! | a regular file | [`compressor`] | a [`spool`] in memory, since the file may shrink |
//! | a pipe, or any reader | [`compressor`] | a spool whose temp file is mapped |
//! | a `Write` | [`encoder`] | the same |

pub(crate) mod compressor;
mod copies;
mod cut;
pub(crate) mod encoder;
mod outgoing;
mod patch;
mod show;
mod spool;
mod writer;

use std::io::Write;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::alphabet::bytes;
use crate::alphabet::chooser::Chooser;
use crate::alphabet::coder::Coded;
use crate::alphabet::coder::segment::{BlockStatistics, Place};
use crate::alphabet::coder::workers::Workers;
use crate::code::Limiting;
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::input::Stopper;
use crate::threads::pipeline::{self, ReadAhead, Stages};
use crate::{Compressor, Result, ThreadPool};
use copies::{CopyLayer, Split, Verdict};
use outgoing::Outgoing;
use writer::Writer;

/// Codes the segments of one stream.
struct Driver {
    settings: Compressor,
    layer: Option<CopyLayer>,
    /// It is made for the first segment, since a short input needs no threads.
    pool: OnceLock<Arc<ThreadPool>>,
    /// One for each segment that is under way at a time, made when that is first needed.
    coders: [Option<SegmentCoder>; 2],
}

/// A segment on its way through the steps.
struct Job<'a, S> {
    holder: S,
    /// Where the segment is in the holder. That is all of it, unless step 2 has cut it.
    extent: Range<usize>,
    place: Place,
    coder: &'a mut Option<SegmentCoder>,
}

const BEGUN: &str = "step 1 has made it";

impl Driver {
    fn new(settings: Compressor) -> Self {
        let layer = settings.copy_layer();
        Self { settings, layer, pool: OnceLock::new(), coders: Default::default() }
    }

    /// Takes segments through their four steps. `next` puts a segment into one of the `holders`,
    /// and says whether it is the last of the stream. It returns `None` if there is none for now.
    ///
    /// All threads share each step. But some work cannot be split, such as reading a pipe or
    /// building a vocabulary. With two holders, the other threads work on the other segment
    /// meanwhile. Only step 3 runs for both at once, so the output is the same. After a failure,
    /// the `stopper` calls back a thread that waits for input.
    fn run<S: AsRef<[u8]> + Send>(
        &mut self,
        holders: impl IntoIterator<Item = S>,
        mut next: impl FnMut(&mut S) -> Result<Option<bool>> + Send,
        stopper: &Stopper,
        writer: &mut Writer<impl Write>,
    ) -> Result<()> {
        let Self { settings, layer, pool, coders } = self;
        let new_job = |(holder, coder)| Job { holder, extent: 0..0, place: Place::NotLast, coder };
        let mut jobs: Vec<_> = holders.into_iter().zip(coders).map(new_job).collect();
        let (mut is_first, mut has_ended) = (writer.is_blank(), false);

        // Where the rest of a segment that was cut begins. Only a patch is cut, and it has one
        // holder.
        let mut left_over = None;

        let take = |job: &mut Job<S>| {
            // Step 1: get the segment.
            let start = left_over.take();
            if start.is_none() {
                let is_last = if has_ended { None } else { next(&mut job.holder)? };
                let Some(is_last) = is_last else { return Ok(None) };
                has_ended = is_last;
            }
            let (start, is_last) = (start.unwrap_or(0), has_ended);
            job.place = Place::new(std::mem::take(&mut is_first), is_last);
            let mut data = &job.holder.as_ref()[start..];
            let is_short = is_last && data.len() <= MAX_BLOCK_LENGTH;
            let threads = if is_short { 1 } else { settings.threads };
            let pool = pool.get_or_init(|| Arc::new(ThreadPool::new(threads)));
            let coder = job.coder.get_or_insert_with(|| SegmentCoder::new(settings, pool));
            // Step 2: take out what has come before, far back.
            while let Some(layer) = layer
                && !coder.take_out_copies(data, job.place, layer)?
            {
                (data, job.place) = (cut::first_half(data), Place::NotLast);
                left_over = Some(start + data.len());
            }
            job.extent = start..start + data.len();
            Ok(Some(if is_last { ReadAhead::NONE } else { ReadAhead::UNLIMITED }))
        };
        // Step 3, the frequency pass: count the symbols, and build their codes.
        let work = |(): &mut (), job: &mut Job<S>| {
            let segment = &job.holder.as_ref()[job.extent.clone()];
            job.coder.as_mut().expect(BEGUN).count(segment, job.place);
            Ok(())
        };
        // Step 4, the second pass: write the header, and then the payload.
        let put = |job: &mut Job<S>| {
            let coder = job.coder.as_mut().expect(BEGUN);
            stopper.stop_on_error(coder.write(&job.holder.as_ref()[job.extent.clone()], writer))
        };
        let (leaders, pool) = (&mut vec![(); jobs.len()], || &**pool.get().expect(BEGUN));
        pipeline::run(pool, leaders, &mut jobs, Stages { take, work, put })?;

        // A patch must not be ended if its base has changed, since it could never be read.
        layer.iter().filter(|_| has_ended).try_for_each(CopyLayer::check_base)
    }
}

/// Holds what each step leaves for the next, and keeps its buffers from segment to segment.
struct SegmentCoder {
    /// `None` at level 1, where the symbols are bytes and there is nothing to choose.
    chooser: Option<Chooser>,
    workers: Workers,
    /// Those of the segment's blocks, if step 2 has needed them.
    statistics: Vec<BlockStatistics>,
    /// The copies that have been taken out of the segment, if any. The bytes that are left, the
    /// *literals*, are then coded in its place.
    split: Option<Split>,
    literals: Vec<u8>,
    coded: Coded,
    outgoing: Outgoing,
}

impl SegmentCoder {
    fn new(settings: &Compressor, pool: &Arc<ThreadPool>) -> Self {
        Self {
            chooser: settings.chooser(pool.size()),
            workers: Workers::new(pool),
            statistics: Vec::new(),
            split: None,
            literals: Vec::new(),
            coded: Coded::default(),
            outgoing: Outgoing::new(pool.size()),
        }
    }

    /// Has the `layer` take the copies out of a `segment`, if it may have enough of them. Returns
    /// false if it has too many, and has to be cut.
    fn take_out_copies(
        &mut self,
        segment: &[u8],
        place: Place,
        layer: &mut CopyLayer,
    ) -> Result<bool> {
        if self.chooser.is_some() && layer.needs_statistics(segment) {
            self.statistics =
                BlockStatistics::of_each(segment, &cut::blocks(segment), &self.workers);
        }
        if layer.is_worth_searching(segment, &self.statistics) {
            let mut trial = |data: &[u8], place| {
                code(&mut self.chooser, data, Vec::new(), place, &self.workers)
            };
            match layer.split((segment, place), &mut self.literals, &mut trial)? {
                Verdict::AsItIs => {}
                Verdict::Split(split) => self.split = Some(split),
                Verdict::InHalves => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Counts the blocks of a `segment`, chooses their alphabets, and builds their codes.
    fn count(&mut self, segment: &[u8], place: Place) {
        let statistics = std::mem::take(&mut self.statistics);
        let (chooser, workers) = (&mut self.chooser, &self.workers);
        self.coded = match self.split.as_mut().map(|split| split.coded.take()) {
            None => code(chooser, segment, statistics, place, workers),
            Some(None) => code(chooser, &self.literals, Vec::new(), Place::AmongCopies, workers),
            Some(Some(on_the_way)) => on_the_way,
        };
    }

    /// Writes the records of a `segment`. Those are a header with the codes that its blocks share,
    /// and then the blocks. Their payload goes through a bit buffer of a fixed size.
    fn write(&mut self, segment: &[u8], writer: &mut Writer<impl Write>) -> Result<()> {
        let (mut records, mut split) = (std::mem::take(&mut self.coded).records, self.split.take());
        let data = if split.is_some() { &self.literals[..] } else { segment };
        if split.is_some() && data.is_empty() {
            records.push(Box::new(copies::NoLiterals));
        }
        let mut unwritten = segment;
        self.outgoing.send(&records, data, &self.workers, |draft| {
            split.iter_mut().for_each(|split| split.wrap(draft));
            writer.write(draft, &mut unwritten)
        })?;
        writer.end_segment(unwritten)
    }
}

/// Has a `chooser` code some `data`, or without one codes it as bytes.
fn code(
    chooser: &mut Option<Chooser>,
    data: &[u8],
    statistics: Vec<BlockStatistics>,
    place: Place,
    workers: &Workers,
) -> Coded {
    let blocks = cut::blocks(data);
    match chooser {
        Some(chooser) => chooser.code(data, &blocks, statistics, place, workers),
        None => bytes::encode(data, &blocks, Limiting::Quick, workers),
    }
}
