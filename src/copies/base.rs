//! The file that a patch is made from.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use super::shelf::Shelf;
use crate::format::base::{BaseName, Namer};
use crate::system::FileExt;
use crate::{Error, Result};

/// A base is read in parts of this size, which fit in the cache.
const PART: usize = 256 << 10;

/// A base from a reader needs no temp file up to this length.
const IN_MEMORY: usize = 1 << 20;

/// An earlier version of some data, so that only what has changed since has to be stored.
///
/// A stream that is made with a base is a *patch*. It names its base by length and hash, and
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
    /// Makes a base of the whole `file`, and reads it once to compute its hash.
    ///
    /// A regular file is used in place, and must not change while the base is in use. Any other
    /// file, such as a pipe, is read as by [`from_reader`](Self::from_reader).
    ///
    /// # Errors
    /// Those of `from_reader`.
    pub fn from_file(file: File) -> Result<Self> {
        if !file.metadata().map_err(Error::ReadBase)?.is_file() {
            return Self::from_reader(file);
        }
        Ok(Self { name: name_of(&file)?, bytes: Arc::new(Bytes::InPlace(file)) })
    }

    /// Reads a base to its end, and keeps a copy. All beyond the first MiB goes to an unnamed file
    /// in `TMPDIR`, or else in `/var/tmp`.
    ///
    /// # Errors
    /// [`Error::ReadBase`] and [`Error::Spool`].
    pub fn from_reader(mut reader: impl Read) -> Result<Self> {
        let (mut shelf, mut namer) = (Shelf::new(IN_MEMORY), Namer::default());
        let mut part = Vec::new();
        while (&mut reader).take(PART as u64).read_to_end(&mut part).map_err(Error::ReadBase)? > 0 {
            shelf.write(namer.length(), &part)?;
            namer.add(&part);
            part.clear();
        }
        Ok(Self { bytes: Arc::new(Bytes::Kept(shelf)), name: namer.name() })
    }

    pub(crate) fn name(&self) -> BaseName {
        self.name
    }

    /// Fills `bytes` from a `position` on. They must lie within the base.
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

    /// Reads the whole base, and calls `visit` with the position and the bytes of each part.
    pub(super) fn read_through(&self, mut visit: impl FnMut(u64, &[u8])) -> Result<()> {
        let mut buffer = vec![0; self.name.length.min(PART as u64) as usize];
        for position in (0..self.name.length).step_by(PART) {
            let part = &mut buffer[..(self.name.length - position).min(PART as u64) as usize];
            self.read(position, part)?;
            visit(position, part);
        }
        Ok(())
    }

    /// Fails if the file has changed. A patch made from it would then name a base that does not
    /// exist, and could never be decompressed.
    pub(crate) fn check_unchanged(&self) -> Result<()> {
        let Bytes::InPlace(file) = &*self.bytes else { return Ok(()) };
        if name_of(file)? == self.name { Ok(()) } else { Err(Error::BaseChanged) }
    }
}

/// The name that a regular `file` has now. Its length is found by reading, since the files of /proc
/// and /sys state false sizes.
fn name_of(file: &File) -> Result<BaseName> {
    let (mut namer, mut part) = (Namer::default(), vec![0; PART]);
    loop {
        match file.read_at(&mut part, namer.length()) {
            Ok(0) => return Ok(namer.name()),
            Ok(count) => namer.add(&part[..count]),
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(Error::ReadBase(cause)),
        }
    }
}

impl fmt::Debug for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Base").field(&self.name).finish()
    }
}
