//! What is written for each CPU, and the choice among those paths, made once at run time.

mod steps;
#[cfg(target_arch = "x86_64")]
mod x86_64;

use std::sync::LazyLock;

pub(super) use steps::{Portable, Steps, Wide};
#[cfg(target_arch = "x86_64")]
pub(super) use x86_64::{Avx2, avx2_function};

/// A way to run the kernels.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cpu {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
}

impl Cpu {
    /// The best path for this machine, unless `HUFF_CPU=portable` is set. No path is above
    /// AVX2, so `HUFF_CPU=avx2` leaves the choice as it is.
    fn detect() -> Self {
        if std::env::var_os("HUFF_CPU").is_some_and(|path| path == "portable") {
            return Self::Portable;
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Avx2::detect() {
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

/// Runs a closure, compiled for the current path. It may take that path's [`Steps`]. A profile
/// shows it as the function `$name`.
///
/// Only code that is inlined here gains, so mark what it calls `#[inline(always)]`.
macro_rules! dispatch {
    ($name:ident, |$steps:ident| $kernel:expr $(,)?) => {
        match $crate::kernel::arch::Cpu::current() {
            $crate::kernel::arch::Cpu::Portable => {
                let $steps = $crate::kernel::arch::Portable;
                $kernel
            }
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::arch::Cpu::Avx2($steps) => {
                let kernel = $crate::kernel::arch::once(
                    #[inline(always)]
                    || $kernel,
                );
                $crate::kernel::arch::avx2_function!($name)($steps, kernel)
            }
        }
    };
    ($name:ident, $($move:ident)? || $kernel:expr $(,)?) => {{
        let kernel = $crate::kernel::arch::once(
            #[inline(always)]
            $($move)? || $kernel,
        );
        $crate::kernel::arch::dispatch!($name, |_steps| kernel())
    }};
}
pub(super) use dispatch;

/// Returns `kernel`. As an argument, a closure can have an attribute. And one that may be called
/// only once needs no shim, which would keep it from being inlined and so from its CPU's features.
#[inline(always)]
pub(super) fn once<T, F: FnOnce() -> T>(kernel: F) -> F {
    kernel
}

/// Starts to load `items[index]` into the cache, where the CPU can be asked to. An
/// index that is out of bounds does no harm.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    x86_64::prefetch(address.cast());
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
