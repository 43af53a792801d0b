//! Symbols to bits and back.
//!
//! A decoder must finish one codeword before it can find the next. So a payload is split into four
//! bit streams, and the processor works on all four at once. The payload is not laid out for vector
//! instructions: that would slow the encoder more than it speeds up the decoder.

pub(super) mod buffer;
pub(super) mod byte_decoder;
pub(super) mod count;
pub(super) mod entry_decoder;
pub(super) mod reader;
