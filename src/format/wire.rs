//! The fields that everything else is made of: bytes, checksums and varints.

use super::{Fault, Parsed, require};
pub(super) use crate::kernel::put_varint;

/// The most bytes in a varint: 64 bits, seven at a time.
pub(crate) const MAX_VARINT: usize = 10;

pub(super) const BEYOND_ITS_LIMIT: &str = "a size is beyond its limit";

pub(super) fn varint_size(value: usize) -> usize {
    wide_varint_size(value as u64)
}

pub(super) fn wide_varint_size(value: u64) -> usize {
    (value | 1).ilog2() as usize / 7 + 1
}

/// Appends what `write` appends, with its size in front. `guess` is about that
/// size; if it takes as many bytes to write, nothing has to be moved.
pub(super) fn put_sized(output: &mut Vec<u8>, guess: usize, write: impl FnOnce(&mut Vec<u8>)) {
    let field = output.len()..output.len() + varint_size(guess);
    output.resize(field.end, 0);
    write(output);
    let end = output.len();
    put_varint(output, (end - field.end) as u64);
    let mut size = [0; MAX_VARINT];
    let size = &mut size[..output.len() - end];
    size.copy_from_slice(&output[end..]);
    output.truncate(end);
    output.splice(field, size.iter().copied());
}

/// Bytes that are parsed from the front.
pub(super) struct Unread<'a>(pub(super) &'a [u8]);

impl<'a> Unread<'a> {
    pub(super) fn bytes(&mut self, count: usize) -> Parsed<&'a [u8]> {
        self.0.split_off(..count).ok_or(Fault::Short)
    }

    pub(super) fn byte(&mut self) -> Parsed<u8> {
        self.0.split_off_first().copied().ok_or(Fault::Short)
    }

    pub(super) fn array<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let (&array, rest) = self.0.split_first_chunk().ok_or(Fault::Short)?;
        self.0 = rest;
        Ok(array)
    }

    pub(super) fn checksum(&mut self) -> Parsed<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub(super) fn varint(&mut self) -> Parsed<u64> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            let bits = u64::from(byte & 0x7f);
            if bits << shift >> shift != bits {
                break;
            }
            value |= bits << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Fault::Damaged("a number has more than 64 bits"))
    }

    /// A varint that may not be above `limit`.
    pub(super) fn size(&mut self, limit: usize) -> Parsed<usize> {
        let size = self.varint()?;
        require(size <= limit as u64, BEYOND_ITS_LIMIT)?;
        Ok(size as usize)
    }

    /// `N` strings of bytes, each with its size in front.
    pub(super) fn sized<const N: usize>(&mut self) -> Parsed<[&'a [u8]; N]> {
        let mut strings = [&[][..]; N];
        for string in &mut strings {
            let size = self.size(self.0.len())?;
            *string = self.bytes(size)?;
        }
        Ok(strings)
    }

    pub(super) fn finish(self) -> Parsed<()> {
        require(self.0.is_empty(), "bytes are left over")
    }
}
