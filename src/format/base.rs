//! The record that names the base of a patch.

use twox_hash::XxHash3_128;

use super::Parsed;
use super::wire::{Unread, put_varint};

/// The first version of the format that names a base by its hash.
pub(crate) const HASH_SINCE: u8 = 6;

/// What a patch says of the [`Base`](crate::Base) that it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BaseName {
    /// The length of the base, in bytes.
    pub length: u64,
    /// Its CRC-32.
    pub checksum: u32,
    /// Its XXH3-128, as `xxhsum -H2` prints it. A patch of format version 5 has none.
    pub hash: Option<u128>,
}

impl BaseName {
    /// Whether this name, from a stream, can stand for a base whose `full` name is known.
    pub(crate) fn fits(self, full: Self) -> bool {
        self == Self { hash: self.hash.and(full.hash), ..full }
    }

    pub(crate) fn write(self, body: &mut Vec<u8>) {
        put_varint(body, self.length);
        body.extend(self.checksum.to_le_bytes());
        body.extend(self.hash.into_iter().flat_map(u128::to_le_bytes));
    }

    /// Parses the `body` of a base record, in a stream of this `version`.
    pub(crate) fn parse(body: &[u8], version: u8) -> Parsed<Self> {
        let mut unread = Unread(body);
        let (length, checksum) = (unread.varint()?, unread.checksum()?);
        let has_hash = version >= HASH_SINCE && !unread.0.is_empty();
        let hash = if has_hash { Some(u128::from_le_bytes(unread.array()?)) } else { None };
        unread.finish().map(|()| Self { length, checksum, hash })
    }
}

/// Works out the name of a base from its bytes, a part at a time.
#[derive(Clone, Default)]
pub(crate) struct Namer {
    length: u64,
    checksum: crc32fast::Hasher,
    hash: XxHash3_128,
}

impl Namer {
    pub(crate) fn add(&mut self, part: &[u8]) {
        self.length += part.len() as u64;
        self.checksum.update(part);
        self.hash.write(part);
    }

    /// The bytes that have been added.
    pub(crate) fn length(&self) -> u64 {
        self.length
    }

    pub(crate) fn name(&self) -> BaseName {
        let (checksum, hash) = (self.checksum.clone().finalize(), Some(self.hash.finish_128()));
        BaseName { length: self.length, checksum, hash }
    }
}
