//! Sharing work among threads, however many of them can be started.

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
/// draw on a common supply of work.
pub(crate) fn run<W: Send>(
    workers: &mut [W],
    own: impl FnOnce(&mut W),
    other: impl Fn(&mut W) + Sync,
) {
    let Some((first, rest)) = workers.split_first_mut() else { return };
    thread::scope(|scope| {
        for worker in rest {
            if thread::Builder::new().spawn_scoped(scope, || other(worker)).is_err() {
                break;
            }
        }
        own(first);
    });
}

/// Calls `work` on each of `items`, in any order, with one of `workers`.
pub(crate) fn for_each<W: Send, T>(
    workers: &mut [W],
    items: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(&mut W, T) + Sync,
) {
    let needed = workers.len().min(items.len());
    let items = Mutex::new(items);
    let next = || lock(&items).next();
    let serve = |worker: &mut W| {
        while let Some(item) = next() {
            work(worker, item);
        }
    };
    run(&mut workers[..needed], serve, serve);
}

/// Like [`for_each`], and returns the results in the order of `items`.
pub(crate) fn map<W: Send, T, R: Send>(
    workers: &mut [W],
    items: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(&mut W, T) -> R + Sync,
) -> Vec<R> {
    let mut results: Vec<Option<R>> = (0..items.len()).map(|_| None).collect();
    for_each(workers, items.zip(&mut results), |worker, (item, result)| {
        *result = Some(work(worker, item))
    });
    results.into_iter().flatten().collect()
}

/// Runs `first` and `second`, side by side if `threads` allows.
pub(crate) fn join<A, B: Send>(
    threads: usize,
    first: impl FnOnce() -> A,
    second: impl Fn() -> B + Sync,
) -> (A, B) {
    thread::scope(|scope| {
        let other = (threads > 1)
            .then(|| thread::Builder::new().spawn_scoped(scope, &second).ok())
            .flatten();
        let first = first();
        match other.map(thread::ScopedJoinHandle::join) {
            Some(second) => {
                (first, second.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            }
            None => (first, second()),
        }
    })
}
