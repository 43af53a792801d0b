//! Compressing: the way of the data from a reader to a stream.
//!
//! ```text
//! input -> spool -> frequency pass -> header -> payload, through the bit buffer -> output
//! ```
//!
//! The input is coded one segment of up to 16 MiB at a time. [`code_in_turn`] takes each segment
//! through four steps, which stand below it in their order.
//!
//! | Step | What it does | With the help of |
//! |---|---|---|
//! | 1. `spool` | puts the segment where it can be read twice | [`feed`], [`spool`], [`source`], [`cut`] |
//! | 2. `take_out_copies` | takes out what has come before, far back | [`copies`] |
//! | 3. `count` | the frequency pass: counts symbols, and builds their codes | [`counter`], [`segment`] |
//! | 4. `write` | the second pass: writes the header, and then the payload | [`outgoing`], [`writer`] |
//!
//! This file starts no thread. The [`schedule`] takes the same steps for two segments at a time,
//! where there are threads for that. [`compressor`] holds the settings, and [`encoder`] offers them
//! as a `Write`.

pub(crate) mod compressor;
mod copies;
mod counter;
mod cut;
pub(crate) mod encoder;
mod feed;
mod outgoing;
mod schedule;
mod segment;
mod show;
mod source;
mod spool;
mod writer;

use std::io::Write;
use std::sync::Arc;

use crate::Result;
use crate::alphabet::coder::Coded;
use crate::alphabet::coder::segment::Place;
use crate::alphabet::coder::workers::Workers;
use crate::threads::pool::ThreadPool;
use copies::{CopyLayer, Split};
use counter::Counter;
use feed::Feed;
use outgoing::Outgoing;
use segment::{Cuts, SegmentReader};
use source::{Input, Source};
use writer::Writer;

/// Codes the segments of a `feed`, one after the other.
///
/// `new_coder` is told the length that the input has at least, since a short one needs no threads.
fn code_in_turn(
    mut feed: impl Feed,
    new_coder: impl Fn(usize) -> SegmentCoder,
    mut layer: Option<&mut CopyLayer>,
    writer: &mut Writer<impl Write>,
) -> Result<()> {
    let mut input = feed.new_input();
    let mut coder = new_coder(feed.begin(&mut input)?);
    loop {
        coder.spool(&mut feed, &mut input, layer.as_deref())?;
        let (segment, is_last) = (input.source(), feed.has_ended());
        coder.take_out_copies(segment, is_last, layer.as_deref_mut())?;
        coder.count(segment, Place::new(writer.is_blank(), is_last))?;
        coder.write(segment, writer)?;
        if is_last {
            return Ok(());
        }
        feed.begin(&mut input)?;
    }
}

/// Holds what each step leaves for the next, and keeps its buffers from segment to segment.
struct SegmentCoder {
    counter: Counter,
    workers: Workers,
    /// The copies that have been taken out of the segment, if any.
    split: Option<Split>,
    /// With a `split`, this begins with the bytes that are left, the *literals*.
    literals: Vec<u8>,
    cuts: Cuts,
    coded: Coded,
    outgoing: Outgoing,
}

impl SegmentCoder {
    fn new(counter: Counter, pool: &Arc<ThreadPool>) -> Self {
        Self {
            counter,
            workers: Workers::new(pool),
            split: None,
            literals: Vec::new(),
            cuts: Cuts::default(),
            coded: Coded::default(),
            outgoing: Outgoing::new(pool.size()),
        }
    }

    /// Step 1: has the `feed` fill `input` with a segment.
    ///
    /// A block that has just been spooled is still in the cache, so it is counted right away. With
    /// a long reach that would be in vain, as only the literals will be coded.
    fn spool<F: Feed>(
        &mut self,
        feed: &mut F,
        input: &mut F::Input,
        layer: Option<&CopyLayer>,
    ) -> Result<()> {
        if layer.is_some_and(CopyLayer::is_long) {
            feed.fill(input).try_for_each(|block| block.map(drop))?;
        } else {
            self.counter.count(feed.fill(input), &self.workers)?;
        }
        feed.cut(input)
    }

    /// Step 2: has the `layer` take the copies out of a `segment`, if it may have enough of them.
    fn take_out_copies(
        &mut self,
        segment: Source<'_>,
        is_last: bool,
        layer: Option<&mut CopyLayer>,
    ) -> Result<()> {
        let Some(layer) = layer else { return Ok(()) };
        if layer.is_worth_searching(segment, &mut self.counter, &self.workers)? {
            self.split = layer.split(segment, is_last, &mut self.literals)?;
        }
        if self.split.is_some() {
            self.counter.start_over();
        }
        Ok(())
    }

    /// Step 3: counts the blocks of a `segment`, chooses their alphabets, and builds their codes.
    fn count(&mut self, segment: Source<'_>, place: Place) -> Result<()> {
        let (source, place) = match &self.split {
            Some(split) => (split.literals_in(&self.literals), Place::AmongCopies),
            None => (segment, place),
        };
        if source.len() > 0 {
            self.cuts = Cuts::new(source, self.counter.contents())?;
            let blocks = SegmentReader { source, cuts: &self.cuts };
            self.coded = self.counter.code(&blocks, place, &self.workers)?;
        }
        Ok(())
    }

    /// Step 4: writes the records of a `segment`. Those are a header with the codes that its blocks
    /// share, and then the blocks. Their payload goes through a bit buffer of a fixed size.
    fn write(&mut self, segment: Source<'_>, writer: &mut Writer<impl Write>) -> Result<()> {
        let Self { outgoing, workers, cuts, .. } = self;
        let records = std::mem::take(&mut self.coded).records;
        let mut unwritten = segment;
        match self.split.take() {
            None => {
                let blocks = SegmentReader { source: segment, cuts };
                let write = |draft: &mut _| writer.write(draft, &mut unwritten);
                outgoing.send(&records, &blocks, workers, write)?;
            }
            Some(mut split) => {
                let blocks = SegmentReader { source: split.literals_in(&self.literals), cuts };
                let records = split.at_least_one_block(records);
                let write = |draft: &mut _| writer.write(split.wrap(draft), &mut unwritten);
                outgoing.send(&records, &blocks, workers, write)?;
            }
        }
        writer.end_segment(unwritten)
    }
}
