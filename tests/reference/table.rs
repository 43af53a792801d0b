//! Blocks of fields.

use super::fields::Fields;
use super::list::{Column, LIMIT, Reader};
use super::{Features, Result, require};

/// Returns the `length` bytes that the table in `body` stands for.
pub fn read(body: &mut Fields, length: usize, features: &mut Features) -> Result<Vec<u8>> {
    let count = body.varint_up_to(1024, LIMIT)?;
    let rows = body.varint_up_to((length.min(1 << 21) / count.max(1)) as u64, LIMIT)?;
    require(count > 0 && rows > 0, "a table is not empty")?;
    let mut reader = Reader { body, features, room: 3 * length };
    let mut columns = Vec::new();
    for _ in 0..count {
        columns.push(reader.column(rows)?);
    }
    let mut data = Vec::new();
    for row in 0..rows {
        for Column { strings, indices } in &columns {
            data.extend(&strings[indices[row]]);
            require(data.len() <= length, "the cells fill the data")?;
        }
    }
    require(data.len() == length, "the cells fill the data")?;
    Ok(data)
}
