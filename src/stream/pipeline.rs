//! Jobs that are taken in order, worked on side by side, and put out in order.
//!
//! There is no reading thread and no writing thread. Each thread does whichever step
//! is open, so none waits while there is work, and a thread that is blocked on input
//! holds up no output. A fixed set of jobs goes round, which bounds the memory.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::Result;
use crate::threads::{self, lock};

/// With a second job, a thread that finishes out of turn need not wait.
pub(super) const JOBS_PER_THREAD: usize = 2;

/// Passes `jobs` through three steps until `take` returns false.
///
/// `take` and `put` are called for one job at a time, and in the same order, which
/// begins with the first of `jobs`. If a step fails, the jobs before are still put
/// out, and none after.
pub(super) fn run<W: Send, J: Send>(
    workers: &mut [W],
    jobs: &mut [J],
    take: impl FnMut(&mut J) -> Result<bool> + Send,
    work: impl Fn(&mut W, &mut J) -> Result<()> + Sync,
    put: impl FnMut(&mut J) -> Result<()> + Send,
) -> Result<()> {
    let state = State {
        take: Some(take),
        put: Some(put),
        free: jobs.iter_mut().rev().collect(),
        waiting: VecDeque::new(),
        finished: BTreeMap::new(),
        taken: 0,
        put_out: 0,
        threads: 0,
        result: None,
    };
    let line = Line { state: Mutex::new(state), changed: Condvar::new() };
    threads::run(workers, |worker| line.serve(|job| work(worker, job)));
    lock(&line.state).result.take().unwrap_or(Ok(()))
}

struct Line<'a, J, T, P> {
    state: Mutex<State<'a, J, T, P>>,
    changed: Condvar,
}

/// All that no thread is holding at the moment.
struct State<'a, J, T, P> {
    /// A thread takes a step out while it runs it. `take` stays out after the end.
    take: Option<T>,
    put: Option<P>,
    free: Vec<&'a mut J>,
    /// The jobs that are taken and not yet worked on, with their numbers.
    waiting: VecDeque<(u64, &'a mut J)>,
    /// By number: a job to put out, the end of the jobs, or a failure.
    finished: BTreeMap<u64, Result<Option<&'a mut J>>>,
    taken: u64,
    put_out: u64,
    threads: usize,
    /// Set when the pipeline stops.
    result: Option<Result<()>>,
}

type Locked<'l, 'a, J, T, P> = MutexGuard<'l, State<'a, J, T, P>>;

impl<'a, J, T, P> Line<'a, J, T, P>
where
    T: FnMut(&mut J) -> Result<bool>,
    P: FnMut(&mut J) -> Result<()>,
{
    /// Runs steps until the pipeline stops.
    fn serve(&self, mut work: impl FnMut(&mut J) -> Result<()>) {
        let _guard = StopOnPanic(self);
        let mut state = lock(&self.state);
        state.threads += 1;
        while state.result.is_none() {
            // Taking may block, so a thread takes ahead only if another can go on.
            let may_take = state.waiting.is_empty() || state.threads > 1;
            state = if state.finished.contains_key(&state.put_out)
                && let Some(put) = state.put.take()
            {
                self.put_next(state, put)
            } else if may_take
                && !state.free.is_empty()
                && let Some(take) = state.take.take()
            {
                self.take_next(state, take)
            } else if let Some((number, job)) = state.waiting.pop_front() {
                let (mut state, result) = self.unlocked(state, || work(job));
                state.finished.insert(number, result.map(|()| Some(job)));
                state
            } else {
                self.changed.wait(state).unwrap_or_else(PoisonError::into_inner)
            };
        }
        self.changed.notify_all();
    }

    fn take_next<'l>(
        &'l self,
        mut state: Locked<'l, 'a, J, T, P>,
        mut take: T,
    ) -> Locked<'l, 'a, J, T, P> {
        let (number, job) = (state.taken, state.free.pop().expect("the caller saw a free job"));
        let (mut state, result) = self.unlocked(state, || take(job));
        if let Ok(true) = result {
            state.waiting.push_back((number, job));
            (state.take, state.taken) = (Some(take), number + 1);
        } else {
            state.finished.insert(number, result.map(|_| None));
        }
        state
    }

    fn put_next<'l>(
        &'l self,
        mut state: Locked<'l, 'a, J, T, P>,
        mut put: P,
    ) -> Locked<'l, 'a, J, T, P> {
        let (_, outcome) = state.finished.pop_first().expect("the caller saw the next job");
        let step = || outcome?.map(|job| put(job).map(|()| job)).transpose();
        let (mut state, result) = self.unlocked(state, step);
        match result {
            Ok(Some(job)) => {
                state.free.push(job);
                (state.put, state.put_out) = (Some(put), state.put_out + 1);
            }
            end => state.result = Some(end.map(drop)),
        }
        state
    }

    /// Runs `step` without the lock, and wakes the others for what this thread leaves.
    fn unlocked<'l, R>(
        &'l self,
        state: Locked<'l, 'a, J, T, P>,
        step: impl FnOnce() -> R,
    ) -> (Locked<'l, 'a, J, T, P>, R) {
        let has_company = state.threads > 1;
        drop(state);
        if has_company {
            self.changed.notify_all();
        }
        let result = step();
        (lock(&self.state), result)
    }
}

/// Keeps the other threads from waiting for ever for one that has panicked, in a
/// caller's reader or writer for instance.
struct StopOnPanic<'l, 'a, J, T, P>(&'l Line<'a, J, T, P>);

impl<J, T, P> Drop for StopOnPanic<'_, '_, J, T, P> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.0.state).result = Some(Ok(()));
            self.0.changed.notify_all();
        }
    }
}
