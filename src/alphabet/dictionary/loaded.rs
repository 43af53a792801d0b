//! A dictionary, ready for coding.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::alphabet::coder::segment::Segment;
use crate::alphabet::coder::standalone::{CodedBlock, Standalone};
use crate::alphabet::coder::{Admission, Effort, Probe};
use crate::alphabet::history::Indexed;
use crate::alphabet::vocabulary::code::packed_codewords;
use crate::format::Fault;
use crate::format::block;
use crate::format::dictionary::{self, Contents, Vocabulary};
use crate::format::piece::Primer;
use crate::format::record::Kind;
use crate::kernel::{BitBuffer, EntryDecoder, PackedCodeword, Parser, SIXTEENTHS_PER_BIT, Trail};
use crate::{Error, Result};

/// What has been learned from some samples, to be used for many small inputs.
///
/// It is a vocabulary with its code, or else a text to copy from with the counts for its codes. A
/// stream holds neither, and names the dictionary by its checksum instead. Any input can be
/// compressed with any dictionary; the same one is needed to decompress.
///
/// Clones share the loaded tables, and can be used from several threads.
///
/// ```
/// use huff::{Compressor, Decompressor, Dictionary, Trainer};
///
/// let mut trainer = Trainer::new();
/// for order in 0..500 {
///     trainer.add(format!("order {order} has left the warehouse\n").as_bytes())?;
/// }
/// let file = trainer.finish()?.as_bytes().to_vec();
///
/// let dictionary = Dictionary::from_bytes(&file)?;
/// let message = b"order 1234 has left the warehouse\norder 77 has left the warehouse\n";
/// let packed = Compressor::new().dictionary(&dictionary).compress(message);
/// assert!(packed.len() < message.len());
/// assert_eq!(Decompressor::new().dictionary(&dictionary).decompress(&packed)?, message);
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone)]
pub struct Dictionary(Arc<Loaded>);

struct Loaded {
    file: Vec<u8>,
    contents: Contents,
    checksum: u32,
    /// What compresses with either kind. It is built on first use, as decompressing does without.
    entry_encoder: OnceLock<(Parser, Vec<PackedCodeword>)>,
    indexed: OnceLock<Arc<Indexed>>,
}

impl Dictionary {
    /// No dictionary file is larger than this, in bytes.
    pub const MAX_SIZE: usize = dictionary::MAX_SIZE;

    /// Loads a dictionary from the bytes of its file.
    ///
    /// # Errors
    /// [`Error::BadDictionary`] if they are damaged or something else, and
    /// [`Error::Newer`] if a later release made them.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (contents, checksum) = dictionary::parse(bytes).map_err(|fault| match fault {
            Fault::Short => Error::BadDictionary { cause: "cut short" },
            Fault::Damaged(cause) => Error::BadDictionary { cause },
            Fault::Unknown(..) => fault.at(0, None),
        })?;
        Ok(Self(Arc::new(Loaded {
            file: bytes.to_vec(),
            contents,
            checksum,
            entry_encoder: OnceLock::new(),
            indexed: OnceLock::new(),
        })))
    }

    /// The bytes of the dictionary's file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0.file
    }

    /// The checksum by which streams name this dictionary.
    pub fn checksum(&self) -> u32 {
        self.0.checksum
    }

    fn vocabulary(&self) -> Option<&Vocabulary> {
        if let Contents::Vocabulary(vocabulary) = &self.0.contents {
            Some(vocabulary)
        } else {
            None
        }
    }

    /// The decoder of its entries, if it is a vocabulary.
    pub(crate) fn decoder(&self) -> Option<&EntryDecoder> {
        self.vocabulary().map(|vocabulary| &vocabulary.decoder)
    }

    /// What it begins a series with, if it is a history.
    pub(crate) fn primer(&self) -> Option<&Arc<Primer>> {
        if let Contents::History(primer) = &self.0.contents { Some(primer) } else { None }
    }

    /// That with an index of its text, to compress with.
    pub(in crate::alphabet) fn indexed(&self) -> Option<&Arc<Indexed>> {
        let primer = self.primer()?;
        Some(self.0.indexed.get_or_init(|| Indexed::new(primer).into()))
    }
}

#[derive(Default)]
pub(in crate::alphabet) struct DictionaryBuffers {
    codewords: Vec<PackedCodeword>,
    bits: BitBuffer,
    payload: Vec<u8>,
}

impl Standalone for Dictionary {
    type Scratch = DictionaryBuffers;

    /// It has learned beforehand, so a probe would flatter it.
    fn admission(&self, _: &Probe<'_>) -> Admission {
        Admission::Bye
    }

    /// Its entries know nothing of what came before, so a long block would gain nothing.
    fn cut(&self, region: Range<usize>, _: &Segment<'_>) -> Vec<Range<usize>> {
        region.map(|block| block..block + 1).collect()
    }

    fn code_group(
        &self,
        data: &[u8],
        _: Effort,
        buffers: &mut DictionaryBuffers,
    ) -> Vec<CodedBlock> {
        let Some(Vocabulary { entries, code_lengths, .. }) = self.vocabulary() else {
            return Vec::new();
        };
        let (parser, codewords) = self.0.entry_encoder.get_or_init(|| {
            let cost = |entry: usize| u16::from(code_lengths[entry]) * SIXTEENTHS_PER_BIT;
            (Parser::new(&entries.iter().collect::<Vec<_>>(), cost), packed_codewords(code_lengths))
        });
        let mut tokens = Vec::new();
        parser.parse(data, &mut Trail::default(), &mut tokens);
        buffers.codewords.clear();
        buffers.codewords.extend(tokens.iter().map(|token| codewords[token.number()]));

        let DictionaryBuffers { codewords, bits, payload } = buffers;
        payload.clear();
        block::write_entries(data.len(), codewords, bits, payload);
        vec![CodedBlock::new(Kind::Dictionary, data, payload)]
    }
}

impl fmt::Debug for Dictionary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dictionary")
            .field("checksum", &format_args!("{:08x}", self.checksum()))
            .field("size", &self.0.file.len())
            .finish()
    }
}
