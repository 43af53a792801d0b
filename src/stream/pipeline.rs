//! Jobs that are taken in order, worked on side by side, and put out in order.
//!
//! There is no reading thread and no writing thread. Each thread takes a job,
//! works on it, and then puts out whatever is next in line, so data mostly stays
//! in one core's cache. A fixed set of jobs goes round, which bounds the memory.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};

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
    let line = Line::new(jobs);
    // The number of the next job, or `None` when there is nothing more to take.
    let intake = Mutex::new((take, Some(0)));
    let put = Mutex::new(put);
    threads::run(workers, |worker| {
        let _guard = StopOnPanic(&line);
        loop {
            let (job, number, taken) = {
                let (take, next) = &mut *lock(&intake);
                let Some(number) = next.take() else { break };
                let Some(job) = line.free_job() else { break };
                let taken = take(job);
                *next = matches!(taken, Ok(true)).then_some(number + 1);
                (job, number, taken)
            };
            let outcome = match taken {
                Ok(true) => work(worker, job).map(|()| Some(job)),
                Ok(false) => Ok(None),
                Err(error) => Err(error),
            };
            line.hand_in(number, outcome, |job| lock(&put)(job));
        }
    });
    lock(&line.state).result.take().unwrap_or(Ok(()))
}

/// A job that is ready to be put out, the end of the jobs, or a failure.
type Outcome<'a, J> = Result<Option<&'a mut J>>;

/// The jobs that no thread holds.
struct Line<'a, J> {
    state: Mutex<State<'a, J>>,
    changed: Condvar,
}

struct State<'a, J> {
    free: Vec<&'a mut J>,
    finished: BTreeMap<u64, Outcome<'a, J>>,
    /// The number of the job to put out next. It is advanced only after that is
    /// done, which keeps other threads from putting out a later one.
    next: u64,
    /// Set when the pipeline stops.
    result: Option<Result<()>>,
}

impl<'a, J> Line<'a, J> {
    fn new(jobs: &'a mut [J]) -> Self {
        let free = jobs.iter_mut().rev().collect();
        let state = State { free, finished: BTreeMap::new(), next: 0, result: None };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    /// Waits for a free job; `None` if the pipeline has stopped.
    fn free_job(&self) -> Option<&'a mut J> {
        let must_wait = |state: &mut State<'a, J>| state.free.is_empty() && state.result.is_none();
        let state = self.changed.wait_while(lock(&self.state), must_wait);
        let mut state = state.unwrap_or_else(PoisonError::into_inner);
        if state.result.is_some() { None } else { state.free.pop() }
    }

    /// Files a job's outcome, and puts out all jobs whose turn has come.
    fn hand_in(&self, number: u64, outcome: Outcome<'a, J>, put: impl Fn(&mut J) -> Result<()>) {
        let mut state = lock(&self.state);
        state.finished.insert(number, outcome);
        loop {
            let next = state.next;
            let Some(outcome) = state.finished.remove(&next) else { return };
            drop(state);
            let outcome = outcome.and_then(|job| job.map(|job| put(job).map(|()| job)).transpose());
            state = lock(&self.state);
            match outcome {
                Ok(Some(job)) => {
                    state.free.push(job);
                    state.next += 1;
                }
                end => state.result = Some(end.map(drop)),
            }
            self.changed.notify_all();
        }
    }
}

/// Keeps the other threads from waiting for ever for one that has panicked, in a
/// caller's reader or writer for instance.
struct StopOnPanic<'l, 'a, J>(&'l Line<'a, J>);

impl<J> Drop for StopOnPanic<'_, '_, J> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.0.state).result = Some(Ok(()));
            self.0.changed.notify_all();
        }
    }
}
