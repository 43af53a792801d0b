//! Decompressing: the way of the data from a stream to a writer.
//!
//! ```text
//! input -> cursor -> records, checked -> batch, decoded and verified -> output
//! ```
//!
//! | Module | Job |
//! |---|---|
//! | [`reader`] | takes records and pieces from a [`cursor`], and keeps the state of their [`stream`] |
//! | [`batch`] | gathers what the reader gives, [`block`] by block, and decodes it |
//! | [`expander`] | makes the copies from far back that a block has, in the order of the output |
//! | [`recover`] | goes on after damage. The [`search`] finds the next record, with the help of [`sums`] |
//! | [`seek`] | reads parts; its [`skipper`] passes records without decoding them, and its [`retriever`] goes back for the sources of copies |
//! | [`decompressor`], [`decoder`] | hold the settings, and offer them as a `Read` |
//! | [`verifier`] | has a decoder read back what a compressor is about to write |

mod batch;
mod block;
mod cursor;
pub(crate) mod decoder;
pub(crate) mod decompressor;
mod expander;
mod message;
mod reader;
pub(crate) mod recover;
mod retriever;
mod search;
pub(crate) mod seek;
mod skipper;
mod stream;
mod sums;
pub(crate) mod verifier;

use std::io::{Read, Write};

use crate::Result;
use crate::format::block::BlockDecoder;
use crate::format::buffer::BufferPool;
use crate::input::Stoppable;
use crate::threads::pipeline::{self, ReadAhead, Stages};
use crate::threads::pool::ThreadPool;
use batch::Batch;
use expander::Expander;
use reader::Reader;

/// How many blocks are read before their turn. Parsing a vocabulary takes one thread about as long
/// as decoding this many, and they keep the other threads busy meanwhile.
const READ_AHEAD: usize = 20;

/// Decodes all that `reader` has to `output`, on up to this many `threads`.
fn copy(
    reader: &mut Reader<Stoppable<impl Read + Send>>,
    threads: usize,
    output: &mut impl Write,
) -> Result<()> {
    // A short input is decoded in less time than it takes to count the cores.
    let (mut batch, mut decoder) = (Batch::default(), BlockDecoder::default());
    let mut expander = Expander::default();
    while reader.is_short()? {
        if !batch.read(reader) {
            return Ok(());
        }
        batch.decode(&mut decoder);
        batch.write(&mut expander, output)?;
    }

    let stopper = reader.cursor().input().stopper();
    let pool = ThreadPool::new(threads);
    let threads = pool.size();
    let mut batches: Vec<_> =
        (0..threads * pipeline::JOBS_PER_THREAD + READ_AHEAD).map(|_| Batch::default()).collect();
    let (buffers, mut has_failed) = (BufferPool::default(), false);
    let read = |batch: &mut Batch| {
        if has_failed || !batch.read(reader) {
            return Ok(None);
        }
        has_failed = batch.has_failed();
        let may_wait = reader.cursor().is_dry() && !reader.is_ready();
        Ok(Some(match may_wait {
            true => ReadAhead::NONE,
            false if batch.is_long() => ReadAhead(threads * pipeline::JOBS_PER_THREAD),
            false => ReadAhead::UNLIMITED,
        }))
    };
    let decode = |decoder: &mut BlockDecoder, batch: &mut Batch| {
        batch.borrow_buffer(&buffers);
        batch.decode(decoder);
        Ok(())
    };
    let write = |batch: &mut Batch| {
        stopper.stop_on_error(batch.write(&mut expander, output))?;
        batch.return_buffer(&buffers);
        Ok(())
    };
    let mut decoders: Vec<_> = (0..threads).map(|_| BlockDecoder::default()).collect();
    let steps = Stages { take: read, work: decode, put: write };
    pipeline::run(|| &pool, &mut decoders, &mut batches, steps)
}
