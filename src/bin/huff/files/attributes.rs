//! The owner, rights and times that an output takes over from its source.
//!
//! An output is never open to more people than its source was.

use std::fs::{File, FileTimes, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::time::SystemTime;

use crate::files::source::Source;
use crate::sys::{acl, disk};

/// The mode bits that carry over from a source: not set-id or sticky.
const OWNER: u32 = 0o700;
const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;

/// The mode of a new file before the umask is applied, as from a shell's `>`.
const NEW_FILE_MODE: u32 = 0o666;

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

/// Gives `file` the owner, group and rights of `model`, or without one the umask's mode.
pub fn set_rights(file: &File, model: Option<&Source>) -> io::Result<()> {
    let Some(model) = model else {
        return file.set_permissions(Permissions::from_mode(NEW_FILE_MODE & !disk::umask()));
    };
    // The group comes before the mode that lets it in; the owner comes last, since only
    // the owner can set the mode. Only root can give a file away, so failing to is normal.
    let result = file.set_permissions(Permissions::from_mode(carry_group_over(file, model)));
    let _ = fchown(file, Some(model.metadata.uid()), None);
    result
}

/// Gives `file` the group and the access control list of `model`, as far as it can have
/// them. Returns the mode that is then safe.
fn carry_group_over(file: &File, model: &Source) -> u32 {
    let mode = model.metadata.mode();
    let group = model.metadata.gid();
    let _ = fchown(file, None, Some(group));
    let has_group = file.metadata().is_ok_and(|file| file.gid() == group);
    let list = acl::get(&model.file);
    // Setting a list, or none, replaces the one that the folder has handed down.
    if has_group && list.as_ref().is_ok_and(|list| acl::set(file, list.as_deref()).is_ok()) {
        return mode & (OWNER | GROUP | OTHERS);
    }
    // A mode without rights for the group only masks the folder's list, until the next `chmod`.
    // If the list cannot be removed, that mask is all that can be done.
    let _ = acl::set(file, None);
    match list {
        // The source's group now counts among the others, who get no more than it had.
        Ok(None) => mode & (OWNER | OTHERS & mode >> 3),
        // A list can keep out anybody.
        _ => mode & OWNER,
    }
}
