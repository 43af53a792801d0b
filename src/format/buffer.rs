//! Buffers that are kept from one block to the next, and when they are given up.
//!
//! Keeping a buffer saves page faults. But it then stays as large as its largest use, and every
//! thread and every job would in time hold such a one. Two things prevent that.
//!
//! | If a buffer is needed | then |
//! |---|---|
//! | by few blocks | it is [`Kept`] only while it is light |
//! | by every block, but not all the time | it is borrowed from a [`BufferPool`] |

use std::sync::{Mutex, MutexGuard};

use super::limits::MAX_BLOCK_LENGTH;
use crate::threads::lock;

/// Whether a buffer of this `size` is too large to keep while there is no use for it.
pub(crate) fn is_heavy(size: usize) -> bool {
    /// Few blocks need more.
    const HEAVY: usize = 1 << 20;
    size > HEAVY
}

/// A buffer, or several, that can be given up between uses.
pub(crate) trait Kept: Default {
    /// The bytes that it holds on to.
    fn weight(&self) -> usize;

    fn give_up_if_heavy(&mut self) {
        if is_heavy(self.weight()) {
            *self = Self::default();
        }
    }
}

impl<T> Kept for Vec<T> {
    fn weight(&self) -> usize {
        self.capacity() * size_of::<T>()
    }
}

/// Buffers for the data of blocks that nobody is using at the moment.
///
/// Short and long ones are kept apart. If a short block took a long buffer, the next long block
/// would need a new one.
#[derive(Default)]
pub(crate) struct BufferPool {
    short: Mutex<Vec<Vec<u8>>>,
    long: Mutex<Vec<Vec<u8>>>,
}

impl BufferPool {
    /// A buffer that has been used for about this `length`, or else an empty one.
    pub(crate) fn take(&self, length: usize) -> Vec<u8> {
        self.like(length).pop().unwrap_or_default()
    }

    pub(crate) fn give_back(&self, buffer: Vec<u8>) {
        self.like(buffer.len()).push(buffer);
    }

    fn like(&self, length: usize) -> MutexGuard<'_, Vec<Vec<u8>>> {
        /// It has room for a block and some tiny ones before it. It is a power of two, since
        /// [`fresh_room`] grows past those only when it must.
        const LONGEST_SHORT: usize = 2 * MAX_BLOCK_LENGTH;
        lock(if length > LONGEST_SHORT { &self.long } else { &self.short })
    }
}

/// The first `length` items of `buffer`, with whatever they held before.
///
/// It grows to just that length, as doubling would take twice the address space that the limits
/// allow for. It never shrinks, so it is cleared only once.
pub(crate) fn room<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) -> &mut [T] {
    if length > buffer.len() {
        buffer.reserve_exact(length - buffer.len());
        buffer.resize(length, T::default());
    }
    &mut buffer[..length]
}

/// The first `length` bytes of `buffer`, which may have lost what it held.
///
/// Zeros that come from the system need no writing. The next block may be a little longer, so
/// there is some room to spare, and more once that has proved too little: each buffer that is
/// outgrown leaves a hole in the heap.
pub(crate) fn fresh_room(buffer: &mut Vec<u8>, length: usize) -> &mut [u8] {
    if length > buffer.len() {
        let spare = if buffer.is_empty() { length / 32 } else { length };
        // The old one goes first, so that both are not held at once.
        *buffer = Vec::new();
        *buffer = vec![0; (length + spare).min(length.next_power_of_two())];
    }
    &mut buffer[..length]
}

/// The `length` bytes of `buffer` after the first `kept`. It grows by doubling, as tiny blocks are
/// added one at a time.
pub(crate) fn room_after(buffer: &mut Vec<u8>, kept: usize, length: usize) -> &mut [u8] {
    if kept == 0 {
        return fresh_room(buffer, length);
    }
    buffer.resize(buffer.len().max(kept + length), 0);
    &mut buffer[kept..kept + length]
}
