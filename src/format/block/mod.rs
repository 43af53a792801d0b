//! The body of a block: the length of its data, and the data in some coding.
//!
//! A coded block also has the checksum of its data. The record's checksum shows
//! that the bytes are as written; this one, that they decode to what was read.

pub(crate) mod fields;
pub(crate) mod numbers;
pub(crate) mod ranks;
pub(crate) mod templates;

use super::buffer::Kept;
use super::columns::parse::Lists;
use super::lane::{self, Context};
use super::legacy::single_values;
use super::limits::MAX_BLOCK_LENGTH;
use super::record::{Draft, Kind};
use super::repeats;
use super::segment::Tables;
use super::span::Span;
use super::wire::{Unread, put_sized, put_varint, varint_size};
use super::{CHECKSUM_SIZE, Fault, Parsed, checksums_agree, require};
use crate::code::ByteCode;
use crate::kernel::{BIT_STREAMS, BitBuffer, CallFilter, EntryDecoder, PackedCodeword};
use ranks::RankParser;
use templates::TemplateParser;

/// A shorter block of entries has one bit stream rather than several.
const SEVERAL_STREAMS_FROM: usize = 4096;

/// The most that size fields and padding add to the bits of a block of entries.
pub(crate) fn entries_overhead(length: usize) -> usize {
    let streams = if length < SEVERAL_STREAMS_FROM { 1 } else { BIT_STREAMS };
    CHECKSUM_SIZE + streams * (varint_size(length) + 1)
}

/// The size of the body of the block in `draft`, after its length.
pub(crate) fn payload_size(draft: &Draft) -> usize {
    draft.body_size() - varint_size(draft.length())
}

/// Appends the `codewords` of a block of `length` bytes. The bit streams take turns, so that
/// entries come out in order.
pub(crate) fn write_entries(
    length: usize,
    codewords: &[PackedCodeword],
    buffer: &mut BitBuffer,
    body: &mut Vec<u8>,
) {
    if length < SEVERAL_STREAMS_FROM {
        return put_sized(body, 0, |body| buffer.pack_codewords::<1>(codewords, body));
    }
    for first in 0..BIT_STREAMS {
        let codewords = codewords.get(first..).unwrap_or_default();
        let guess = codewords.len() / 3;
        put_sized(body, guess, |body| buffer.pack_codewords::<BIT_STREAMS>(codewords, body));
    }
}

/// The data of a block, as far as its first fields need it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Content {
    pub(crate) length: usize,
    pub(crate) checksum: u32,
}

impl Content {
    pub(crate) fn of(data: &[u8]) -> Self {
        Self { length: data.len(), checksum: crc32fast::hash(data) }
    }

    /// Whether a block of this `kind` has room for it, if it takes `size` bytes after its length.
    pub(crate) fn fits(self, kind: Kind, size: usize) -> bool {
        kind.has_room(self.length, varint_size(self.length) + size)
    }

    /// Writes a block whose `payload` is what follows the length and the checksum.
    pub(crate) fn write(self, kind: Kind, draft: &mut Draft, payload: impl FnOnce(&mut Vec<u8>)) {
        draft.fill(kind, self.length, |body| {
            put_varint(body, self.length as u64);
            if has_checksum(kind) {
                body.extend(self.checksum.to_le_bytes());
            }
            payload(body);
            // The tests build a command with this fault, to see that it keeps its source.
            if cfg!(broken_encoder) {
                *body.last_mut().expect("a block has a length") ^= 0x80;
            }
        });
    }

    pub(crate) fn write_stored(self, data: &[u8], draft: &mut Draft) {
        self.write(Kind::Stored, draft, |body| body.extend_from_slice(data));
    }

    pub(crate) fn write_run(self, byte: u8, draft: &mut Draft) {
        self.write(Kind::Run, draft, |body| body.push(byte));
    }

    pub(crate) fn write_bytes(
        self,
        spans: &[Span],
        shared: Option<&ByteCode>,
        data: &[u8],
        buffer: &mut BitBuffer,
        draft: &mut Draft,
    ) {
        self.write(Kind::Bytes, draft, |body| lane::write(spans, shared, data, buffer, body));
    }
}

/// In the other kinds the data is there to see, under the record's checksum.
fn has_checksum(kind: Kind) -> bool {
    !matches!(kind, Kind::Stored | Kind::Run)
}

/// The byte that names a `filter`, and begins the payload of a filtered block.
pub(crate) fn filter_id(filter: CallFilter) -> u8 {
    match filter {
        CallFilter::X86 => 0,
        CallFilter::Arm64 { lead } => 4 + lead,
    }
}

fn parse_filter(unread: &mut Unread<'_>) -> Parsed<CallFilter> {
    let id = unread.byte()?;
    let known = CallFilter::ALL.into_iter().find(|&filter| filter_id(filter) == id);
    known.ok_or(Fault::Unknown("filter", id))
}

/// The length of the data in the record with this `body`: 0 unless it is a block.
pub(crate) fn length(kind: Kind, body: &[u8]) -> Parsed<usize> {
    if !kind.is_block() {
        return Ok(0);
    }
    let length = Unread(body).size(kind.max_length())?;
    require(length > 0, "it is empty")?;
    Ok(length)
}

/// What follows the length in the `body` of a block, once that has been parsed.
pub(crate) fn after_length(body: &[u8]) -> &[u8] {
    let mut unread = Unread(body);
    unread.varint().map_or(&[], |_| unread.0)
}

/// Decodes blocks. It holds their lanes, to reuse the buffers.
#[derive(Default)]
pub(crate) struct BlockDecoder {
    /// The lanes of repeats, and those of numbers.
    lanes: Vec<u8>,
    numbers: Vec<u8>,
    lists: Lists,
    templates: TemplateParser,
    ranks: RankParser,
}

impl BlockDecoder {
    /// Decodes and verifies a block into `data`, which has the block's length. The `body` is
    /// what follows that length.
    pub(crate) fn decode(
        &mut self,
        kind: Kind,
        body: &[u8],
        tables: &Tables,
        dictionary: Option<&EntryDecoder>,
        data: &mut [u8],
    ) -> Parsed<()> {
        // A short block needs little, and the long ones around it are often of one kind.
        if data.len() > MAX_BLOCK_LENGTH {
            self.make_way_for(kind.unfiltered());
        }
        let mut unread = Unread(body);
        let checksum = if has_checksum(kind) { Some(unread.checksum()?) } else { None };
        let filter = (kind != kind.unfiltered()).then(|| parse_filter(&mut unread)).transpose()?;
        let context = Context::Block(tables.code.as_ref());
        match kind {
            Kind::Stored => data.copy_from_slice(unread.bytes(data.len())?),
            Kind::Run => data.fill(unread.byte()?),
            Kind::Bytes => lane::parse(&mut unread, context, data)?,
            Kind::Numbers => numbers::parse(&mut unread, &mut self.numbers, &mut self.lanes, data)?,
            Kind::SingleValues => {
                single_values::parse(&mut unread, context, &mut self.numbers, data)?
            }
            Kind::Repeats | Kind::FilteredRepeats => {
                repeats::parse(&mut unread, &mut self.lanes, data)?
            }
            Kind::Fields => self::fields::parse(&mut unread, &mut self.lists, data)?,
            Kind::Templates => self.templates.parse(&mut unread, &mut self.lists, data)?,
            Kind::Ranks | Kind::FilteredRanks => self.ranks.parse(&mut unread, data)?,
            Kind::Chars | Kind::Words | Kind::Phrases => {
                decode_entries(&mut unread, tables.vocabulary.as_ref(), data)?;
            }
            Kind::Dictionary => decode_entries(&mut unread, dictionary, data)?,
            _ => return Err(Fault::Damaged("not a plain block")),
        }
        unread.finish()?;
        if let Some(filter) = filter {
            filter.undo(data);
        }
        let is_intact =
            checksum.is_none_or(|stated| checksums_agree(crc32fast::hash(data), stated));
        require(is_intact, "checksum mismatch in the decoded data")
    }

    /// Gives up the heavy buffers that a long block of this `kind` has no use for, so that mixed
    /// data takes no more memory than its most demanding part.
    fn make_way_for(&mut self, kind: Kind) {
        if !matches!(kind, Kind::Numbers | Kind::Repeats) {
            self.lanes.give_up_if_heavy();
        }
        if kind != Kind::Numbers {
            self.numbers.give_up_if_heavy();
        }
        if !matches!(kind, Kind::Fields | Kind::Templates) {
            self.lists.give_up_if_heavy();
        }
        if kind != Kind::Ranks {
            self.ranks.give_up_if_heavy();
        }
        if kind != Kind::Templates {
            self.templates.give_up_if_heavy();
        }
    }
}

fn decode_entries(
    unread: &mut Unread<'_>,
    vocabulary: Option<&EntryDecoder>,
    data: &mut [u8],
) -> Parsed<()> {
    let vocabulary = vocabulary.ok_or(Fault::Damaged("its vocabulary is missing"))?;
    // Words 8. The next bits of the payload are looked up in the table, which gives a whole word.
    let is_exact = if data.len() < SEVERAL_STREAMS_FROM {
        vocabulary.decode::<1>(unread.sized()?, data)
    } else {
        vocabulary.decode::<BIT_STREAMS>(unread.sized()?, data)
    };
    require(is_exact, "its entries do not match its length")
}
