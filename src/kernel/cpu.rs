//! The choice of CPU path, made once at run time.

use std::sync::LazyLock;

/// A way to run the kernels.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cpu {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(super::x86_64::Avx2),
}

/// The steps of a kernel that are written per CPU, in their version for any.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Cpu {
    /// The best path for this machine, unless `HUFF_CPU=portable` is set.
    fn detect() -> Self {
        if std::env::var_os("HUFF_CPU").is_some_and(|path| path == "portable") {
            return Self::Portable;
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = super::x86_64::Avx2::detect() {
            return Self::Avx2(avx2);
        }
        Self::Portable
    }

    pub(super) fn current() -> Self {
        static DETECTED: LazyLock<Cpu> = LazyLock::new(Cpu::detect);
        #[cfg(test)]
        if FORCE_PORTABLE.get() {
            return Self::Portable;
        }
        *DETECTED
    }
}

/// Runs `kernel`, compiled for the current path. Only code that is inlined here
/// gains, so mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
pub(super) fn tuned<T>(kernel: impl FnOnce() -> T) -> T {
    match Cpu::current() {
        Cpu::Portable => kernel(),
        #[cfg(target_arch = "x86_64")]
        Cpu::Avx2(avx2) => avx2.run(kernel),
    }
}

/// Starts to load `items[index]` into the cache, where the CPU can be asked to. An
/// index that is out of bounds does no harm.
#[inline(always)]
pub(super) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    super::x86_64::prefetch(address.cast());
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

#[cfg(test)]
thread_local! {
    static FORCE_PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Runs `test` on the portable path, then on the machine's best.
#[cfg(test)]
pub(super) fn on_every_path(mut test: impl FnMut()) {
    for portable in [true, false] {
        FORCE_PORTABLE.set(portable);
        test();
    }
}
