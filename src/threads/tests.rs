//! What the pool and the pipeline promise, beyond what the library's results show.

use std::collections::HashSet;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Barrier, Mutex};
use std::thread;

use super::pipeline::{self, ReadAhead, Stages};
use super::pool::{ThreadPool, lock};
use crate::{Error, Result};

#[test]
fn the_same_helpers_serve_step_after_step() {
    const SIZE: usize = 3;
    let pool = ThreadPool::new(SIZE);
    let all_here = Barrier::new(SIZE);
    let mut threads = HashSet::new();
    for _ in 0..50 {
        threads.extend(pool.each(0..SIZE, |_| (all_here.wait(), thread::current().id()).1));
    }
    // The pool may have one more than a step needs.
    assert!((SIZE..=SIZE + 1).contains(&threads.len()), "{}", threads.len());
}

#[test]
fn a_step_can_ask_for_help_within_another() {
    let pool = ThreadPool::new(2);
    let sums = pool.each(0..20, |outer| pool.each(0..=outer, |inner| inner).iter().sum::<usize>());
    assert_eq!(sums, (0..20).map(|outer| outer * (outer + 1) / 2).collect::<Vec<_>>());
}

#[test]
fn a_panic_on_either_side_goes_on_only_after_the_other_has_ended() {
    let pool = ThreadPool::new(2);
    for helper_panics in [true, false] {
        let both_here = Barrier::new(2);
        let has_ended = Mutex::new(false);
        let side = |panics: bool| {
            both_here.wait();
            assert!(!panics, "on purpose");
            (0..1000).for_each(|_| thread::yield_now());
            *lock(&has_ended) = true;
        };
        let step = || pool.together(1, || side(helper_panics), || side(!helper_panics));
        assert!(panic::catch_unwind(AssertUnwindSafe(step)).is_err());
        assert!(*lock(&has_ended));
    }
}

const JOBS: usize = 200;

/// Passes the numbers below `JOBS` through a pipeline of three threads. Each stage first calls
/// `check` with its name and the number. Returns the result, and the numbers that were put out.
fn count_through(
    read_ahead: ReadAhead,
    check: impl Fn(&str, usize) -> Result<()> + Sync,
) -> (Result<()>, Vec<usize>) {
    let (pool, mut numbers, mut put_out) = (ThreadPool::new(3), 0..JOBS, Vec::new());
    let stages = Stages {
        take: |job: &mut usize| {
            let Some(number) = numbers.next() else { return Ok(None) };
            *job = number;
            check("take", number).map(|()| Some(read_ahead))
        },
        work: |(): &mut (), job: &mut usize| {
            // Some jobs take longer, so that others overtake them.
            (0..*job % 7 * 20).for_each(|_| thread::yield_now());
            check("work", *job)
        },
        put: |job: &mut usize| check("put", *job).map(|()| put_out.push(*job)),
    };
    (pipeline::run(|| &pool, &mut [(); 3], &mut [0; 8], stages), put_out)
}

#[test]
fn jobs_are_put_out_in_order_and_by_the_caller() {
    let caller = thread::current().id();
    let (result, put_out) = count_through(ReadAhead::UNLIMITED, |stage, _| {
        assert!(stage != "put" || thread::current().id() == caller);
        Ok(())
    });
    assert!(result.is_ok() && put_out.into_iter().eq(0..JOBS));
}

#[test]
fn jobs_are_worked_on_side_by_side() {
    let all_here = Barrier::new(3);
    let (result, _) = count_through(ReadAhead::UNLIMITED, |stage, number| {
        if stage == "work" && number < 3 {
            all_here.wait();
        }
        Ok(())
    });
    assert!(result.is_ok());
}

#[test]
fn a_failure_in_any_stage_lets_out_just_the_jobs_before_it() {
    for read_ahead in [ReadAhead::NONE, ReadAhead::UNLIMITED] {
        for failing in ["take", "work", "put"] {
            let (result, put_out) = count_through(read_ahead, |stage, number| {
                if (stage, number) == (failing, 50) { Err(Error::InputChanged) } else { Ok(()) }
            });
            assert!(result.is_err() && put_out.into_iter().eq(0..50), "{failing}");
        }
    }
}

#[test]
fn taking_runs_no_further_ahead_than_the_jobs_allow() {
    for most in [1, 2, 5] {
        let put_out = AtomicUsize::new(0);
        let (result, _) = count_through(ReadAhead(most), |stage, number| {
            match stage {
                "take" => assert!(number < put_out.load(SeqCst) + most),
                "put" => put_out.store(number + 1, SeqCst),
                _ => {}
            }
            Ok(())
        });
        assert!(result.is_ok());
    }
}

#[test]
fn a_panic_in_any_stage_reaches_the_caller() {
    for failing in ["take", "work", "put"] {
        let check = |stage: &str, number| {
            assert!((stage, number) != (failing, 50), "on purpose");
            Ok(())
        };
        assert!(panic::catch_unwind(|| count_through(ReadAhead::UNLIMITED, check)).is_err());
    }
}
