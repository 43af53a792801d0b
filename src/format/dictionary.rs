//! A dictionary file, of either kind: a vocabulary that has every single byte, or a history and
//! counts for pieces.

use std::sync::Arc;

use super::entries::Entries;
use super::limits::{MAX_BODY, MAX_PRIMER_TEXT};
use super::piece::Primer;
use super::piece::code::MAX_TOTAL;
use super::piece::model::CODE_SIZES;
use super::vocabulary;
use super::wire::{Unread, put_varint};
use super::{Fault, Parsed, checksums_agree, require};
use crate::kernel::EntryDecoder;

pub(super) const MAGIC: [u8; 4] = *b"\x89HUD";

/// The version of a file tells its kind.
const VOCABULARY: u8 = 1;
const HISTORY: u8 = 2;

/// The largest dictionary file.
pub(crate) const MAX_SIZE: usize = MAX_BODY;

/// What a dictionary file holds.
pub(crate) enum Contents {
    Vocabulary(Box<Vocabulary>),
    History(Arc<Primer>),
}

pub(crate) struct Vocabulary {
    pub(crate) entries: Entries,
    pub(crate) code_lengths: Vec<u8>,
    pub(crate) decoder: EntryDecoder,
}

pub(crate) fn write_vocabulary(entries: &Entries, code_lengths: &[u8]) -> Vec<u8> {
    write(VOCABULARY, |file| vocabulary::front_code(entries.iter()).write(code_lengths, file))
}

pub(crate) fn write_history(text: &[u8], counts: &[Vec<u32>; 3]) -> Vec<u8> {
    write(HISTORY, |file| {
        counts.iter().flatten().for_each(|&count| put_varint(file, count.into()));
        put_varint(file, text.len() as u64);
        file.extend_from_slice(text);
    })
}

fn write(version: u8, contents: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut file = [&MAGIC[..], &[version]].concat();
    contents(&mut file);
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}

/// Returns the contents of a `file`, and its checksum.
pub(crate) fn parse(file: &[u8]) -> Parsed<(Contents, u32)> {
    require(file.starts_with(&MAGIC), "not a huff dictionary")?;
    require(file.len() <= MAX_SIZE, "larger than any dictionary")?;
    let (summed, &stated) = file.split_last_chunk().ok_or(Fault::Short)?;
    let checksum = u32::from_le_bytes(stated);
    let is_intact = checksums_agree(crc32fast::hash(summed), checksum);
    require(is_intact, "damaged or cut short: checksum mismatch")?;

    let mut unread = Unread(summed);
    let [.., version] = unread.array::<{ MAGIC.len() + 1 }>()?;
    let contents = match version {
        VOCABULARY => Contents::Vocabulary(Box::new(parse_vocabulary(&mut unread)?)),
        HISTORY => Contents::History(Arc::new(parse_history(&mut unread)?)),
        _ => return Err(Fault::Unknown("dictionary version", version)),
    };
    unread.finish()?;
    Ok((contents, checksum))
}

fn parse_vocabulary(unread: &mut Unread<'_>) -> Parsed<Vocabulary> {
    let mut entries = Entries::default();
    let mut code_lengths = Vec::new();
    let decoder = vocabulary::parse(unread, |entry, code_length| {
        entries.push(entry);
        code_lengths.push(code_length);
    })?;
    require(entries.iter().filter(|entry| entry.len() == 1).count() == 256, "a byte is missing")?;
    Ok(Vocabulary { entries, code_lengths, decoder })
}

fn parse_history(unread: &mut Unread<'_>) -> Parsed<Primer> {
    let mut codes: [Vec<u32>; CODE_SIZES.len()] = Default::default();
    for (counts, size) in codes.iter_mut().zip(CODE_SIZES) {
        let mut room = MAX_TOTAL as usize;
        for _ in 0..size {
            let count = unread.size(room)?;
            require(count > 0, "a count is zero")?;
            room -= count;
            counts.push(count as u32);
        }
    }
    let length = unread.size(MAX_PRIMER_TEXT)?;
    Ok(Primer::new(unread.bytes(length)?.to_vec(), codes))
}
