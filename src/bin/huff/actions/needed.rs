//! The files that an invocation needs beside its sources: a dictionary, and a base or a chain of
//! them.
//!
//! A base in huff's format is decoded. It may be a patch itself, of the base before it.

use std::io::{Read, Write};
use std::path::Path;

use huff::{Base, Decompressor, Dictionary, Error};

use crate::actions::recover;
use crate::files::names;
use crate::files::source::Source;
use crate::message::{Log, Outcome, Problem, Severity};
use crate::options::settings::{Gaps, Settings};
use crate::pipe::{Patient, Widening};

#[derive(Default)]
pub struct Needed {
    pub dictionary: Option<Dictionary>,
    /// The last of the chain.
    pub base: Option<Base>,
    /// Why that could not be decoded, if so. Its bytes are then the base as they are, which is what
    /// a patch from huff 1.4 may need.
    undecodable: Option<Problem>,
    /// Each with what it is called in messages.
    pub files: Vec<(Source, &'static str)>,
}

impl Needed {
    /// Loads what `-D` and `--patch-from` name.
    pub fn load(settings: &Settings, log: &Log) -> Outcome<Self> {
        let mut needed = Self::default();
        if let Some(path) = &settings.dictionary {
            needed.load_dictionary(path)?;
        }
        settings.bases.iter().try_for_each(|path| needed.load_base(path, settings, log))?;
        match needed.undecodable {
            Some(problem) if !settings.reads_compressed() => Err(problem),
            _ => Ok(needed),
        }
    }

    fn load_dictionary(&mut self, path: &Path) -> Outcome {
        let source = Source::open(path, 0)?;
        // One byte too many lets the library refuse a file of any length.
        let limit = Dictionary::MAX_SIZE as u64 + 1;
        let mut bytes = Vec::with_capacity(source.metadata.len().min(limit) as usize);
        let read = Patient(&source.file).take(limit).read_to_end(&mut bytes).map_err(Error::Read);
        let dictionary = read.and_then(|_| Dictionary::from_bytes(&bytes));
        self.dictionary = Some(dictionary.map_err(|it| Problem::from_library(&source.name, it))?);
        self.files.push((source, "dictionary"));
        Ok(())
    }

    /// Loads the next base of the chain, and drops the one before.
    fn load_base(&mut self, path: &Path, settings: &Settings, log: &Log) -> Outcome {
        let source = Source::open(path, 0)?;
        let bytes = match source.metadata.is_file() {
            true => source.file.try_clone().map_err(Error::ReadBase).and_then(Base::from_file),
            false => Base::from_reader(Widening::new(&source.file)),
        };
        let bytes = bytes.map_err(|error| Problem::from_library(&source.name, error))?;
        // The suffix counts too, or damage to the first bytes would pass in silence.
        let is_compressed =
            bytes.is_compressed() || names::split_suffix(path, &settings.suffix).is_some();
        let decoded = is_compressed.then(|| self.decode(&bytes, &source, settings, log));
        (self.base, self.undecodable) = match decoded {
            None => (Some(bytes), None),
            Some(Ok(base)) => (Some(base), None),
            Some(Err(problem)) => (Some(bytes), Some(problem)),
        };
        // Recovery goes on with a wrong base, so it would never come to tell the cause.
        if let Some(problem) = self.undecodable.clone().filter(|_| settings.recover.is_some()) {
            log.report(&problem.with_severity(Severity::Notice));
        }
        self.files.push((source, "base"));
        Ok(())
    }

    /// Decodes the `bytes` of a base. With `--recover`, zeros take the place of what is lost in it.
    fn decode(
        &self,
        bytes: &Base,
        source: &Source,
        settings: &Settings,
        log: &Log,
    ) -> Outcome<Base> {
        let decompressor = self.decompressor().threads(settings.threads);
        let recover = |input: &mut (dyn Read + Send), output: &mut dyn Write| {
            recover::run(&decompressor, Gaps::Zeros, input, output, source, log).map(drop)
        };
        let base = match settings.recover {
            Some(_) => bytes.decode(recover),
            None => decompressor.decode_base(bytes),
        };
        base.map_err(|error| self.explain(error, source))
    }

    pub fn decompressor(&self) -> Decompressor {
        let mut decompressor = Decompressor::new();
        if let Some(dictionary) = &self.dictionary {
            decompressor = decompressor.dictionary(dictionary);
        }
        if let Some(base) = &self.base {
            decompressor = decompressor.patch_from(base);
        }
        decompressor
    }

    /// Blames the base or the `source` for an `error` in coding that.
    pub fn explain(&self, error: Error, source: &Source) -> Problem {
        match (&error, &self.undecodable) {
            (Error::WrongBase { .. }, Some(cause)) => cause.clone(),
            _ => Problem::from_library(&source.name, error),
        }
    }

    /// Fails if any of the files has changed since it was read. The output of `source` might never
    /// be decompressed then, so the source has to stay.
    pub fn check_unchanged(&self, source: &Source) -> Outcome {
        match self.files.iter().find(|(file, _)| file.is_changed_or_gone()) {
            Some((file, role)) => Err(Problem::about(
                &source.name,
                format!("the {role} {} has changed while it was in use -- kept", file.name),
            )),
            None => Ok(()),
        }
    }
}
