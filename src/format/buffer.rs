//! Buffers that are kept from one block to the next.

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
