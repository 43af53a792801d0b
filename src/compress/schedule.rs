//! Coding two segments at a time.
//!
//! All threads share each step of a segment. But some work cannot be split, such as reading a pipe
//! or building a vocabulary. Meanwhile the other threads work on the other segment.
//!
//! The steps are those of [`code_in_turn`](super::code_in_turn), and so is the output.
//!
//! | Stage | Steps | May both segments be in it? |
//! |---|---|---|
//! | take | 1 and 2 | no: there is one input, and copies come from the segments before |
//! | work | 3 | yes |
//! | put | 4 | no: there is one output |

use std::io::Write;
use std::sync::{Arc, OnceLock};

use super::SegmentCoder;
use super::copies::CopyLayer;
use super::feed::Feed;
use super::source::Input;
use super::writer::Writer;
use crate::Result;
use crate::alphabet::coder::segment::Place;
use crate::threads::pipeline::{self, ReadAhead, Stages};
use crate::threads::pool::ThreadPool;

/// A segment on its way through the stages.
struct SegmentJob<I> {
    input: I,
    place: Place,
    /// It is made when the job is first taken, so a short input makes only one.
    coder: Option<SegmentCoder>,
}

const TAKEN: &str = "the job has been taken";

/// Codes the segments of a `feed`, two at a time.
///
/// `new_pool` is told the length that the input has at least, since a short one needs no threads.
pub(super) fn code_in_pairs<F: Feed>(
    mut feed: F,
    new_pool: impl Fn(usize) -> Arc<ThreadPool> + Sync,
    new_coder: impl Fn(&Arc<ThreadPool>) -> SegmentCoder + Sync,
    mut layer: Option<&mut CopyLayer>,
    writer: &mut Writer<impl Write>,
) -> Result<()> {
    let new_job = |()| SegmentJob { input: feed.new_input(), place: Place::NotLast, coder: None };
    let mut jobs = [(); 2].map(new_job);
    let mut is_first = writer.is_blank();
    // After a failure, the thread that waits for more input has to be called back.
    let stopper = feed.stopper();
    let pool = OnceLock::new();

    let take = |job: &mut SegmentJob<F::Input>| {
        if feed.has_ended() {
            return Ok(None);
        }
        let length = feed.begin(&mut job.input)?;
        let pool = pool.get_or_init(|| new_pool(length));
        let coder = job.coder.get_or_insert_with(|| new_coder(pool));
        coder.spool(&mut feed, &mut job.input, layer.as_deref())?;
        let is_last = feed.has_ended();
        coder.take_out_copies(job.input.source(), is_last, layer.as_deref_mut())?;
        job.place = Place::new(std::mem::take(&mut is_first), is_last);
        Ok(Some(if is_last { ReadAhead::NONE } else { ReadAhead::UNLIMITED }))
    };
    let work = |(): &mut (), job: &mut SegmentJob<F::Input>| {
        let coder = job.coder.as_mut().expect(TAKEN);
        stopper.stop_on_error(coder.count(job.input.source(), job.place))
    };
    let put = |job: &mut SegmentJob<F::Input>| {
        let coder = job.coder.as_mut().expect(TAKEN);
        stopper.stop_on_error(coder.write(job.input.source(), writer))
    };
    let pool = || &**pool.get().expect(TAKEN);
    pipeline::run(pool, &mut [(); 2], &mut jobs, Stages { take, work, put })
}
