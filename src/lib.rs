//! A Huffman compressor whose frequency pass also chooses what a symbol is:
//! bytes, characters, words, numbers or learned phrases.
//!
//! ```
//! let book = "It was the best of times, it was the worst of times. ".repeat(200);
//! let packed = huff::compress(book.as_bytes());
//! assert!(packed.len() < book.len() / 5);
//! assert_eq!(huff::decompress(&packed)?, book.as_bytes());
//! # Ok::<(), huff::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | code a slice | [`compress`], [`decompress`] |
//! | code as you write or read | [`Encoder`], [`Decoder`] |
//! | set a level, threads or an output limit; code files | [`Compressor`], [`Decompressor`] |
//! | code many small inputs | [`Trainer`], [`Dictionary`] |
//! | look into a stream | [`list`] |
//! | code your own symbols, with no framing, or in place | [`Code`] |
//!
//! Streams are the same as those of the `huff` command; `huff(5)` specifies them,
//! and `huff(7)` explains the method. Everything that can fail returns [`Error`].
//!
//! # A map of the source
//!
//! Each module uses only those below it.
//!
//! | Module | Job |
//! |---|---|
//! | `stream` | the spool, segments, the thread pipeline, readers and writers |
//! | `alphabet` | bytes, chars, words, phrases, numbers, and the choice among them |
//! | `format` | headers, blocks and vocabularies, written and parsed; limits |
//! | `kernel` | hot loops and the bit buffer; all of the `unsafe` code |
//! | `codebook` | [`Code`]: a code for the caller's own symbols |
//! | `code` | frequencies -> tree -> lengths -> canonical codes |
//! | `threads`, `error` | sharing work; the error type |

mod alphabet;
mod code;
mod codebook;
mod error;
mod format;
mod kernel;
mod stream;
mod threads;

pub use alphabet::Alphabet;
pub use alphabet::dictionary::Dictionary;
pub use alphabet::trainer::Trainer;
pub use codebook::{Bits, Code, Codeword};
pub use error::{Error, Result};
pub use format::origin::Origin;
pub use stream::{
    BlockKind, BlockTotals, Compressor, Decoder, Decompressor, Encoder, Loss, Summary, compress,
    decompress, list,
};
