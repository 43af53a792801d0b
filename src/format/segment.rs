//! The body of a segment header: what the blocks after it share.

use super::code_table;
use super::span::decoder_for;
use super::wire::Unread;
use super::{Fault, Parsed, vocabulary};
use crate::code::ByteCode;
use crate::kernel::{ByteDecoder, EntryDecoder};

const HAS_CODE: u8 = 1;
const HAS_VOCABULARY: u8 = 2;

/// Writes a header with a shared byte `code`, a written `vocabulary`, or both.
pub(crate) fn write(code: Option<&ByteCode>, vocabulary: Option<&[u8]>, body: &mut Vec<u8>) {
    body.push(code.map_or(0, |_| HAS_CODE) | vocabulary.map_or(0, |_| HAS_VOCABULARY));
    if let Some(code) = code {
        body.extend(code_table::to_bytes(code.lengths()));
    }
    body.extend_from_slice(vocabulary.unwrap_or_default());
}

/// A segment header, ready for decoding.
#[derive(Default)]
pub(crate) struct Tables {
    pub(super) code: Option<ByteDecoder>,
    pub(super) vocabulary: Option<EntryDecoder>,
}

impl Tables {
    pub(crate) fn parse(body: &[u8]) -> Parsed<Self> {
        let mut unread = Unread(body);
        let contents = unread.byte()?;
        if contents & !(HAS_CODE | HAS_VOCABULARY) != 0 {
            return Err(Fault::Unknown("segment contents", contents));
        }
        let mut tables = Self::default();
        if contents & HAS_CODE != 0 {
            tables.code = Some(decoder_for(&code_table::parse(&mut unread)?)?);
        }
        if contents & HAS_VOCABULARY != 0 {
            tables.vocabulary = Some(vocabulary::parse(&mut unread, |_, _| {})?);
        }
        unread.finish()?;
        Ok(tables)
    }
}
