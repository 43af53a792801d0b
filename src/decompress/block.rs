//! A block that has been read and checked, with all that any thread needs to decode it.

use std::sync::{Arc, Mutex, OnceLock};

use crate::format::block::BlockDecoder;
use crate::format::buffer::room_after;
use crate::format::copies::{Checking, CopyList, Outline};
use crate::format::piece::SeriesDecoder;
use crate::format::record::Kind;
use crate::format::segment::Tables;
use crate::format::{Fault, Parsed};
use crate::threads::lock;
use crate::{Base, Dictionary, Result};

/// What it takes to decode a block, apart from its body.
pub(super) struct Block {
    pub(super) length: usize,
    pub(super) offset: u64,
    pub(super) number: u64,
    /// How its data is coded. If it has copies, this is how its literals are coded.
    pub(super) coding: Coding,
    pub(super) copies: Option<(Outline, Checking, Scope)>,
}

pub(super) enum Coding {
    Record {
        kind: Kind,
        segment: Arc<SegmentHeader>,
        dictionary: Option<Dictionary>,
    },
    /// A piece comes without a body, since the decoder of its `series` holds its bytes. Its data
    /// begins at `start` in the data of the series.
    Piece {
        series: Arc<Mutex<SeriesDecoder>>,
        start: usize,
    },
}

/// Where the copies of a stream come from, as far as the reader knows.
#[derive(Clone)]
pub(super) struct Scope {
    /// The offset at which the stream begins, which tells it from all others.
    pub(super) stream: u64,
    pub(super) base: Option<Base>,
    /// Whether `base` is only a guess: it does not fit the stream's name for it, or that is lost.
    pub(super) is_guessed: bool,
}

/// A block whose literals have been decoded, and whose copies are still to be made.
pub(super) struct Plan {
    pub(super) outline: Outline,
    pub(super) list: CopyList,
    pub(super) scope: Scope,
    /// For messages: where the block is, and its number.
    pub(super) offset: u64,
    pub(super) number: u64,
}

impl Block {
    /// How many bytes [`decode`](Self::decode) writes: all its data, or if it has copies only its
    /// literals.
    pub(super) fn decoded_length(&self) -> usize {
        self.copies.as_ref().map_or(self.length, |(outline, ..)| outline.literals)
    }

    /// Decodes and verifies the block, and returns its data. That goes into a `buffer`, after the
    /// first `kept` bytes. If the block has copies, this gives only its literals, and a plan for
    /// the rest.
    pub(super) fn decode<'a>(
        &self,
        mut body: &[u8],
        decoder: &mut BlockDecoder,
        (buffer, kept): (&'a mut Vec<u8>, usize),
    ) -> Result<(&'a [u8], Option<Plan>)> {
        let data = room_after(buffer, kept, self.decoded_length());
        let &Self { offset, number, .. } = self;
        let damaged = |fault: Fault| fault.at(offset, Some(number));
        let mut plan = None;
        if let Some((outline, checking, scope)) = self.copies.clone() {
            let (list, inner) = outline.split(body).map_err(damaged)?;
            let list = CopyList::parse(list, outline, checking).map_err(damaged)?;
            plan = Some(Plan { outline, list, scope, offset, number });
            let Some((_, inner_body)) = inner else { return Ok((data, plan)) };
            body = inner_body;
        }
        let decoded = match &self.coding {
            Coding::Record { kind, segment, dictionary } => {
                let dictionary = dictionary.as_ref().and_then(Dictionary::decoder);
                decoder.decode(*kind, body, segment.tables()?, dictionary, data)
            }
            Coding::Piece { series, start } => lock(series).read(*start, data),
        };
        decoded.map(|()| (&*data, plan)).map_err(damaged)
    }
}

/// The segment header in force. After a seek, its tables are built only when a block needs them.
pub(super) struct SegmentHeader {
    /// Where its record begins, if parsing it was deferred.
    offset: Option<u64>,
    body: Parsed<Vec<u8>>,
    tables: OnceLock<Parsed<Tables>>,
}

impl Default for SegmentHeader {
    fn default() -> Self {
        Self::parsed(Tables::default())
    }
}

impl SegmentHeader {
    pub(super) fn parsed(tables: Tables) -> Self {
        Self { offset: None, body: Ok(Vec::new()), tables: Ok(tables).into() }
    }

    /// A segment header that is parsed only when a block needs its tables. If `body` is a fault,
    /// that too is reported only then.
    pub(super) fn deferred(offset: u64, body: Parsed<Vec<u8>>) -> Self {
        Self { offset: Some(offset), body, tables: OnceLock::new() }
    }

    pub(super) fn offset(&self) -> Option<u64> {
        self.offset
    }

    fn tables(&self) -> Result<&Tables> {
        let parse = || Tables::parse(self.body.as_ref().map_err(|&fault: &Fault| fault)?);
        let tables = self.tables.get_or_init(parse).as_ref();
        tables.map_err(|fault| fault.at(self.offset.unwrap_or_default(), None))
    }
}
