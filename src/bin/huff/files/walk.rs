//! From operands to open sources, by gzip's rules for folders, links, special
//! files and suffixes.

use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::files::source::{FileId, Source};
use crate::files::{names, pending};
use crate::message::{Log, Outcome, Problem, Severity, Verbosity, escape};
use crate::options::settings::{Action, STANDARD_STREAM, Settings};

/// Mode bits, with the values that POSIX gives them.
const SET_USER_ID: u32 = 0o4000;
const SET_GROUP_ID: u32 = 0o2000;
const STICKY: u32 = 0o1000;

/// What is done with each input.
pub trait Visitor {
    /// Deals with `source`, now or later. An error while others wait must have had no effect.
    fn visit(&mut self, source: Source) -> Outcome;

    /// Deals with the sources that wait, and returns whether there were any.
    fn catch_up(&mut self) -> Outcome<bool> {
        Ok(false)
    }
}

impl<F: FnMut(Source) -> Outcome> Visitor for F {
    fn visit(&mut self, source: Source) -> Outcome {
        self(source)
    }
}

/// Has `visitor` deal with each input. A problem with one is reported and does not
/// stop the others; only a fatal one is returned.
pub fn each_source(settings: &Settings, log: &Log, visitor: &mut dyn Visitor) -> Outcome {
    let mut walk = Walk { settings, log, visitor, folders: Vec::new() };
    settings.operands.iter().try_for_each(|operand| walk.in_turn(Walk::operand, operand))?;
    walk.visitor.catch_up().map(drop)
}

struct Walk<'a> {
    settings: &'a Settings,
    log: &'a Log,
    visitor: &'a mut dyn Visitor,
    /// The folders that `-r` is inside, outermost first.
    folders: Vec<FileId>,
}

impl Walk<'_> {
    /// Takes a `step`. If it fails while sources wait, they may be the cause, and their messages
    /// come first anyway: so it is taken again after them.
    fn in_turn(&mut self, step: fn(&mut Self, &Path) -> Outcome, path: &Path) -> Outcome {
        let mut outcome = step(self, path);
        if outcome.is_err() && self.visitor.catch_up()? {
            outcome = step(self, path);
        }
        self.log.go_on_after(outcome)
    }

    fn operand(&mut self, operand: &Path) -> Outcome {
        if operand.as_os_str() == STANDARD_STREAM {
            return self.source(Source::stdin()?);
        }
        self.path(&self.complete(operand))
    }

    /// Lets `huff -d f` find `f.huf`.
    fn complete(&self, operand: &Path) -> PathBuf {
        let suffix = &self.settings.suffix;
        let missing = |path: &Path| {
            path.symlink_metadata().is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
        };
        if !self.settings.reads_compressed()
            || names::split_suffix(operand, suffix).is_some()
            || !missing(operand)
        {
            return operand.to_owned();
        }
        let [chosen, usual] =
            names::known_suffixes(suffix).map(|suffix| names::with_suffix(operand, suffix));
        if missing(&chosen) && !missing(&usual) { usual } else { chosen }
    }

    fn path(&mut self, path: &Path) -> Outcome {
        let in_place = self.settings.in_place();
        let follow = self.settings.force || !in_place;
        // Looking comes before opening, which would wake the writer of a FIFO.
        let metadata = if follow { path.metadata() } else { path.symlink_metadata() };
        let metadata = metadata.map_err(|cause| Problem::about(&escape(path), cause))?;
        // A FIFO may keep everything waiting, and a folder may hold the files named before it.
        if !metadata.is_file() && self.folders.is_empty() {
            self.visitor.catch_up()?;
        }
        if metadata.is_dir() {
            return self.folder(path, FileId::of(&metadata));
        }
        self.check_kind(path, &metadata)?;
        if !self.suffix_fits(path)? {
            return Ok(());
        }
        // Something else may have taken the name since, so the check is repeated.
        let no_follow = if follow { 0 } else { libc::O_NOFOLLOW };
        let source = Source::open(path, no_follow | if in_place { libc::O_NONBLOCK } else { 0 })?;
        self.check_kind(path, &source.metadata)?;
        self.source(source)
    }

    fn source(&mut self, source: Source) -> Outcome {
        if self.settings.reads_compressed() && !self.settings.force && source.is_terminal() {
            let cause = "compressed data not read from a terminal; use -f to force it, -h for help";
            return Err(Problem::about(&source.name, cause));
        }
        self.visitor.visit(source)
    }

    fn folder(&mut self, folder: &Path, id: FileId) -> Outcome {
        if !self.settings.recursive {
            return Err(ignored(folder, "is a directory"));
        }
        if self.folders.contains(&id) {
            return Err(ignored(folder, "leads back to a directory that holds it"));
        }
        let paths = paths_in(folder).map_err(|cause| Problem::about(&escape(folder), cause))?;
        self.folders.push(id);
        let outcome = paths.iter().try_for_each(|path| self.in_turn(Self::path, path));
        self.folders.pop();
        outcome
    }

    /// Refuses what a compressed file could not stand in for.
    fn check_kind(&self, path: &Path, metadata: &Metadata) -> Outcome {
        let in_place = self.settings.in_place();
        if metadata.is_symlink() {
            return Err(ignored(path, "is a symbolic link").with_severity(Severity::Error));
        }
        // A FIFO or device that `-r` comes upon might never end.
        if !metadata.is_file() && (in_place || !self.folders.is_empty()) {
            return Err(ignored(path, "is not a directory or a regular file"));
        }
        let has = |bit| metadata.mode() & bit != 0;
        let reason = match metadata.nlink() {
            _ if !in_place => return Ok(()),
            _ if has(SET_USER_ID) => "is set-user-ID on execution".into(),
            _ if has(SET_GROUP_ID) => "is set-group-ID on execution".into(),
            _ if self.settings.force => return Ok(()),
            _ if has(STICKY) => "has the sticky bit set".into(),
            0 | 1 => return Ok(()),
            2 => "has 1 other link".into(),
            links => format!("has {} other links", links - 1),
        };
        Err(ignored(path, &reason))
    }

    /// Whether the action applies to a file of this name. As in gzip, `-r`
    /// and `-q` pass over the others without a word or a warning's status.
    fn suffix_fits(&self, path: &Path) -> Outcome<bool> {
        let settings = self.settings;
        let needs_suffix = match settings.action {
            Action::Decompress => settings.in_place(),
            Action::Test | Action::List => settings.recursive,
            _ => false,
        };
        let problem = match names::split_suffix(path, &settings.suffix) {
            None if needs_suffix => {
                Problem::warning(format!("{}: unknown suffix -- ignored", escape(path)))
            }
            Some((_, suffix)) if settings.in_place() && !needs_suffix && !settings.force => {
                let name = escape(path);
                let suffix = escape(suffix);
                let message = format!("{name} already has {suffix} suffix -- unchanged");
                Problem::new(Severity::Notice, message)
            }
            _ => return Ok(true),
        };
        match settings.verbosity {
            Verbosity::Quiet => Ok(false),
            Verbosity::Normal if settings.recursive => Ok(false),
            _ => Err(problem),
        }
    }
}

/// What is in `folder`, in order of name. The list is complete before any
/// output appears there, and leaves out the unfinished outputs of any invocation.
fn paths_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    paths.retain(|path| !pending::is_temporary(path));
    paths.sort();
    Ok(paths)
}

fn ignored(path: &Path, reason: &str) -> Problem {
    Problem::warning(format!("{} {reason} -- ignored", escape(path)))
}
