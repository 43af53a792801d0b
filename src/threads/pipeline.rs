//! Jobs that are taken in order, worked on side by side, and put out in order.
//!
//! Each thread does whichever step is open, so none waits while there is work. Only the
//! calling thread puts jobs out, so the output never has to move to another. A fixed
//! set of jobs goes round, which bounds the memory.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::lock;
use crate::Result;

/// With a second job, a thread that finishes out of turn need not wait.
pub(crate) const JOBS_PER_THREAD: usize = 2;

/// What came of taking a job.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Supply {
    /// The job is filled, and more input is probably at hand.
    Flowing,
    /// The same, but the job takes much memory. The next is not asked for while there is one
    /// for every thread and one to spare.
    Large,
    /// The job is filled, but the next may be long in coming. It is not asked for until
    /// this one is out, since a thread that waits for input keeps errors waiting too.
    Dry,
    /// The job is filled, and there is no other.
    Last,
    /// There was nothing to fill the job with.
    Ended,
}

impl Supply {
    pub(crate) fn flowing_if(is_filled: bool) -> Self {
        if is_filled { Self::Flowing } else { Self::Ended }
    }
}

/// Passes `jobs` through three steps until the supply ends.
///
/// `take` and `put` are called for one job at a time, and in the same order. If a step
/// fails, the jobs before are still put out, and none after. No thread is started until
/// the first job has been taken, nor then if it is the last.
///
/// With more workers than jobs, the calling thread keeps itself free to put jobs out.
pub(crate) fn run<W: Send, J: Send>(
    workers: &mut [W],
    jobs: &mut [J],
    take: impl FnMut(&mut J) -> Result<Supply> + Send,
    work: impl Fn(&mut W, &mut J) -> Result<()> + Sync,
    mut put: impl FnMut(&mut J) -> Result<()>,
) -> Result<()> {
    let only_puts = workers.len() > jobs.len();
    let state = State {
        take: None,
        supply: Supply::Flowing,
        free: jobs.iter_mut().rev().collect(),
        waiting: VecDeque::new(),
        finished: BTreeMap::new(),
        taken: 0,
        put_out: 0,
        result: None,
    };
    let line =
        Line { state: Mutex::new(state), changed: Condvar::new(), threads: workers.len() as u64 };
    let has_more = line.take_next(lock(&line.state), take).take.is_some();
    let needed = if has_more { workers.len() } else { workers.len().min(1) };
    super::run(
        &mut workers[..needed],
        |worker, has_others| {
            let work = (!(only_puts && has_others)).then_some(|job: &mut J| work(worker, job));
            line.serve(work, Some(&mut put));
        },
        |worker| line.serve(Some(|job: &mut J| work(worker, job)), None),
    );
    lock(&line.state).result.take().unwrap_or(Ok(()))
}

struct Line<'a, J, T> {
    state: Mutex<State<'a, J, T>>,
    changed: Condvar,
    threads: u64,
}

/// All that no thread is holding at the moment.
struct State<'a, J, T> {
    /// A thread takes this step out while it runs it. After the end it stays out.
    take: Option<T>,
    supply: Supply,
    free: Vec<&'a mut J>,
    /// The jobs that are taken and not yet worked on, with their numbers.
    waiting: VecDeque<(u64, &'a mut J)>,
    /// By number: a job to put out, the end of the jobs, or a failure.
    finished: BTreeMap<u64, Outcome<'a, J>>,
    taken: u64,
    put_out: u64,
    /// Set when the pipeline stops.
    result: Option<Result<()>>,
}

type Outcome<'a, J> = Result<Option<&'a mut J>>;
type Locked<'l, 'a, J, T> = MutexGuard<'l, State<'a, J, T>>;
type Put<'p, J> = &'p mut dyn FnMut(&mut J) -> Result<()>;

impl<'a, J, T: FnMut(&mut J) -> Result<Supply>> Line<'a, J, T> {
    /// Runs steps until the pipeline stops.
    fn serve(
        &self,
        mut work: Option<impl FnMut(&mut J) -> Result<()>>,
        mut put: Option<Put<'_, J>>,
    ) {
        let _guard = StopOnPanic(self);
        let (mut state, mut has_stepped) = (lock(&self.state), false);
        while state.result.is_none() {
            let next = state.put_out;
            // Taking may block, so the thread that puts out must have nothing left to.
            let is_wanted = match state.supply {
                Supply::Large => state.taken - next <= self.threads,
                supply => supply == Supply::Flowing,
            };
            let may_take = state.taken == next || put.is_none() && is_wanted;
            state = if let Some(put) = &mut put
                && let Some(outcome) = state.finished.remove(&next)
            {
                self.put_next(state, outcome, put)
            } else if may_take
                && !state.free.is_empty()
                && let Some(take) = state.take.take()
            {
                self.take_next(state, take)
            } else if let Some(work) = &mut work
                && let Some((number, job)) = state.waiting.pop_front()
            {
                let (mut state, result) = self.unlocked(state, || work(job));
                state.finished.insert(number, result.map(|()| Some(job)));
                state
            } else {
                // The last step may have left a job for another thread to put out.
                if std::mem::replace(&mut has_stepped, false) {
                    self.changed.notify_all();
                }
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            has_stepped = true;
        }
        self.changed.notify_all();
    }

    fn take_next<'l>(
        &'l self,
        mut state: Locked<'l, 'a, J, T>,
        mut take: T,
    ) -> Locked<'l, 'a, J, T> {
        let (number, job) = (state.taken, state.free.pop().expect("the caller saw a free job"));
        let (mut state, result) = self.unlocked(state, || take(job));
        if let Ok(supply @ (Supply::Flowing | Supply::Large | Supply::Dry | Supply::Last)) = result
        {
            state.waiting.push_back((number, job));
            (state.supply, state.taken) = (supply, number + 1);
        }
        if let Ok(Supply::Flowing | Supply::Large | Supply::Dry) = result {
            state.take = Some(take);
        } else {
            let end = state.taken;
            state.finished.insert(end, result.map(|_| None));
        }
        state
    }

    fn put_next<'l>(
        &'l self,
        state: Locked<'l, 'a, J, T>,
        outcome: Outcome<'a, J>,
        put: Put<'_, J>,
    ) -> Locked<'l, 'a, J, T> {
        let step = || outcome?.map(|job| put(job).map(|()| job)).transpose();
        let (mut state, result) = self.unlocked(state, step);
        match result {
            Ok(Some(job)) => {
                state.free.push(job);
                state.put_out += 1;
            }
            end => state.result = Some(end.map(drop)),
        }
        state
    }

    /// Runs `step` without the lock, and wakes the others for what this thread leaves.
    fn unlocked<'l, R>(
        &'l self,
        state: Locked<'l, 'a, J, T>,
        step: impl FnOnce() -> R,
    ) -> (Locked<'l, 'a, J, T>, R) {
        drop(state);
        if self.threads > 1 {
            self.changed.notify_all();
        }
        let result = step();
        (lock(&self.state), result)
    }
}

/// Keeps the other threads from waiting for ever for one that has panicked, in a
/// caller's reader or writer for instance.
struct StopOnPanic<'l, 'a, J, T>(&'l Line<'a, J, T>);

impl<J, T> Drop for StopOnPanic<'_, '_, J, T> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.0.state).result = Some(Ok(()));
            self.0.changed.notify_all();
        }
    }
}
