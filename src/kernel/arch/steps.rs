//! The steps of a kernel that are written for each CPU, and their version for any.

/// The bytes of one wide register.
pub(crate) type Wide = [u8; 32];

pub(crate) trait Steps: Copy {
    /// The mask of the bytes from `low` to `high`. Both are below 128, or neither.
    fn between(self, chunk: &[u8; 64], low: u8, high: u8) -> u64;

    /// The mask of the `values` that are like `wanted` but for their lowest `bits`, at least 1.
    fn agree_above(self, values: &[u32; 8], wanted: u32, bits: u32) -> u8;

    /// Moves `values` up by one position, and makes `first` the first.
    fn shift_in(self, values: &[u32; 8], first: u32) -> [u32; 8];

    /// Sets `word` to `text & mask[0] | mask[1]`, and returns its [`Portable::mix`].
    fn mask_and_mix(self, text: &Wide, mask: [&Wide; 2], seeds: &Wide, word: &mut Wide) -> u64;
}

/// Works on eight bytes at a time in ordinary registers.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Portable {
    /// The sum, over the seeded quarters of `word`, of the product of their halves.
    #[inline(always)]
    pub(crate) fn mix(word: &Wide, seeds: &Wide) -> u64 {
        let quarters = word.as_chunks().0.iter().zip(seeds.as_chunks().0);
        let seeded =
            quarters.map(|(&word, &seed)| u64::from_ne_bytes(word) ^ u64::from_ne_bytes(seed));
        seeded.map(|both| (both & 0xffff_ffff) * (both >> 32)).fold(0, u64::wrapping_add)
    }
}

impl Steps for Portable {
    #[inline(always)]
    fn shift_in(self, &[a, b, c, d, e, f, g, _]: &[u32; 8], first: u32) -> [u32; 8] {
        [first, a, b, c, d, e, f, g]
    }

    #[inline(always)]
    fn agree_above(self, values: &[u32; 8], wanted: u32, bits: u32) -> u8 {
        values.iter().rfold(0, |mask, value| mask << 1 | u8::from((value ^ wanted) >> bits == 0))
    }

    #[inline(always)]
    fn between(self, chunk: &[u8; 64], low: u8, high: u8) -> u64 {
        const ONES: u64 = 0x0101_0101_0101_0101;
        const TOPS: u64 = 0x80 * ONES;
        /// Multiplying by this moves the top bit of each byte to the top byte.
        const GATHER: u64 = 0x0002_0408_1020_4081;
        let mut mask = 0;
        for (index, &bytes) in chunk.as_chunks::<8>().0.iter().enumerate() {
            let bytes = u64::from_le_bytes(bytes);
            // Seven-bit sums carry into the top bit of their own byte only.
            let at_least = |bound: u8| (bytes & !TOPS) + u64::from(0x80 - bound) * ONES;
            let same_half = if low < 0x80 { !bytes } else { bytes };
            let inside = at_least(low & 0x7f) & !at_least((high & 0x7f) + 1) & same_half & TOPS;
            mask |= inside.wrapping_mul(GATHER) >> 56 << (8 * index);
        }
        mask
    }

    #[inline(always)]
    fn mask_and_mix(self, text: &Wide, mask: [&Wide; 2], seeds: &Wide, word: &mut Wide) -> u64 {
        *word = std::array::from_fn(|at| text[at] & mask[0][at] | mask[1][at]);
        Self::mix(word, seeds)
    }
}
