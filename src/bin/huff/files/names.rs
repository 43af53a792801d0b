//! File names: suffixes put on and taken off, and stored names made safe.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

pub const DEFAULT_SUFFIX: &str = ".huf";

/// The suffixes that mark a compressed file. As in gzip, `-S` adds to the usual one.
pub fn known_suffixes(chosen: &OsStr) -> [&OsStr; 2] {
    [chosen, DEFAULT_SUFFIX.as_ref()]
}

pub fn with_suffix(path: &Path, suffix: &OsStr) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Cuts `path` before a known suffix in any letter case, if it has one and
/// a file name is left. The longer suffix wins, since `-Sf` must not make
/// `a.hu` of `a.huf`.
pub fn split_suffix<'a>(path: &'a Path, chosen: &OsStr) -> Option<(&'a Path, &'a OsStr)> {
    let path = path.as_os_str().as_bytes();
    let split = |suffix: &OsStr| {
        let (stem, end) = path.split_at(path.len().checked_sub(suffix.len())?);
        let fits = end.eq_ignore_ascii_case(suffix.as_bytes()) && !last_part(stem).is_empty();
        fits.then(|| (Path::new(OsStr::from_bytes(stem)), OsStr::from_bytes(end)))
    };
    known_suffixes(chosen).into_iter().filter_map(split).max_by_key(|(_, suffix)| suffix.len())
}

/// What the file at `path` is called once decompressed: by the name `stored`
/// in it if that is usable, or else by its own without the suffix. Only the
/// last part of a stored name counts, so it cannot lead out of the folder.
pub fn decompressed(path: &Path, suffix: &OsStr, stored: Option<&[u8]>) -> PathBuf {
    let usable = |name: &&[u8]| !matches!(*name, b"" | b"." | b"..") && !name.contains(&0);
    match stored.map(last_part).filter(usable) {
        Some(name) => path.with_file_name(OsStr::from_bytes(name)),
        None => split_suffix(path, suffix).map_or(path, |(stem, _)| stem).to_owned(),
    }
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn last_part(path: &[u8]) -> &[u8] {
    memchr::memrchr(b'/', path).map_or(path, |slash| &path[slash + 1..])
}
