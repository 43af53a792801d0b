//! Compressing: the way of the data from a reader to a stream.
//!
//! ```text
//! input -> spool -> frequency pass -> header -> payload, through the bit buffer -> output
//! ```
//!
//! Piped input waits in a [`spool`]; a file is its own [`source`]. Either is [`cut`] into
//! segments, and each [`segment`] takes the steps below. The [`writer`] frames what they make.
//! [`compressor`] holds the settings, and [`encoder`] offers them as a `Write`.
//!
//! Two segments are under way at a time. Some steps cannot be split among threads, such as
//! filling the spool or writing a vocabulary; while one segment takes those, the cores work on the
//! other.

pub(crate) mod compressor;
mod cut;
pub(crate) mod encoder;
mod segment;
mod source;
mod split;
mod spool;
mod writer;

use std::io::Write;
use std::sync::{Mutex, OnceLock};

use crate::alphabet::bytes::{ByteBlock, ByteBlocks};
use crate::alphabet::chooser::{Chooser, Look};
use crate::alphabet::plan::Plan;
use crate::alphabet::workers::{Buffers, Workers};
use crate::format::block::Content;
use crate::format::record::Draft;
use crate::threads::crew::Crew;
use crate::threads::lock;
use crate::threads::pipeline::{self, Supply};
use crate::{Dictionary, Result};
use segment::{Cuts, Segment};
use source::{Input, Source};
use writer::Writer;

/// Codes segments, and keeps its buffers from one to the next.
struct SegmentCoder {
    crew: Crew,
    dictionary: Option<Dictionary>,
    /// One for each frequency pass that may be under way, with the buffers of its threads.
    counters: Vec<Mutex<(Option<Chooser>, Workers)>>,
    /// The buffers of the threads that code the payload, and the blocks on their way out.
    payload: Mutex<(Vec<Buffers>, Vec<Outgoing>)>,
}

/// A block's number in its segment, and its record.
type Outgoing = (usize, Draft);

/// What the frequency pass has found in a segment. With a dictionary there is no choice to make.
type Counted = (Cuts, Option<Box<dyn Plan>>);

/// Codes the segments that `take` puts into one of the two `inputs`, in turn, with the coder that
/// `make_coder` makes for the first one's length. Others than the calling thread may help if
/// `is_shared`.
fn code_all<I: Input>(
    inputs: [I; 2],
    is_shared: bool,
    mut take: impl FnMut(&mut I) -> Result<Supply> + Send,
    make_coder: impl Fn(usize) -> SegmentCoder + Sync,
    mut write: impl FnMut(&SegmentCoder, Source<'_>, Counted) -> Result<()>,
) -> Result<()> {
    let coder = OnceLock::new();
    let coder = |input: &I| coder.get_or_init(|| make_coder(input.source().len()));
    let [first, second] = inputs;
    let mut jobs = [(0, first, None), (1, second, None)];
    let (threads, in_use) = if is_shared { (jobs.len() + 1, jobs.len()) } else { (1, 1) };
    pipeline::run(
        &mut vec![(); threads],
        &mut jobs[..in_use],
        |(_, input, _)| take(input),
        |(), (turn, input, counted)| {
            *counted = Some(coder(input).frequency_pass(*turn, input.source())?);
            Ok(())
        },
        |(_, input, counted)| {
            counted.take().map_or(Ok(()), |counted| write(coder(input), input.source(), counted))
        },
    )
}

impl SegmentCoder {
    /// A coder that can count as many segments at a time as it has `choosers`.
    fn new(choosers: Vec<Option<Chooser>>, dictionary: Option<Dictionary>, crew: Crew) -> Self {
        let buffers = || (0..crew.size()).map(Buffers::new).collect();
        let counters = choosers
            .into_iter()
            .map(|chooser| Mutex::new((chooser, Workers::new(&crew))))
            .collect();
        let drafts = (0..crew.size() * pipeline::JOBS_PER_THREAD).map(|_| Default::default());
        Self { payload: Mutex::new((buffers(), drafts.collect())), crew, dictionary, counters }
    }

    /// Reads every block for the alphabets to count, and then chooses among them.
    fn frequency_pass(&self, turn: usize, source: Source<'_>) -> Result<Counted> {
        let mut segment = Segment::new(source)?;
        if self.dictionary.is_some() {
            return Ok((segment.cuts, None));
        }
        let (chooser, workers) = &mut *lock(&self.counters[turn % self.counters.len()]);
        let _busy = self.crew.occupy();
        let Some(chooser) = chooser else {
            let counted = workers.map(0..segment.len(), |buffers, block| {
                segment
                    .read_first(block, buffers, |data, _| ByteBlock::count(data, Content::of(data)))
            })?;
            segment.cuts.contents = counted.iter().map(|block| block.content).collect();
            return Ok((segment.cuts, Some(Box::new(ByteBlocks::new(counted)))));
        };
        let looks = workers.map(0..segment.len(), |buffers, block| {
            segment.read_first(block, buffers, |data, buffers| chooser.look(block, data, buffers))
        })?;
        segment.cuts.contents = looks.iter().map(Look::content).collect();
        let choice = chooser.choose(looks, &segment, workers)?;
        Ok((segment.cuts, Some(Box::new(choice))))
    }

    /// Writes the header and the payload of a segment that has been `counted`.
    fn write(
        &self,
        source: Source<'_>,
        (cuts, choice): Counted,
        writer: &mut Writer<impl Write>,
    ) -> Result<()> {
        let (segment, _busy) = (Segment { source, cuts }, self.crew.occupy());
        let mut unwritten = source;
        let mut put = |draft: &mut Draft| {
            writer.write(draft, &mut unwritten).map_err(|error| segment.explain(error))
        };
        if let Some(choice) = choice {
            let mut header = Draft::default();
            if choice.write_header(&mut header) {
                put(&mut header)?;
            }
            self.write_payload(choice.len(), put, |block, buffers, draft| {
                choice.write_block(block, &segment, buffers, draft)
            })?;
        } else {
            let dictionary = self.dictionary.as_ref().expect("only a dictionary leaves no choice");
            self.write_payload(segment.len(), put, |block, buffers, draft| {
                segment
                    .read_first(block, buffers, |data, to| dictionary.write_block(data, to, draft))
            })?;
        }
        writer.end_segment(unwritten)
    }

    /// Has the free cores `code` a number of blocks, each through its own bit buffer of a fixed
    /// size, and writes them in order.
    fn write_payload(
        &self,
        count: usize,
        mut put: impl FnMut(&mut Draft) -> Result<()>,
        code: impl Fn(usize, &mut Buffers, &mut Draft) -> Result<()> + Sync,
    ) -> Result<()> {
        let (workers, drafts) = &mut *lock(&self.payload);
        let (mut blocks, threads) = (0..count, self.crew.available().min(count));
        pipeline::run(
            &mut workers[..threads],
            drafts,
            |(block, _)| Ok(Supply::flowing_if(blocks.next().map(|next| *block = next).is_some())),
            |buffers, (block, draft)| {
                let _helper = (buffers.thread > 0).then(|| self.crew.occupy());
                code(*block, buffers, draft)
            },
            |(_, draft)| put(draft),
        )
    }
}
