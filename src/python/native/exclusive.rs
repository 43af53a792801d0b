//! A lock for state that is used with the interpreter's lock released.

use std::sync::{Mutex, PoisonError};
use std::thread::{self, ThreadId};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;

/// Other threads wait for their turn. A signal handler would wait for ever, since it runs on the
/// thread that has the lock. So it gets an exception, as from Python's own buffered files.
pub struct Exclusive<T> {
    state: Mutex<T>,
    user: Mutex<Option<ThreadId>>,
}

impl<T> Exclusive<T> {
    pub fn new(state: T) -> Self {
        Self { state: Mutex::new(state), user: Mutex::new(None) }
    }

    pub fn with<R>(&self, py: Python<'_>, work: impl FnOnce(&mut T) -> PyResult<R>) -> PyResult<R> {
        let user = || self.user.lock().unwrap_or_else(PoisonError::into_inner);
        let this_thread = Some(thread::current().id());
        if *user() == this_thread {
            return Err(PyRuntimeError::new_err("reentrant call inside a HuffFile"));
        }
        let mut state = (self.state.lock_py_attached(py))
            .map_err(|_| PyRuntimeError::new_err("the file was broken by a bug in huff"))?;
        *user() = this_thread;
        let result = work(&mut state);
        *user() = None;
        result
    }
}
