//! The bytes of a stream, written and parsed. `man/huff.5` is the specification.
//!
//! A stream is a [`header`] and then [`record`]s, which a [`ledger`] ties together.
//! Most records are [`block`]s, which hold the data
//! as [`lane`]s of [`span`]s or as entries of a [`vocabulary`]; what blocks share stands in a
//! [`segment`] header before them. The [`columns`] of a table are lists of strings. Short data
//! makes [`piece`]s. A block may have [`copies`] from far back, or from a [`base`].
//! [`limits`] bounds every size. What only older releases wrote is in [`legacy`].
//!
//! Each module has the writer and the parser of its part side by side. None
//! does I/O, and none chooses among codings beyond the cheapest for one span.

pub(crate) mod base;
pub(crate) mod block;
pub(crate) mod buffer;
pub(crate) mod code_table;
pub(crate) mod columns;
pub(crate) mod copies;
pub(crate) mod dictionary;
pub(crate) mod entries;
pub(crate) mod header;
pub(crate) mod lane;
pub(crate) mod ledger;
mod legacy;
pub(crate) mod limits;
pub(crate) mod origin;
pub(crate) mod packed;
pub(crate) mod piece;
pub(crate) mod record;
pub(crate) mod repeats;
pub(crate) mod segment;
pub(crate) mod span;
pub(crate) mod vocabulary;
mod wire;

pub(crate) use wire::MAX_VARINT;

use crate::Error;

pub(crate) const CHECKSUM_SIZE: usize = size_of::<u32>();

/// What a parser found wrong. The caller knows where, and makes it an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// The bytes end before the thing being parsed does.
    Short,
    /// A rule is broken.
    Damaged(&'static str),
    /// A field has a value that is left for later releases.
    Unknown(&'static str, u8),
}

impl Fault {
    /// The error for this fault in the part at `offset`, which may be a `block`.
    pub(crate) fn at(self, offset: u64, block: Option<u64>) -> Error {
        match self {
            Self::Short => Error::Damaged { offset, block, cause: "a field is cut short" },
            Self::Damaged(cause) => Error::Damaged { offset, block, cause },
            Self::Unknown(field, value) => Error::Newer { offset, field, value },
        }
    }
}

/// The result of a parser.
pub(crate) type Parsed<T> = Result<T, Fault>;

/// Fails with `otherwise` as the cause unless the rule `holds`.
pub(crate) fn require(holds: bool, otherwise: &'static str) -> Parsed<()> {
    if holds { Ok(()) } else { Err(Fault::Damaged(otherwise)) }
}

/// A fuzzer cannot guess checksums, so its builds let them all pass.
pub(crate) fn checksums_agree<T: PartialEq>(computed: T, stated: T) -> bool {
    computed == stated || cfg!(fuzzing)
}
