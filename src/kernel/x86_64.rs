//! What x86-64 adds: AVX2 to compare 32 bytes at once, BMI2 for cheap shifts.

use std::arch::x86_64::{
    __m256i, _mm256_add_epi8, _mm256_cmpgt_epi8, _mm256_loadu_si256, _mm256_movemask_epi8,
    _mm256_set1_epi8,
};

use super::boundaries::{Classifier, Window};

/// Proof that the CPU has the features that [`Avx2::run`] compiles for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Avx2(());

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

    /// Runs `kernel` in a function that may use those features.
    #[inline(always)]
    pub(super) fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
        fn with_features<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        // SAFETY: `self` exists only if `detect` found each of the features.
        unsafe { with_features(kernel) }
    }
}

impl Classifier for Avx2 {
    #[inline(always)]
    fn between(self, window: &Window, low: u8, high: u8) -> u64 {
        // The comparison is signed, so move the range to begin at `i8::MIN`.
        let shift = 0x80u8.wrapping_sub(low) as i8;
        let end = 0x81u8.wrapping_add(high - low) as i8;
        let mut mask = 0;
        for (index, half) in window.as_chunks::<32>().0.iter().enumerate() {
            // SAFETY: `self` proves that AVX2 is there. `half` holds the 32
            // bytes that the load reads, and the load needs no alignment.
            let bits = unsafe {
                let bytes = _mm256_loadu_si256(half.as_ptr().cast::<__m256i>());
                let moved = _mm256_add_epi8(bytes, _mm256_set1_epi8(shift));
                _mm256_movemask_epi8(_mm256_cmpgt_epi8(_mm256_set1_epi8(end), moved))
            };
            mask |= u64::from(bits as u32) << (32 * index);
        }
        mask
    }
}
