//! The plain way to turn codewords into bytes.
//!
//! It serves code tables, pieces and the public `Code`. A block goes through the kernel's bit
//! buffer, which does the same without a branch, but needs room to store past its end.

/// Gathers bits, most significant first, until they are taken out as whole bytes.
#[derive(Default)]
pub(crate) struct BitWriter {
    /// The low `count` bits are pending. Those above them have been taken out.
    bits: u64,
    count: u32,
}

impl BitWriter {
    /// Adds a `value` that has this `length` in bits. No more than 64 may be pending.
    pub(crate) fn push(&mut self, value: u32, length: u32) {
        debug_assert!(self.count + length <= u64::BITS);
        self.bits = self.bits << length | u64::from(value);
        self.count += length;
    }

    /// Fills a byte that has been begun with zeros.
    pub(crate) fn pad(&mut self) {
        self.push(0, self.count.wrapping_neg() % 8);
    }

    /// Takes out the next `N` bytes, if so many are whole.
    pub(crate) fn pop<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.count = self.count.checked_sub(8 * N as u32)?;
        (self.bits >> self.count).to_be_bytes().last_chunk().copied()
    }

    /// Takes out all bytes that are whole.
    pub(crate) fn whole_bytes(&mut self) -> impl Iterator<Item = u8> {
        std::iter::from_fn(|| self.pop().map(|[byte]| byte))
    }
}
