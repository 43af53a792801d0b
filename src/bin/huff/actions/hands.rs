//! Doing the same work on each of some files, side by side.

use std::sync::{Mutex, PoisonError};
use std::thread;

/// Threads, of which as many are used as can be started.
#[derive(Clone, Copy)]
pub struct Hands {
    count: usize,
    stack: usize,
}

impl Hands {
    pub fn to_code(threads: usize) -> Self {
        Self { count: threads.min(64), stack: 2 << 20 }
    }

    /// For steps that mostly wait for the disk, which takes several requests at a time.
    pub fn to_wait(threads: usize) -> Self {
        Self { count: if threads == 1 { 1 } else { 8 }, stack: 256 << 10 }
    }

    /// The results of `work` on each of the `items`, in their order.
    pub fn map<T: Send, U: Send>(
        self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> U + Sync,
    ) -> Vec<U> {
        let items: Vec<T> = items.into_iter().collect();
        let mut results: Vec<Option<U>> = items.iter().map(|_| None).collect();
        let count = self.count.min(items.len());
        let queue = Mutex::new(items.into_iter().zip(&mut results));
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let serve =
            || std::iter::from_fn(next).for_each(|(item, result)| *result = Some(work(item)));
        thread::scope(|scope| {
            for _ in 1..count {
                let _ = thread::Builder::new().stack_size(self.stack).spawn_scoped(scope, serve);
            }
            serve();
        });
        drop(queue);
        results.into_iter().flatten().collect()
    }
}
