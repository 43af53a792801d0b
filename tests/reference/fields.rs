//! The kinds of field that everything else is made of: bytes, varints, checksums and bits.

use super::{Result, require};

/// The CRC-32 of gzip and PNG.
pub fn crc32(bytes: &[u8]) -> u32 {
    let mut crc = u32::MAX;
    for &byte in bytes {
        crc ^= u32::from(byte);
        for _ in 0..8 {
            crc = if crc & 1 == 1 { (crc >> 1) ^ 0xedb8_8320 } else { crc >> 1 };
        }
    }
    !crc
}

/// Takes fields off the front of some bytes.
pub struct Fields<'a> {
    rest: &'a [u8],
}

impl<'a> Fields<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// The bytes taken since `rest` returned `earlier`.
    pub fn taken_since(&self, earlier: &'a [u8]) -> &'a [u8] {
        &earlier[..earlier.len() - self.rest.len()]
    }

    pub fn finish(&self) -> Result<()> {
        require(self.rest.is_empty(), "nothing is left over")
    }

    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        require(count <= self.rest.len(), "a field is whole")?;
        let (taken, rest) = self.rest.split_at(count);
        self.rest = rest;
        Ok(taken)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.bytes(1)?[0])
    }

    pub fn little_endian(&mut self, width: usize) -> Result<u64> {
        Ok(self.bytes(width)?.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        let mut shift = 0;
        loop {
            let byte = self.byte()?;
            require(shift < 63 || byte <= 1, "a varint fits in 64 bits")?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte & 0x80 == 0 {
                return Ok(value);
            }
            shift += 7;
        }
    }

    pub fn varint_up_to(&mut self, limit: u64, rule: &'static str) -> Result<usize> {
        let value = self.varint()?;
        require(value <= limit, rule)?;
        Ok(value as usize)
    }

    pub fn checksum(&mut self) -> Result<u32> {
        Ok(self.little_endian(4)? as u32)
    }

    /// Takes a checksum, which must be that of `bytes`.
    pub fn checksum_of(&mut self, bytes: &[u8], rule: &'static str) -> Result<u32> {
        let checksum = self.checksum()?;
        require_checksum(checksum, bytes, rule)?;
        Ok(checksum)
    }

    pub fn bit_stream(&mut self) -> Result<Bits<'a>> {
        let size = self.varint_up_to(self.rest.len() as u64, "a field is whole")?;
        Ok(Bits::new(self.bytes(size)?))
    }
}

/// A fuzzer cannot guess checksums, so all pass in its builds, as they do in the library.
pub fn require_checksum(checksum: u32, bytes: &[u8], rule: &'static str) -> Result<()> {
    require(cfg!(fuzzing) || checksum == crc32(bytes), rule)
}

/// Reads bits, from the most significant of each byte.
pub struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn bit(&mut self) -> Result<u8> {
        require(self.position / 8 < self.bytes.len(), "the bits do not run out")?;
        let bit = self.bytes[self.position / 8] >> (7 - self.position % 8) & 1;
        self.position += 1;
        Ok(bit)
    }

    /// Reads an Elias gamma code.
    pub fn gamma(&mut self) -> Result<i32> {
        let mut zeros = 0;
        while self.bit()? == 0 {
            zeros += 1;
            // No number that a code table can use has more than nine digits.
            require(zeros < 9, "a number in a code table is small")?;
        }
        let mut number = 1;
        for _ in 0..zeros {
            number = number << 1 | i32::from(self.bit()?);
        }
        Ok(number)
    }

    /// Reads to the end of the current byte, and returns the number of bytes read in all.
    pub fn skip_padding(&mut self) -> Result<usize> {
        while !self.position.is_multiple_of(8) {
            require(self.bit()? == 0, "padding is zero")?;
        }
        Ok(self.position / 8)
    }

    /// Ends a bit stream.
    pub fn finish(mut self) -> Result<()> {
        require(self.skip_padding()? == self.bytes.len(), "a bit stream ends in its last byte")
    }
}

/// Adds to `value` the difference that `t` stands for.
pub fn add_difference(value: u64, t: u64) -> u64 {
    if t.is_multiple_of(2) { value.wrapping_add(t / 2) } else { value.wrapping_sub(t / 2 + 1) }
}
