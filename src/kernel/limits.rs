//! The sizes that the kernels are built around.

pub(crate) use crate::code::MAX_BYTE_CODEWORD;

/// The longest codeword of a vocabulary. Two fit one 64-bit load or store, and
/// a segment has too few symbols to want longer ones.
pub(crate) const MAX_ENTRY_CODEWORD: u8 = 24;

/// The longest entry of a vocabulary, in bytes: its length fits a byte.
pub(crate) const MAX_ENTRY_LENGTH: usize = 255;

/// The bit streams of a long payload. A decoder must finish one codeword to
/// find the next, so it takes several streams to keep a core busy.
pub(crate) const BIT_STREAMS: usize = 4;

/// 2^64 over the golden ratio. Multiplying by it scatters keys that are close.
pub(crate) const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;
