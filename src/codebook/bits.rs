//! Codewords and strings of bits, packed into bytes from the top bit down.

use std::fmt;

use crate::code::BitWriter;

/// The bits that stand for one symbol. It is displayed as 0s and 1s.
///
/// ```
/// let code = huff::Code::from_counts([('z', 2), ('k', 7), ('m', 24)])?;
/// let codeword = code.get(&'k').unwrap();
/// assert_eq!((codeword.bits(), codeword.length()), (0b10, 2));
/// assert_eq!(format!("{codeword:>4}"), "  10");
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Codeword {
    bits: u32,
    length: u8,
}

impl Codeword {
    pub(super) fn new(bits: u32, length: u8) -> Self {
        Self { bits, length }
    }

    /// Returns the codeword as a number, whose lowest bit is the last one sent.
    pub fn bits(self) -> u32 {
        self.bits
    }

    /// Returns the number of bits, from 1 to 32.
    pub fn length(self) -> u8 {
        self.length
    }
}

impl fmt::Display for Codeword {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:01$b}", self.bits, usize::from(self.length)))
    }
}

impl fmt::Debug for Codeword {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Codeword({self})")
    }
}

/// A string of bits that need not fill its last byte. It is displayed as 0s and 1s.
///
/// The first bit is the top bit of the first byte, and the last byte is padded
/// with zeros. Padding can look like codewords, so store the length too.
///
/// ```
/// use huff::{Bits, Code};
///
/// let code = Code::from_counts([('z', 2), ('k', 7), ('m', 24)])?;
/// let bits = code.encode("kmz".chars())?;
/// assert_eq!((bits.as_bytes(), bits.len()), (&[0b10011_000][..], 5));
///
/// let loaded = Bits::from_bytes([0b10011_000], 5).unwrap();
/// assert_eq!(code.decode(&loaded)?, ['k', 'm', 'z']);
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Bits {
    /// Exactly as many as `len` bits need, with zero padding.
    bytes: Vec<u8>,
    len: u64,
}

impl Bits {
    pub(super) fn new(bytes: Vec<u8>, len: u64) -> Self {
        Self { bytes, len }
    }

    /// Takes the first `len` bits of `bytes`, or returns `None` if there are fewer.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>, len: u64) -> Option<Self> {
        let mut bytes = bytes.into();
        let size = usize::try_from(len.div_ceil(8)).ok().filter(|&size| size <= bytes.len())?;
        bytes.truncate(size);
        if let Some(last) = bytes.last_mut() {
            *last &= u8::MAX << padding(len);
        }
        Some(Self { bytes, len })
    }

    /// Returns the packed bits.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Returns the packed bits without copying them.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// Returns the number of bits, not counting the padding.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Returns whether there are no bits.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut digits: String = self.bytes.iter().map(|byte| format!("{byte:08b}")).collect();
        digits.truncate(self.len as usize);
        f.pad(&digits)
    }
}

impl fmt::Debug for Bits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Bits({self})")
    }
}

/// Adds a `codeword` to some `bits`, and returns the bytes that it completes.
pub(super) fn append(codeword: Codeword, bits: &mut BitWriter) -> impl Iterator<Item = u8> {
    bits.push(codeword.bits, codeword.length.into());
    bits.whole_bytes()
}

/// The number of bits from `bit` to the next byte boundary.
pub(super) fn padding(bit: u64) -> u8 {
    (bit.wrapping_neg() % 8) as u8
}

/// Returns at least 57 bits from `bit` on, at the top of a word. `bytes` is
/// read as if the byte `beyond` followed it without end.
pub(super) fn window(bytes: &[u8], beyond: u8, bit: u64) -> u64 {
    let rest = &bytes[(bit / 8) as usize..];
    let word = rest.first_chunk().copied().unwrap_or_else(|| {
        let mut word = [beyond; 8];
        word[..rest.len()].copy_from_slice(rest);
        word
    });
    u64::from_be_bytes(word) << (bit % 8)
}
