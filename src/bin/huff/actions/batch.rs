//! Many small files: several are coded at once, and all are synced together.
//!
//! The result is that of one file after another. A file that has anything to do with one that
//! waits is not let in, and one that finds no room, on the disk or in memory, is done again
//! alone, in its turn.

use std::io::{self, IsTerminal, Seek, Write};
use std::sync::Arc;

use huff::ThreadPool;
use rustix::process::{Resource, getrlimit};

use crate::actions::coder::{Coded, Coder};
use crate::actions::commit::{self, Written};
use crate::actions::convert::Job;
use crate::files::sink::Sink;
use crate::files::source::{FileId, Source};
use crate::files::walk::{self, Visitor};
use crate::message::{Log, Outcome, Problem};
use crate::options::settings::{Action, Settings};
use crate::pipe::Widening;
use crate::sys::signals;

/// A larger file is done alone: it has work for several threads, and takes longer than a sync.
const SMALL: u64 = 1 << 20;

/// The most output of one file that waits in memory for its turn on stdout.
const HELD: usize = 256 << 10;

/// The input in a batch, which bounds the room that its outputs take before any source is removed.
const MOST_BYTES: u64 = 8 << 20;

/// For steps that mostly wait for the disk, which takes several requests at a time.
const WAITING_THREADS: usize = 8;

/// Compresses, decompresses or tests all operands.
pub fn run(settings: &Settings, log: &Log) -> Outcome {
    let job = Job { settings, log, coder: Coder::new(settings, log)? };
    let has_several = settings.recursive || settings.operands.len() > 1;
    if !has_several || settings.recover.is_some() || settings.progress || settings.range.is_some() {
        return walk::each_source(settings, log, &mut |source| job.run(&source));
    }
    // Each file takes two descriptors, and half of them all are left for other uses.
    let open_files = getrlimit(Resource::Nofile).current.map_or(u64::MAX, |limit| limit / 4);
    let most = open_files.min(signals::MOST_DOOMED as u64 - 1) as usize;
    let may_ask = !settings.force && io::stdin().is_terminal();
    let coding_threads = ThreadPool::new(settings.threads);
    let disk_threads =
        ThreadPool::new(if coding_threads.size() == 1 { 1 } else { WAITING_THREADS });
    let batch =
        &mut Batch { job, most, coding_threads, disk_threads, may_ask, waiting: Vec::new() };
    walk::each_source(settings, log, batch)
}

struct Batch<'a> {
    job: Job<'a>,
    most: usize,
    coding_threads: ThreadPool,
    disk_threads: ThreadPool,
    /// Whether an output that exists leads to a question.
    may_ask: bool,
    /// Each source with its sink, if that is a file of its own.
    waiting: Vec<(Source, Option<Sink>)>,
}

impl Visitor for Batch<'_> {
    fn visit(&mut self, source: Source) -> Outcome {
        self.check_apart(&source, source.id())?;
        let in_place = self.job.settings.in_place();
        let small = if in_place { SMALL } else { HELD as u64 };
        let is_small = source.is_named_file() && source.metadata.len() <= small;
        if !is_small || in_place && self.may_ask && self.has_output_already(&source) {
            self.catch_up()?;
            return self.job.run(&source);
        }
        let sink = in_place.then(|| self.job.open_sink(&source)).transpose()?;
        sink.iter().flat_map(Sink::existing).try_for_each(|id| self.check_apart(&source, id))?;
        self.waiting.push((source, sink));
        let bytes: u64 = self.waiting.iter().map(|(source, _)| source.metadata.len()).sum();
        if self.waiting.len() >= self.most || bytes >= MOST_BYTES {
            self.catch_up()?;
        }
        Ok(())
    }

    fn catch_up(&mut self) -> Outcome<bool> {
        if self.waiting.is_empty() {
            return Ok(false);
        }
        let (sources, sinks): (Vec<_>, Vec<_>) = self.waiting.drain(..).unzip();
        match sinks.into_iter().collect() {
            Some(sinks) => self.replace(sources, sinks)?,
            None => self.pass_on(&sources)?,
        }
        Ok(true)
    }
}

impl Batch<'_> {
    /// Fails if a file that waits reads or replaces the one with this `id`. The walk then comes
    /// back to `source` after the batch.
    fn check_apart(&self, source: &Source, id: FileId) -> Outcome {
        let involves = |(source, sink): &(Source, Option<Sink>)| {
            sink.as_ref().is_some_and(|sink| source.id() == id || sink.existing() == Some(id))
        };
        match self.waiting.iter().any(involves) {
            true => Err(Problem::about(&source.name, "an earlier file has to be done first")),
            false => Ok(()),
        }
    }

    fn has_output_already(&self, source: &Source) -> bool {
        let output = source.path.as_ref().and_then(|path| self.job.beside(source, path).ok());
        output.is_some_and(|output| output.symlink_metadata().is_ok())
    }

    /// Takes `sources` to files of their own: together as far as the disk has room for that, and
    /// from there on one at a time.
    fn replace(&self, mut sources: Vec<Source>, sinks: Vec<Sink>) -> Outcome {
        let job = &self.job;
        let written = self.coding_threads.each(sources.iter().zip(sinks), |(source, sink)| {
            let coded = job.write(source, &sink, 1, &Arc::default())?;
            Ok(Written { source, sink, coded, coder: &job.coder })
        });
        let mut outcomes = commit::all(written, job.settings, &self.disk_threads);
        outcomes.pop_if(|last| last.as_ref().is_err_and(Problem::is_lack_of_room));
        let left_over = sources.split_off(outcomes.len());
        for (source, outcome) in sources.iter().zip(outcomes) {
            job.log.go_on_after(outcome.and_then(|committed| job.conclude(source, committed)))?;
        }
        // A removed file keeps its blocks until it is closed, so each source is dropped before
        // another is tried again.
        self.disk_threads.each(sources, drop);
        left_over.into_iter().try_for_each(|source| job.log.go_on_after(self.again(&source)))
    }

    /// Tests `sources`, or codes them in memory and writes them to stdout.
    fn pass_on(&self, sources: &[Source]) -> Outcome {
        let job = &self.job;
        let is_test = matches!(self.job.settings.action, Action::Test);
        let held = self.coding_threads.each(sources.iter(), |source| {
            let mut held = Held(Vec::new());
            let output: &mut dyn Write = if is_test { &mut io::sink() } else { &mut held };
            Some((job.coder.run(source, output, 1, &Arc::default()).ok()?, held))
        });
        sources.iter().zip(held).try_for_each(|(source, held)| {
            job.log.go_on_after(match held {
                Some((coded, _)) if is_test => job.conclude_test(source, &coded),
                Some((coded, held)) => self.put_out(source, coded, &held),
                None => self.again(source),
            })
        })
    }

    fn put_out(&self, source: &Source, coded: Coded, held: &Held) -> Outcome {
        let sink = self.job.open_sink(source)?;
        Widening::new(sink.file()).write_all(&held.0).map_err(|cause| sink.write_failure(cause))?;
        self.job.complete(source, sink, coded)
    }

    fn again(&self, source: &Source) -> Outcome {
        (&source.file).rewind().map_err(|cause| Problem::about(&source.name, cause))?;
        self.job.run(source)
    }
}

/// Output that waits for its turn. Writing too much fails.
struct Held(Vec<u8>);

impl Write for Held {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.0.write(&data[..data.len().min(HELD - self.0.len())])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
