//! A Huffman compressor that chooses its alphabet.

mod code;
mod codebook;
mod error;

pub use codebook::*;
pub use error::{Error, Result};
