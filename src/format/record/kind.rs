//! The kinds of record, and the limits and the first version of each.

use crate::format::limits::{
    MAX_BLOCK_BODY, MAX_BLOCK_LENGTH, MAX_BODY, MAX_BODY_WITH_COPIES, MAX_DATA_WITH_COPIES,
    MAX_LONG_BLOCK,
};
use crate::format::piece::Start;
use crate::format::{Fault, Parsed, require};

/// What a record holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    End = 0,
    Origin = 1,
    Segment = 2,
    Series = 3,
    Base = 4,
    Stored = 16,
    Run = 17,
    Bytes = 18,
    /// Numbers, as they were written up to version 4.
    SingleValues = 19,
    Chars = 20,
    Words = 21,
    Phrases = 22,
    Dictionary = 23,
    Repeats = 24,
    Fields = 25,
    Templates = 26,
    Ranks = 27,
    FilteredRepeats = 28,
    FilteredRanks = 29,
    Copies = 30,
    Numbers = 31,
    /// A block with copies that are checked by hashes, as those of a patch are.
    HashedCopies = 32,
}

impl Kind {
    #[rustfmt::skip]
    pub(super) const ALL: [Self; 22] = [
        Self::End, Self::Origin, Self::Segment, Self::Series, Self::Stored, Self::Run, Self::Bytes,
        Self::Numbers, Self::Chars, Self::Words, Self::Phrases, Self::Dictionary, Self::Repeats,
        Self::Fields, Self::Templates, Self::Ranks, Self::FilteredRepeats, Self::FilteredRanks,
        Self::Base, Self::Copies, Self::HashedCopies, Self::SingleValues,
    ];

    pub(super) fn parse(byte: u8) -> Parsed<Self> {
        let known = Self::ALL.into_iter().find(|&kind| kind as u8 == byte);
        known.ok_or(Fault::Unknown("record kind", byte))
    }

    /// Parses a block that stands inside a piece or a block with copies: its kind, and its body
    /// without the length.
    pub(crate) fn of_inner_block(bytes: &[u8]) -> Parsed<(Self, &[u8])> {
        let (&kind, rest) = bytes.split_first().ok_or(Fault::Short)?;
        let kind = Self::parse(kind)?;
        require(kind.is_block() && !kind.has_copies(), "not a plain block")?;
        Ok((kind, rest))
    }

    pub(crate) fn is_block(self) -> bool {
        self as u8 >= Self::Stored as u8
    }

    /// Whether it is a block that wraps a plain one, and adds copies from far back.
    pub(crate) fn has_copies(self) -> bool {
        matches!(self, Self::Copies | Self::HashedCopies)
    }

    /// The kind of block that a piece is most like, in a series with this `start`.
    pub(crate) fn of_piece(is_stored: bool, start: Start) -> Self {
        match start {
            _ if is_stored => Self::Stored,
            Start::Dictionary(_) => Self::Dictionary,
            Start::Text | Start::Flat => Self::Repeats,
        }
    }

    /// Whether it is a block that cannot do without a segment header before it.
    pub(crate) fn needs_segment(self) -> bool {
        matches!(self, Self::Chars | Self::Words | Self::Phrases)
    }

    /// Its twin for data that has been filtered. Only repeats and ranks have one.
    pub(crate) fn filtered(self) -> Self {
        match self {
            Self::Repeats => Self::FilteredRepeats,
            Self::Ranks => Self::FilteredRanks,
            _ => unreachable!("{self:?} are never filtered"),
        }
    }

    /// The kind that codes its data, after any filter.
    pub(crate) fn unfiltered(self) -> Self {
        match self {
            Self::FilteredRepeats => Self::Repeats,
            Self::FilteredRanks => Self::Ranks,
            _ => self,
        }
    }

    /// Whether it is a block that may be long.
    pub(super) fn is_long(self) -> bool {
        matches!(
            self.unfiltered(),
            Self::Numbers | Self::Repeats | Self::Fields | Self::Templates | Self::Ranks
        )
    }

    /// The first version of the format that has it.
    pub(crate) fn since_version(self) -> u8 {
        match self {
            Self::HashedCopies => 6,
            Self::Series | Self::Ranks | Self::FilteredRepeats | Self::FilteredRanks => 4,
            Self::Base | Self::Copies | Self::Numbers => 5,
            Self::Templates => 3,
            Self::Repeats | Self::Fields => 2,
            _ => 1,
        }
    }

    /// The most data in a block of this kind.
    pub(crate) fn max_length(self) -> usize {
        match self {
            _ if self.has_copies() => MAX_DATA_WITH_COPIES,
            _ if self.is_long() => MAX_LONG_BLOCK,
            _ => MAX_BLOCK_LENGTH,
        }
    }

    /// The largest body that is written.
    pub(super) fn max_body(self) -> usize {
        match self {
            _ if self.has_copies() => MAX_BODY_WITH_COPIES,
            _ if self.is_long() => MAX_LONG_BLOCK,
            _ if self.is_block() => MAX_BLOCK_BODY,
            _ => MAX_BODY,
        }
    }

    /// Whether a record of this kind may hold `length` bytes of data in a body of this size.
    pub(crate) fn has_room(self, length: usize, body_size: usize) -> bool {
        length <= self.max_length() && body_size <= self.max_body()
    }
}
