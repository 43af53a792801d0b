//! A file under a temporary name, which gets its real name only when it is
//! whole. Until then, any failure or fatal signal removes it.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use crate::files::names;
use crate::sys::{disk, signals};

/// A temporary name is this and 16 hex digits. It does not contain the real
/// name, which may already be as long as the file system allows.
const PREFIX: &str = ".huff-";
const DIGITS: usize = 16;

/// Nobody else may read the data before it has its final owner and mode.
const PRIVATE: u32 = 0o600;

/// Only one may exist at a time, since a signal removes one file.
///
/// The `tempfile` crate is of no use here: it tells the name only after the
/// file exists, and needs a way to the folder from the root.
pub struct Pending {
    temporary: PathBuf,
    target: PathBuf,
}

impl Pending {
    /// Creates an empty file in the folder of `target`.
    pub fn create(target: &Path) -> io::Result<(Self, File)> {
        let random = RandomState::new().hash_one(std::process::id());
        let temporary = names::folder_of(target).join(format!("{PREFIX}{random:0DIGITS$x}"));
        // In this order, the file never exists without the handler knowing.
        signals::remove_on_signal(&temporary)?;
        let file = File::options().write(true).create_new(true).mode(PRIVATE).open(&temporary);
        let file = file.inspect_err(|_| signals::remove_nothing_on_signal())?;
        Ok((Self { temporary, target: target.to_owned() }, file))
    }

    /// Gives the file its real name. Unless `replace` is set, a file that has
    /// that name stays, and the error is `AlreadyExists`.
    pub fn rename(&self, replace: bool) -> io::Result<()> {
        if replace {
            fs::rename(&self.temporary, &self.target)
        } else {
            disk::rename_no_replace(&self.temporary, &self.target)
        }
    }

    /// Waits until the new name is on the disk.
    pub fn sync_folder(&self) -> io::Result<()> {
        match File::open(names::folder_of(&self.target)) {
            // A drop box can be written to, but not opened.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                disk::sync_everything()
            }
            folder => {
                let folder = folder?;
                disk::sync(&folder)?;
                disk::close(folder)?;
            }
        }
        Ok(())
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        // After a rename there is nothing left to remove.
        let _ = fs::remove_file(&self.temporary);
        signals::remove_nothing_on_signal();
    }
}

/// Whether `path` has a name that [`Pending::create`] could have made.
pub fn is_temporary(path: &Path) -> bool {
    let digits = path.file_name().and_then(|name| name.to_str()?.strip_prefix(PREFIX));
    digits.is_some_and(|digits| {
        digits.len() == DIGITS && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
    })
}
