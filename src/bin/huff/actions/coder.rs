//! Moves the bytes of one source through the library, in either direction.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::sync::{Arc, Once};
use std::time::SystemTime;

use huff::{Compressor, Decompressor, Error, Origin, Summary};

use crate::actions::needed::Needed;
use crate::actions::{range, recover};
use crate::files::source::Source;
use crate::message::{self, Log, Outcome, Problem, Verbosity};
use crate::options::settings::{Action, Gaps, Range, Settings, Verifying};
use crate::pipe::{Counted, Counter, Wakeful, Widening};

/// What is known after a source has been coded.
#[derive(Default)]
pub struct Coded {
    pub original_size: u64,
    pub compressed_size: u64,
    /// The time that the stream holds.
    pub modified: Option<SystemTime>,
    /// Where the bytes after the last stream begin, if there are any.
    pub trailing_data: Option<u64>,
    /// How many damaged places `--recover` went past.
    pub losses: u64,
}

impl From<Summary> for Coded {
    fn from(summary: Summary) -> Self {
        Self {
            original_size: summary.original_size,
            compressed_size: summary.compressed_size,
            modified: summary.origin.and_then(|origin| origin.modified),
            trailing_data: summary.trailing_data,
            losses: 0,
        }
    }
}

pub struct Coder<'a> {
    settings: &'a Settings,
    log: &'a Log,
    pub needed: Needed,
}

impl<'a> Coder<'a> {
    pub fn new(settings: &'a Settings, log: &'a Log) -> Outcome<Self> {
        Ok(Self { settings, log, needed: Needed::load(settings, log)? })
    }

    /// Fails if the output of `source` needs a file that has changed since it was read.
    pub fn check_needed_files(&self, source: &Source) -> Outcome {
        if self.settings.reads_compressed() { Ok(()) } else { self.needed.check_unchanged(source) }
    }

    /// Codes `source` to `output`, on so many `threads`, and keeps `done` at the input bytes
    /// dealt with.
    pub fn run(
        &self,
        source: &Source,
        output: &mut dyn Write,
        threads: usize,
        done: &Arc<Counter>,
    ) -> huff::Result<Coded> {
        let settings = self.settings;
        let input = Counted(Widening::new(&source.file), done);
        let compressor = || self.compressor(source).threads(threads);
        let wakeful = |reader| Wakeful { reader, pipe: &source.file };
        if let Some(gaps) = settings.recover {
            // Text that is passed through would shift the offsets that zeros are to keep.
            let passes_text = gaps == Gaps::LeftOut && self.acts_like_cat(source);
            let decompressor = self.needed.decompressor().pass_through(passes_text);
            let (summary, losses) =
                recover::run(&decompressor, gaps, input, output, source, self.log)?;
            Ok(Coded { losses, ..summary.into() })
        } else if settings.reads_compressed() {
            let decompressor = self
                .needed
                .decompressor()
                .threads(threads)
                .pass_through(self.acts_like_cat(source));
            let (original_size, trailing_data) = match settings.range {
                None if source.metadata.is_file() => {
                    return decompress_file(&decompressor, &source.file, output, done);
                }
                None => return decompressor.copy(wakeful(input), output).map(Coded::from),
                Some(part) if source.metadata.is_file() => {
                    range::from_file(&decompressor, &source.file, part, output)?
                }
                Some(part) => range::from_pipe(&decompressor, input, part, output)?,
            };
            Ok(Coded { original_size, trailing_data, ..Coded::default() })
        } else if source.metadata.is_file() || can_splice(source) && !done.is_shown() {
            let done = Arc::clone(done);
            let report = move |bytes| *done.bytes() = bytes;
            compressor().on_progress(report).copy_file(&source.file, output).map(Coded::from)
        } else {
            compressor().copy(wakeful(input), output).map(Coded::from)
        }
    }

    /// The name stored in a regular file, which is left at its start.
    pub fn stored_name(&self, source: &Source) -> Outcome<Option<Vec<u8>>> {
        let mut decoder = self.needed.decompressor().decoder(&source.file);
        // Decoding will meet any damage again, and report or get past it.
        let name = decoder.origin().ok().flatten().map(|origin| origin.name.clone());
        (&source.file).rewind().map_err(|cause| Problem::about(&source.name, cause))?;
        Ok(name)
    }

    /// Whether data that is not huff's passes through, as with `zcat -f`.
    fn acts_like_cat(&self, source: &Source) -> bool {
        let Settings { action, force, .. } = *self.settings;
        matches!(action, Action::Decompress) && force && self.writes_to_stdout(source)
    }

    fn writes_to_stdout(&self, source: &Source) -> bool {
        self.settings.to_stdout || source.path.is_none() && self.settings.output.is_none()
    }

    fn must_verify(&self, source: &Source) -> bool {
        match self.settings.verifying {
            Verifying::BeforeRemoval => source.is_to_be_removed(self.settings),
            Verifying::Always => true,
            Verifying::Never => false,
        }
    }

    pub fn compressor(&self, source: &Source) -> Compressor {
        let settings = self.settings;
        let mut compressor = settings.compressor().verify(self.must_verify(source));
        if let Some(dictionary) = &self.needed.dictionary {
            compressor = compressor.dictionary(dictionary);
        }
        if let Some(base) = &self.needed.base {
            compressor = compressor.patch_from(base);
        }
        if settings.verbosity == Verbosity::Verbose {
            let name = source.name.clone();
            let once = Once::new();
            let tell = move |error| once.call_once(|| tell_of_spool_in_memory(&name, error));
            compressor = compressor.on_spool_in_memory(tell);
        }
        if settings.origin && source.metadata.is_file() {
            let name = source.path.as_deref().and_then(Path::file_name).unwrap_or_default();
            let origin = Origin::new(name.as_bytes(), source.metadata.modified().ok());
            compressor = compressor.origin(origin);
        }
        compressor
    }
}

/// Whether the library can move a `source` into its spool without reading it. That is quicker, but
/// tells nothing of the bytes until they are coded, which is too late for the progress line.
fn can_splice(source: &Source) -> bool {
    cfg!(target_os = "linux") && source.metadata.file_type().is_fifo()
}

/// Decompresses a regular `file`. If there is no temp file for the sources of its copies, the rest
/// is decompressed by seeking back for them, which is slower.
fn decompress_file(
    decompressor: &Decompressor,
    mut file: &File,
    output: &mut dyn Write,
    done: &Counter,
) -> huff::Result<Coded> {
    let first = SeekFrom::Start(file.stream_position().map_err(Error::Read)?);
    let written = Counter::default();
    match decompressor.copy(Counted(file, done), Counted(&mut *output, &written)) {
        Err(Error::Spool { .. }) => {}
        result => return result.map(Coded::from),
    }
    let start = *written.bytes();
    file.seek(first).map_err(Error::Read)?;
    let rest = Range::From { start, length: u64::MAX };
    let (length, trailing_data) = range::from_file(decompressor, file, rest, output)?;
    // Seeking does not check that all records of a stream belong together. Listing does.
    file.seek(first).map_err(Error::Read)?;
    Ok(Coded { original_size: start + length, trailing_data, ..huff::list(file)?.into() })
}

fn tell_of_spool_in_memory(name: &str, error: Error) {
    message::say(&format!("huff: {}; going on in memory\n", Problem::from_library(name, error)));
}
