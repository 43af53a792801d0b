//! A dictionary file: a vocabulary that has every single byte, and a checksum.

use super::entries::Entries;
use super::limits::MAX_BODY;
use super::vocabulary;
use super::wire::Unread;
use super::{Fault, Parsed, checksums_agree, require};
use crate::kernel::EntryDecoder;

pub(super) const MAGIC: [u8; 4] = *b"\x89HUD";
const VERSION: u8 = 1;

/// The largest dictionary file.
pub(crate) const MAX_SIZE: usize = MAX_BODY;

/// What a dictionary file holds.
pub(crate) struct Contents {
    pub(crate) entries: Entries,
    pub(crate) code_lengths: Vec<u8>,
    pub(crate) decoder: EntryDecoder,
    pub(crate) checksum: u32,
}

pub(crate) fn write(entries: &Entries, code_lengths: &[u8]) -> Vec<u8> {
    let mut file = [&MAGIC[..], &[VERSION]].concat();
    vocabulary::front_code(entries.iter()).write(code_lengths, &mut file);
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}

pub(crate) fn parse(file: &[u8]) -> Parsed<Contents> {
    require(file.starts_with(&MAGIC), "not a huff dictionary")?;
    require(file.len() <= MAX_SIZE, "larger than any dictionary")?;
    let (summed, &stated) = file.split_last_chunk().ok_or(Fault::Short)?;
    let checksum = u32::from_le_bytes(stated);
    let is_intact = checksums_agree(crc32fast::hash(summed), checksum);
    require(is_intact, "damaged or cut short: checksum mismatch")?;

    let mut unread = Unread(summed);
    let [.., version] = unread.array::<{ MAGIC.len() + 1 }>()?;
    if version != VERSION {
        return Err(Fault::Unknown("dictionary version", version));
    }
    let mut entries = Entries::default();
    let mut code_lengths = Vec::new();
    let decoder = vocabulary::parse(&mut unread, |entry, code_length| {
        entries.push(entry);
        code_lengths.push(code_length);
    })?;
    unread.finish()?;
    require(entries.iter().filter(|entry| entry.len() == 1).count() == 256, "a byte is missing")?;
    Ok(Contents { entries, code_lengths, decoder, checksum })
}
