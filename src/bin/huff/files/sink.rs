//! An open output: what may be overwritten, and how a new file is completed.

use std::collections::HashMap;
use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::files::attributes;
use crate::files::pending::Pending;
use crate::files::rights::{self, Access, Limits};
use crate::files::source::{FileId, Source};
use crate::message::{self, Outcome, Problem, Severity, escape};
use crate::options::settings::{Settings, Syncing};
use crate::pipe::Patient;
use crate::sys::{descriptors, disk};

const STDOUT: &str = "stdout";

/// Where an output is to go.
pub enum Target {
    Stdout,
    /// Named by `-o`, so it may be a device or a FIFO.
    Chosen(PathBuf),
    /// Named after the source, which it may be about to replace.
    Derived(PathBuf),
}

impl Target {
    /// The target of `-o`, or else stdout.
    pub fn from_options(settings: &Settings) -> Self {
        settings.output.clone().map_or(Self::Stdout, Self::Chosen)
    }
}

pub struct Sink {
    /// For messages.
    pub name: String,
    file: File,
    /// What was at the target before.
    existing: Option<Metadata>,
    /// `None` if `existing` is written to directly.
    pending: Option<Pending>,
    may_replace: bool,
    limits: Limits,
}

impl Sink {
    /// Opens `target`, unless it is one of `inputs` or must not be overwritten.
    pub fn open(target: Target, inputs: &[FileId], settings: &Settings) -> Outcome<Self> {
        let (path, chosen) = match target {
            Target::Stdout => return Self::direct(STDOUT.into(), duplicate(io::stdout()), inputs),
            Target::Chosen(path) => (path, true),
            Target::Derived(path) => (path, false),
        };
        let name = escape(&path);
        descriptors::check_not_closed(&path).map_err(|cause| Problem::about(&name, cause))?;
        let entry = match path.symlink_metadata() {
            Ok(entry) => entry,
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Self::create(name, &path, None, settings.force);
            }
            Err(cause) => return Err(Problem::about(&name, cause)),
        };
        // A dangling link stands for itself.
        let existing = path.metadata().unwrap_or_else(|_| entry.clone());
        check_apart(&name, &existing, inputs)?;
        if chosen && let Some(file) = open_special(&path, &entry, &existing, settings)? {
            return Self::direct(name, file, inputs);
        }
        ask_to_overwrite(&name, settings)?;
        if !entry.is_file() && !entry.is_symlink() {
            return Err(Problem::about(&name, "not a regular file -- not replaced"));
        }
        Self::create(name, &path, Some(existing), true)
    }

    fn direct(name: String, file: io::Result<File>, inputs: &[FileId]) -> Outcome<Self> {
        let file = file.map_err(|cause| Problem::about(&name, cause))?;
        let existing = file.metadata().map_err(|cause| Problem::about(&name, cause))?;
        check_apart(&name, &existing, inputs)?;
        let (existing, limits) = (Some(existing), Limits::default());
        Ok(Self { name, file, existing, pending: None, may_replace: false, limits })
    }

    fn create(
        name: String,
        path: &Path,
        existing: Option<Metadata>,
        may_replace: bool,
    ) -> Outcome<Self> {
        let (pending, file) =
            Pending::create(path).map_err(|cause| Problem::about(&name, cause))?;
        let mut limits = Limits::default();
        limits.add(existing.as_ref().and_then(|replaced| Access::at(path, replaced)));
        Ok(Self { name, file, existing, pending: Some(pending), may_replace, limits })
    }

    /// Keeps a new file from being open to more people than an input that has this `access`.
    pub fn limit_to(&mut self, access: Option<Access>) {
        self.limits.add(access);
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Has a new file outlast a failure or a signal, because it holds the only copy of its data.
    pub fn keep_if_unfinished(&self) {
        self.pending.iter().for_each(Pending::spare);
    }

    /// Whether the output gets its name only when it is committed.
    pub fn is_new_file(&self) -> bool {
        self.pending.is_some()
    }

    pub fn is_regular_file(&self) -> bool {
        self.is_new_file() || self.existing.as_ref().is_some_and(Metadata::is_file)
    }

    /// Fails if the output would overwrite an input that was opened after it.
    pub fn check_apart_from(&self, input: FileId) -> Outcome {
        self.existing.iter().try_for_each(|existing| check_apart(&self.name, existing, &[input]))
    }

    /// Keeps binary data off a terminal, unless `-f` asks for it.
    pub fn check_takes_binary(&self, settings: &Settings) -> Outcome {
        if self.is_regular_file() || settings.force || !self.file.is_terminal() {
            return Ok(());
        }
        let cause = "compressed data not written to a terminal; use -f to force it, -h for help";
        Err(Problem::about(&self.name, cause).with_severity(Severity::Fatal))
    }

    /// Blames this output or the source for a failure between the two.
    pub fn explain(&self, error: huff::Error, source: &Source) -> Problem {
        match error {
            huff::Error::Write(cause) => self.write_failure(cause),
            _ => Problem::from_library(&source.name, error),
        }
    }

    pub fn write_failure(&self, cause: io::Error) -> Problem {
        write_failure(&self.name, cause, self.is_new_file())
    }

    /// Gives a new file the user's own extended attributes of `model`.
    pub fn copy_own_attributes(&self, model: Option<&Source>) -> Result<(), String> {
        let model = model.filter(|_| self.is_new_file());
        model.map_or(Ok(()), |model| attributes::copy_own(&self.file, model))
    }

    /// Gives a new file the owner, rights and times of `model`, or without one
    /// the umask's mode. Not every file system has them, so failure only warns.
    pub fn set_attributes(&self, model: Option<&Source>, time: Option<SystemTime>) -> Vec<Problem> {
        if !self.is_new_file() {
            return Vec::new();
        }
        let results = [
            ("times", attributes::set_times(&self.file, model, time)),
            ("mode", rights::set(&self.file, model, &self.limits)),
        ];
        model.inspect(|model| attributes::copy_those_of_the_system(&self.file, model));
        let warning = |(what, result): (_, io::Result<()>)| {
            let problem =
                Problem::about(&format!("{}: cannot set {what}", self.name), result.err()?);
            Some(problem.with_severity(Severity::Warning))
        };
        results.into_iter().filter_map(warning).collect()
    }

    /// The file that this output is, or is to replace.
    pub fn existing(&self) -> Option<FileId> {
        self.existing.as_ref().map(FileId::of)
    }

    /// Whether the output has to reach the disk before it counts as complete.
    pub fn must_sync(&self, replaces_source: bool, settings: &Settings) -> bool {
        match settings.syncing {
            Syncing::BeforeLoss => {
                replaces_source || (self.is_new_file() && self.existing.is_some())
            }
            Syncing::Always => true,
            Syncing::Never => false,
        }
    }

    /// The first step of completing the output. [`Closed::give_name`] is the next.
    pub fn close(self, sync: bool) -> Outcome<Closed> {
        let failed = |cause| write_failure(&self.name, cause, self.pending.is_some());
        if sync {
            disk::sync(&self.file).map_err(failed)?;
        }
        disk::close(self.file).map_err(failed)?;
        Ok(Closed { name: self.name, pending: self.pending, may_replace: self.may_replace, sync })
    }

    /// Completes an output that replaces no source.
    pub fn commit(self, settings: &Settings) -> Outcome {
        let sync = self.must_sync(false, settings);
        SyncedFolders::default().sync_for(self.close(sync)?.give_name()?)
    }
}

/// An output that is whole and, if need be, on the disk, but may still lack its name.
pub struct Closed {
    name: String,
    pending: Option<Pending>,
    may_replace: bool,
    sync: bool,
}

impl Closed {
    /// Gives a new file its real name.
    pub fn give_name(self) -> Outcome<Named> {
        let Self { name, pending, may_replace, sync } = self;
        match pending.map(|pending| pending.rename(may_replace)).transpose() {
            Ok(folder) => Ok(Named { name, folder_to_sync: folder.filter(|_| sync) }),
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {
                Err(already_exists(&name))
            }
            Err(cause) => Err(Problem::about(&name, &cause).caused_by(cause.kind())),
        }
    }
}

/// An output that has its name, which may not be on the disk yet.
pub struct Named {
    name: String,
    folder_to_sync: Option<PathBuf>,
}

/// Syncs each folder once, for outputs that have all been named before the first call.
#[derive(Default)]
pub struct SyncedFolders(HashMap<PathBuf, io::Result<()>>);

impl SyncedFolders {
    /// The last step of completing `output`. Where it succeeds, it is safe to remove the source.
    pub fn sync_for(&mut self, output: Named) -> Outcome {
        let Some(folder) = output.folder_to_sync else { return Ok(()) };
        match self.0.entry(folder).or_insert_with_key(|folder| disk::sync_folder(folder)) {
            Ok(()) => Ok(()),
            // This never counts as a lack of room: the name is taken, so a second try would fail.
            Err(cause) => {
                Err(write_failure(&output.name, io::Error::other(cause.to_string()), true))
            }
        }
    }
}

/// Writes `text` to stdout at once.
pub fn print(text: &str) -> Outcome {
    // Through `io::Stdout`, a closed descriptor would count as success.
    duplicate(io::stdout())
        .and_then(|stdout| Patient(stdout).write_all(text.as_bytes()))
        .map_err(|cause| write_failure(STDOUT, cause, false))
}

fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// Opens a target that must be written to and never replaced, if it is one.
fn open_special(
    path: &Path,
    entry: &Metadata,
    existing: &Metadata,
    settings: &Settings,
) -> Outcome<Option<io::Result<File>>> {
    if existing.is_file() || existing.is_symlink() {
        if !entry.is_symlink() {
            return Ok(None);
        }
        return Ok(standard_stream(FileId::of(existing)).map(Ok));
    }
    if existing.file_type().is_block_device() {
        ask_to_overwrite(&escape(path), settings)?;
    }
    Ok(Some(File::options().write(true).custom_flags(libc::O_NOCTTY).open(path)))
}

/// The standard stream that is open on this file. `/dev/stdout` is a link to
/// a regular file when stdout is one, and must outlive `-f`.
fn standard_stream(id: FileId) -> Option<File> {
    let stdout = io::stdout();
    let stderr = io::stderr();
    let stdin = io::stdin();
    let streams: [BorrowedFd; 3] = [stdout.as_fd(), stderr.as_fd(), stdin.as_fd()];
    let mut files = streams.into_iter().flat_map(duplicate);
    files.find(|file| file.metadata().is_ok_and(|metadata| FileId::of(&metadata) == id))
}

fn check_apart(name: &str, output: &Metadata, inputs: &[FileId]) -> Outcome {
    // Terminals and sockets keep what is written apart from what is read.
    let two_way = output.file_type().is_char_device() || output.file_type().is_socket();
    if !two_way && inputs.contains(&FileId::of(output)) {
        return Err(Problem::about(name, "input and output are the same file -- unchanged"));
    }
    Ok(())
}

fn ask_to_overwrite(name: &str, settings: &Settings) -> Outcome {
    if settings.force {
        Ok(())
    } else if !io::stdin().is_terminal() {
        Err(already_exists(name))
    } else if message::confirm(&format!("{name} already exists; do you wish to overwrite")) {
        Ok(())
    } else {
        Err(Problem::new(Severity::Refusal, format!("{name} not overwritten")))
    }
}

fn already_exists(name: &str) -> Problem {
    Problem::new(Severity::Refusal, format!("{name} already exists; not overwritten"))
}

/// The next source gets a new file of its own, but would get the same stdout.
fn write_failure(name: &str, cause: io::Error, is_new_file: bool) -> Problem {
    let severity = if is_new_file { Severity::Error } else { Severity::Fatal };
    let kind = cause.kind();
    Problem::about(name, huff::Error::Write(cause)).with_severity(severity).caused_by(kind)
}
