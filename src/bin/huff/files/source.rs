//! An open input, and the proof that it may be removed.

use std::cmp::Ordering;
use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Seek};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use crate::message::{Outcome, Problem, Severity, escape};
use crate::options::settings::Settings;
use crate::sys::descriptors;

/// A file's identity, under whatever name it was reached.
#[derive(Clone, Copy, PartialEq)]
pub struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

pub struct Source {
    pub file: File,
    /// `None` for stdin.
    pub path: Option<PathBuf>,
    /// For messages.
    pub name: String,
    /// As it was before the first read.
    pub metadata: Metadata,
}

impl Source {
    pub fn stdin() -> Outcome<Self> {
        Self::new(io::stdin().as_fd().try_clone_to_owned().map(File::from), None)
    }

    /// Opens `path` with these extra `open(2)` flags.
    pub fn open(path: &Path, flags: i32) -> Outcome<Self> {
        let open = |()| File::options().read(true).custom_flags(flags | libc::O_NOCTTY).open(path);
        Self::new(descriptors::check_not_closed(path).and_then(open), Some(path))
    }

    fn new(file: io::Result<File>, path: Option<&Path>) -> Outcome<Self> {
        let name = path.map_or_else(|| "stdin".into(), escape);
        let file = file.map_err(|cause| Problem::about(&name, cause))?;
        let metadata = file.metadata().map_err(|cause| Problem::about(&name, cause))?;
        Ok(Self { file, path: path.map(Path::to_owned), name, metadata })
    }

    pub fn id(&self) -> FileId {
        FileId::of(&self.metadata)
    }

    pub fn is_terminal(&self) -> bool {
        self.metadata.file_type().is_char_device() && self.file.is_terminal()
    }

    /// Whether this is a regular file that was given by name.
    pub fn is_named_file(&self) -> bool {
        self.path.is_some() && self.metadata.is_file()
    }

    /// Whether this file is to be removed, if all goes well.
    pub fn is_to_be_removed(&self, settings: &Settings) -> bool {
        settings.in_place() && self.path.is_some() && !settings.keep && settings.recover.is_none()
    }

    /// The number of bytes left to read, where that is known.
    pub fn remaining(&self) -> Option<u64> {
        let position = (&self.file).stream_position().ok().filter(|_| self.metadata.is_file())?;
        self.metadata.len().checked_sub(position).filter(|&bytes| bytes > 0)
    }

    fn metadata_now(&self) -> Outcome<Metadata> {
        self.file.metadata().map_err(|cause| Problem::about(&self.name, cause))
    }

    /// For a source that is to be removed: fails if anything about it has changed.
    pub fn check_unchanged(&self) -> Outcome {
        if version(&self.metadata_now()?) != version(&self.metadata) {
            return Err(Problem::from_library(&self.name, huff::Error::InputChanged));
        }
        Ok(())
    }

    /// Whether this is a regular file whose name no longer leads to the bytes that were read.
    pub fn is_changed_or_gone(&self) -> bool {
        let is_same = |now: Metadata| version(&now) == version(&self.metadata);
        let path = self.path.as_ref().filter(|_| self.metadata.is_file());
        path.is_some_and(|path| !fs::metadata(path).is_ok_and(is_same))
    }

    /// For a source that stays: tells if it is a regular file that has been written to.
    /// That is no failure, as the output holds the bytes that were read. A program like
    /// logrotate would throw away an output that came with any status but 0. But if the file has
    /// shrunk, bytes may have gone before they were read, and that is an error.
    pub fn notice_of_writes(&self) -> Outcome<Option<Problem>> {
        let before = &self.metadata;
        let Some(now) = self.metadata_now().ok().filter(Metadata::is_file) else { return Ok(None) };
        let verb = match now.len().cmp(&before.len()) {
            Ordering::Less => {
                return Err(Problem::about(&self.name, "file shrank while it was being read"));
            }
            Ordering::Equal if now.modified().ok() == before.modified().ok() => return Ok(None),
            Ordering::Equal => "changed",
            Ordering::Greater => "grew",
        };
        let message = format!("{}: file {verb} while it was being read", self.name);
        Ok(Some(Problem::new(Severity::Notice, message)))
    }

    /// Removes the file, if its name still leads to the bytes that were read.
    /// Syncing the output takes long enough for that to have changed.
    pub fn remove(&self) -> Outcome {
        let Some(path) = &self.path else { return Ok(()) };
        let failed = |cause| {
            let problem = Problem::about(&format!("{}: cannot remove", self.name), cause);
            problem.with_severity(Severity::Warning)
        };
        if version(&fs::metadata(path).map_err(failed)?) != version(&self.metadata) {
            return Err(Problem::about(&self.name, "file changed after it was read -- kept"));
        }
        fs::remove_file(path).map_err(failed)
    }
}

/// Differs after any write. The time of the last status change is part of it
/// because a writer can set the modification time back, but not that one.
fn version(file: &Metadata) -> impl PartialEq + use<> {
    (FileId::of(file), file.len(), file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec())
}
