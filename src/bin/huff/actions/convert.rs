//! Compressing, decompressing and testing one file: opening its output, writing it, and telling
//! what became of it. [`commit`] has the steps between writing and telling, and
//! [`batch`](super::batch) takes several small files through all of them together.

use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::actions::coder::{Coded, Coder};
use crate::actions::commit::{self, Committed, Written};
use crate::actions::live;
use crate::files::names;
use crate::files::rights::Access;
use crate::files::sink::{Sink, Target};
use crate::files::source::Source;
use crate::files::sparse::Sparse;
use crate::message::{self, Log, Outcome, Problem, Verbosity};
use crate::options::settings::{Action, Settings};
use crate::pipe::{Counter, Widening};
use crate::progress::Progress;
use crate::sys::stopping::Reprieve;

pub struct Job<'a> {
    pub settings: &'a Settings,
    pub log: &'a Log,
    pub coder: Coder<'a>,
}

impl Job<'_> {
    /// Takes one source through all steps, on all threads.
    pub fn run(&self, source: &Source) -> Outcome {
        let settings = self.settings;
        if let Action::Test = settings.action {
            let progress = Progress::start(source, false, settings);
            let coded =
                self.coder.run(source, &mut io::sink(), settings.threads, progress.counter());
            drop(progress);
            return self.conclude_test(
                source,
                &coded.map_err(|error| self.coder.needed.explain(error, source))?,
            );
        }
        let sink = self.open_sink(source)?;
        let progress = Progress::start(source, sink.is_regular_file(), settings);
        // A named file is no live log: a signal leaves it as it is, and no output.
        let is_live = settings.stream && !settings.reads_compressed() && !source.is_named_file();
        // It lasts until the output is complete.
        let reprieve = is_live.then(Reprieve::new);
        let coded = match &reprieve {
            None => self.write(source, &sink, settings.threads, progress.counter()),
            Some(reprieve) => {
                let compressor = self.coder.compressor(source).threads(settings.threads);
                live::compress(&compressor, source, &sink, progress.counter(), reprieve)
                    .map_err(|error| sink.explain(error, source))
            }
        };
        drop(progress);
        self.complete(source, sink, coded?)
    }

    /// The steps after writing.
    pub fn complete(&self, source: &Source, sink: Sink, coded: Coded) -> Outcome {
        let output = Written { source, sink, coded, coder: &self.coder };
        self.conclude(source, commit::one(output, self.settings)?)
    }

    pub fn write(
        &self,
        source: &Source,
        sink: &Sink,
        threads: usize,
        done: &Arc<Counter>,
    ) -> Outcome<Coded> {
        let settings = self.settings;
        let coded = if settings.sparse && settings.reads_compressed() && sink.is_new_file() {
            let mut output = Sparse::new(sink.file());
            let coded = self.coder.run(source, &mut output, threads, done);
            coded.and_then(|coded| output.finish().map(|()| coded).map_err(huff::Error::Write))
        } else {
            self.coder.run(source, &mut Widening::new(sink.file()), threads, done)
        };
        coded.map_err(|error| match error {
            huff::Error::Write(cause) => sink.write_failure(cause),
            _ => self.coder.needed.explain(error, source),
        })
    }

    /// Tells what became of `source`.
    pub fn conclude(&self, source: &Source, committed: Committed) -> Outcome {
        committed.warnings.iter().for_each(|warning| self.log.report(warning));
        committed.removal?;
        self.tell_saving(source, &committed.coded, &committed.result);
        check_nothing_trails(source, committed.coded.trailing_data)
    }

    pub fn conclude_test(&self, source: &Source, coded: &Coded) -> Outcome {
        if coded.losses == 0 {
            self.tell(source, " OK");
        }
        check_nothing_trails(source, coded.trailing_data)
    }

    pub fn open_sink(&self, source: &Source) -> Outcome<Sink> {
        // After `huff -D d *`, nothing could be decompressed without `d`. A pipe that has been read
        // as a base has nothing left.
        if let Some((_, role)) =
            self.coder.needed.files.iter().find(|(file, _)| file.id() == source.id())
            && (source.is_to_be_removed(self.settings) || source.metadata.file_type().is_fifo())
        {
            return Err(Problem::warning(format!("{} is the {role} -- ignored", source.name)));
        }
        let target = match &source.path {
            Some(path) if self.settings.in_place() => Target::Derived(self.beside(source, path)?),
            _ => Target::from_options(self.settings),
        };
        let inputs: Vec<_> = self
            .coder
            .needed
            .files
            .iter()
            .map(|(file, _)| file.id())
            .chain([source.id()])
            .collect();
        let mut sink = Sink::open(target, &inputs, self.settings)?;
        for (file, _) in &self.coder.needed.files {
            sink.limit_to(Access::of(file).map(Access::writable_by_readers));
        }
        // A named source is the model of its output.
        if !source.is_named_file() {
            sink.limit_to(Access::of(source));
        }
        if !self.settings.reads_compressed() {
            sink.check_takes_binary(self.settings)?;
        }
        Ok(sink)
    }

    /// The name of the output that goes beside the source at `path`.
    pub fn beside(&self, source: &Source, path: &Path) -> Outcome<PathBuf> {
        let settings = self.settings;
        if !settings.reads_compressed() {
            return Ok(names::with_suffix(path, &settings.suffix));
        }
        let stored = if settings.origin { self.coder.stored_name(source)? } else { None };
        Ok(names::decompressed(path, &settings.suffix, stored.as_deref()))
    }

    fn tell_saving(&self, source: &Source, coded: &Coded, result: &str) {
        let saving = message::saving(coded.original_size, coded.compressed_size);
        match source.path {
            _ if self.settings.range.is_some() => {
                self.tell(source, &format!("{} bytes -- {result}", coded.original_size));
            }
            Some(_) => self.tell(source, &format!("{saving} -- {result}")),
            None => self.tell(source, &saving),
        }
    }

    /// Prints the line of `-v`, laid out as gzip's.
    fn tell(&self, source: &Source, text: &str) {
        if self.settings.verbosity == Verbosity::Verbose {
            let label = source.path.as_ref().map(|_| format!("{}:\t", source.name));
            message::say(&format!("{}{text}\n", label.unwrap_or_default()));
        }
    }
}

/// Warns of bytes after the last stream.
fn check_nothing_trails(source: &Source, trailing_data: Option<u64>) -> Outcome {
    let Some(offset) = trailing_data else { return Ok(()) };
    let name = &source.name;
    Err(Problem::warning(format!(
        "{name}: decompression OK, trailing garbage ignored (from byte {offset})"
    )))
}
