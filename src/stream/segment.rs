//! Coding a segment: its census, its header, and the second pass over its blocks.

use std::io::Write;

use super::blocks::Blocks;
use super::census::Census;
use super::pipeline::{self, Supply};
use super::source::Source;
use super::writer::Writer;
use crate::alphabet::Choice;
use crate::alphabet::plan::Buffers;
use crate::format::record::Draft;
use crate::{Dictionary, Result};

/// Codes segments, and keeps its buffers from one to the next.
pub(super) struct SegmentCoder {
    census: Census,
    dictionary: Option<Dictionary>,
    workers: Vec<Worker>,
    jobs: Vec<Job>,
}

/// What one thread codes with.
#[derive(Default)]
struct Worker {
    input: Vec<u8>,
    buffers: Buffers,
}

#[derive(Default)]
struct Job {
    block: usize,
    draft: Draft,
}

impl SegmentCoder {
    pub(super) fn new(choice: Choice, dictionary: Option<Dictionary>, threads: usize) -> Self {
        Self {
            census: Census::new(choice, threads),
            dictionary,
            workers: (0..threads).map(|_| Worker::default()).collect(),
            jobs: (0..threads * pipeline::JOBS_PER_THREAD).map(|_| Job::default()).collect(),
        }
    }

    /// Codes all of `source` as one segment.
    pub(super) fn write(
        &mut self,
        source: Source<'_>,
        writer: &mut Writer<impl Write>,
    ) -> Result<()> {
        let blocks = Blocks::new(source)?;
        if let Some(dictionary) = self.dictionary.clone() {
            return self.write_blocks(blocks.len(), writer, |Worker { input, buffers }, job| {
                dictionary.write_block(blocks.read(job.block, input)?, buffers, &mut job.draft);
                Ok(())
            });
        }

        let mut plan = self.census.plan(&blocks)?;
        let mut header = Draft::default();
        if plan.write_header(&mut header) {
            writer.write(&mut header)?;
        }
        self.write_blocks(
            blocks.len(),
            writer,
            |Worker { input, buffers }, Job { block, draft }| {
                plan.write_block(
                    *block,
                    |survey| blocks.reread(*block, survey, input),
                    buffers,
                    draft,
                )
            },
        )?;
        self.census.recycle(plan.into_proposal());
        Ok(())
    }

    fn write_blocks(
        &mut self,
        count: usize,
        writer: &mut Writer<impl Write>,
        code: impl Fn(&mut Worker, &mut Job) -> Result<()> + Sync,
    ) -> Result<()> {
        let mut blocks = 0..count;
        let take = |job: &mut Job| {
            Ok(Supply::flowing_if(blocks.next().map(|block| job.block = block).is_some()))
        };
        let put = |job: &mut Job| writer.write(&mut job.draft);
        let threads = self.workers.len().min(count);
        pipeline::run(&mut self.workers[..threads], &mut self.jobs, take, code, put)
    }
}
