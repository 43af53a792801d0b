//! The threads that code a segment, each with its buffers.

use std::any::Any;
use std::sync::{Arc, Mutex};

use crate::kernel::{BitBuffer, PackedCodeword};
use crate::threads::lock;
use crate::threads::pool::ThreadPool;

/// What one thread works with, to be reused.
#[derive(Default)]
pub(crate) struct ThreadBuffers {
    /// The thread's number, for a coder that keeps something for each.
    pub(crate) thread: usize,
    pub(in crate::alphabet) codewords: Vec<PackedCodeword>,
    pub(in crate::alphabet) bits: BitBuffer,
    pub(in crate::alphabet) scratch: Scratch,
}

/// The buffers of the alphabet that a thread has last coded with. Each keeps the largest size that
/// it ever had, so those of all alphabets would in time add up.
#[derive(Default)]
pub(in crate::alphabet) struct Scratch(Option<Box<dyn Any + Send>>);

impl Scratch {
    /// The buffers of this type, which take the place of any others.
    pub(in crate::alphabet) fn of<T: Any + Default + Send>(&mut self) -> &mut T {
        self.0.take_if(|held| !held.is::<T>());
        let held = self.0.get_or_insert_with(|| Box::new(T::default()));
        held.downcast_mut().expect("others have been dropped")
    }
}

pub(crate) struct Workers {
    pub(crate) pool: Arc<ThreadPool>,
    pub(crate) buffers: Mutex<Vec<ThreadBuffers>>,
}

impl Workers {
    pub(crate) fn new(pool: &Arc<ThreadPool>) -> Self {
        let buffers =
            (0..pool.size()).map(|thread| ThreadBuffers { thread, ..ThreadBuffers::default() });
        Self { pool: Arc::clone(pool), buffers: Mutex::new(buffers.collect()) }
    }

    /// The results of `work` on each of `items`, in their order.
    pub(crate) fn map<T, R: Send>(
        &self,
        items: impl Iterator<Item = T> + Send,
        work: impl Fn(&mut ThreadBuffers, T) -> R + Sync,
    ) -> Vec<R> {
        self.pool.map(&mut lock(&self.buffers), items, work)
    }
}
