//! Jobs that are taken in order, worked on side by side, and put out in order.
//!
//! ```text
//! free -> take -> waiting -> work -> finished -> put -> free
//! ```
//!
//! A fixed set of jobs goes round, which bounds the memory. Each thread takes whichever step is
//! open to its [`Role`], so none waits while there is work. Only the calling thread puts jobs out,
//! so the output never has to move to another.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex, PoisonError};

use super::crew::{Crew, lock};
use crate::Result;

/// With a second job, a thread that finishes out of turn need not wait.
pub(crate) const JOBS_PER_THREAD: usize = 2;

/// How many small jobs may be worked on ahead of the next to be put out. With fewer, a thread that
/// is held up for a moment stops the others.
const LEAD_PER_THREAD: u64 = 4;

/// What came of taking a job.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Supply {
    /// The job is filled, and more input is probably at hand.
    Flowing,
    /// The same, but the job takes much memory. The next is not asked for while each thread
    /// has [`JOBS_PER_THREAD`].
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

/// What the calling thread does beside putting jobs out.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Caller {
    /// It has the first of the workers, and helpers have the others.
    Works,
    /// Helpers have all the workers, since a finished job must not wait for a long step.
    KeepsFree,
}

/// The three steps of a job. `take` and `put` are called for one at a time, and in the same order.
pub(crate) struct Stages<T, W, P> {
    pub(crate) take: T,
    pub(crate) work: W,
    pub(crate) put: P,
}

/// Passes `jobs` through the `stages` until the supply ends.
///
/// If a step fails, the jobs before are still put out, and none after. No helper is called until
/// the first job has been taken, nor then if it is the last. Only then is the `crew` asked for.
pub(crate) fn run<'c, W: Send, J: Send>(
    crew: impl FnOnce() -> &'c Crew,
    caller: Caller,
    workers: &mut [W],
    jobs: &mut [J],
    stages: Stages<
        impl FnMut(&mut J) -> Result<Supply> + Send,
        impl Fn(&mut W, &mut J) -> Result<()> + Sync,
        impl FnMut(&mut J) -> Result<()>,
    >,
) -> Result<()> {
    let Stages { mut take, work, mut put } = stages;
    let threads = workers.len();
    let may_overlap = jobs.len() > 1;
    let mut state = State::new(jobs, threads);
    let first = state.free.pop().expect("there is a job");
    let supply = take(first);
    state.taken(take, first, supply);
    let has_more = may_overlap && state.take.is_some();

    let line = Line { state: Mutex::new(state), changed: Condvar::new() };
    let workers = Mutex::new(workers.iter_mut());
    let serve = |role: Role, put: &mut dyn FnMut(&mut J) -> Result<()>| {
        let mut worker = if role.works { lock(&workers).next() } else { None };
        line.serve(role, |job| work(worker.as_mut().expect("each has a worker"), job), put);
    };
    let helpers = if has_more { threads - usize::from(caller == Caller::Works) } else { 0 };
    let help =
        || serve(Role { works: true, puts: false }, &mut |_| unreachable!("it has no such role"));
    let mut own = |has_helpers: bool| {
        serve(Role { works: caller == Caller::Works || !has_helpers, puts: true }, &mut put);
    };
    match helpers {
        0 => own(false),
        _ => crew().together(helpers, help, own),
    }
    lock(&line.state).result.take().unwrap_or(Ok(()))
}

/// The steps that a thread may take.
#[derive(Clone, Copy)]
struct Role {
    works: bool,
    puts: bool,
}

/// A step, with all that the thread holds while it takes it.
enum Step<'a, J, T> {
    Take(T, &'a mut J),
    Work(u64, &'a mut J),
    Put(Outcome<'a, J>),
}

/// A job to put out, the end of the jobs, or a failure.
type Outcome<'a, J> = Result<Option<&'a mut J>>;

/// All that no thread is holding at the moment.
struct State<'a, J, T> {
    /// A thread has this for as long as it takes a job. After the last it is gone.
    take: Option<T>,
    supply: Supply,
    free: Vec<&'a mut J>,
    /// With their numbers, as are those that are finished.
    waiting: VecDeque<(u64, &'a mut J)>,
    finished: BTreeMap<u64, Outcome<'a, J>>,
    taken: u64,
    put_out: u64,
    threads: u64,
    /// How many of them wait for a change.
    asleep: usize,
    /// Set when the pipeline stops.
    result: Option<Result<()>>,
}

impl<'a, J, T> State<'a, J, T> {
    fn new(jobs: &'a mut [J], threads: usize) -> Self {
        Self {
            take: None,
            supply: Supply::Flowing,
            free: jobs.iter_mut().rev().collect(),
            waiting: VecDeque::new(),
            finished: BTreeMap::new(),
            taken: 0,
            put_out: 0,
            threads: threads as u64,
            asleep: 0,
            result: None,
        }
    }

    /// The most urgent step that is open to a `role`.
    fn next_step(&mut self, role: Role) -> Option<Step<'a, J, T>> {
        if role.puts
            && let Some(outcome) = self.finished.remove(&self.put_out)
        {
            return Some(Step::Put(outcome));
        }
        if !role.works {
            return None;
        }
        let under_way = self.taken - self.put_out;
        let is_at_hand = match self.supply {
            Supply::Large => under_way < JOBS_PER_THREAD as u64 * self.threads,
            supply => supply == Supply::Flowing,
        };
        // Taking may block, so the thread that puts out must have nothing left to.
        let may_take = under_way == 0 || is_at_hand && !role.puts;
        if may_take
            && !self.free.is_empty()
            && let Some(take) = self.take.take()
        {
            return self.free.pop().map(|job| Step::Take(take, job));
        }
        // Work takes memory until it is put out, so it does not run far ahead of a slow job.
        let lead = match self.supply {
            Supply::Large => self.threads,
            _ => LEAD_PER_THREAD * self.threads,
        };
        let is_near = |(number, _): &mut (u64, _)| *number <= self.put_out + lead;
        self.waiting.pop_front_if(is_near).map(|(number, job)| Step::Work(number, job))
    }

    /// Notes what came of having `take` fill a `job`.
    fn taken(&mut self, take: T, job: &'a mut J, supply: Result<Supply>) {
        if let Ok(supply) = supply
            && supply != Supply::Ended
        {
            self.waiting.push_back((self.taken, job));
            self.supply = supply;
            self.taken += 1;
        }
        match supply {
            Ok(Supply::Flowing | Supply::Large | Supply::Dry) => self.take = Some(take),
            end => drop(self.finished.insert(self.taken, end.map(|_| None))),
        }
    }

    /// Notes what came of putting a job out.
    fn put(&mut self, outcome: Outcome<'a, J>) {
        match outcome {
            Ok(Some(job)) => {
                self.free.push(job);
                self.put_out += 1;
            }
            end => self.result = Some(end.map(drop)),
        }
    }
}

struct Line<'a, J, T> {
    state: Mutex<State<'a, J, T>>,
    changed: Condvar,
}

impl<J, T: FnMut(&mut J) -> Result<Supply>> Line<'_, J, T> {
    /// Takes the steps of a `role` until the pipeline stops.
    fn serve(
        &self,
        role: Role,
        mut work: impl FnMut(&mut J) -> Result<()>,
        put: &mut dyn FnMut(&mut J) -> Result<()>,
    ) {
        let _stop = Stop(self);
        let mut state = lock(&self.state);
        let mut has_news = false;
        while state.result.is_none() {
            let step = state.next_step(role);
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
                    let supply = take(job);
                    state = lock(&self.state);
                    state.taken(take, job, supply);
                }
                Step::Work(number, job) => {
                    let outcome = work(job).map(|()| Some(job));
                    state = lock(&self.state);
                    state.finished.insert(number, outcome);
                }
                Step::Put(outcome) => {
                    let outcome =
                        outcome.and_then(|job| job.map(|job| put(job).map(|()| job)).transpose());
                    state = lock(&self.state);
                    state.put(outcome);
                }
            }
        }
    }
}

/// Ends the pipeline for all when one thread leaves it, even by a panic in a caller's reader or
/// writer.
struct Stop<'l, 'a, J, T>(&'l Line<'a, J, T>);

impl<J, T> Drop for Stop<'_, '_, J, T> {
    fn drop(&mut self) {
        let mut state = lock(&self.0.state);
        state.result.get_or_insert(Ok(()));
        if state.asleep > 0 {
            self.0.changed.notify_all();
        }
    }
}
