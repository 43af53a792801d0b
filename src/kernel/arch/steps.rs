//! The steps of a kernel that are written for each CPU, and their version for any.

/// The bytes of one wide register.
pub(crate) type Wide = [u8; 32];

pub(crate) trait Steps: Copy {
    /// The mask of the bytes from `low` to `high`. Both are below 128, or neither.
    fn between(self, chunk: &[u8; 64], low: u8, high: u8) -> u64;

    /// The mask of the bytes that are the same in `one` and in the `other`.
    fn agree(self, one: &Wide, other: &Wide) -> u32;

    /// The mask of the `values` that are like `wanted` but for their lowest `bits`, at least 1.
    fn agree_above(self, values: &[u32; 8], wanted: u32, bits: u32) -> u8;

    /// Puts the first of `values`, in order, where `mask` has a bit. The rest is zero.
    fn expand(self, values: &[u32; 8], mask: u8) -> [u32; 8];

    /// The inverse: moves the `values` for which `mask` has a bit to the front. Any may follow
    /// them.
    fn compress(self, values: &[u32; 8], mask: u8) -> [u32; 8];

    /// The numbers in a stream of `bytes` that have these `starts` and `widths` in bits. They
    /// follow each other from within the first byte on, and none is wider than 24 bits.
    fn bit_fields(self, bytes: &Wide, starts: &[u8; 8], widths: &[u8; 8]) -> [u32; 8];

    /// Moves `values` up by one position, and makes `first` the first.
    fn shift_in(self, values: &[u32; 8], first: u32) -> [u32; 8];

    /// Sets `word` to `text & mask[0] | mask[1]`, and returns its [`Portable::mix`].
    fn mask_and_mix(self, text: &Wide, mask: [&Wide; 2], seeds: &Wide, word: &mut Wide) -> u64;
}

const ONES: u64 = 0x0101_0101_0101_0101;
const TOPS: u64 = 0x80 * ONES;

/// The top bits of eight bytes, which have no others set.
#[inline(always)]
fn gather_tops(bytes: u64) -> u8 {
    /// Multiplying by this moves the top bit of each byte to the top byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    (bytes.wrapping_mul(GATHER) >> 56) as u8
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
    fn compress(self, values: &[u32; 8], mask: u8) -> [u32; 8] {
        let (mut kept, mut count) = ([0; 8], 0);
        for (index, &value) in values.iter().enumerate() {
            kept[count % 8] = value;
            count += usize::from(mask >> index & 1);
        }
        kept
    }

    #[inline(always)]
    fn expand(self, values: &[u32; 8], mask: u8) -> [u32; 8] {
        let mut taken = 0;
        std::array::from_fn(|index| {
            let bit = mask >> index & 1;
            let value = values[taken % 8] * u32::from(bit);
            taken += usize::from(bit);
            value
        })
    }

    #[inline(always)]
    fn bit_fields(self, bytes: &Wide, starts: &[u8; 8], widths: &[u8; 8]) -> [u32; 8] {
        std::array::from_fn(|index| {
            let four = bytes[usize::from(starts[index] / 8)..].first_chunk().expect("it is within");
            let field = u32::from_be_bytes(*four) << (starts[index] % 8);
            (u64::from(field) >> (32 - widths[index])) as u32
        })
    }

    #[inline(always)]
    fn shift_in(self, &[a, b, c, d, e, f, g, _]: &[u32; 8], first: u32) -> [u32; 8] {
        [first, a, b, c, d, e, f, g]
    }

    #[inline(always)]
    fn agree_above(self, values: &[u32; 8], wanted: u32, bits: u32) -> u8 {
        values.iter().rfold(0, |mask, value| mask << 1 | u8::from((value ^ wanted) >> bits == 0))
    }

    #[inline(always)]
    fn agree(self, one: &Wide, other: &Wide) -> u32 {
        let (one, other) = (one.as_chunks().0, other.as_chunks().0);
        u32::from_le_bytes(std::array::from_fn(|index| {
            let differences = u64::from_le_bytes(one[index]) ^ u64::from_le_bytes(other[index]);
            // The sum carries into the top bit of a byte unless its other bits are zero.
            gather_tops(!(((differences & !TOPS) + !TOPS) | differences) & TOPS)
        }))
    }

    #[inline(always)]
    fn between(self, chunk: &[u8; 64], low: u8, high: u8) -> u64 {
        let mut mask = 0;
        for (index, &bytes) in chunk.as_chunks::<8>().0.iter().enumerate() {
            let bytes = u64::from_le_bytes(bytes);
            // Seven-bit sums carry into the top bit of their own byte only.
            let at_least = |bound: u8| (bytes & !TOPS) + u64::from(0x80 - bound) * ONES;
            let same_half = if low < 0x80 { !bytes } else { bytes };
            let inside = at_least(low & 0x7f) & !at_least((high & 0x7f) + 1) & same_half & TOPS;
            mask |= u64::from(gather_tops(inside)) << (8 * index);
        }
        mask
    }

    #[inline(always)]
    fn mask_and_mix(self, text: &Wide, mask: [&Wide; 2], seeds: &Wide, word: &mut Wide) -> u64 {
        *word = std::array::from_fn(|at| text[at] & mask[0][at] | mask[1][at]);
        Self::mix(word, seeds)
    }
}
