//! The file that a patch is made from.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use crc32fast::Hasher;

use super::shelf::Shelf;
use crate::format::copies::BaseName;
use crate::system::FileExt;
use crate::{Error, Result};

/// A base is read through in parts of this size, which stay in the cache.
const PART: usize = 256 << 10;

/// A base from a reader needs no temp file up to this length.
const IN_MEMORY: usize = 1 << 20;

/// An earlier version of some data, so that only what has changed since has to be stored.
///
/// A stream that is made with a base is a *patch*. It names its base by length and checksum, and
/// cannot be decompressed without it. A base is only ever read.
///
/// Clones share the data, and can be used from several threads.
///
/// ```
/// use huff::{Base, Compressor, Decompressor};
///
/// let yesterday: String = (0..9000u32).map(|n| format!("{:x}\n", n.wrapping_pow(7))).collect();
/// let today = yesterday.replacen("ab", "news", 3);
///
/// let base = Base::from_reader(yesterday.as_bytes())?;
/// let patch = Compressor::new().patch_from(&base).compress(today.as_bytes());
/// assert!(patch.len() < 500);
/// assert_eq!(Decompressor::new().patch_from(&base).decompress(&patch)?, today.as_bytes());
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone)]
pub struct Base {
    bytes: Arc<Bytes>,
    name: BaseName,
}

enum Bytes {
    InPlace(File),
    Kept(Shelf),
}

impl Base {
    /// Takes all of a `file` as a base, and reads it through for its checksum.
    ///
    /// A regular file is used in place, and must stay as it is. Any other is treated as by
    /// [`from_reader`](Self::from_reader).
    ///
    /// # Errors
    /// Those of `from_reader`, and [`Error::BaseChanged`] if the file shrinks meanwhile.
    pub fn from_file(file: File) -> Result<Self> {
        let metadata = file.metadata().map_err(Error::ReadBase)?;
        // The files of /proc and /sys are short, and their sizes mean nothing.
        if !metadata.is_file() || metadata.len() < IN_MEMORY as u64 {
            return Self::from_reader(file);
        }
        let name = BaseName { length: metadata.len(), checksum: 0 };
        let mut base = Self { bytes: Arc::new(Bytes::InPlace(file)), name };
        base.name.checksum = base.checksum_now()?;
        Ok(base)
    }

    /// Reads a base to its end, and keeps it. From 1 MiB on that takes an unnamed file in `TMPDIR`,
    /// or else in `/var/tmp`.
    ///
    /// # Errors
    /// [`Error::ReadBase`] and [`Error::Spool`].
    pub fn from_reader(mut reader: impl Read) -> Result<Self> {
        let (mut shelf, mut hasher, mut length) = (Shelf::new(IN_MEMORY), Hasher::new(), 0);
        let mut part = Vec::new();
        while (&mut reader).take(PART as u64).read_to_end(&mut part).map_err(Error::ReadBase)? > 0 {
            shelf.write(length, &part)?;
            hasher.update(&part);
            length += part.len() as u64;
            part.clear();
        }
        let name = BaseName { length, checksum: hasher.finalize() };
        Ok(Self { bytes: Arc::new(Bytes::Kept(shelf)), name })
    }

    pub(crate) fn name(&self) -> BaseName {
        self.name
    }

    /// Reads `bytes` from a `position` on. They must lie within its length.
    pub(super) fn read(&self, position: u64, bytes: &mut [u8]) -> Result<()> {
        match &*self.bytes {
            Bytes::Kept(shelf) => shelf.read(position, bytes),
            Bytes::InPlace(file) => {
                file.read_exact_at(bytes, position).map_err(|cause| match cause.kind() {
                    io::ErrorKind::UnexpectedEof => Error::BaseChanged,
                    _ => Error::ReadBase(cause),
                })
            }
        }
    }

    /// Shows `visit` each part in order, with its position.
    pub(super) fn read_through(&self, mut visit: impl FnMut(u64, &[u8])) -> Result<()> {
        let mut buffer = vec![0; self.name.length.min(PART as u64) as usize];
        for position in (0..self.name.length).step_by(PART) {
            let part = &mut buffer[..(self.name.length - position).min(PART as u64) as usize];
            self.read(position, part)?;
            visit(position, part);
        }
        Ok(())
    }

    fn checksum_now(&self) -> Result<u32> {
        let mut hasher = Hasher::new();
        self.read_through(|_, part| hasher.update(part))?;
        Ok(hasher.finalize())
    }

    /// Fails if it is no longer what its name says. A patch of it could then never be opened.
    pub(crate) fn check_unchanged(&self) -> Result<()> {
        let Bytes::InPlace(file) = &*self.bytes else { return Ok(()) };
        let length = file.metadata().map_err(Error::ReadBase)?.len();
        let is_same = length == self.name.length && self.checksum_now()? == self.name.checksum;
        if is_same { Ok(()) } else { Err(Error::BaseChanged) }
    }
}

impl fmt::Debug for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Base")
            .field("length", &self.name.length)
            .field("checksum", &format_args!("{:08x}", self.name.checksum))
            .finish()
    }
}
