//! A dictionary, ready for coding.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::alphabet::coder::standalone::{CodedBlock, Standalone};
use crate::alphabet::coder::{Effort, Entry, Probe};
use crate::alphabet::vocabulary::code::packed_codewords;
use crate::format::Fault;
use crate::format::block;
use crate::format::dictionary::{self, Contents};
use crate::format::record::Kind;
use crate::kernel::{BitBuffer, EntryDecoder, PackedCodeword, Parser, SIXTEENTHS_PER_BIT, Trail};
use crate::{Error, Result};

/// A vocabulary and its code, trained once and used for many small inputs.
///
/// A short input cannot pay for a vocabulary of its own. With a dictionary its
/// stream holds none, and names the dictionary by its checksum instead. Any input
/// can be compressed with any dictionary; the same one is needed to decompress.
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
    /// Built on first use, as decompressing does without.
    encoder: OnceLock<(Parser, Vec<PackedCodeword>)>,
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
        let contents = dictionary::parse(bytes).map_err(|fault| match fault {
            Fault::Short => Error::BadDictionary { cause: "cut short" },
            Fault::Damaged(cause) => Error::BadDictionary { cause },
            Fault::Unknown(..) => fault.at(0, None),
        })?;
        Ok(Self(Arc::new(Loaded { file: bytes.to_vec(), contents, encoder: OnceLock::new() })))
    }

    /// The bytes of the dictionary's file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0.file
    }

    /// The checksum by which streams name this dictionary.
    pub fn checksum(&self) -> u32 {
        self.0.contents.checksum
    }

    pub(crate) fn decoder(&self) -> &EntryDecoder {
        &self.0.contents.decoder
    }
}

#[derive(Default)]
pub(in crate::alphabet) struct Buffers {
    codewords: Vec<PackedCodeword>,
    bits: BitBuffer,
    payload: Vec<u8>,
}

impl Standalone for Dictionary {
    type Scratch = Buffers;

    /// It has learned beforehand, so a probe would flatter it.
    fn entry(&self, _: &Probe<'_>) -> Entry {
        Entry::Bye
    }

    fn code_piece(&self, data: &[u8], _: Effort, buffers: &mut Buffers) -> Vec<CodedBlock> {
        let (parser, codewords) = self.0.encoder.get_or_init(|| {
            let Contents { entries, code_lengths, .. } = &self.0.contents;
            let cost = |entry: usize| u16::from(code_lengths[entry]) * SIXTEENTHS_PER_BIT;
            (Parser::new(&entries.iter().collect::<Vec<_>>(), cost), packed_codewords(code_lengths))
        });
        let mut tokens = Vec::new();
        parser.parse(data, &mut Trail::default(), &mut tokens);
        buffers.codewords.clear();
        buffers.codewords.extend(tokens.iter().map(|token| codewords[token.number()]));

        let Buffers { codewords, bits, payload } = buffers;
        payload.clear();
        block::write_entries(data.len(), codewords, bits, payload);
        vec![CodedBlock::new(Kind::Dictionary, data, payload)]
    }
}

impl fmt::Debug for Dictionary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dictionary")
            .field("checksum", &format_args!("{:08x}", self.checksum()))
            .field("entries", &self.0.contents.entries.len())
            .finish()
    }
}
