//! A Huffman compressor that chooses its alphabet.

mod code;
mod error;

pub use error::{Error, Result};
