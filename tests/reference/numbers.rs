//! Numbers: records that are cut into fields, and the single values of older versions.

use super::fields::{Fields, add_difference};
use super::lane::{self, Context};
use super::{Features, Result, list, note, require, require_known};

const TRANSFORMS: [&str; 4] = ["plain", "float", "mono", "stereo"];

struct Field {
    size: usize,
    transform: u8,
    big_endian: bool,
}

/// Returns the `length` bytes that the records in `body` stand for.
pub fn read(body: &mut Fields, length: usize, features: &mut Features) -> Result<Vec<u8>> {
    let width = body.varint_up_to(1024, "a record is within its limit")?;
    let (mut fields, mut filled) = (Vec::new(), 0);
    while filled < width {
        let byte = body.byte()?;
        let (size, transform) = (usize::from(byte % 16), byte / 16 % 8);
        require_known(matches!((size, transform), (1..=4 | 8, 0 | 2) | (2 | 4 | 8, 1)), "field")?;
        filled += size;
        require(filled <= width, "the fields fill a record")?;
        note(features, format!("field of {size} bytes"));
        note(features, format!("field with transform {transform}, order {}", byte / 128));
        fields.push(Field { size, transform, big_endian: byte >= 128 });
    }
    read_records(body, length, &fields, features, list::read_packed)
}

/// The same for a block of single values.
pub fn read_single_values(
    body: &mut Fields,
    length: usize,
    context: Context,
    features: &mut Features,
) -> Result<Vec<u8>> {
    let [size, transform] = [body.byte()?, body.byte()?];
    require(!body.rest().is_empty(), "a field is whole")?;
    require_known(matches!(size, 2 | 4 | 8), "width")?;
    let (big_endian, transform) = (transform >= 128, transform % 128);
    require_known(transform <= 3, "transform")?;
    let (name, order) =
        (TRANSFORMS[usize::from(transform)], if big_endian { "big" } else { "little" });
    note(features, format!("{name} numbers of {size} bytes, {order}-endian"));
    let field = Field { size: size.into(), transform, big_endian };
    read_records(body, length, &[field], features, |body, count, features| {
        lane::read(body, count, context, features)
    })
}

/// Reads a `body` from its lead on.
fn read_records(
    body: &mut Fields,
    length: usize,
    fields: &[Field],
    features: &mut Features,
    read_lane: impl Fn(&mut Fields, usize, &mut Features) -> Result<Vec<u8>>,
) -> Result<Vec<u8>> {
    let width: usize = fields.iter().map(|field| field.size).sum();
    let lead = usize::from(body.byte()?);
    require(lead < width, "the lead is less than the width")?;
    require(lead + width <= length, "there is at least one value")?;
    let before = body.bytes(lead)?;
    let after = body.bytes((length - lead) % width)?;
    if !before.is_empty() && !after.is_empty() {
        note(features, "bytes before and after numbers");
    }

    let mut records = vec![Vec::new(); (length - lead) / width];
    for field in fields {
        let mut numbers = vec![0; records.len()];
        for k in 0..field.size {
            for (t, byte) in numbers.iter_mut().zip(read_lane(body, records.len(), features)?) {
                *t |= u64::from(byte) << (8 * k);
            }
        }
        for (record, value) in records.iter_mut().zip(undo_transform(&numbers, field)) {
            let mut bytes = value.to_le_bytes()[..field.size].to_vec();
            if field.big_endian {
                bytes.reverse();
            }
            record.extend(bytes);
        }
    }
    Ok([before, &records.concat(), after].concat())
}

/// Only as many low bytes of each value as the `field` has have a meaning.
fn undo_transform(numbers: &[u64], field: &Field) -> Vec<u64> {
    let mut values: Vec<u64> = Vec::new();
    for (i, &t) in numbers.iter().enumerate() {
        let earlier = |distance| if i < distance { 0 } else { values[i - distance] };
        values.push(match field.transform {
            0 => t,
            1 if field.size == 8 => t.rotate_right(4),
            1 => t >> 1 | (t & 1) << (8 * field.size - 1),
            2 => add_difference(earlier(1), t),
            _ => add_difference(earlier(2), t),
        });
    }
    values
}
