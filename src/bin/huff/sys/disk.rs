//! Making a file last: syncing, closing and renaming it.

use std::fs::{self, File};
use std::io;
use std::os::fd::IntoRawFd;
use std::path::Path;

use rustix::fs::Mode;
#[cfg(target_os = "linux")]
use rustix::fs::{CWD, RenameFlags, renameat_with};

/// The permission bits that new files must not have. It can only be read by
/// setting it, so no other thread may be creating a file.
pub fn umask() -> u32 {
    let mask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
    rustix::process::umask(mask);
    mask.bits() as _
}

/// Waits until `file` is on the disk, unless it is of a kind that cannot be synced.
pub fn sync(file: &File) -> io::Result<()> {
    let result = file.sync_all();
    // There `sync_all` is `F_FULLFSYNC`, which network file systems refuse.
    #[cfg(target_vendor = "apple")]
    let result = result.or_else(|error| match cannot_be_synced(file, &error) {
        true => Ok(rustix::fs::fsync(file)?),
        false => Err(error),
    });
    result.or_else(|error| if cannot_be_synced(file, &error) { Ok(()) } else { Err(error) })
}

/// Whether `error` says that there is no such thing as syncing `file`, and not that
/// data was lost.
fn cannot_be_synced(file: &File, error: &io::Error) -> bool {
    use libc::{EBADF, EINVAL, EISDIR, ENOSYS, ENOTSUP, ENOTTY, EOPNOTSUPP, EROFS};
    let is_among = |codes: &[i32]| error.raw_os_error().is_some_and(|code| codes.contains(&code));
    let is_of_kind =
        |test: fn(&fs::Metadata) -> bool| file.metadata().is_ok_and(|file| test(&file));
    is_among(&[EINVAL, ENOSYS, ENOTSUP, ENOTTY, EOPNOTSUPP])
        || is_among(&[EBADF, EISDIR]) && is_of_kind(fs::Metadata::is_dir)
        // Of a regular file, this means that the file system has given up after an error.
        || is_among(&[EROFS]) && is_of_kind(|file| !file.is_file())
}

/// Closes `file` and, unlike dropping it, reports failure. A network file
/// system may report a full disk only now.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was owned by `file`, and is not used again.
    Ok(unsafe { rustix::io::try_close(file.into_raw_fd()) }?)
}

/// Begins to write `file` to the disk, where the system can be asked to. Several files that are
/// on their way together are synced in little more time than one.
pub fn start_sync(file: &File) {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes no pointer. Any failure shows again in `sync`.
    unsafe {
        libc::sync_file_range(
            std::os::fd::AsRawFd::as_raw_fd(file),
            0,
            0,
            libc::SYNC_FILE_RANGE_WRITE,
        )
    };
    #[cfg(not(target_os = "linux"))]
    let _ = file;
}

/// Waits until the names in `folder` are on the disk.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder) {
        // A drop box can be written to, but not opened.
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
            rustix::fs::sync();
            Ok(())
        }
        folder => folder.and_then(|folder| sync(&folder).and_then(|()| close(folder))),
    }
}

/// Renames a file, or fails with `AlreadyExists` if `to` is taken.
pub fn rename_no_replace(from: &Path, to: &Path) -> io::Result<()> {
    let is_taken = |error: &io::Error| error.kind() == io::ErrorKind::AlreadyExists;
    #[cfg(target_os = "linux")]
    match renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE).map_err(io::Error::from) {
        // Not every kernel or file system offers it.
        Err(error) if !is_taken(&error) => {}
        result => return result,
    }
    match fs::hard_link(from, to) {
        Ok(()) => fs::remove_file(from),
        Err(error) if is_taken(&error) => Err(error),
        // Without hard links, looking first is the best that can be done.
        Err(_) if to.symlink_metadata().is_ok() => Err(io::ErrorKind::AlreadyExists.into()),
        Err(_) => fs::rename(from, to),
    }
}

/// Whether the files in `folder` are held in memory, and so charged to a cgroup for good.
pub fn is_memory(folder: &Path) -> bool {
    #[cfg(target_os = "linux")]
    {
        const TMPFS: u32 = 0x0102_1994;
        const RAMFS: u32 = 0x8584_58f6;
        rustix::fs::statfs(folder).is_ok_and(|facts| matches!(facts.f_type as u32, TMPFS | RAMFS))
    }
    #[cfg(not(target_os = "linux"))]
    {
        let _ = folder;
        false
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn tmpfs_is_memory_and_others_are_not() {
        let mounts = fs::read_to_string("/proc/mounts").unwrap();
        assert!(is_memory(Path::new("/dev/shm")) || !mounts.contains(" /dev/shm tmpfs "));
        assert!(!is_memory(Path::new("/proc")));
    }
}
