//! The tables of a segment header, which are built only when a block needs them.

use std::sync::OnceLock;

use crate::Result;
use crate::format::Parsed;
use crate::format::segment::Tables;

pub(super) struct Segment {
    /// Where its record begins, if parsing it was put off.
    pub(super) offset: Option<u64>,
    body: Parsed<Vec<u8>>,
    tables: OnceLock<Parsed<Tables>>,
}

impl Default for Segment {
    fn default() -> Self {
        Self::parsed(Tables::default())
    }
}

impl Segment {
    pub(super) fn parsed(tables: Tables) -> Self {
        Self { offset: None, body: Ok(Vec::new()), tables: Ok(tables).into() }
    }

    /// A fault in place of the `body` counts only if the tables are asked for.
    pub(super) fn put_off(offset: u64, body: Parsed<Vec<u8>>) -> Self {
        Self { offset: Some(offset), body, tables: OnceLock::new() }
    }

    pub(super) fn tables(&self) -> Result<&Tables> {
        let parse = || Tables::parse(self.body.as_ref().map_err(|&fault| fault)?);
        let tables = self.tables.get_or_init(parse).as_ref();
        tables.map_err(|fault| fault.at(self.offset.unwrap_or_default(), None))
    }
}
