//! A block of numbers whose record is a single value.
//!
//! ```text
//! size  transform  lead  bytes before  bytes after  lanes
//! ```

use crate::format::block::numbers::{BIG_ENDIAN, Layout, field};
use crate::format::lane::{self, Context};
use crate::format::wire::Unread;
use crate::format::{Fault, Parsed};
use crate::kernel::{Field, Transform, Zigzag};

/// The one transform that today's blocks lack: the difference from two values before.
const STEREO: u8 = 3;

/// Parses single values that fill `data`. Their `lanes` need a buffer.
pub(in crate::format) fn parse(
    unread: &mut Unread<'_>,
    context: Context<'_>,
    lanes: &mut Vec<u8>,
    data: &mut [u8],
) -> Parsed<()> {
    let [size, transform, lead] = unread.array()?;
    if !matches!(size, 2 | 4 | 8) {
        return Err(Fault::Unknown("number width", size));
    }
    let is_stereo = transform & !BIG_ENDIAN == STEREO;
    let in_lanes = if is_stereo { Transform::Plain as u8 } else { transform & !BIG_ENDIAN };
    let field =
        field(size, in_lanes, transform).ok_or(Fault::Unknown("number transform", transform))?;
    let layout = Layout { fields: vec![field], lead };
    layout.parse_records(unread, lanes, data, |unread, lane| lane::parse(unread, context, lane))?;
    if is_stereo {
        let records = layout.records(data.len());
        sum_up_channels(field, &mut data[records]);
    }
    Ok(())
}

/// Turns the zigzag differences in `records` back into the values of two channels.
fn sum_up_channels(field: Field, records: &mut [u8]) {
    let mut last = [0u64; 2];
    for (index, record) in records.chunks_exact_mut(field.size as usize).enumerate() {
        if field.big_endian {
            record.reverse();
        }
        let difference = record.iter().rev().fold(0, |sum: u64, &byte| sum << 8 | u64::from(byte));
        last[index % 2] = difference.unzigzag(last[index % 2]);
        record.copy_from_slice(&last[index % 2].to_le_bytes()[..record.len()]);
        if field.big_endian {
            record.reverse();
        }
    }
}
