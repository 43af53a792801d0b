//! The settings for compressing, and the ways to feed input to them.

use std::fmt;
use std::fs::File;
use std::io::{Read, Write};
use std::sync::Arc;

use super::Driver;
use super::copies::CopyLayer;
use super::cut::Segmenting;
use super::spool::{self, Fallback, Splice, Spool};
use super::writer::{OnProgress, Writer};
use crate::alphabet::chooser::Chooser;
use crate::alphabet::levels;
use crate::decompress::verifier::Verifier;
use crate::format::base::BaseName;
use crate::format::copies::Reach;
use crate::format::header::Header;
use crate::format::limits::{MAX_REACH, USUAL_REACH};
use crate::input::{Stoppable, Stopper};
use crate::memory::MIB;
use crate::{Alphabet, Base, Decompressor, Dictionary, Error, Memory, Origin, Result, Summary};

/// The reach of a patch among its own literals, unless another is set.
const PATCH_REACH: u64 = 4 << 30;

/// Compresses `data` with the default settings.
///
/// ```
/// let text = "the same words, and the same words again. ".repeat(100);
/// let packed = huff::compress(text.as_bytes());
/// assert!(packed.len() < text.len() / 5);
/// assert_eq!(huff::decompress(&packed)?, text.as_bytes());
/// # Ok::<(), huff::Error>(())
/// ```
pub fn compress(data: &[u8]) -> Vec<u8> {
    Compressor::new().compress(data)
}

/// Settings for compressing, to be used for any number of inputs.
///
/// The same data and settings give the same stream, from a slice, a reader or a
/// file, with any number of threads and on any CPU.
///
/// ```
/// use huff::{Alphabet, Compressor};
///
/// let samples: Vec<u8> = (0..20_000u32).flat_map(|n| (n * 3).to_le_bytes()).collect();
/// let compressor = Compressor::new().alphabet(Alphabet::Numbers).threads(2);
///
/// let mut packed = Vec::new();
/// let summary = compressor.copy(&samples[..], &mut packed)?;
/// assert_eq!(summary.original_size, 80_000);
/// assert!(summary.compressed_size < 8_000);
/// assert_eq!(packed, compressor.compress(&samples));
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone)]
pub struct Compressor {
    pub(super) level: u32,
    alphabet: Option<Alphabet>,
    pub(super) threads: usize,
    rsyncable: bool,
    one_pass: bool,
    verify: bool,
    long: Option<u64>,
    base: Option<Base>,
    /// Whether the sources of copies may go to a temp file.
    shelves_sources: bool,
    dictionary: Option<Dictionary>,
    origin: Option<Origin>,
    progress: Option<OnProgress>,
    fallback: Option<Fallback>,
}

impl Default for Compressor {
    fn default() -> Self {
        Self::new()
    }
}

impl Compressor {
    /// The default settings: level 6, on the calling thread.
    pub fn new() -> Self {
        Self {
            level: 6,
            alphabet: None,
            threads: 1,
            rsyncable: false,
            one_pass: false,
            verify: false,
            long: None,
            base: None,
            shelves_sources: true,
            dictionary: None,
            origin: None,
            progress: None,
            fallback: None,
        }
    }

    /// Sets how hard to try. A level below 1 counts as 1, and one above 9 as 9.
    ///
    /// | Level | What it adds to the one before |
    /// |---|---|
    /// | 1 | bytes; it leaves about 60% of a text |
    /// | 2 | repeats, words, chars and numbers; copies from far back |
    /// | 4 | fields and templates, for tables and logs |
    /// | 3, 5, 6, 7 | a harder search for repeats |
    /// | 8 | ranks, which are slower to decompress too |
    /// | 9 | the cheapest choice of repeats |
    #[must_use]
    pub fn level(self, level: u32) -> Self {
        Self { level, ..self }
    }

    /// Uses `alphabet`, at any level. Data that it cannot shrink is coded
    /// as bytes or stored.
    #[must_use]
    pub fn alphabet(self, alphabet: Alphabet) -> Self {
        Self { alphabet: Some(alphabet), ..self }
    }

    /// Codes on up to this many threads, at most 64; 0 means one per core, up to 8.
    /// One more may work on the next segment. If some cannot be started,
    /// the others do their work.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Lets the content decide where segments end, so that a change to the input
    /// changes only the output near it. The segments are shorter, which costs size.
    #[must_use]
    pub fn rsyncable(self, rsyncable: bool) -> Self {
        Self { rsyncable, ..self }
    }

    /// Uses no temp file. The segments are then 2 MiB long and held in memory,
    /// which costs size. An [`Encoder`](crate::Encoder) then holds back only that
    /// much, which shortens its longest `write`.
    #[must_use]
    pub fn one_pass(self, one_pass: bool) -> Self {
        Self { one_pass, ..self }
    }

    /// Decodes each block as a [`Decompressor`] would, and compares it with
    /// the input, before it is written. A difference is an [`Error::NotVerified`]. Use it when the
    /// stream is to be the only copy. It takes the time to decompress, and changes no byte.
    #[must_use]
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Finds copies among the last `reach` bytes that were not copies themselves, at any level.
    /// That suits archives and backups. Without this, levels 2 and up find them within 16 MiB.
    ///
    /// A reach of 4 GiB is usual. One of 0 counts as 1, and one above 1 TiB as that. Compressing
    /// and decompressing keep those bytes in an unnamed file in `TMPDIR`, or else in `/var/tmp`. It
    /// grows as needed, and an input of up to 16 MiB needs none.
    ///
    /// With [`rsyncable`](Self::rsyncable) or [`one_pass`](Self::one_pass) there are no copies, and
    /// this has no effect.
    #[must_use]
    pub fn long(self, reach: u64) -> Self {
        Self { long: Some(reach.clamp(1, MAX_REACH)), ..self }
    }

    /// Finds copies in a `base` too, which decompressing then needs. It implies
    /// [`long`](Self::long), with a reach of 4 GiB unless that sets another. Where `long` has no
    /// effect, neither has this.
    ///
    /// Before a stream is ended, a base in a file is read once more. If it has changed, that is an
    /// [`Error::BaseChanged`].
    #[must_use]
    pub fn patch_from(self, base: &Base) -> Self {
        Self { base: Some(base.clone()), ..self }
    }

    /// Codes with `dictionary` wherever that is smaller than the level or the alphabet makes it.
    /// One that holds a history helps only an input, or a flushed part of one, of up to 64 KiB.
    /// Decompressing may need the dictionary even where it was of no use.
    #[must_use]
    pub fn dictionary(self, dictionary: &Dictionary) -> Self {
        Self { dictionary: Some(dictionary.clone()), ..self }
    }

    /// Stores a file's name and time in the stream.
    #[must_use]
    pub fn origin(self, origin: Origin) -> Self {
        Self { origin: Some(origin), ..self }
    }

    /// Calls `report` after each block with the bytes of input coded so far. The
    /// calls come one at a time, but from any of the threads.
    #[must_use]
    pub fn on_progress(self, report: impl Fn(u64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    /// Calls `report` with an [`Error::Spool`] whenever a temp file cannot be made or
    /// fills up. Compressing then goes on in memory, with the same output.
    #[must_use]
    pub fn on_spool_in_memory(self, report: impl Fn(Error) + Send + Sync + 'static) -> Self {
        Self { fallback: Some(Arc::new(report)), ..self }
    }

    /// The most memory that these settings take, apart from a slice that is given or returned.
    ///
    /// The figures are the peaks on the tables, logs and texts that take most, with the output
    /// verified.
    pub fn memory(&self) -> Memory {
        let (first, further) = levels::memory(self.level, self.alphabet);
        // Each of the two segments that are coded at a time has its literals. A long reach also has
        // its table, and sources to verify with. A patch has those, an index, a cache and the
        // literals of a rival, but codes one segment at a time.
        let for_copies = match self.copy_layer() {
            Some(CopyLayer { base: Some(_), .. }) => (136, 0),
            Some(CopyLayer { long: Some(_), .. }) => (80, 16),
            Some(_) => (16, 16),
            None => (0, 0),
        };
        Memory {
            first_thread: (first + for_copies.0) * MIB,
            further_thread: (further + for_copies.1) * MIB,
            spool: if self.one_pass { 0 } else { self.segments().window() as u64 },
        }
    }

    /// Compresses `data` into a new stream. It uses no temp file.
    ///
    /// # Panics
    /// If [`verify`](Self::verify) finds a fault, or the file of a [`Base`] fails or changes.
    /// [`copy`](Self::copy) returns those as errors.
    pub fn compress<'a>(&self, data: &'a [u8]) -> Vec<u8> {
        let (segments, mut rest, mut stream) = (self.segments(), data, Vec::new());
        let next = |segment: &mut &'a [u8]| {
            let is_last = rest.len() < segments.window();
            (*segment, rest) = rest.split_at(segments.first(rest));
            Ok(Some(is_last))
        };
        let in_memory = Self { shelves_sources: false, ..self.clone() };
        // Memory is read and written without fail, which leaves only a bug or the base.
        let result = in_memory.code_all(|| &[][..], next, &Stopper::default(), &mut stream);
        result.map_or_else(|error| panic!("{error}"), |_| stream)
    }

    /// Compresses all of `input` to `output`.
    ///
    /// From 1 MiB on, input is spooled to an unnamed file in the folder for temp
    /// files. That takes up to 32 MiB, however long the input is. Where the folder has
    /// no room, memory takes its place.
    ///
    /// # Errors
    /// [`Error::Read`], [`Error::Write`], [`Error::Spool`] and [`Error::NotVerified`], and for a
    /// patch [`Error::ReadBase`] and [`Error::BaseChanged`]. With several
    /// threads, a read that is under way is waited for before an error is returned. A reader can
    /// end that wait by failing with [`Interrupted`](std::io::ErrorKind::Interrupted) now and then.
    pub fn copy(&self, input: impl Read + Send, output: impl Write) -> Result<Summary> {
        self.spool_all(input, true, None, output)
    }

    /// Compresses `input`, from its current position to its end, to `output`.
    ///
    /// A regular file needs no temp file: each segment is read once, into memory. If the file
    /// changes meanwhile, the stream holds the bytes that were read. Any other file is treated as
    /// by [`copy`](Self::copy). But on Linux a pipe is spliced into the spool, which saves a copy.
    /// It is then also widened, and waited for if it is non-blocking.
    ///
    /// # Errors
    /// Those of [`copy`](Self::copy).
    pub fn copy_file(&self, input: &File, output: impl Write) -> Result<Summary> {
        let kind = input.metadata().map_err(Error::Read)?.file_type();
        #[cfg(target_os = "linux")]
        if std::os::unix::fs::FileTypeExt::is_fifo(&kind) {
            let splice =
                |file: &File, offset, length| crate::pipe::splice_into(input, file, offset, length);
            return self.spool_all(crate::pipe::Pipe::new(input), true, Some(&splice), output);
        }
        self.spool_all(input, !kind.is_file(), None, output)
    }

    /// Compresses `input` by way of spools, which `may_use_files`.
    fn spool_all(
        &self,
        input: impl Read + Send,
        may_use_files: bool,
        splice: Option<Splice<'_>>,
        output: impl Write,
    ) -> Result<Summary> {
        let (mut input, mut rest) = (Stoppable::new(input), Vec::new());
        let stopper = input.stopper();
        let next = |spool: &mut Spool| {
            spool.restart(&rest);
            let is_last = !spool.fill(&mut input, splice.map(|splice| (splice, &stopper)))?;
            rest = spool.cut();
            Ok(Some(is_last))
        };
        self.clone().code_all(|| self.spool(may_use_files), next, &stopper, output)
    }

    /// Makes a whole stream, as [`Driver::run`] says.
    fn code_all<S: AsRef<[u8]> + Send>(
        self,
        new_holder: impl Fn() -> S,
        next: impl FnMut(&mut S) -> Result<Option<bool>> + Send,
        stopper: &Stopper,
        output: impl Write,
    ) -> Result<Summary> {
        // A patch is coded while its copies are taken out, which is done in turn anyway.
        let is_in_turn = self.threads == 1
            || self.base.is_some()
            || levels::takes_much_memory(self.level, self.alphabet);
        let holders = std::iter::repeat_with(new_holder).take(if is_in_turn { 1 } else { 2 });
        let mut writer = self.writer(output);
        Driver::new(self).run(holders, next, stopper, &mut writer)?;
        writer.finish()
    }

    fn segments(&self) -> Segmenting {
        let shares_little = levels::is_just_bytes(self.level, self.alphabet)
            && self.dictionary.is_none()
            && self.copy_layer().is_none();
        match self.rsyncable {
            true => Segmenting::Rsyncable,
            false if self.one_pass => Segmenting::Short,
            false if shares_little => Segmenting::OfBytes,
            false => Segmenting::Long,
        }
    }

    pub(super) fn spool(&self, may_use_file: bool) -> Spool {
        Spool::new(self.segments(), may_use_file && !self.one_pass, self.fallback.clone())
    }

    pub(super) fn chooser(&self, threads: usize) -> Option<Chooser> {
        Chooser::new(self.level, self.alphabet, self.dictionary.as_ref(), threads)
    }

    /// Whether there may be copies. Short segments are meant to take little memory, and rsyncable
    /// ones to depend on no others, so neither kind has any.
    fn may_copy(&self) -> bool {
        !self.rsyncable && !self.one_pass
    }

    /// How far copies reach, if beyond their segment.
    fn long_reach(&self) -> Option<Reach> {
        let literals = self.long.or(self.base.as_ref().map(|_| PATCH_REACH))?;
        self.may_copy()
            .then(|| Reach { literals, base: self.base_name().map_or(0, |name| name.length) })
    }

    fn base_name(&self) -> Option<BaseName> {
        self.base.as_ref().filter(|_| self.may_copy()).map(Base::name)
    }

    /// How many bytes of the sources of copies are kept in memory.
    fn sources_in_memory(&self, usually: usize) -> usize {
        if self.shelves_sources { usually } else { usize::MAX }
    }

    pub(super) fn copy_layer(&self) -> Option<CopyLayer> {
        let long = self.long_reach();
        let unasked = levels::worth_copying(self.level).filter(|_| self.may_copy());
        (long.is_some() || unasked.is_some()).then(|| CopyLayer {
            long,
            base: self.base.clone(),
            joined_blocks: levels::effort(self.level).blocks,
            worth_copying: unasked.unwrap_or(usize::MAX),
            in_memory: self.sources_in_memory(spool::IN_MEMORY),
            finder: None,
            patcher: None,
        })
    }

    pub(super) fn writer<W: Write>(&self, output: W) -> Writer<W> {
        let dictionary = self.dictionary.as_ref().map(Dictionary::checksum);
        let header = Header { dictionary, linked: self.rsyncable, ..Header::default() };
        let verifier = || {
            let reader = self.dictionary.iter().fold(Decompressor::new(), Decompressor::dictionary);
            let reader = self.base.iter().fold(reader, Decompressor::patch_from);
            Verifier::new(&reader, self.sources_in_memory(USUAL_REACH as usize))
        };
        let (origin, progress) = (self.origin.as_ref(), self.progress.clone());
        Writer::new(output, header, origin, self.base_name(), progress, self.verify.then(verifier))
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compressor")
            .field("level", &self.level)
            .field("alphabet", &self.alphabet)
            .field("threads", &self.threads)
            .field("rsyncable", &self.rsyncable)
            .field("one_pass", &self.one_pass)
            .field("verify", &self.verify)
            .field("long", &self.long)
            .field("base", &self.base)
            .field("dictionary", &self.dictionary)
            .field("origin", &self.origin)
            .finish_non_exhaustive()
    }
}
