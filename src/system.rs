//! All that the library needs from the system: temp files, access to a file at an offset, and
//! threads.
//!
//! | system | temp files | threads |
//! |---|---|---|
//! | Unix, Windows | yes | yes |
//! | any other, such as WebAssembly | memory takes their place | one |

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

pub(crate) const HAS_TEMP_FILES: bool = cfg!(any(unix, windows));
pub(crate) const HAS_THREADS: bool = cfg!(any(unix, windows));

/// The folder for the spool. An empty `TMPDIR` counts as unset, and not as the current folder.
pub(crate) fn temp_folder() -> PathBuf {
    let folder = tempfile::env::temp_dir();
    if folder.as_os_str().is_empty() { "/tmp".into() } else { folder }
}

/// The folder for temp files that may be large. `/tmp` is often memory.
pub(crate) fn large_temp_folder() -> PathBuf {
    let is_chosen = std::env::var_os("TMPDIR").is_some_and(|folder| !folder.is_empty());
    if cfg!(unix) && !is_chosen { "/var/tmp".into() } else { temp_folder() }
}

/// A new file in a `folder`. It has no name, so nothing is left behind however the process ends.
pub(crate) fn temp_file(folder: &Path) -> io::Result<File> {
    tempfile::tempfile_in(folder)
}

/// Fails if this process may not write a file of this `length`.
///
/// Trying would raise `SIGXFSZ`, which kills a process that has not asked otherwise. The library
/// must not touch the signals of the process, so it stays clear of this one.
#[cfg(unix)]
#[allow(unsafe_code)]
pub(crate) fn check_file_size(length: u64) -> io::Result<()> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: `limit` is valid for writes.
    unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) };
    let most: u64 = limit.rlim_cur as _;
    if length > most { Err(io::Error::from_raw_os_error(libc::EFBIG)) } else { Ok(()) }
}

#[cfg(not(unix))]
pub(crate) fn check_file_size(_: u64) -> io::Result<()> {
    Ok(())
}

#[cfg(unix)]
pub(crate) use std::os::unix::fs::FileExt;

/// What Unix has for reading and writing at an offset, from several threads at once.
#[cfg(not(unix))]
pub(crate) trait FileExt {
    fn read_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<usize>;
    fn read_exact_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<()>;
    fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()>;
}

#[cfg(not(unix))]
impl FileExt for File {
    fn read_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<usize> {
        at_offset(self, offset, |mut file| io::Read::read(&mut file, bytes))
    }

    fn read_exact_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        at_offset(self, offset, |mut file| io::Read::read_exact(&mut file, bytes))
    }

    fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        at_offset(self, offset, |mut file| io::Write::write_all(&mut file, bytes))
    }
}

/// Seeks to an `offset` for one `access`, and back. Threads share the position of a file, so they
/// take turns.
#[cfg(not(unix))]
fn at_offset<T>(
    mut file: &File,
    offset: u64,
    access: impl FnOnce(&File) -> io::Result<T>,
) -> io::Result<T> {
    use std::io::{Seek, SeekFrom};
    use std::sync::{Mutex, PoisonError};

    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let before = file.stream_position()?;
    file.seek(SeekFrom::Start(offset))?;
    let result = access(file);
    file.seek(SeekFrom::Start(before))?;
    result
}
