//! A file under a temporary name, which gets its real name only when it is
//! whole. Until then, any failure or fatal signal removes it, unless it is spared.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use crate::files::names;
use crate::sys::disk;
use crate::sys::signals::Doomed;

/// A temporary name is this and 16 hex digits. It does not contain the real
/// name, which may already be as long as the file system allows.
const PREFIX: &str = ".huff-";
const DIGITS: usize = 16;

/// Nobody else may read the data before it has its final owner and mode.
const PRIVATE: u32 = 0o600;

/// The `tempfile` crate is of no use here: it tells the name only after the
/// file exists, and needs a way to the folder from the root.
pub struct Pending {
    temporary: PathBuf,
    target: PathBuf,
    /// `None` once it has its real name.
    doomed: Option<Doomed>,
}

impl Pending {
    /// Creates an empty file in the folder of `target`.
    pub fn create(target: &Path) -> io::Result<(Self, File)> {
        let random = RandomState::new().hash_one(std::process::id());
        let temporary = names::folder_of(target).join(format!("{PREFIX}{random:0DIGITS$x}"));
        // In this order, the file never exists without the handler knowing.
        let doomed = Some(Doomed::new(&temporary, target)?);
        let file = File::options().write(true).create_new(true).mode(PRIVATE).open(&temporary)?;
        Ok((Self { temporary, target: target.to_owned(), doomed }, file))
    }

    /// As [`Doomed::spare`].
    pub fn spare(&self) {
        self.doomed.iter().for_each(Doomed::spare);
    }

    /// Gives the file its real name. Unless `replace` is set, a file that has
    /// that name stays, and the error is `AlreadyExists`.
    /// Returns its folder.
    pub fn rename(mut self, replace: bool) -> io::Result<PathBuf> {
        if replace {
            fs::rename(&self.temporary, &self.target)?;
        } else {
            disk::rename_no_replace(&self.temporary, &self.target)?;
        }
        self.doomed = None;
        Ok(names::folder_of(&self.target).to_owned())
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        self.doomed.iter().for_each(Doomed::clean_up);
    }
}

/// Whether `path` has a name that [`Pending::create`] could have made.
pub fn is_temporary(path: &Path) -> bool {
    let digits = path.file_name().and_then(|name| name.to_str()?.strip_prefix(PREFIX));
    digits.is_some_and(|digits| {
        digits.len() == DIGITS && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
    })
}
