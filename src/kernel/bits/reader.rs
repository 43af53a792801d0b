//! A position in a bit stream.

use crate::kernel::arch::{Steps, Wide};

/// Reads a bit stream. Past the end it reads zeros, so decoding never has to
/// stop halfway; [`BitReader::finish`] tells afterwards whether it was so.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BitReader<'a> {
    pub(super) bytes: &'a [u8],
    /// In bits from the start.
    pub(super) position: usize,
}

impl<'a> BitReader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next 57 bits or more, in the top of the result.
    #[inline]
    pub(crate) fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        // Much of a short stream is near its end, so that takes no copy either.
        let window = match (rest.first_chunk(), self.bytes.last_chunk()) {
            (Some(&next), _) => u64::from_be_bytes(next),
            (None, Some(&last)) => {
                u64::from_be_bytes(last).unbounded_shl(64 - 8 * rest.len() as u32)
            }
            (None, None) => {
                rest.iter().rfold(0, |window, &byte| window >> 8 | u64::from(byte) << 56)
            }
        };
        window << (self.position % 8)
    }

    /// The bytes from the one that has the next bit on.
    #[inline(always)]
    fn next_bytes(&self) -> Wide {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = Wide::default();
            padded[..rest.len()].copy_from_slice(rest);
            padded
        })
    }

    /// Reads eight numbers that have these `widths`, each of up to 24 bits.
    #[inline(always)]
    pub(in crate::kernel) fn read_fields(
        &mut self,
        steps: impl Steps,
        widths: &[u8; 8],
    ) -> [u32; 8] {
        // This product has the running sums in its bytes, since none reaches 256.
        let ends = (u64::from_le_bytes(*widths) + self.position as u64 % 8)
            .wrapping_mul(0x0101_0101_0101_0101);
        let starts = ends - u64::from_le_bytes(*widths);
        let fields = steps.bit_fields(&self.next_bytes(), &starts.to_le_bytes(), widths);
        self.position = self.position / 8 * 8 + (ends >> 56) as usize;
        fields
    }

    #[inline]
    pub(crate) fn skip(&mut self, bits: u32) {
        self.position += bits as usize;
    }

    /// Returns the bytes that were not touched; `None` if reading went past the
    /// end, or the rest of the last byte touched is not zero.
    pub(crate) fn finish(self) -> Option<&'a [u8]> {
        let padding = self.position.wrapping_neg() % 8;
        let is_clean = self.peek().leading_zeros() as usize >= padding;
        self.bytes.get(self.position.div_ceil(8)..).filter(|_| is_clean)
    }

    /// Whether exactly the whole stream was read.
    pub(crate) fn is_used_up(self) -> bool {
        self.finish().is_some_and(<[u8]>::is_empty)
    }

    /// How many eight-byte loads are in bounds, if each begins at most `stride`
    /// bytes after the one before.
    #[inline(always)]
    pub(super) fn safe_loads(&self, stride: usize) -> usize {
        (self.bytes.len() + stride).saturating_sub(self.position / 8 + 8) / stride
    }
}

/// Loads eight bytes of a bit stream.
///
/// # Safety
/// Eight bytes must be readable at `at`.
#[inline(always)]
pub(super) unsafe fn load(at: *const u8) -> u64 {
    // SAFETY: the caller vouches for the bytes, and arrays need no alignment.
    u64::from_be_bytes(unsafe { at.cast::<[u8; 8]>().read() })
}
