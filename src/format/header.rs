//! The first bytes of a stream.

use super::wire::Unread;
use super::{Fault, Parsed};

/// The top bit of the first byte keeps any text from passing for a stream.
pub(crate) const MAGIC: [u8; 4] = *b"\x89HUF";

/// The version that is written. All before it are read too.
const VERSION: u8 = 4;

const HAS_DICTIONARY: u8 = 1;
const CHAINED: u8 = 2;

/// The flag of a short stream, and the first version that has it.
const SHORT: u8 = 4;
const SHORT_SINCE: u8 = 4;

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
    pub(crate) chained: bool,
    /// Whether one piece follows, and no record.
    pub(crate) is_short: bool,
}

impl Default for Header {
    fn default() -> Self {
        Self { version: VERSION, dictionary: None, chained: false, is_short: false }
    }
}

impl Header {
    pub(crate) const MIN_SIZE: usize = MAGIC.len() + 2;
    pub(crate) const MAX_SIZE: usize = Self::MIN_SIZE + size_of::<u32>();

    pub(crate) fn to_bytes(self) -> Vec<u8> {
        let flags = self.dictionary.map_or(0, |_| HAS_DICTIONARY)
            | (u8::from(self.chained) * CHAINED)
            | (u8::from(self.is_short) * SHORT);
        let mut bytes = [&MAGIC[..], &[self.version, flags]].concat();
        bytes.extend(self.dictionary.into_iter().flat_map(u32::to_le_bytes));
        bytes
    }

    /// Parses `bytes`, which begin with the magic. Returns the header's size too.
    pub(crate) fn parse(bytes: &[u8]) -> Parsed<(Self, usize)> {
        let mut unread = Unread(bytes);
        unread.bytes(MAGIC.len())?;
        let version = unread.byte()?;
        if !(1..=VERSION).contains(&version) {
            return Err(Fault::Unknown("format version", version));
        }
        let flags = unread.byte()?;
        let known = HAS_DICTIONARY | CHAINED | (u8::from(version >= SHORT_SINCE) * SHORT);
        if flags & !known != 0 {
            return Err(Fault::Unknown("stream flags", flags));
        }
        let dictionary = if flags & HAS_DICTIONARY != 0 { Some(unread.checksum()?) } else { None };
        let size = bytes.len() - unread.0.len();
        Ok((
            Self {
                version,
                dictionary,
                chained: flags & CHAINED != 0,
                is_short: flags & SHORT != 0,
            },
            size,
        ))
    }
}
