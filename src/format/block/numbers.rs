//! A block of numbers: records of a fixed width, with a lane for each of their bytes.
//!
//! ```text
//! width  fields  lead  bytes before  bytes after  lanes
//! ```

use std::ops::Range;

use crate::format::buffer::room;
use crate::format::limits::MAX_RECORD_WIDTH;
use crate::format::wire::{Unread, put_varint};
use crate::format::{Fault, Parsed, packed, require};
use crate::kernel::{Field, FieldSize, Transform, join_lanes, record_width};

/// The byte for a field has its size in the low four bits, its transform in the next three, and
/// this bit on top.
pub(in crate::format) const BIG_ENDIAN: u8 = 0x80;
const TRANSFORM_SHIFT: u8 = 4;

/// Where the records of a block are, and how they are read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// The bytes before the first record: fewer than the width.
    pub(crate) lead: u8,
    pub(crate) fields: Vec<Field>,
}

impl Layout {
    pub(crate) fn width(&self) -> usize {
        record_width(&self.fields)
    }

    /// The whole records in a block of `length` bytes, at least the lead.
    pub(crate) fn records(&self, length: usize) -> Range<usize> {
        let lead = usize::from(self.lead);
        lead..length - (length - lead) % self.width()
    }

    /// Appends itself, and the bytes of `data` before and after its records. The lanes follow.
    pub(crate) fn write(&self, data: &[u8], body: &mut Vec<u8>) {
        put_varint(body, self.width() as u64);
        for &Field { size, transform, big_endian } in &self.fields {
            let order = if big_endian { BIG_ENDIAN } else { 0 };
            body.push(size as u8 | (transform as u8) << TRANSFORM_SHIFT | order);
        }
        body.push(self.lead);
        let records = self.records(data.len());
        body.extend_from_slice(&data[..records.start]);
        body.extend_from_slice(&data[records.end..]);
    }

    fn parse(unread: &mut Unread<'_>) -> Parsed<Self> {
        let (mut left, mut fields) = (unread.size(MAX_RECORD_WIDTH)?, Vec::new());
        while left > 0 {
            let byte = unread.byte()?;
            let known = field(byte & 0xf, (byte & !BIG_ENDIAN) >> TRANSFORM_SHIFT, byte)
                .filter(|field| field.transform != Transform::Float || field.size.suits_floats());
            let field = known.ok_or(Fault::Unknown("number field", byte))?;
            require(field.size as usize <= left, "its fields do not fit its records")?;
            left -= field.size as usize;
            fields.push(field);
        }
        Ok(Self { fields, lead: unread.byte()? })
    }

    /// Parses what follows it in a block, which fills `data`. The `lanes` are a buffer.
    pub(in crate::format) fn parse_records(
        &self,
        unread: &mut Unread<'_>,
        lanes: &mut Vec<u8>,
        data: &mut [u8],
        mut parse_lane: impl FnMut(&mut Unread<'_>, &mut [u8]) -> Parsed<()>,
    ) -> Parsed<()> {
        let (lead, width) = (usize::from(self.lead), self.width());
        require(lead < width && lead + width <= data.len(), "numbers without a value")?;
        let range = self.records(data.len());
        let (before, rest) = data.split_at_mut(range.start);
        let (records, after) = rest.split_at_mut(range.len());
        before.copy_from_slice(unread.bytes(before.len())?);
        after.copy_from_slice(unread.bytes(after.len())?);

        let lanes = room(lanes, records.len());
        lanes.chunks_mut(records.len() / width).try_for_each(|lane| parse_lane(unread, lane))?;
        join_lanes(&self.fields, lanes, records);
        Ok(())
    }
}

/// The field with this `size` and `transform`, if both are known. The top bit of a byte gives its
/// `order`.
pub(in crate::format) fn field(size: u8, transform: u8, order: u8) -> Option<Field> {
    Some(Field {
        size: FieldSize::ALL.into_iter().find(|&known| known as u8 == size)?,
        transform: Transform::ALL.into_iter().find(|&known| known as u8 == transform)?,
        big_endian: order & BIG_ENDIAN != 0,
    })
}

/// Parses records that fill `data`. Their `lanes` need a buffer, and so do any `repeats` in one.
pub(super) fn parse(
    unread: &mut Unread<'_>,
    lanes: &mut Vec<u8>,
    repeats: &mut Vec<u8>,
    data: &mut [u8],
) -> Parsed<()> {
    let parse_lane =
        |unread: &mut Unread<'_>, lane: &mut [u8]| packed::parse(unread, repeats, lane);
    Layout::parse(unread)?.parse_records(unread, lanes, data, parse_lane)
}
