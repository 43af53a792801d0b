//! The times and the extended attributes that an output takes over from its source.
//!
//! | Extended attributes | What becomes of them |
//! |---|---|
//! | the user's own | they are data, and a source whose output lacks one is kept |
//! | those of the system, such as a security label | they are copied where that is allowed |
//! | an access control list | [`rights`](super::rights) deals with it |
//! | a signature of the contents | it is left out, since the output has other contents |

use std::ffi::OsStr;
use std::fs::{File, FileTimes};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::time::SystemTime;

use crate::files::source::Source;
use crate::message::{describe, escape};
use crate::sys::xattr;

/// How the names begin that are not the user's own, and those among them that are never copied.
const OF_THE_SYSTEM: [&str; 4] = ["btrfs.", "security.", "system.", "trusted."];
const NEVER_COPIED: [&str; 3] = ["security.evm", "security.ima", "system."];

/// Gives `file` the times of `model`, but for a `modified` that is given.
pub fn set_times(
    file: &File,
    model: Option<&Source>,
    modified: Option<SystemTime>,
) -> io::Result<()> {
    let mut times = FileTimes::new();
    let model = model.map(|model| &model.metadata);
    if let Some(accessed) = model.and_then(|model| model.accessed().ok()) {
        times = times.set_accessed(accessed);
    }
    if let Some(modified) = modified.or_else(|| model?.modified().ok()) {
        times = times.set_modified(modified);
    }
    file.set_times(times)
}

/// Gives `file` the user's own attributes of `model`. That takes the right to write, so it comes
/// before the mode is set. The error says in words which has failed first.
pub fn copy_own(file: &File, model: &Source) -> Result<(), String> {
    let names = xattr::names(&model.file)
        .map_err(|cause| format!("cannot copy extended attributes: {}", describe(cause)))?;
    let mut outcome = Ok(());
    for name in names.iter().filter(|name| !is_among(name, &OF_THE_SYSTEM)) {
        outcome = outcome.and(copy(file, model, name).map_err(|cause| {
            let name = escape(OsStr::from_bytes(name));
            format!("cannot set the attribute {name}: {}", describe(cause))
        }));
    }
    outcome
}

/// Gives `file` the system's attributes of `model`. A change of owner drops capabilities, so it
/// comes after that. Most of them only root may set, so failing is normal.
pub fn copy_those_of_the_system(file: &File, model: &Source) {
    for name in xattr::names(&model.file).unwrap_or_default() {
        if is_among(&name, &OF_THE_SYSTEM) && !is_among(&name, &NEVER_COPIED) {
            let _ = copy(file, model, &name);
        }
    }
}

fn copy(file: &File, model: &Source, name: &[u8]) -> io::Result<()> {
    xattr::set(file, name, xattr::get(&model.file, name)?.as_deref())
}

fn is_among(name: &[u8], prefixes: &[&str]) -> bool {
    prefixes.iter().any(|prefix| name.starts_with(prefix.as_bytes()))
}
