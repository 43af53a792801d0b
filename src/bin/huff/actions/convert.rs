//! Compressing, decompressing and testing: the life of each file, in the
//! order that keeps it safe.
//!
//! The output is written, the source is checked for changes, the output is
//! committed, and only then is the source removed.

use std::io;
use std::path::{Path, PathBuf};

use crate::actions::coder::{Coded, Coder};
use crate::files::sink::{Sink, Target};
use crate::files::source::Source;
use crate::files::{names, walk};
use crate::message::{self, Log, Outcome, Problem, Verbosity};
use crate::options::settings::{Action, Settings};
use crate::pipe::Widening;
use crate::progress::Progress;

pub fn run(settings: &Settings, log: &Log) -> Outcome {
    let job = Job { settings, log, coder: Coder::new(settings, log)? };
    walk::each_source(settings, log, &mut |source| match settings.action {
        Action::Test => job.test(&source),
        _ => job.convert(&source),
    })
}

struct Job<'a> {
    settings: &'a Settings,
    log: &'a Log,
    coder: Coder<'a>,
}

impl Job<'_> {
    fn test(&self, source: &Source) -> Outcome {
        let progress = Progress::start(source, false, self.settings);
        let coded = self.coder.run(source, &mut io::sink(), progress.counter());
        drop(progress);
        let coded = coded.map_err(|error| Problem::from_library(&source.name, error))?;
        if coded.losses == 0 {
            self.tell(source, " OK");
        }
        check_nothing_trails(source, coded.trailing_data)
    }

    fn convert(&self, source: &Source) -> Outcome {
        let settings = self.settings;
        let sink = self.open_sink(source)?;
        let progress = Progress::start(source, sink.is_regular_file(), settings);
        let coded = self.coder.run(source, &mut Widening::new(sink.file()), progress.counter());
        drop(progress);
        let coded = coded.map_err(|error| sink.explain(error, source))?;
        let replaces = self.replaces(source) && coded.trailing_data.is_none();
        if replaces {
            source.check_unchanged()?;
        } else {
            source.mention_writes(self.log);
        }
        if coded.losses > 0 && coded.original_size == 0 {
            return Err(Problem::about(&source.name, "nothing could be recovered"));
        }

        let verb = match sink.is_new_file() {
            true if replaces => "replaced with",
            true => "created",
            false => "written to",
        };
        let result = format!("{verb} {}", sink.name);
        let model = source.is_named_file().then_some(source);
        sink.set_attributes(model, coded.modified.filter(|_| settings.origin), self.log);
        sink.commit(replaces, settings)?;
        if replaces {
            source.remove()?;
        }
        self.tell_saving(source, &coded, &result);
        check_nothing_trails(source, coded.trailing_data)
    }

    /// Whether the source is to be removed, if all goes well.
    fn replaces(&self, source: &Source) -> bool {
        let settings = self.settings;
        settings.in_place() && source.path.is_some() && !settings.keep && !settings.recover
    }

    fn open_sink(&self, source: &Source) -> Outcome<Sink> {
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
    fn beside(&self, source: &Source, path: &Path) -> Outcome<PathBuf> {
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
