//! Compressing: the way of the data from a reader to a stream.
//!
//! ```text
//! input -> spool -> frequency pass -> header -> payload, through the bit buffer -> output
//! ```
//!
//! Piped input waits in a [`spool`]; a file is its own [`source`]. Either is [`cut`] into
//! segments, and each [`segment`] takes the steps below. The [`writer`] frames what they make.
//! [`compressor`] holds the settings, and [`encoder`] offers them as a `Write`.

pub(crate) mod compressor;
mod cut;
pub(crate) mod encoder;
mod segment;
mod source;
mod split;
mod spool;
mod writer;

use std::io::Write;

use crate::alphabet::chooser::{Choice, Chooser};
use crate::alphabet::coder::Buffers;
use crate::format::record::Draft;
use crate::threads::pipeline::{self, Supply};
use crate::{Dictionary, Result, threads};
use segment::Segment;
use source::Source;
use writer::Writer;

/// Codes segments, and keeps its buffers from one to the next.
struct SegmentCoder {
    chooser: Chooser,
    dictionary: Option<Dictionary>,
    workers: Vec<Buffers>,
    /// The blocks on their way out, each with its number.
    drafts: Vec<(usize, Draft)>,
}

impl SegmentCoder {
    fn new(chooser: Chooser, dictionary: Option<Dictionary>, threads: usize) -> Self {
        let workers = (0..threads).map(|thread| Buffers { thread, ..Buffers::default() }).collect();
        let drafts = (0..threads * pipeline::JOBS_PER_THREAD).map(|_| Default::default()).collect();
        Self { chooser, dictionary, workers, drafts }
    }

    /// Codes all of `source` as one segment.
    fn write(&mut self, source: Source<'_>, writer: &mut Writer<impl Write>) -> Result<()> {
        let mut segment = Segment::new(source)?;
        // A dictionary has its code already, so it needs no frequency pass and no header.
        if let Some(dictionary) = self.dictionary.clone() {
            return self.write_payload(segment.len(), writer, |block, buffers, draft| {
                segment
                    .read_first(block, buffers, |data, to| dictionary.write_block(data, to, draft))
            });
        }
        let mut choice = self.frequency_pass(&mut segment)?;
        write_header(&mut choice, writer)?;
        self.write_payload(choice.len(), writer, |block, buffers, draft| {
            choice.write(block, &segment, buffers, draft)
        })
    }

    /// Reads every block, on all threads, for the alphabets to count; then chooses among them.
    fn frequency_pass(&mut self, segment: &mut Segment<'_>) -> Result<Choice> {
        let (chooser, count) = (&self.chooser, segment.len());
        let found = threads::map(&mut self.workers, 0..count, |buffers, block| {
            segment.read_first(block, buffers, |data, to| chooser.look(block, count, data, to))
        });
        let found = found.into_iter().collect::<Result<Vec<_>>>()?;
        segment.contents = found.iter().map(|(bytes, _)| bytes.content).collect();
        self.chooser.choose(found, segment)
    }

    /// Has all threads `code` a number of blocks, each through its own bit buffer of a fixed
    /// size, and writes them in order.
    fn write_payload(
        &mut self,
        count: usize,
        writer: &mut Writer<impl Write>,
        code: impl Fn(usize, &mut Buffers, &mut Draft) -> Result<()> + Sync,
    ) -> Result<()> {
        let (mut blocks, threads) = (0..count, self.workers.len().min(count));
        pipeline::run(
            &mut self.workers[..threads],
            &mut self.drafts,
            |(block, _)| Ok(Supply::flowing_if(blocks.next().map(|next| *block = next).is_some())),
            |buffers, (block, draft)| code(*block, buffers, draft),
            |(_, draft)| writer.write(draft),
        )
    }
}

/// Writes the codes that the segment's blocks share, if there are any.
fn write_header(choice: &mut Choice, writer: &mut Writer<impl Write>) -> Result<()> {
    let mut header = Draft::default();
    if choice.write_header(&mut header) { writer.write(&mut header) } else { Ok(()) }
}
