//! Streams: the way of the data from a reader to a writer.
//!
//! ```text
//! input -> spool -> cut -> census (count, plan) -> segment (code) -> writer -> output
//! input -> window -> reader -> batch (decode, verify) -> output
//! ```
//!
//! [`compressor`] and [`decompressor`] hold the settings and drive these steps
//! through a [`pipeline`] of threads. [`encoder`] and [`decoder`] offer them as
//! `Write` and `Read`.

mod batch;
mod blocks;
mod census;
mod compressor;
mod cut;
mod decoder;
mod decompressor;
mod encoder;
mod pipeline;
mod reader;
mod recover;
mod resync;
mod segment;
mod source;
mod split;
mod spool;
mod summary;
mod sums;
mod window;
mod writer;

pub use compressor::{Compressor, compress};
pub use decoder::Decoder;
pub use decompressor::{Decompressor, decompress, list};
pub use encoder::Encoder;
pub use recover::Loss;
pub use summary::{BlockKind, BlockTotals, Summary};
