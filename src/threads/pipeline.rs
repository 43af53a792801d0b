//! Jobs that are taken in order, worked on side by side, and put out in order.
//!
//! ```text
//! free -> take -> waiting -> work -> finished -> put -> free
//! ```
//!
//! A fixed set of jobs goes round, which bounds the memory. Each thread takes whichever step is
//! open, so none waits while there is work. Only the calling thread puts jobs out, so the output
//! never has to move to another.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex, PoisonError};

use super::pool::{ThreadPool, lock};
use crate::Result;

/// With a second job, a thread that finishes out of turn need not wait.
pub(crate) const JOBS_PER_THREAD: usize = 2;

/// How many small jobs may be worked on ahead of the next to be put out. With fewer, a thread that
/// is held up for a moment stops the others.
const LEAD_PER_THREAD: usize = 4;

/// How far taking may run ahead: the next job is taken while fewer than this many are under way.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ReadAhead(pub(crate) usize);

impl ReadAhead {
    /// The next job waits until this one is out. That suits the last job, and one after which input
    /// may be long in coming, since a thread that waits for input keeps errors waiting too.
    pub(crate) const NONE: Self = Self(1);
    pub(crate) const UNLIMITED: Self = Self(usize::MAX);
}

/// The three steps of a job. `take` and `put` are called for one at a time, and in the same order.
pub(crate) struct Stages<T, W, P> {
    /// Fills a job, or returns `None` if there is nothing left to fill it with.
    pub(crate) take: T,
    pub(crate) work: W,
    pub(crate) put: P,
}

/// Passes `jobs` through the `stages` until nothing is left to take, on a thread for each of the
/// `workers`. If a step fails, the jobs before are still put out, and none after.
///
/// The calling thread works alone, and does not ask for the `pool`, until a job allows reading
/// ahead.
pub(crate) fn run<'c, W: Send, J: Send>(
    pool: impl FnOnce() -> &'c ThreadPool,
    workers: &mut [W],
    jobs: &mut [J],
    stages: Stages<
        impl FnMut(&mut J) -> Result<Option<ReadAhead>> + Send,
        impl Fn(&mut W, &mut J) -> Result<()> + Sync,
        impl FnMut(&mut J) -> Result<()>,
    >,
) -> Result<()> {
    let Stages { mut take, work, mut put } = stages;
    let threads = workers.len();
    let (own_worker, other_workers) = workers.split_first_mut().expect("there is a worker");
    let (first, other_jobs) = jobs.split_first_mut().expect("there is a job");
    let read_ahead = loop {
        match take(first)? {
            None => return Ok(()),
            Some(read_ahead) if read_ahead != ReadAhead::NONE && threads > 1 => break read_ahead,
            Some(_) => work(own_worker, first).and_then(|()| put(first))?,
        }
    };

    let mut state = State::new(other_jobs, threads);
    state.note_taken(take, first, Ok(Some(read_ahead)));
    let pipeline = Pipeline { state: Mutex::new(state), changed: Condvar::new() };
    let other_workers = Mutex::new(other_workers.iter_mut());
    let help = || {
        let worker = lock(&other_workers).next().expect("there is one for each helper");
        pipeline.serve(|job| work(worker, job), None);
    };
    pool().together(threads - 1, help, || {
        pipeline.serve(|job| work(own_worker, job), Some(&mut put))
    });
    lock(&pipeline.state).result.take().unwrap_or(Ok(()))
}

/// A step, with all that the thread holds while it takes it.
enum Step<'a, J, T> {
    Take(T, &'a mut J),
    Work(u64, &'a mut J),
    Put(Outcome<'a, J>),
}

/// A job to put out, the end of the jobs, or a failure.
type Outcome<'a, J> = Result<Option<&'a mut J>>;

/// The stage that only the calling thread has.
type Put<'p, J> = Option<&'p mut dyn FnMut(&mut J) -> Result<()>>;

/// All that no thread is holding at the moment.
struct State<'a, J, T> {
    /// A thread has this for as long as it takes a job. After the last it is gone.
    take: Option<T>,
    read_ahead: ReadAhead,
    free: Vec<&'a mut J>,
    /// With their numbers, as are those that are finished.
    waiting: VecDeque<(u64, &'a mut J)>,
    finished: BTreeMap<u64, Outcome<'a, J>>,
    taken: u64,
    put_out: u64,
    threads: usize,
    /// How many of them wait for a change.
    asleep: usize,
    /// Set when the pipeline stops.
    result: Option<Result<()>>,
}

impl<'a, J, T> State<'a, J, T> {
    fn new(jobs: &'a mut [J], threads: usize) -> Self {
        Self {
            take: None,
            read_ahead: ReadAhead::NONE,
            free: jobs.iter_mut().rev().collect(),
            waiting: VecDeque::new(),
            finished: BTreeMap::new(),
            taken: 0,
            put_out: 0,
            threads,
            asleep: 0,
            result: None,
        }
    }

    /// The most urgent step that is open to the calling thread, or else to a helper.
    fn next_step(&mut self, is_caller: bool) -> Option<Step<'a, J, T>> {
        if is_caller && let Some(outcome) = self.finished.remove(&self.put_out) {
            return Some(Step::Put(outcome));
        }
        // Taking may block, so the caller must have nothing left to put out.
        let ReadAhead(most) = if is_caller { ReadAhead::NONE } else { self.read_ahead };
        if self.taken - self.put_out < most as u64
            && !self.free.is_empty()
            && let Some(take) = self.take.take()
        {
            return self.free.pop().map(|job| Step::Take(take, job));
        }
        // Work takes memory until it is put out, so it does not run far ahead of a slow job.
        let lead = (self.read_ahead.0 / JOBS_PER_THREAD)
            .clamp(self.threads, LEAD_PER_THREAD * self.threads);
        let is_near = |(number, _): &mut (u64, _)| *number <= self.put_out + lead as u64;
        self.waiting.pop_front_if(is_near).map(|(number, job)| Step::Work(number, job))
    }

    /// Notes what came of having `take` fill a `job`.
    fn note_taken(&mut self, take: T, job: &'a mut J, taken: Result<Option<ReadAhead>>) {
        match taken {
            Ok(Some(read_ahead)) => {
                self.waiting.push_back((self.taken, job));
                self.taken += 1;
                self.read_ahead = read_ahead;
                self.take = Some(take);
            }
            end => drop(self.finished.insert(self.taken, end.map(|_| None))),
        }
    }

    /// Notes what came of putting a job out.
    fn note_put(&mut self, outcome: Outcome<'a, J>) {
        match outcome {
            Ok(Some(job)) => {
                self.free.push(job);
                self.put_out += 1;
            }
            end => self.result = Some(end.map(drop)),
        }
    }
}

struct Pipeline<'a, J, T> {
    state: Mutex<State<'a, J, T>>,
    changed: Condvar,
}

impl<J, T: FnMut(&mut J) -> Result<Option<ReadAhead>>> Pipeline<'_, J, T> {
    /// Takes steps until the pipeline stops.
    fn serve(&self, mut work: impl FnMut(&mut J) -> Result<()>, mut put: Put<'_, J>) {
        let _stop = Stop(self);
        let mut state = lock(&self.state);
        let mut has_news = false;
        while state.result.is_none() {
            let step = state.next_step(put.is_some());
            // What the last step has left may be for another thread.
            if std::mem::replace(&mut has_news, step.is_some()) && state.asleep > 0 {
                self.changed.notify_all();
            }
            let Some(step) = step else {
                state.asleep += 1;
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
                state.asleep -= 1;
                continue;
            };
            drop(state);
            match step {
                Step::Take(mut take, job) => {
                    let taken = take(job);
                    state = lock(&self.state);
                    state.note_taken(take, job, taken);
                }
                Step::Work(number, job) => {
                    let outcome = work(job).map(|()| Some(job));
                    state = lock(&self.state);
                    state.finished.insert(number, outcome);
                }
                Step::Put(outcome) => {
                    let put = put.as_mut().expect("only the caller gets this step");
                    let outcome =
                        outcome.and_then(|job| job.map(|job| put(job).map(|()| job)).transpose());
                    state = lock(&self.state);
                    state.note_put(outcome);
                }
            }
        }
    }
}

/// Ends the pipeline for all when one thread leaves it, even by a panic in a caller's reader or
/// writer.
struct Stop<'p, 'a, J, T>(&'p Pipeline<'a, J, T>);

impl<J, T> Drop for Stop<'_, '_, J, T> {
    fn drop(&mut self) {
        let mut state = lock(&self.0.state);
        state.result.get_or_insert(Ok(()));
        if state.asleep > 0 {
            self.0.changed.notify_all();
        }
    }
}
