//! The owner, group, mode and access control list of an output.
//!
//! An output takes these from its *model*: the source, if that is a named file. Without one it gets
//! the mode that the umask allows. Then every other regular file that it is made from, and the file
//! that it replaces, sets a *limit*: the output is never open to more people than any of those.

use std::collections::HashSet;
use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use crate::files::source::Source;
use crate::sys::{disk, xattr};

/// The mode bits that carry over from a source: not set-id or sticky.
const OWNER: u32 = 0o700;
const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;

/// The rights of one class of people.
const READ: u32 = 4;
const WRITE: u32 = 2;
const EXECUTE: u32 = 1;

/// The mode of a new file before the umask is applied, as from a shell's `>`.
const NEW_FILE_MODE: u32 = 0o666;

/// The extended attribute in which Linux keeps a file's access control list.
const LIST: &[u8] = b"system.posix_acl_access";

/// The same on NFS version 4. Such a list can deny what the mode allows.
const NFS_LIST: &[u8] = b"system.nfs4_acl";

/// Who may use a file.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Access {
    owner: u32,
    group: u32,
    mode: u32,
    list: Option<Vec<u8>>,
}

impl Access {
    fn new(metadata: &Metadata, list: io::Result<Option<Vec<u8>>>) -> Self {
        // A list that cannot be read may keep out anybody.
        let mode = metadata.mode() & if list.is_ok() { OWNER | GROUP | OTHERS } else { OWNER };
        Self { owner: metadata.uid(), group: metadata.gid(), mode, list: list.unwrap_or_default() }
    }

    /// That of an input, if it is a regular file.
    pub fn of(input: &Source) -> Option<Self> {
        let access = || Self::new(&input.metadata, xattr::get(&input.file, LIST));
        input.metadata.is_file().then(access)
    }

    /// That of the file at `path`, which has this `metadata`, if it is a regular one.
    pub fn at(path: &Path, metadata: &Metadata) -> Option<Self> {
        metadata.is_file().then(|| Self::new(metadata, xattr::get_at(path, LIST)))
    }

    /// The same, but whoever may read it may write too. A dictionary or a base is often read-only,
    /// and that is no reason for an output to be.
    pub fn writable_by_readers(self) -> Self {
        let readers = self.mode & (READ << 3 | READ);
        Self { mode: self.mode | readers >> 1, ..self }
    }

    /// The rights that everybody has. A list can keep out anybody.
    fn of_everybody(&self) -> u32 {
        if self.list.is_some() { 0 } else { self.mode >> 3 & self.mode & OTHERS }
    }

    /// The mode bits that this limit leaves to an `output`.
    fn allows(&self, output: &Self) -> u32 {
        let has_same_classes = (self.group, &self.list) == (output.group, &output.list);
        let [group, others] = match has_same_classes {
            true => [self.mode >> 3, self.mode],
            false => [self.of_everybody(); 2],
        };
        // Running a file that one may read is no further right.
        let allowed =
            |rights: u32| if rights & READ == 0 { 0 } else { rights & WRITE | READ | EXECUTE };
        OWNER | allowed(group) << 3 | allowed(others)
    }
}

/// The limits on one output.
#[derive(Default)]
pub struct Limits(HashSet<Access>);

impl Limits {
    pub fn add(&mut self, limit: Option<Access>) {
        self.0.extend(limit);
    }

    fn allow(&self, output: &Access) -> u32 {
        self.0.iter().fold(OWNER | GROUP | OTHERS, |mode, limit| mode & limit.allows(output))
    }

    fn let_read(&self, user: u32) -> bool {
        self.0.iter().all(|limit| limit.owner == user || limit.of_everybody() & READ != 0)
    }
}

/// Gives `file` the owner, group and rights of `model`, or without one the umask's mode, as far as
/// the `limits` allow.
pub fn set(file: &File, model: Option<&Source>, limits: &Limits) -> io::Result<()> {
    // The group comes before the mode that lets it in. The owner comes last, since only the owner
    // can set the mode.
    let mut mode = match model {
        Some(model) => carry_group_over(file, model, limits),
        None => NEW_FILE_MODE & !disk::umask(),
    };
    if !limits.0.is_empty() {
        mode &= limits.allow(&Access::new(&file.metadata()?, xattr::get(file, LIST)));
    }
    let result = set_mode(file, mode, model);
    if let Some(owner) = model.map(|it| it.metadata.uid()).filter(|&it| limits.let_read(it)) {
        // Only root can give a file away, so failing to is normal.
        let _ = fchown(file, Some(owner), None);
    }
    result
}

/// Gives `file` this `mode`. But if its `model` has a list of NFS, only that list lets others in.
fn set_mode(file: &File, mode: u32, model: Option<&Source>) -> io::Result<()> {
    let with_list = model.and_then(|it| Some((it, xattr::get(&it.file, NFS_LIST).ok()??)));
    let Some((model, list)) = with_list else {
        return file.set_permissions(Permissions::from_mode(mode));
    };
    file.set_permissions(Permissions::from_mode(mode & OWNER))?;
    // The list brings the model's mode with it. If it cannot be set, the file stays private.
    if mode == model.metadata.mode() & (OWNER | GROUP | OTHERS) {
        let _ = xattr::set(file, NFS_LIST, Some(&list));
    }
    Ok(())
}

/// Gives `file` the group and the access control list of `model`, as far as it can have
/// them. Returns the mode that is then safe.
fn carry_group_over(file: &File, model: &Source, limits: &Limits) -> u32 {
    let wanted = Access::new(&model.metadata, xattr::get(&model.file, LIST));
    let Access { mode, group, ref list, .. } = wanted;
    let _ = fchown(file, None, Some(group));
    let has_group = file.metadata().is_ok_and(|file| file.gid() == group);
    // A list sets the mode too, so it would let people in before the limits keep them out.
    let is_within_limits = list.is_none() || mode & limits.allow(&wanted) == mode;
    // Setting a list, or none, replaces the one that the folder has handed down.
    if has_group && is_within_limits && xattr::set(file, LIST, list.as_deref()).is_ok() {
        return mode;
    }
    // A mode without rights for the group only masks the folder's list, until the next `chmod`.
    // If the list cannot be removed, that mask is all that can be done.
    let _ = xattr::set(file, LIST, None);
    // The source's group now counts among the others, who get no more than everybody had.
    mode & OWNER | wanted.of_everybody()
}
