//! Compressing, decompressing and testing: the life of each file, in the
//! order that keeps it safe.
//!
//! The output is written, the source is checked for changes, the output is
//! synced, closed and named, and only then is the source removed. [`batch`](super::batch)
//! takes several small files through the same steps together.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::actions::coder::{Coded, Coder};
use crate::files::names;
use crate::files::sink::{self, Sink, Target};
use crate::files::source::Source;
use crate::files::sparse::Sparse;
use crate::message::{self, Log, Outcome, Problem, Verbosity};
use crate::options::settings::{Action, Settings};
use crate::pipe::{Counter, Widening};
use crate::progress::Progress;

pub struct Job<'a> {
    pub settings: &'a Settings,
    pub log: &'a Log,
    pub coder: Coder<'a>,
}

/// What is known of an output that has all its bytes.
pub struct Written {
    coded: Coded,
    replaces: bool,
    pub must_sync: bool,
    /// What became of the source, for `-v`.
    result: String,
    /// To be reported in the file's turn.
    warnings: Vec<Problem>,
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
                &coded.map_err(|error| Problem::from_library(&source.name, error))?,
            );
        }
        let sink = self.open_sink(source)?;
        let progress = Progress::start(source, sink.is_regular_file(), settings);
        let coded = self.write(source, &sink, settings.threads, progress.counter());
        drop(progress);
        self.complete(source, sink, coded?)
    }

    /// The steps after writing.
    pub fn complete(&self, source: &Source, sink: Sink, coded: Coded) -> Outcome {
        let written = self.check(source, &sink, coded)?;
        let named = sink::name_all([sink.close(written.must_sync)]).into_iter().collect();
        self.conclude(source, &written, written.remove_after(named, source))
    }

    pub fn write(
        &self,
        source: &Source,
        sink: &Sink,
        threads: usize,
        done: &Arc<Counter>,
    ) -> Outcome<Coded> {
        let coded = if sink.is_new_file() && self.settings.reads_compressed() {
            let mut output = Sparse::new(sink.file());
            let coded = self.coder.run(source, &mut output, threads, done);
            coded.and_then(|coded| output.finish().map(|()| coded).map_err(huff::Error::Write))
        } else {
            self.coder.run(source, &mut Widening::new(sink.file()), threads, done)
        };
        coded.map_err(|error| sink.explain(error, source))
    }

    /// Looks for changes in the source, and gives the output its attributes.
    pub fn check(&self, source: &Source, sink: &Sink, coded: Coded) -> Outcome<Written> {
        let replaces = self.replaces(source) && coded.trailing_data.is_none();
        let mut warnings = Vec::new();
        if replaces {
            source.check_unchanged()?;
        } else {
            warnings.extend(source.notice_of_writes());
        }
        if coded.losses > 0 && coded.original_size == 0 {
            return Err(Problem::about(&source.name, "nothing could be recovered"));
        }

        let verb = match sink.is_new_file() {
            true if replaces => "replaced with",
            true => "created",
            false => "written to",
        };
        let model = source.is_named_file().then_some(source);
        warnings
            .extend(sink.set_attributes(model, coded.modified.filter(|_| self.settings.origin)));
        let (must_sync, result) =
            (sink.must_sync(replaces, self.settings), format!("{verb} {}", sink.name));
        Ok(Written { coded, replaces, must_sync, result, warnings })
    }

    /// Tells what became of `source`, given the `outcome` of the last steps.
    pub fn conclude(&self, source: &Source, written: &Written, outcome: Outcome) -> Outcome {
        written.warnings.iter().for_each(|warning| self.log.report(warning));
        outcome?;
        self.tell_saving(source, &written.coded, &written.result);
        check_nothing_trails(source, written.coded.trailing_data)
    }

    pub fn conclude_test(&self, source: &Source, coded: &Coded) -> Outcome {
        if coded.losses == 0 {
            self.tell(source, " OK");
        }
        check_nothing_trails(source, coded.trailing_data)
    }

    /// Whether the source is to be removed, if all goes well.
    fn replaces(&self, source: &Source) -> bool {
        let settings = self.settings;
        settings.in_place() && source.path.is_some() && !settings.keep && !settings.recover
    }

    pub fn open_sink(&self, source: &Source) -> Outcome<Sink> {
        let dictionary = self.coder.dictionary_file();
        // After `huff -D d *`, nothing could be decompressed without `d`.
        if self.replaces(source) && dictionary == Some(source.id()) {
            return Err(Problem::warning(format!("{} is the dictionary -- ignored", source.name)));
        }
        let target = match &source.path {
            Some(path) if self.settings.in_place() => Target::Derived(self.beside(source, path)?),
            _ => Target::from_options(self.settings),
        };
        let inputs: Vec<_> = dictionary.into_iter().chain([source.id()]).collect();
        let sink = Sink::open(target, &inputs, self.settings)?;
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

impl Written {
    /// Removes `source` if it is to go, and its output has been `named`.
    pub fn remove_after(&self, named: Outcome, source: &Source) -> Outcome {
        named.and_then(|()| if self.replaces { source.remove() } else { Ok(()) })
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
