//! A block that has been read and checked, with all that it takes to decode it on any thread.

use std::sync::{Arc, Mutex, OnceLock};

use crate::format::block::BlockDecoder;
use crate::format::piece::SeriesDecoder;
use crate::format::record::Kind;
use crate::format::segment::Tables;
use crate::format::{Fault, Parsed};
use crate::threads::lock;
use crate::{Dictionary, Result};

/// What it takes to decode a block, apart from its body.
pub(super) struct Block {
    pub(super) length: usize,
    pub(super) offset: u64,
    pub(super) number: u64,
    pub(super) coding: Coding,
}

pub(super) enum Coding {
    Record {
        kind: Kind,
        segment: Arc<SegmentHeader>,
        dictionary: Option<Dictionary>,
    },
    /// It has no body: its `series` has kept it, and has its data from `start` on.
    Piece {
        series: Arc<Mutex<SeriesDecoder>>,
        start: usize,
    },
}

impl Block {
    /// Decodes and verifies the block into `data`, which has its length.
    pub(super) fn decode(
        &self,
        body: &[u8],
        decoder: &mut BlockDecoder,
        data: &mut [u8],
    ) -> Result<()> {
        let decoded = match &self.coding {
            Coding::Record { kind, segment, dictionary } => {
                let dictionary = dictionary.as_ref().and_then(Dictionary::decoder);
                decoder.decode(*kind, body, segment.tables()?, dictionary, data)
            }
            Coding::Piece { series, start } => lock(series).read(*start, data),
        };
        decoded.map_err(|fault| fault.at(self.offset, Some(self.number)))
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

    /// A fault in place of the `body` counts only if the tables are asked for.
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
