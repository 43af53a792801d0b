//! Reading from a caller's reader.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Error, Result};

/// One read that is not cut off by a signal; 0 at the end of `input`.
pub(crate) fn read_some(input: &mut impl Read, buffer: &mut [u8]) -> Result<usize> {
    loop {
        match input.read(buffer) {
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            result => return result.map_err(Error::Read),
        }
    }
}

/// A reader that another thread can bring to its end, so that an error need not wait for slow
/// input. A read that is under way ends only when it gets data or is interrupted.
pub(crate) struct Stoppable<R> {
    reader: R,
    stopper: Stopper,
}

#[derive(Clone, Default)]
pub(crate) struct Stopper(Arc<AtomicBool>);

impl Stopper {
    pub(crate) fn has_stopped(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Stops the reader if `result` is an error, and passes that on.
    pub(crate) fn stop_on_error<T>(&self, result: Result<T>) -> Result<T> {
        result.inspect_err(|_| self.0.store(true, Relaxed))
    }
}

impl<R> Stoppable<R> {
    pub(crate) fn new(reader: R) -> Self {
        Self { reader, stopper: Stopper::default() }
    }

    pub(crate) fn stopper(&self) -> Stopper {
        self.stopper.clone()
    }
}

impl<R: Read> Read for Stoppable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.stopper.has_stopped() { Ok(0) } else { self.reader.read(buffer) }
    }
}
