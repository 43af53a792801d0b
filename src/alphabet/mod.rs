//! What a symbol is: the alphabets, and the choice among them.
//!
//! There are only two coders. One codes [`bytes`], and [`numbers`] is that coder
//! over separate lanes. The other codes the entries of a vocabulary, by way of a
//! [`lexicon`]; [`words`], [`phrases`] and a [`dictionary`] differ only in how
//! the vocabulary is found.
//!
//! Each block gets a [`survey`] in the frequency pass, and from those the
//! segment gets a [`plan`]. [`sample`] has the quick looks that spare the survey
//! from trying what cannot help.

mod bytes;
pub(crate) mod dictionary;
pub(crate) mod lexicon;
pub(crate) mod numbers;
pub(crate) mod phrases;
pub(crate) mod plan;
mod sample;
mod sorted;
pub(crate) mod survey;
pub(crate) mod trainer;
pub(crate) mod words;

use std::fmt;

/// What counts as a symbol.
///
/// Every alphabet can code any input. Left to itself, a
/// [`Compressor`](crate::Compressor) tries those that a sample speaks for, and
/// takes the one that codes smallest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Alphabet {
    /// Single bytes. This is the fastest.
    Bytes,
    /// UTF-8 characters. A byte that is part of none is a symbol by itself.
    Chars,
    /// Words with their leading space, runs of punctuation and white space, and
    /// single characters of scripts without spaces.
    Words,
    /// Values of 2, 4 or 8 bytes, with one code for each byte of a value.
    Numbers,
    /// Any frequent strings of bytes, learned from the input. This is the slowest
    /// to compress, and as fast as words to decompress.
    Phrases,
}

impl Alphabet {
    /// Every alphabet.
    pub const ALL: &'static [Self] =
        &[Self::Bytes, Self::Chars, Self::Words, Self::Numbers, Self::Phrases];

    /// The alphabet's name in lower case, as in `--symbols=words`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::Chars => "chars",
            Self::Words => "words",
            Self::Numbers => "numbers",
            Self::Phrases => "phrases",
        }
    }
}

impl fmt::Display for Alphabet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The alphabets that the encoder may use. It can always fall back on bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    /// The best of those that samples speak for, not counting phrases.
    Auto,
    /// The same, with phrases.
    Best,
    /// This one, wherever it may suit the data and is smaller than storing it.
    Only(Alphabet),
}
