//! What a stream holds, as counted while it is written or read.

use std::fmt;

use crate::format::copies::Outline;
use crate::format::record::Kind;
use crate::{Alphabet, BaseName, Origin};

/// The sizes and the make-up of a stream, or of several joined ones.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The bytes of original data.
    pub original_size: u64,
    /// The bytes that the streams take, without anything that follows them.
    pub compressed_size: u64,
    /// The number of joined streams.
    pub streams: u64,
    /// The name and time stored in the first stream, if any.
    pub origin: Option<Origin>,
    /// The base that is needed, if any stream is a patch. Of several, this is the longest.
    pub base: Option<BaseName>,
    /// The [checksum](crate::Dictionary::checksum) of the dictionary that is needed, if any is. Of
    /// several, this is the first.
    pub dictionary: Option<u32>,
    /// The offset at which the last stream ends, if something other than zero
    /// bytes follows it.
    pub trailing_data: Option<u64>,
    totals: [BlockTotals; KINDS],
}

/// How the data in a block is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BlockKind {
    /// Not at all, since no code would shrink it.
    Stored,
    /// As one byte and the number of times that it is repeated.
    Run,
    /// With a Huffman code for this alphabet. The pieces of a short or flushed stream count as
    /// [`Alphabet::Repeats`], unless they are stored or use a dictionary.
    Coded(Alphabet),
    /// With the help of a [`Dictionary`](crate::Dictionary).
    Dictionary,
    /// As copies from far back, or from a [`Base`](crate::Base). A block that has other bytes too
    /// counts as the kind that codes those, so here only the bytes are complete.
    Copied,
}

/// The blocks of one kind, added up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockTotals {
    /// Their number.
    pub blocks: u64,
    /// The bytes of original data in them.
    pub original_size: u64,
}

/// One for each alphabet, and four more.
const KINDS: usize = Alphabet::ALL.len() + 4;

/// Every kind of block, in the order in which they are listed.
fn kinds() -> impl Iterator<Item = (Kind, BlockKind)> {
    let coded = Alphabet::ALL.iter().map(|&alphabet| (alphabet.kind(), BlockKind::Coded(alphabet)));
    let plain = [(Kind::Stored, BlockKind::Stored), (Kind::Run, BlockKind::Run)];
    plain
        .into_iter()
        .chain(coded)
        .chain([(Kind::Dictionary, BlockKind::Dictionary), (Kind::Copies, BlockKind::Copied)])
}

impl Summary {
    pub(crate) const EMPTY: Self = Self {
        original_size: 0,
        compressed_size: 0,
        streams: 0,
        origin: None,
        base: None,
        dictionary: None,
        trailing_data: None,
        totals: [BlockTotals { blocks: 0, original_size: 0 }; _],
    };

    /// The totals for each kind of block that occurs, in a fixed order.
    pub fn blocks(&self) -> impl Iterator<Item = (BlockKind, BlockTotals)> + use<> {
        kinds()
            .map(|(_, kind)| kind)
            .zip(self.totals)
            .filter(|(_, totals)| totals.original_size > 0)
    }

    pub(crate) fn need_base(&mut self, name: BaseName) {
        self.base = self.base.into_iter().chain([name]).max_by_key(|name| name.length);
    }

    /// Counts a record that holds `length` bytes of data, if it is a block.
    pub(crate) fn count(&mut self, kind: Kind, length: usize) {
        let kind = if kind == Kind::SingleValues { Kind::Numbers } else { kind.unfiltered() };
        if let Some(index) = kinds().position(|(known, _)| known == kind) {
            self.original_size += length as u64;
            self.totals[index].blocks += 1;
            self.totals[index].original_size += length as u64;
        }
    }

    /// Counts a block with copies that has this `outline`, and its literals in an `inner` kind.
    pub(crate) fn count_copies(&mut self, outline: Outline, inner: Option<Kind>) {
        let copied = (outline.length - outline.literals) as u64;
        self.count(inner.unwrap_or(Kind::Copies), outline.literals);
        self.original_size += copied;
        self.totals[KINDS - 1].original_size += copied;
    }
}

impl fmt::Display for BlockKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Stored => "stored",
            Self::Run => "run",
            Self::Coded(alphabet) => alphabet.name(),
            Self::Dictionary => "dictionary",
            Self::Copied => "copied",
        })
    }
}
