//! How much memory the library takes.

pub(crate) const MIB: u64 = 1 << 20;

/// The most memory that some settings take, for any input, in bytes of address space.
///
/// ```
/// let memory = huff::Compressor::new().level(1).memory();
/// let with_four_threads = memory.first_thread + 3 * memory.further_thread;
/// assert!(with_four_threads < 100 << 20);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Memory {
    /// With one thread.
    pub first_thread: u64,
    /// What each further thread adds.
    pub further_thread: u64,
    /// The part of `first_thread` that is a mapped temp file, if the input is a pipe or a reader.
    pub spool: u64,
}
