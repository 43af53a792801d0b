//! A scoped job: a closure that borrows from its caller, for threads that outlive it.
//!
//! Scoped threads may borrow from their scope, but end with it. Threads that stay need the same
//! promise by other means: here `with_scope` does not return until every call has.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

type Work<'a> = &'a (dyn Fn() + Sync);

/// A closure that can be called for as long as its scope lasts. Later calls do nothing.
#[derive(Clone)]
pub(crate) struct ScopedJob(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    returned: Condvar,
}

struct State {
    /// `None` once the scope has ended. Its true lifetime is that of the [`Scope`].
    work: Option<Work<'static>>,
    calls_under_way: usize,
}

/// Makes `work` a job for the time of `scope`, and then waits for the calls that are under way. It
/// does so even if `scope` panics.
pub(crate) fn with_scope<R>(work: Work<'_>, scope: impl FnOnce(&ScopedJob) -> R) -> R {
    // SAFETY: only the lifetime changes. The reference is used within a counted call alone, and the
    // guard, which cannot be leaked from here, ends all of those before `work` can go.
    let work = unsafe { std::mem::transmute::<Work<'_>, Work<'static>>(work) };
    let state = Mutex::new(State { work: Some(work), calls_under_way: 0 });
    let guard = Scope(ScopedJob(Arc::new(Shared { state, returned: Condvar::new() })));
    scope(&guard.0)
}

impl ScopedJob {
    pub(crate) fn is_open(&self) -> bool {
        self.lock().work.is_some()
    }

    pub(crate) fn call(&self) {
        let mut state = self.lock();
        let Some(work) = state.work else { return };
        state.calls_under_way += 1;
        drop(state);
        let _call = Call(self);
        work();
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Ends the scope when it is dropped.
struct Scope(ScopedJob);

impl Drop for Scope {
    fn drop(&mut self) {
        let mut state = self.0.lock();
        state.work = None;
        while state.calls_under_way > 0 {
            state = self.0.0.returned.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
    }
}

/// Ends a call when it is dropped.
struct Call<'a>(&'a ScopedJob);

impl Drop for Call<'_> {
    fn drop(&mut self) {
        let mut state = self.0.lock();
        state.calls_under_way -= 1;
        if state.work.is_none() {
            self.0.0.returned.notify_one();
        }
    }
}
