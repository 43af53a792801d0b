//! Sharing work among threads, however many of them can be started.

pub(crate) mod crew;
pub(crate) mod pipeline;

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;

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
        0 => CORES.min(MOST_BY_DEFAULT),
        _ => wanted.min(MOST),
    }
}

/// Locks `mutex`. If a thread panicked with it, the end of its scope will say so.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `own` with the first of `workers` on this thread, and `other` with each of the
/// rest on a new one. A worker whose thread cannot be started is left out, so all must
/// draw on a common supply of work. `own` is told whether any was started.
fn run<W: Send>(workers: &mut [W], own: impl FnOnce(&mut W, bool), other: impl Fn(&mut W) + Sync) {
    let Some((first, rest)) = workers.split_first_mut() else { return };
    thread::scope(|scope| {
        let other = &other;
        let spawn = |worker| thread::Builder::new().spawn_scoped(scope, move || other(worker)).ok();
        let started = rest.iter_mut().map_while(spawn).count();
        own(first, started > 0);
    });
}
