//! Symbols to bits and back.

pub(super) mod buffer;
pub(super) mod byte_decoder;
pub(super) mod count;
pub(super) mod entry_decoder;
pub(super) mod reader;
