//! Sharing work among threads, however many of them can be started.
//!
//! A [`pool`] shares one step among threads. A [`pipeline`] uses one for jobs that must come out in
//! order.

pub(crate) mod pipeline;
pub(crate) mod pool;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;
use std::thread;

use crate::system;
pub(crate) use pool::lock;

/// "All cores" means at most this many. Beyond that the serial parts dominate,
/// and more threads would only take memory.
const MOST_BY_DEFAULT: usize = 8;

/// A segment has about this many blocks, so more threads would have no work.
const MOST: usize = 64;

/// The threads to use when the caller asks for `wanted`; 0 means all cores.
pub(crate) fn count(wanted: usize) -> usize {
    // Asking takes dozens of system calls.
    static CORES: LazyLock<usize> =
        LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    match wanted {
        _ if !system::HAS_THREADS => 1,
        0 => CORES.min(MOST_BY_DEFAULT),
        _ => wanted.min(MOST),
    }
}
