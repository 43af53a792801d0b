//! Bytes as symbols. Every block can be coded so, or stored, and that is what the other
//! alphabets have to beat.

pub(super) mod spans;

use std::io;

use super::coder::{Blocks, Buffers, Visit};
use super::sample::Sample;
use crate::Result;
use crate::format::CHECKSUM_SIZE;
use crate::format::block::Content;
use crate::format::lane::{self, ByteCode, Span};
use crate::format::record::{Draft, Kind};
use crate::kernel::BitBuffer;
use crate::threads::crew::Crew;

/// In a block this long, a sample tells the size under a byte code well enough.
pub(super) const WORTH_SAMPLING: usize = 128 << 10;

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    block.chunks(1).try_for_each(|byte| visit(0, byte))
}

/// The bytes of a block, counted.
pub(crate) struct Tally {
    pub(crate) content: Content,
    /// Empty as long as there is only an `estimate`.
    spans: Vec<Span>,
    /// Words and repeats mostly take half the size that bytes do, or less, and then counting
    /// the bytes is wasted. So at first they are only sampled.
    estimate: Option<usize>,
}

impl Tally {
    /// Counts `data`, which is not empty, or only samples it if it `may_lose` anyway.
    pub(super) fn new(data: &[u8], content: Content, may_lose: bool) -> (Self, Sample<'_>) {
        if !may_lose || data.len() < WORTH_SAMPLING {
            let tally = Self::in_full(data, content);
            let counts = spans::sum(tally.spans.iter().map(Span::counts));
            return (tally, Sample::new(data, counts));
        }
        let cells = spans::sample_cells(data, content.checksum);
        let sample = Sample::new(data, spans::sum(&cells));
        if sample.has_words() || sample.is_repetitive() {
            let size = spans::estimate(&cells, data.len());
            return (Self { content, spans: Vec::new(), estimate: Some(size) }, sample);
        }
        (Self::in_full(data, content), sample)
    }

    pub(super) fn in_full(data: &[u8], content: Content) -> Self {
        Self { content, spans: spans::count(data), estimate: None }
    }

    pub(super) fn is_run(&self) -> bool {
        matches!(&self.spans[..], [span] if span.is_run())
    }

    /// The best kind of block for these bytes, and the size of its payload.
    fn kind(&self, shared: Option<&ByteCode>) -> (Kind, usize) {
        match CHECKSUM_SIZE + lane::size(&self.spans, shared) {
            _ if self.is_run() => (Kind::Run, 1),
            coded if coded + lane::SIZE_ERROR < self.content.length => (Kind::Bytes, coded),
            _ => (Kind::Stored, self.content.length),
        }
    }

    /// The size of the block's payload, or three quarters of the estimate. What is below that
    /// is taken to beat bytes, and anything else has to be held against a full count.
    pub(super) fn size(&self, shared: Option<&ByteCode>) -> usize {
        self.estimate.map_or_else(|| self.kind(shared).1, |size| size / 4 * 3)
    }

    /// Writes `data`, which was counted in full.
    pub(super) fn write(
        &self,
        data: &[u8],
        shared: Option<&ByteCode>,
        bits: &mut BitBuffer,
        draft: &mut Draft,
    ) {
        match self.kind(shared).0 {
            Kind::Stored => self.content.write_stored(data, draft),
            Kind::Run => self.content.write_run(data[0], draft),
            _ => self.content.write_bytes(&self.spans, shared, data, bits, draft),
        }
    }
}

/// The blocks of a segment as bytes, and the code that they may share.
pub(super) struct Bytes {
    tallies: Vec<Tally>,
    shared: Option<ByteCode>,
}

impl Bytes {
    pub(super) fn new(tallies: Vec<Tally>) -> Self {
        Self { shared: spans::shared_code(tallies.iter().map(|tally| &tally.spans[..])), tallies }
    }

    pub(super) fn size(&self, block: usize) -> usize {
        self.tallies[block].size(self.shared.as_ref())
    }

    pub(super) fn len(&self) -> usize {
        self.tallies.len()
    }

    pub(super) fn is_counted(&self, block: usize) -> bool {
        self.tallies[block].estimate.is_none()
    }

    /// The likeliest size of a block.
    pub(super) fn estimate(&self, block: usize) -> usize {
        self.tallies[block].estimate.unwrap_or_else(|| self.size(block))
    }

    /// The size of a block if it is stored.
    pub(super) fn most(&self, block: usize) -> usize {
        self.tallies[block].content.length
    }

    /// Counts those blocks that are `wanted` in full.
    pub(super) fn count(
        &mut self,
        wanted: &[usize],
        blocks: &dyn Blocks,
        crew: &Crew,
    ) -> Result<()> {
        let counted =
            crew.map(&mut vec![Vec::new(); crew.size()], wanted.iter(), |input, &block| {
                Ok(Tally::in_full(blocks.read(block, input)?, blocks.content(block)))
            });
        for (&block, tally) in wanted.iter().zip(counted) {
            self.tallies[block] = tally?;
        }
        *self = Self::new(std::mem::take(&mut self.tallies));
        Ok(())
    }

    /// Keeps the shared code if it pays for the blocks that are `written` as bytes.
    pub(super) fn settle_shared_code(
        &mut self,
        written: impl Iterator<Item = usize>,
    ) -> Option<&ByteCode> {
        let lanes = written.map(|block| &self.tallies[block].spans[..]);
        self.shared.take_if(|code| !spans::is_worth_sharing(code, lanes));
        self.shared.as_ref()
    }

    /// Writes a block into `draft`, if its payload is smaller than `to_beat`.
    pub(super) fn write(
        &self,
        block: usize,
        to_beat: usize,
        blocks: &dyn Blocks,
        buffers: &mut Buffers,
        draft: &mut Draft,
    ) -> Result<()> {
        let (tally, shared) = (&self.tallies[block], self.shared.as_ref());
        if tally.size(shared) < to_beat {
            let data = blocks.read(block, &mut buffers.input)?;
            let in_full = tally.estimate.map(|_| Tally::in_full(data, tally.content));
            let tally = in_full.as_ref().unwrap_or(tally);
            if tally.size(shared) < to_beat {
                tally.write(data, shared, &mut buffers.bits, draft);
            }
        }
        Ok(())
    }
}
