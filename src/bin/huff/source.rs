//! An open input, and the proof that it may be removed.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Seek};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use crate::message::{Outcome, Problem, Severity, escape};
use crate::sys;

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
        let file = File::options().read(true).custom_flags(flags | libc::O_NOCTTY).open(path);
        Self::new(file, Some(path))
    }

    fn new(file: io::Result<File>, path: Option<&Path>) -> Outcome<Self> {
        let name = path.map_or_else(|| "stdin".into(), escape);
        let file = file.map_err(|cause| Problem::about(&name, cause))?;
        let metadata = file.metadata().map_err(|cause| Problem::about(&name, cause))?;
        if metadata.file_type().is_fifo() {
            sys::widen_pipe(&file);
        }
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

    /// The number of bytes left to read, where that is known.
    pub fn remaining(&self) -> Option<u64> {
        let position = (&self.file).stream_position().ok().filter(|_| self.metadata.is_file())?;
        self.metadata.len().checked_sub(position).filter(|&bytes| bytes > 0)
    }

    /// Fails if a regular file was written to since it was opened. Of stdin only the
    /// size counts, since a script is free to rename or remove that file.
    pub fn check_unchanged(&self) -> Outcome {
        if !self.metadata.is_file() {
            return Ok(());
        }
        let now = self.file.metadata().map_err(|cause| Problem::about(&self.name, cause))?;
        let has_changed = match self.path {
            Some(_) => version(&now) != version(&self.metadata),
            None => now.len() != self.metadata.len(),
        };
        if has_changed {
            return Err(Problem::from_library(&self.name, huff::Error::InputChanged));
        }
        Ok(())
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
