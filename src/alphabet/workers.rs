//! The threads that code a segment, each with buffers that every alphabet may use.

use std::sync::{Arc, Mutex};

use super::columns::{ColumnCoder, Columns};
use super::fields::table::Table;
use super::repeats::packer::Packer;
use super::templates::log::LogCoder;
use crate::Result;
use crate::kernel::{BitBuffer, PackedCodeword};
use crate::threads::crew::Crew;
use crate::threads::lock;

/// What one thread works with, to be reused.
#[derive(Default)]
pub(crate) struct Buffers {
    /// The thread's number, for a coder that keeps something for each.
    pub(crate) thread: usize,
    pub(crate) input: Vec<u8>,
    pub(super) lanes: Vec<u8>,
    pub(super) payload: Vec<u8>,
    pub(super) codewords: Vec<PackedCodeword>,
    pub(super) bits: BitBuffer,
    pub(super) packer: Packer,
    pub(super) table: Table,
    pub(super) columns: Columns,
    pub(super) log_coder: LogCoder,
    pub(super) column_coder: ColumnCoder,
}

impl Buffers {
    pub(crate) fn new(thread: usize) -> Self {
        Self { thread, ..Self::default() }
    }

    /// Calls `work` with the buffer for input apart from the others, so that what is read into it
    /// can be coded with those.
    pub(crate) fn with_input<T>(&mut self, work: impl FnOnce(&mut Vec<u8>, &mut Self) -> T) -> T {
        let mut input = std::mem::take(&mut self.input);
        let result = work(&mut input, self);
        self.input = input;
        result
    }
}

pub(crate) struct Workers {
    pub(crate) crew: Arc<Crew>,
    pub(crate) buffers: Mutex<Vec<Buffers>>,
}

impl Workers {
    pub(crate) fn new(crew: &Arc<Crew>) -> Self {
        let buffers = (0..crew.size()).map(Buffers::new);
        Self { crew: Arc::clone(crew), buffers: Mutex::new(buffers.collect()) }
    }

    /// Gives up all buffers. Each keeps the largest size that it ever had, so those of alphabets
    /// that take turns would in time add up.
    pub(super) fn start_afresh(&self) {
        lock(&self.buffers).iter_mut().for_each(|buffers| *buffers = Buffers::new(buffers.thread));
    }

    /// The results of `work` on each of `items`, in their order, or else the first error.
    pub(crate) fn map<T, R: Send>(
        &self,
        items: impl Iterator<Item = T> + Send,
        work: impl Fn(&mut Buffers, T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.crew.map(&mut lock(&self.buffers), items, work).into_iter().collect()
    }
}
