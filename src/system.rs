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

use memmap2::Mmap;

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

/// A temp file of a fixed length, and a mapping through which it is read.
pub(crate) struct MappedFile {
    file: File,
    mapping: Mmap,
}

impl MappedFile {
    /// Makes one in the folder for the spool, and gives it its room on the disk.
    #[allow(unsafe_code)]
    pub(crate) fn new(length: usize) -> io::Result<Self> {
        check_file_size(length as u64)?;
        let file = temp_file(&temp_folder())?;
        #[cfg(target_os = "linux")]
        match rustix::fs::fallocate(&file, rustix::fs::FallocateFlags::empty(), 0, length as u64) {
            // On such a file system, a full disk shows when the file is written.
            Ok(()) | Err(rustix::io::Errno::OPNOTSUPP) => {}
            Err(cause) => return Err(cause.into()),
        }
        file.set_len(length as u64)?;
        // SAFETY: the file has no name, so nothing else can shrink it. Its owner writes to it only
        // while no slice of it is borrowed.
        let mapping = unsafe { Mmap::map(&file) }?;
        Ok(Self { file, mapping })
    }

    /// The file, to be written. It takes `&mut`, so that no slice changes while it is borrowed.
    pub(crate) fn file(&mut self) -> &File {
        &self.file
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.mapping
    }
}

/// Fails if this process may not write a file of this `length`.
///
/// Trying would raise `SIGXFSZ`, which kills a process that has not asked otherwise. The library
/// must not touch the signals of the process, so it stays clear of this one.
#[cfg(unix)]
pub(crate) fn check_file_size(length: u64) -> io::Result<()> {
    let most = rustix::process::getrlimit(rustix::process::Resource::Fsize).current;
    if most.is_some_and(|most| length > most) {
        Err(rustix::io::Errno::FBIG.into())
    } else {
        Ok(())
    }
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
