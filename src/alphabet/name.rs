//! The alphabets as a caller names them.

use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::format::record::Kind;

/// What counts as a symbol.
///
/// Every alphabet can code any input. Left to itself, a
/// [`Compressor`](crate::Compressor) tries those of its level, most of them on a probe
/// of the input, and takes the smallest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Alphabet {
    /// Single bytes. This is the fastest.
    Bytes,
    /// Characters in UTF-8, UTF-16 or a double-byte code page, whichever the content is in. A
    /// byte that is part of none is a symbol by itself.
    Chars,
    /// Words with their leading space, runs of punctuation and white space, and
    /// single characters of scripts without spaces.
    Words,
    /// Values of 2, 4 or 8 bytes, with one code for each byte of a value.
    Numbers,
    /// Any frequent strings of bytes, learned from the input. This is the slowest
    /// to compress, and as fast as words to decompress.
    Phrases,
    /// Bytes, and repeats of so many bytes from so far back. This suits source code, programs and
    /// most other data. Calls in x86 and ARM64 code are filtered first (BCJ) where that pays, as
    /// they are for ranks.
    Repeats,
    /// The values in the columns of a table, such as CSV, a SQL dump, an array of JSON objects, a
    /// web log or FASTQ. Each column is coded in its own way.
    Fields,
    /// The lines of a log without the values that were printed into them, and those values in
    /// columns. This suits any text that a program has printed.
    Templates,
    /// The runs of a sorted block (Burrows-Wheeler), each by how soon its byte comes again. This is
    /// the smallest on most text, and slow in both directions.
    Ranks,
}

impl Alphabet {
    /// Every alphabet.
    pub const ALL: &'static [Self] = &[
        Self::Bytes,
        Self::Chars,
        Self::Words,
        Self::Numbers,
        Self::Phrases,
        Self::Repeats,
        Self::Fields,
        Self::Templates,
        Self::Ranks,
    ];

    /// The alphabet's name in lower case, as in `--symbols=words`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::Chars => "chars",
            Self::Words => "words",
            Self::Numbers => "numbers",
            Self::Phrases => "phrases",
            Self::Repeats => "repeats",
            Self::Fields => "fields",
            Self::Templates => "templates",
            Self::Ranks => "ranks",
        }
    }

    /// The kind of its blocks.
    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Bytes => Kind::Bytes,
            Self::Chars => Kind::Chars,
            Self::Words => Kind::Words,
            Self::Numbers => Kind::Numbers,
            Self::Phrases => Kind::Phrases,
            Self::Repeats => Kind::Repeats,
            Self::Fields => Kind::Fields,
            Self::Templates => Kind::Templates,
            Self::Ranks => Kind::Ranks,
        }
    }
}

impl fmt::Display for Alphabet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Parses what [`Alphabet::name`] gives.
///
/// ```
/// assert_eq!("words".parse::<huff::Alphabet>()?, huff::Alphabet::Words);
/// assert!("auto".parse::<huff::Alphabet>().is_err());
/// # Ok::<(), huff::Error>(())
/// ```
impl FromStr for Alphabet {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().copied().find(|alphabet| alphabet.name() == name);
        known.ok_or_else(|| Error::UnknownAlphabet { name: name.into() })
    }
}
