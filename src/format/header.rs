//! The first bytes of a stream.

use super::piece::{MESSAGES_SINCE, Start};
use super::wire::Unread;
use super::{Fault, Parsed, require};

/// The top bit of the first byte keeps any text from passing for a stream.
pub(crate) const MAGIC: [u8; 4] = *b"\x89HUF";

/// The latest version. All before it are read too.
pub(crate) const LATEST_VERSION: u8 = 6;

/// The version of a stream that needs nothing from a later one. Older releases can then read it.
const USUAL_VERSION: u8 = 5;

const HAS_DICTIONARY: u8 = 1;
const LINKED: u8 = 2;

/// What follows a header. The values are those of its flags.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Contents {
    Records = 0,
    /// One piece. This and those after it make a short stream.
    Piece = 4,
    /// One piece that begins with flat counts.
    FlatPiece = 4 | 8,
    /// One piece whose payload is a block.
    Block = 4 | 16,
}

impl Contents {
    const ALL: [Self; 4] = [Self::Records, Self::Piece, Self::FlatPiece, Self::Block];

    /// The first version of the format that has it.
    fn since_version(self) -> u8 {
        match self {
            Self::Records => 1,
            Self::Piece => 4,
            Self::FlatPiece | Self::Block => 5,
        }
    }
}

/// The first bytes of the formats that are most often mistaken for ours.
const FOREIGN: [(&[u8], &str); 6] = [
    (b"\x1f\x8b", "gzip"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"\xfd7zXZ\0", "xz"),
    (b"BZh", "bzip2"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (&super::dictionary::MAGIC, "a huff dictionary"),
];

/// Names the format of data that begins with `start`, if it is a well-known one.
pub(crate) fn foreign_format(start: &[u8]) -> Option<&'static str> {
    FOREIGN.iter().find(|(magic, _)| start.starts_with(magic)).map(|&(_, name)| name)
}

/// What holds for a whole stream.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub(crate) version: u8,
    /// The checksum of the dictionary that the stream needs.
    pub(crate) dictionary: Option<u32>,
    /// Whether records name the one before them rather than their offset, so
    /// that an insertion in the data leaves the later ones as they were.
    pub(crate) linked: bool,
    pub(crate) contents: Contents,
}

impl Default for Header {
    fn default() -> Self {
        let contents = Contents::Records;
        Self { version: USUAL_VERSION, dictionary: None, linked: false, contents }
    }
}

impl Header {
    pub(crate) const MIN_SIZE: usize = MAGIC.len() + 2;
    pub(crate) const MAX_SIZE: usize = Self::MIN_SIZE + size_of::<u32>();

    /// The header of a short stream whose piece has this `start`.
    pub(crate) fn short(start: Start, is_message: bool) -> Self {
        let version = if is_message { MESSAGES_SINCE } else { USUAL_VERSION };
        let contents = if start == Start::Flat { Contents::FlatPiece } else { Contents::Piece };
        Self { version, dictionary: start.dictionary(), contents, linked: false }
    }

    /// Whether its stream is a message, if that is short and has this `length`.
    pub(crate) fn is_message(self, length: usize) -> bool {
        self.version >= MESSAGES_SINCE && self.start().makes_a_message(length)
    }

    /// Whether a header can have this `size`.
    pub(crate) fn is_size(size: u64) -> bool {
        [Self::MIN_SIZE as u64, Self::MAX_SIZE as u64].contains(&size)
    }

    /// Whether one piece follows, and no record.
    pub(crate) fn is_short(self) -> bool {
        self.contents != Contents::Records
    }

    /// What the piece of a short stream begins with.
    pub(crate) fn start(self) -> Start {
        match self.dictionary {
            Some(checksum) => Start::Dictionary(checksum),
            None if self.contents == Contents::FlatPiece => Start::Flat,
            None => Start::Text,
        }
    }

    pub(crate) fn to_bytes(self) -> Vec<u8> {
        let flags = self.dictionary.map_or(0, |_| HAS_DICTIONARY)
            | (u8::from(self.linked) * LINKED)
            | self.contents as u8;
        let mut bytes = [&MAGIC[..], &[self.version, flags]].concat();
        bytes.extend(self.dictionary.into_iter().flat_map(u32::to_le_bytes));
        bytes
    }

    /// Parses `bytes`, which begin with the magic. Returns the header's size too.
    pub(crate) fn parse(bytes: &[u8]) -> Parsed<(Self, usize)> {
        let mut unread = Unread(bytes);
        unread.bytes(MAGIC.len())?;
        let version = unread.byte()?;
        if !(1..=LATEST_VERSION).contains(&version) {
            return Err(Fault::Unknown("format version", version));
        }
        let flags = unread.byte()?;
        let is_flagged = |it: &Contents| *it as u8 == flags & !(HAS_DICTIONARY | LINKED);
        let contents = (Contents::ALL.into_iter().find(is_flagged))
            .filter(|contents| contents.since_version() <= version)
            .ok_or(Fault::Unknown("stream flags", flags))?;
        let dictionary = if flags & HAS_DICTIONARY != 0 { Some(unread.checksum()?) } else { None };
        let has_two_starts = contents == Contents::FlatPiece && dictionary.is_some();
        require(!has_two_starts, "its flags do not go together")?;
        let size = bytes.len() - unread.0.len();
        Ok((Self { version, dictionary, linked: flags & LINKED != 0, contents }, size))
    }
}
