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
//! | fit the work to a machine | [`Memory`], [`ThreadPool`] |
//! | code your own symbols, with no framing, or in place | [`Code`] |
//!
//! Streams are the same as those of the `huff` command; `huff(5)` specifies them,
//! and `huff(7)` explains the method. Everything that can fail returns [`Error`].
//!
//! # Two trails through the source
//!
//! Each trail goes from the input to the stream and back. Its steps are numbered in comments where
//! the work is done, so a search for `Bytes 1.` or `Words 1.` finds the first.
//!
//! Both begin in `compress/mod.rs`, which goes over each segment of the input twice.
//!
//! ## Bytes, as `huff -1` codes them
//!
//! This is Huffman coding as a textbook has it. The input is cut into *spans*, and each gets a code
//! of its own.
//!
//! | Step | Function | File | It calls on |
//! |---|---|---|---|
//! | 1. count the bytes | `count` | `alphabet/bytes/spans.rs` | `kernel/bits/count.rs` |
//! | 2 to 4. build the tree, take the lengths, assign the codewords | `new` | `code/bytes.rs` | `code/` |
//! | 5 and 6. write the lengths and the payload | `write` | `format/span.rs` | `kernel/bits/buffer.rs` |
//! | 7 to 9. read the lengths, build a table, read the payload | `parse` | `format/lane.rs` | `kernel/bits/byte_decoder.rs` |
//!
//! ## Words, as `cat book.txt | huff` codes them
//!
//! First `alphabet/chooser/` has the alphabets race on a probe, and on a book words win. Then a
//! whole segment gets one code, whose symbols are the entries of a *vocabulary*.
//!
//! | Step | Function | File | It calls on |
//! |---|---|---|---|
//! | 1. count the words | `count` | `alphabet/vocabulary/text.rs` | `kernel/words/` |
//! | 2. sort them | `vocabulary` | `alphabet/vocabulary/spell.rs` | `alphabet/vocabulary/sorted.rs` |
//! | 3 and 4. build their code, write the vocabulary | `new` | `alphabet/vocabulary/code.rs` | `code/`, `format/vocabulary.rs` |
//! | 5. write the payload | `write` | `alphabet/vocabulary/code.rs` | `kernel/bits/buffer.rs` |
//! | 6 and 7. read the vocabulary, build a table | `parse` | `format/vocabulary.rs` | `kernel/bits/entry_decoder.rs` |
//! | 8. read the payload | `decode_entries` | `format/block/mod.rs` | `kernel/bits/entry_decoder.rs` |
//!
//! Every other alphabet ends on one of the two trails. It turns data into *lanes* of bytes, which
//! take the first, or into entries of a vocabulary, which take the second. Only input too short for
//! any header goes another way, in `alphabet/short.rs`.
//!
//! # A map of the source
//!
//! Each module uses only those below it.
//!
//! | Module | Job |
//! |---|---|
//! | `c` | the interface for C, on which WebAssembly builds |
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
//! | `input`, `pipe`, `system` | reading; temp files and what else differs by system |
//! | `error`, `memory` | [`Error`] and [`Memory`] |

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
mod memory;
#[cfg(target_os = "linux")]
mod pipe;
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
pub use format::{base::BaseName, origin::Origin};
pub use memory::Memory;
pub use summary::{BlockKind, BlockTotals, Summary};
pub use threads::pool::ThreadPool;
