//! A number of cores that several jobs share.
//!
//! Each job has a thread of its own, and starts helpers for the steps that can be split. A helper
//! works only while a core is free. So two jobs on two cores each run by themselves, with nothing
//! to merge, and as soon as one of them waits or ends, its core goes to the other.

use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::{lock, run};

/// Clones share the cores.
#[derive(Clone)]
pub(crate) struct Crew(Arc<Cores>);

struct Cores {
    count: usize,
    busy: Mutex<usize>,
    changed: Condvar,
}

/// Holds a core until it is dropped.
pub(crate) struct Busy<'a>(&'a Cores);

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        *lock(&self.0.busy) -= 1;
        if self.0.count > 1 {
            self.0.changed.notify_all();
        }
    }
}

impl Crew {
    pub(crate) fn new(count: usize) -> Self {
        Self(Arc::new(Cores { count, busy: Mutex::new(0), changed: Condvar::new() }))
    }

    pub(crate) fn size(&self) -> usize {
        self.0.count
    }

    /// Takes a core for a job's own thread, which never waits for one.
    pub(crate) fn occupy(&self) -> Busy<'_> {
        *lock(&self.0.busy) += 1;
        Busy(&self.0)
    }

    /// Waits for a free core, for as long as it `is_needed`.
    fn wait_for_core(&self, is_needed: impl Fn() -> bool) -> Option<Busy<'_>> {
        let is_full = |busy: &mut usize| *busy >= self.0.count && is_needed();
        let mut busy = self
            .0
            .changed
            .wait_while(lock(&self.0.busy), is_full)
            .unwrap_or_else(PoisonError::into_inner);
        (*busy < self.0.count).then(|| {
            *busy += 1;
            Busy(&self.0)
        })
    }

    /// Calls `work` on each of `items`, in any order, with one of `workers`.
    pub(crate) fn for_each<W: Send, T>(
        &self,
        workers: &mut [W],
        items: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(&mut W, T) + Sync,
    ) {
        let needed = workers.len().min(items.len());
        let items = Mutex::new(items);
        let next = || lock(&items).next();
        let own = |worker: &mut W, has_helpers| {
            std::iter::from_fn(next).for_each(|item| work(worker, item));
            // Helpers that still wait must see that nothing is left.
            if has_helpers {
                drop(self.occupy());
            }
        };
        run(&mut workers[..needed], own, |worker| {
            while let Some(_busy) = self.wait_for_core(|| lock(&items).len() > 0)
                && let Some(item) = next()
            {
                work(worker, item);
            }
        });
    }

    /// Like [`for_each`](Self::for_each), and returns the results in the order of `items`.
    pub(crate) fn map<W: Send, T, R: Send>(
        &self,
        workers: &mut [W],
        items: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(&mut W, T) -> R + Sync,
    ) -> Vec<R> {
        let mut results: Vec<Option<R>> = (0..items.len()).map(|_| None).collect();
        self.for_each(workers, items.zip(&mut results), |worker, (item, result)| {
            *result = Some(work(worker, item))
        });
        results.into_iter().flatten().collect()
    }

    /// A worker for each core, for work that needs nothing of its own.
    pub(crate) fn hands(&self) -> Vec<()> {
        vec![(); self.size()]
    }

    /// The cores that are free at the moment, and that of the caller.
    pub(crate) fn available(&self) -> usize {
        1 + self.0.count.saturating_sub((*lock(&self.0.busy)).max(1))
    }

    /// Runs `first` and `second`, side by side if they are `long` and a core is free.
    pub(crate) fn join<A: Send, B: Send>(
        &self,
        long: bool,
        first: impl Fn() -> A + Sync,
        second: impl Fn() -> B + Sync,
    ) -> (A, B) {
        let mut hands = vec![(); if long { self.size() } else { 1 }];
        let mut both = self.map(&mut hands, 0..2, |(), which| match which {
            0 => (Some(first()), None),
            _ => (None, Some(second())),
        });
        both[0].0.take().zip(both[1].1.take()).expect("each has run")
    }
}
