//! The file that a patch is made from.

use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::shelf::Shelf;
use crate::format::base::{BaseName, Namer};
use crate::format::header::MAGIC;
use crate::system::FileExt;
use crate::threads::lock;
use crate::{Error, Result};

/// A base is read in parts of this size, which fit in the cache.
const PART: usize = 256 << 10;

/// A base from a reader needs no temp file up to this length.
const IN_MEMORY: usize = 1 << 20;

/// An earlier version of some data, so that only what has changed since has to be stored.
///
/// A stream that is made with a base is a *patch*. It names its base by length and hash. To be
/// decompressed it needs that base, or a longer one that begins with it. A base is only ever read.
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
    contents: Arc<Contents>,
    /// What it was decoded from. A patch may have been made of those bytes themselves.
    compressed: Option<Arc<Contents>>,
}

struct Contents {
    bytes: Bytes,
    name: BaseName,
    /// The last prefix whose name was asked for. The next is often the same, or a longer one.
    last_prefix: Mutex<Namer>,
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
        Ok(Self::new(name_of(&file)?, Bytes::InPlace(file)))
    }

    /// Reads a base to its end, and keeps a copy. All beyond the first MiB goes to an unnamed file
    /// in `TMPDIR`, or else in `/var/tmp`.
    ///
    /// # Errors
    /// [`Error::ReadBase`] and [`Error::Spool`].
    pub fn from_reader(mut reader: impl Read) -> Result<Self> {
        Self::kept(|output| io::copy(&mut reader, output).map(drop).map_err(Error::Read))
    }

    /// Whether it begins as a huff stream does.
    pub fn is_compressed(&self) -> bool {
        let mut start = [0; MAGIC.len()];
        self.reader().read_exact(&mut start).is_ok() && start == MAGIC
    }

    /// Makes a base of the data that this one holds in compressed form. `decompress` is given this
    /// base to read, and the new one to write. That is kept as by
    /// [`from_reader`](Self::from_reader).
    ///
    /// The result also opens patches that were made of the compressed bytes.
    /// [`Decompressor::decode_base`](crate::Decompressor::decode_base) is the usual way to call
    /// this. Another is to recover a damaged base.
    ///
    /// ```
    /// use huff::{Base, Compressor, Decompressor};
    ///
    /// let sunday = b"all that there was on Sunday. ".repeat(99);
    /// let patch = Compressor::new().patch_from(&Base::from_reader(&sunday[..])?).compress(&sunday);
    ///
    /// let backup = Base::from_reader(&huff::compress(&sunday)[..])?;
    /// let base = backup.decode(|input, output| Decompressor::new().copy(input, output).map(drop))?;
    /// assert_eq!(Decompressor::new().patch_from(&base).decompress(&patch)?, sunday);
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of `decompress` and of `from_reader`.
    pub fn decode(
        &self,
        decompress: impl FnOnce(&mut (dyn Read + Send), &mut dyn Write) -> Result<()>,
    ) -> Result<Self> {
        let decoded = Self::kept(|output| decompress(&mut self.reader(), output))?;
        Ok(Self { compressed: Some(Arc::clone(&self.contents)), ..decoded })
    }

    fn new(name: BaseName, bytes: Bytes) -> Self {
        let contents = Contents { bytes, name, last_prefix: Mutex::default() };
        Self { contents: Arc::new(contents), compressed: None }
    }

    /// A base of all that `fill` writes.
    fn kept(fill: impl FnOnce(&mut BufWriter<&mut Keeper>) -> Result<()>) -> Result<Self> {
        let mut keeper = Keeper { shelf: Shelf::new(IN_MEMORY), namer: Namer::default() };
        let mut output = BufWriter::with_capacity(PART, &mut keeper);
        let filled = fill(&mut output).and_then(|()| output.flush().map_err(Error::Write));
        drop(output);
        match filled {
            Ok(()) => Ok(Self::new(keeper.namer.name(), Bytes::Kept(keeper.shelf))),
            // Our own errors have passed through `Read` and `Write`, wrapped in theirs.
            Err(Error::Read(cause) | Error::Write(cause)) => {
                Err(cause.downcast().unwrap_or_else(Error::ReadBase))
            }
            Err(error) => Err(error),
        }
    }

    pub(crate) fn name(&self) -> BaseName {
        self.contents.name
    }

    /// This base, and then the compressed bytes that it was decoded from, if it was.
    fn forms(&self) -> impl Iterator<Item = Self> {
        let forms = [&self.contents].into_iter().chain(&self.compressed);
        forms.map(|contents| Self { contents: Arc::clone(contents), compressed: None })
    }

    /// The form of this base that begins with the one which a patch has `named`, if any does.
    pub(crate) fn form_named(&self, named: BaseName) -> Result<Option<Self>> {
        for form in self.forms().filter(|form| form.name().length >= named.length) {
            if named.fits(form.name_of_prefix(named.length)?) {
                return Ok(Some(form));
            }
        }
        Ok(None)
    }

    /// The form that a patch most likely means, if all that can be trusted is a `length`.
    pub(crate) fn likely_form(&self, length: u64) -> Self {
        self.forms().find(|form| form.name().length == length).unwrap_or_else(|| self.clone())
    }

    fn name_of_prefix(&self, length: u64) -> Result<BaseName> {
        if length == self.name().length {
            return Ok(self.name());
        }
        let mut namer = lock(&self.contents.last_prefix);
        if namer.length() > length {
            *namer = Namer::default();
        }
        self.read_through(namer.length()..length, |_, part| namer.add(part))?;
        Ok(namer.name())
    }

    fn reader(&self) -> impl Read + Send {
        Reader { base: self, position: 0 }
    }

    /// Fills `bytes` from a `position` on. They must lie within the base.
    pub(super) fn read(&self, position: u64, bytes: &mut [u8]) -> Result<()> {
        match &self.contents.bytes {
            Bytes::Kept(shelf) => shelf.read(position, bytes),
            Bytes::InPlace(file) => {
                file.read_exact_at(bytes, position).map_err(|cause| match cause.kind() {
                    io::ErrorKind::UnexpectedEof => Error::BaseChanged,
                    _ => Error::ReadBase(cause),
                })
            }
        }
    }

    /// Reads a `range` of the base, and calls `visit` with the position and the bytes of each part.
    pub(super) fn read_through(
        &self,
        range: Range<u64>,
        mut visit: impl FnMut(u64, &[u8]),
    ) -> Result<()> {
        let mut buffer = vec![0; (range.end - range.start).min(PART as u64) as usize];
        for position in range.clone().step_by(PART) {
            let part = &mut buffer[..(range.end - position).min(PART as u64) as usize];
            self.read(position, part)?;
            visit(position, part);
        }
        Ok(())
    }

    /// Fails if the file has changed. A patch made from it would then name a base that does not
    /// exist, and could never be decompressed.
    pub(crate) fn check_unchanged(&self) -> Result<()> {
        let Bytes::InPlace(file) = &self.contents.bytes else { return Ok(()) };
        if name_of(file)? == self.name() { Ok(()) } else { Err(Error::BaseChanged) }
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

/// Keeps and names what is written to it.
struct Keeper {
    shelf: Shelf,
    namer: Namer,
}

impl Write for Keeper {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.shelf.write(self.namer.length(), bytes)?;
        self.namer.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Reader<'a> {
    base: &'a Base,
    position: u64,
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (self.base.name().length - self.position).min(buffer.len() as u64) as usize;
        self.base.read(self.position, &mut buffer[..count])?;
        self.position += count as u64;
        Ok(count)
    }
}

impl fmt::Debug for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Base").field(&self.name()).finish()
    }
}
