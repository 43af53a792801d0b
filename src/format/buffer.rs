//! Buffers that are kept from one block to the next.

/// A buffer with more bytes than this is given up when the work at hand has no use for it. Few
/// blocks need as much, but every thread and every job would come to hold it in its turn.
pub(crate) const HEAVY: usize = 1 << 20;

/// The bytes that `buffer` holds on to.
pub(crate) fn weight<T>(buffer: &Vec<T>) -> usize {
    buffer.capacity() * size_of::<T>()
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
