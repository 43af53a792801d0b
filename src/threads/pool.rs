//! The one way in which work is shared: a pool of threads that help whoever asks.
//!
//! A thread with work to share posts some calls for help, and sets to work itself. A helper that is
//! free answers a call, and draws on the same supply of work until that is empty. Calls that no one
//! has answered by then lapse. So nothing ever waits for a helper to come: a step can ask for help
//! within another, and if no thread can be started, the caller does it all.
//!
//! A helper is started when a call finds none free, and stays until the pool is dropped.

use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::{fmt, process};

use crate::kernel::scoped_job::{self, ScopedJob};
use crate::system;

/// The deepest step takes under a tenth of this.
const STACK: usize = 1 << 20;

/// A segment has about this many blocks, so more threads would have no work.
const MOST: usize = 64;

/// Threads that share a job, such as compressing many small inputs.
///
/// They are started when they are first needed. If none can be, the caller does all the work.
///
/// ```
/// let packed = huff::ThreadPool::new(2).each([b"one", b"two"], |data| huff::compress(data));
/// assert_eq!(huff::decompress(&packed.concat())?, b"onetwo");
/// # Ok::<(), huff::Error>(())
/// ```
pub struct ThreadPool {
    /// The threads that share one step, the caller included.
    size: usize,
    board: Arc<Board>,
    /// The process that has the helpers. A child of `fork` has none of them.
    process: u32,
}

#[derive(Default)]
struct Board {
    state: Mutex<State>,
    posted: Condvar,
}

#[derive(Default)]
struct State {
    calls: VecDeque<ScopedJob>,
    helpers: Vec<JoinHandle<()>>,
    /// The helpers that are not answering a call.
    free: usize,
    is_closed: bool,
}

impl ThreadPool {
    /// "One thread for each core" means at most this many. Beyond that the serial parts dominate,
    /// and more threads would only take memory.
    pub const MOST_BY_DEFAULT: usize = 8;

    /// Makes a pool of so many `threads`, the caller included, and at most 64. With 0 it has one
    /// for each core.
    pub fn new(threads: usize) -> Self {
        // Asking takes dozens of system calls.
        static CORES: LazyLock<usize> =
            LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
        let size = match threads {
            _ if !system::HAS_THREADS => 1,
            0 => CORES.min(Self::MOST_BY_DEFAULT),
            _ => threads.min(MOST),
        };
        Self { size, board: Arc::default(), process: if size > 1 { process::id() } else { 0 } }
    }

    /// Whether it has been copied into a child of `fork`. One of one thread need not know.
    fn is_forked(&self) -> bool {
        self.size > 1 && process::id() != self.process
    }

    /// The number of its threads.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Runs `own` on this thread, while up to so many `helpers` each run `help`. A panic in `help`
    /// goes on from here, once all have ended.
    pub(crate) fn together<R>(
        &self,
        helpers: usize,
        help: impl Fn() + Sync,
        own: impl FnOnce() -> R,
    ) -> R {
        if helpers == 0 || self.is_forked() {
            return own();
        }
        let panicked = Mutex::new(None);
        let guarded = || {
            if let Err(cause) = panic::catch_unwind(AssertUnwindSafe(&help)) {
                *lock(&panicked) = Some(cause);
            }
        };
        let result = scoped_job::with_scope(&guarded, |job| {
            self.post(job, helpers);
            own()
        });
        if let Some(cause) = lock(&panicked).take() {
            panic::resume_unwind(cause);
        }
        result
    }

    /// Calls `work` on each of `items`, with one of the `workers`: what a thread needs of its own.
    /// Returns the results in the order of the items, which are taken one at a time and may be slow
    /// in coming.
    pub(crate) fn map<W: Send, T, R: Send>(
        &self,
        workers: &mut [W],
        items: impl Iterator<Item = T> + Send,
        work: impl Fn(&mut W, T) -> R + Sync,
    ) -> Vec<R> {
        let most_items = items.size_hint().1.unwrap_or(usize::MAX);
        let threads = self.size.min(workers.len()).min(most_items);
        let mut workers = workers.iter_mut();
        let Some(own) = workers.next() else { return Vec::new() };
        let workers = Mutex::new(workers);
        let items = Mutex::new(items.fuse().enumerate());
        let results = Mutex::new(Vec::new());
        let serve = |worker: &mut W| {
            // After a panic in taking one, no other is taken.
            let next = || items.lock().ok()?.next();
            while let Some((index, item)) = next() {
                let result = work(worker, item);
                lock(&results).push((index, result));
            }
        };
        let help = || {
            let worker = lock(&workers).next();
            serve(worker.expect("there is one for each call"));
        };
        self.together(threads.saturating_sub(1), help, || serve(own));
        let mut results = std::mem::take(&mut *lock(&results));
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// Calls `work` on each of `items`, and returns the results in the order of the items.
    pub fn each<T, R: Send>(
        &self,
        items: impl IntoIterator<Item = T, IntoIter: Send>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        self.map(&mut vec![(); self.size], items.into_iter(), |(), item| work(item))
    }

    /// Posts so many `calls` for help with a `job`.
    fn post(&self, job: &ScopedJob, calls: usize) {
        let mut state = lock(&self.board.state);
        state.calls.retain(ScopedJob::is_open);
        state.calls.extend(std::iter::repeat_n(job.clone(), calls));
        // One step can use all threads but its caller, and one more helper may lead a step of its
        // own.
        let most_helpers = self.size;
        while state.free < state.calls.len() && state.helpers.len() < most_helpers {
            let board = Arc::clone(&self.board);
            let builder = thread::Builder::new().stack_size(STACK);
            let Ok(helper) = builder.spawn(move || board.answer_calls()) else { break };
            state.helpers.push(helper);
            state.free += 1;
        }
        drop(state);
        (0..calls).for_each(|_| self.board.posted.notify_one());
    }
}

impl Board {
    /// The life of a helper.
    fn answer_calls(&self) {
        let mut state = lock(&self.state);
        while !state.is_closed {
            let Some(job) = state.calls.pop_front() else {
                state = self.posted.wait(state).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            state.free -= 1;
            drop(state);
            job.call();
            state = lock(&self.state);
            state.free += 1;
        }
    }
}

impl fmt::Debug for ThreadPool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ThreadPool").field("size", &self.size).finish_non_exhaustive()
    }
}

impl Drop for ThreadPool {
    fn drop(&mut self) {
        if self.is_forked() {
            // The board may have been locked at the fork, and its helpers cannot be joined.
            return std::mem::forget(Arc::clone(&self.board));
        }
        let mut state = lock(&self.board.state);
        state.is_closed = true;
        let helpers = std::mem::take(&mut state.helpers);
        drop(state);
        if !helpers.is_empty() {
            self.board.posted.notify_all();
        }
        helpers.into_iter().for_each(|helper| drop(helper.join()));
    }
}

/// Locks `mutex`. If a thread panicked with it, the step that it was part of will say so.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
