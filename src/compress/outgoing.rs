//! Sharing the second pass among threads: records are filled side by side, and written in order.

use crate::Result;
use crate::alphabet::coder::Record;
use crate::alphabet::coder::workers::{ThreadBuffers, Workers};
use crate::format::buffer::Kept;
use crate::format::record::Draft;
use crate::threads::lock;
use crate::threads::pipeline::{self, ReadAhead, Stages};

/// The buffers for the records that are on their way out.
pub(super) struct Outgoing(Vec<OutgoingRecord>);

#[derive(Default)]
struct OutgoingRecord {
    /// Which record of the segment it is.
    index: usize,
    draft: Draft,
}

impl Outgoing {
    pub(super) fn new(threads: usize) -> Self {
        Self((0..threads * pipeline::JOBS_PER_THREAD).map(|_| OutgoingRecord::default()).collect())
    }

    /// Fills a draft for each of the `records` of some `data`, on any thread. The calling thread
    /// hands the drafts to `write`, in their order.
    pub(super) fn send(
        &mut self,
        records: &[Box<dyn Record>],
        data: &[u8],
        workers: &Workers,
        mut write: impl FnMut(&mut Draft) -> Result<()>,
    ) -> Result<()> {
        // A single record is not worth waking a thread.
        let read_ahead = if records.len() == 1 { ReadAhead::NONE } else { ReadAhead::UNLIMITED };
        let mut indices = 0..records.len();
        let take = |record: &mut OutgoingRecord| {
            let Some(index) = indices.next() else { return Ok(None) };
            record.index = index;
            Ok(Some(read_ahead))
        };
        let work = |buffers: &mut ThreadBuffers, record: &mut OutgoingRecord| {
            records[record.index].write(data, buffers, &mut record.draft);
            Ok(())
        };
        let put = |record: &mut OutgoingRecord| {
            write(&mut record.draft)?;
            record.draft.give_up_if_heavy();
            Ok(())
        };
        let Workers { pool, buffers } = workers;
        pipeline::run(|| pool, &mut lock(buffers), &mut self.0, Stages { take, work, put })
    }
}
