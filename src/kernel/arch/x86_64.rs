//! What x86-64 adds: AVX2 to compare 32 bytes at once, BMI2 for cheap shifts.

use std::arch::x86_64::*;

use super::steps::{Steps, Wide};

/// Proof that the CPU has the features that [`avx2_function`] compiles for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("movbe")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    #[inline(always)]
    fn vector(self, value: &Wide) -> __m256i {
        // SAFETY: `self` proves that AVX2 is there, and the load needs no alignment.
        unsafe { _mm256_loadu_si256(value.as_ptr().cast()) }
    }

    /// The `values` at some `positions`, and zero for a position of -1.
    #[inline(always)]
    fn pick(self, values: &[u32; 8], positions: &[u8; 8]) -> [u32; 8] {
        let positions = self.widen(positions);
        // SAFETY: `self` proves that AVX2 is there, and a vector is eight such values.
        unsafe {
            let values = _mm256_loadu_si256(values.as_ptr().cast());
            let picked = _mm256_permutevar8x32_epi32(values, positions);
            std::mem::transmute(_mm256_andnot_si256(_mm256_srai_epi32::<31>(positions), picked))
        }
    }

    /// Eight signed bytes, each in 32 bits.
    #[inline(always)]
    fn widen(self, bytes: &[u8; 8]) -> __m256i {
        // SAFETY: `self` proves that AVX2 is there, and the load reads `bytes`.
        unsafe { _mm256_cvtepi8_epi32(_mm_loadl_epi64(bytes.as_ptr().cast())) }
    }
}

/// A function that takes an [`Avx2`] and a closure, and runs the closure where it may use those
/// features. It is defined at each call site, so that each kernel has a symbol of its own `$name`.
macro_rules! avx2_function {
    ($name:ident) => {{
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
        fn $name<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        #[inline(always)]
        fn run<T>(_proof: $crate::kernel::arch::Avx2, kernel: impl FnOnce() -> T) -> T {
            // SAFETY: the proof exists only if `detect` found each of the features.
            unsafe { $name(kernel) }
        }
        run
    }};
}
pub(in crate::kernel) use avx2_function;

#[inline(always)]
pub(super) fn prefetch(address: *const i8) {
    // SAFETY: every x86-64 CPU has the instruction, and it faults on no address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address) };
}

/// Where values come from, for each mask of eight bits. It is -1 where none does.
struct Moves {
    /// For each one of the mask, how many lie below it.
    to_expand: [[u8; 8]; 256],
    /// The positions of the ones.
    to_compress: [[u8; 8]; 256],
}

static MOVES: Moves = {
    let mut moves = Moves { to_expand: [[u8::MAX; _]; _], to_compress: [[u8::MAX; _]; _] };
    let mut entry = 0usize;
    while entry < 256 * 8 {
        let (mask, bit) = (entry / 8, entry % 8);
        if mask >> bit & 1 == 1 {
            let below = (mask & ((1 << bit) - 1)).count_ones();
            moves.to_expand[mask][bit] = below as u8;
            moves.to_compress[mask][below as usize] = bit as u8;
        }
        entry += 1;
    }
    moves
};

impl Steps for Avx2 {
    #[inline(always)]
    fn compress(self, values: &[u32; 8], mask: u8) -> [u32; 8] {
        self.pick(values, &MOVES.to_compress[usize::from(mask)])
    }

    #[inline(always)]
    fn expand(self, values: &[u32; 8], mask: u8) -> [u32; 8] {
        self.pick(values, &MOVES.to_expand[usize::from(mask)])
    }

    /// A shuffle stays within its half of a vector, so each half gets the 16 bytes from where its
    /// first field begins. Four fields end within those.
    #[inline(always)]
    fn bit_fields(self, bytes: &Wide, starts: &[u8; 8], widths: &[u8; 8]) -> [u32; 8] {
        let middle = starts[4] / 8 % 16;
        let skipped = u64::from(8 * middle) * 0x0101_0101_0000_0000;
        let starts = self.widen(&(u64::from_le_bytes(*starts) - skipped).to_le_bytes());
        // SAFETY: `self` proves that AVX2 is there. Both loads end within `bytes`.
        unsafe {
            let halves =
                _mm256_loadu2_m128i(bytes[middle.into()..].as_ptr().cast(), bytes.as_ptr().cast());
            // The four bytes of each field are picked, the first of them highest.
            let first = _mm256_mullo_epi32(_mm256_srli_epi32::<3>(starts), _mm256_set1_epi8(1));
            let picked =
                _mm256_shuffle_epi8(halves, _mm256_add_epi32(first, _mm256_set1_epi32(0x01_0203)));
            let at_top = _mm256_sllv_epi32(picked, _mm256_and_si256(starts, _mm256_set1_epi32(7)));
            let unused = _mm256_sub_epi32(_mm256_set1_epi32(32), self.widen(widths));
            std::mem::transmute(_mm256_srlv_epi32(at_top, unused))
        }
    }

    #[inline(always)]
    fn agree(self, one: &Wide, other: &Wide) -> u32 {
        // SAFETY: `self` proves that AVX2 is there.
        unsafe {
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(self.vector(one), self.vector(other))) as u32
        }
    }

    /// As one store, or a load that soon follows would have to wait for all its pieces.
    #[inline(always)]
    fn shift_in(self, values: &[u32; 8], first: u32) -> [u32; 8] {
        // SAFETY: `self` proves that AVX2 is there, and a vector is eight such values.
        unsafe {
            let values = _mm256_loadu_si256(values.as_ptr().cast());
            let moved =
                _mm256_permutevar8x32_epi32(values, _mm256_setr_epi32(0, 0, 1, 2, 3, 4, 5, 6));
            std::mem::transmute(_mm256_blend_epi32::<1>(moved, _mm256_set1_epi32(first as i32)))
        }
    }

    #[inline(always)]
    fn agree_above(self, values: &[u32; 8], wanted: u32, bits: u32) -> u8 {
        // SAFETY: `self` proves that AVX2 is there, and the load reads `values`.
        unsafe {
            let values = _mm256_loadu_si256(values.as_ptr().cast());
            let above = _mm256_and_si256(values, _mm256_set1_epi32(-1 << bits));
            let agree = _mm256_cmpeq_epi32(above, _mm256_set1_epi32(wanted as i32 & -1 << bits));
            _mm256_movemask_ps(_mm256_castsi256_ps(agree)) as u8
        }
    }

    #[inline(always)]
    fn between(self, chunk: &[u8; 64], low: u8, high: u8) -> u64 {
        // The comparison is signed, so move the range to begin at `i8::MIN`.
        let shift = 0x80u8.wrapping_sub(low) as i8;
        let end = 0x81u8.wrapping_add(high - low) as i8;
        let mut mask = 0;
        for (index, half) in chunk.as_chunks::<32>().0.iter().enumerate() {
            // SAFETY: `self` proves that AVX2 is there.
            let bits = unsafe {
                let moved = _mm256_add_epi8(self.vector(half), _mm256_set1_epi8(shift));
                _mm256_movemask_epi8(_mm256_cmpgt_epi8(_mm256_set1_epi8(end), moved))
            };
            mask |= u64::from(bits as u32) << (32 * index);
        }
        mask
    }

    #[inline(always)]
    fn mask_and_mix(self, text: &Wide, mask: [&Wide; 2], seeds: &Wide, out: &mut Wide) -> u64 {
        // SAFETY: `self` proves that AVX2 is there, and `out` is 32 bytes.
        unsafe {
            let kept = _mm256_and_si256(self.vector(text), self.vector(mask[0]));
            let word = _mm256_or_si256(kept, self.vector(mask[1]));
            _mm256_storeu_si256(out.as_mut_ptr().cast(), word);

            let seeded = _mm256_xor_si256(word, self.vector(seeds));
            let four = _mm256_mul_epu32(seeded, _mm256_srli_epi64::<32>(seeded));
            let two =
                _mm_add_epi64(_mm256_castsi256_si128(four), _mm256_extracti128_si256::<1>(four));
            _mm_cvtsi128_si64(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two))) as u64
        }
    }
}
