//! A Huffman compressor whose frequency pass also chooses what a symbol is:
//! bytes, characters, words, numbers, repeats, fields, templates, ranks or learned phrases.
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
//! | code a slice | [`compress()`], [`decompress()`] |
//! | code as you write or read | [`Encoder`], [`Decoder`] |
//! | read parts of a compressed file | [`SeekDecoder`] |
//! | set a level, threads or an output limit; code files | [`Compressor`], [`Decompressor`] |
//! | code many small inputs | [`Trainer`], [`Dictionary`] |
//! | store only what has changed since another file | [`Base`] |
//! | look into a stream | [`list`] |
//! | code your own symbols, with no framing, or in place | [`Code`] |
//!
//! Streams are the same as those of the `huff` command; `huff(5)` specifies them,
//! and `huff(7)` explains the method. Everything that can fail returns [`Error`].
//!
//! # A trail through the source
//!
//! Start at `encode` in `alphabet/bytes/mod.rs`. It is plain Huffman coding on one page, as
//! `huff -1` runs it, and each of its steps has a file:
//!
//! | Step | File |
//! |---|---|
//! | count | `kernel/bits/count.rs`, for each span that `alphabet/bytes/spans.rs` cuts |
//! | tree, lengths | `code/tree.rs`, and `code/limit.rs` if the tree is too deep |
//! | codewords | `code/canonical.rs` |
//! | header | `format/code_table.rs` |
//! | payload | `format/span.rs`, through the bit buffer in `kernel/bits/buffer.rs` |
//!
//! Its mirror is `parse` in `format/lane.rs`, with the table of `kernel/bits/byte_decoder.rs`.
//!
//! All else is around those two. `compress/mod.rs` spools the input, hands it over a segment at a
//! time, and keeps the threads busy. The other alphabets turn data into lanes of bytes or entries
//! of a vocabulary, and code those in the same way.
//!
//! # A map of the source
//!
//! Each module uses only those below it.
//!
//! | Module | Job |
//! |---|---|
//! | `c` | the interface for C, on which Python and WebAssembly build |
//! | `compress` | spool, frequency pass, header, payload; [`Compressor`], [`Encoder`] |
//! | `decompress` | records, verifying, seeking, recovering; [`Decompressor`], [`Decoder`] |
//! | `copies` | copies from far back, a layer above the blocks: finding them, and keeping their sources |
//! | `summary` | what a stream holds |
//! | `alphabet` | a folder for each alphabet; the table of levels; the chooser |
//! | `format` | headers, blocks and vocabularies, written and parsed; limits |
//! | `threads` | the thread pool that shares all work |
//! | `kernel` | hot loops by job, the bit buffer, `arch` for each CPU |
//! | `codebook` | [`Code`]: a code for the caller's own symbols |
//! | `code` | frequencies -> tree -> lengths -> canonical codes |
//! | `input`, `system`, `error` | reading; temp files and what else differs by system; the error type |

mod alphabet;
// Only the C library has these symbols. The Makefile asks for them.
#[cfg(any(c_interface, clippy))]
mod c;
mod code;
mod codebook;
mod compress;
mod copies;
mod decompress;
mod error;
mod format;
mod input;
mod kernel;
mod summary;
mod system;
mod threads;

pub use alphabet::dictionary::{loaded::Dictionary, trainer::Trainer};
pub use alphabet::fields::show::Column;
pub use alphabet::name::Alphabet;
pub use codebook::{Bits, Code, Codeword};
pub use compress::compressor::{Compressor, compress};
pub use compress::encoder::{AutoFinishEncoder, Encoder};
pub use copies::base::Base;
pub use decompress::decompressor::{Decompressor, decompress, list};
pub use decompress::{decoder::Decoder, recover::Loss, seek::SeekDecoder};
pub use error::{Error, Result};
pub use format::origin::Origin;
pub use summary::{BlockKind, BlockTotals, Summary};
