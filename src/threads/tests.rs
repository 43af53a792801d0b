//! What the crew promises, beyond what the library's results show.

use std::collections::HashSet;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Barrier, Mutex};
use std::thread;

use super::crew::{Crew, lock};

#[test]
fn the_same_helpers_serve_step_after_step() {
    const SIZE: usize = 3;
    let crew = Crew::new(SIZE);
    let all_here = Barrier::new(SIZE);
    let mut threads = HashSet::new();
    for _ in 0..50 {
        threads.extend(crew.each(0..SIZE, |_| (all_here.wait(), thread::current().id()).1));
    }
    // The crew may have two more than a step needs.
    assert!((SIZE..=SIZE + 2).contains(&threads.len()), "{}", threads.len());
}

#[test]
fn a_step_can_ask_for_help_within_another() {
    let crew = Crew::new(2);
    let sums = crew.each(0..20, |outer| crew.each(0..=outer, |inner| inner).iter().sum::<usize>());
    assert_eq!(sums, (0..20).map(|outer| outer * (outer + 1) / 2).collect::<Vec<_>>());
}

#[test]
fn a_panic_on_either_side_goes_on_only_after_the_other_has_ended() {
    let crew = Crew::new(2);
    for helper_panics in [true, false] {
        let both_here = Barrier::new(2);
        let has_ended = Mutex::new(false);
        let side = |panics: bool| {
            both_here.wait();
            assert!(!panics, "on purpose");
            (0..1000).for_each(|_| thread::yield_now());
            *lock(&has_ended) = true;
        };
        let step = || crew.together(1, || side(helper_panics), |_| side(!helper_panics));
        assert!(panic::catch_unwind(AssertUnwindSafe(step)).is_err());
        assert!(*lock(&has_ended));
    }
}
