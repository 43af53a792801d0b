//! Where segments come from: a reader by way of spools, or input that can be read in place.

use std::io::Read;

use super::cut::Segmenting;
use super::source::{Input, Source};
use super::spool::{Spool, SpooledBlock};
use crate::Result;
use crate::input::{Stoppable, Stopper};

/// Gives out input a segment at a time: by `begin`, `fill` and `cut`, in that order.
pub(super) trait Feed: Send {
    /// What holds a segment.
    type Input: Input;

    fn new_input(&self) -> Self::Input;

    /// Puts the start of the next segment into `input`, and returns how long that start is. If it
    /// is no longer than a block, it is all that is left of the input.
    fn begin(&mut self, input: &mut Self::Input) -> Result<usize>;

    /// Reads the rest, and yields those blocks that can be counted before it is all there.
    fn fill(&mut self, _: &mut Self::Input) -> impl Iterator<Item = Result<SpooledBlock>> + Send {
        std::iter::empty()
    }

    /// Makes `input` end where its segment does.
    fn cut(&mut self, input: &mut Self::Input) -> Result<()>;

    /// Whether that segment was the last.
    fn has_ended(&self) -> bool;

    /// A handle that makes the input end early. After a failure, it stops the wait for a slow pipe.
    fn stopper(&self) -> Stopper {
        Stopper::default()
    }
}

/// Reads input into spools.
pub(super) struct Spooler<R, N> {
    reader: Stoppable<R>,
    new_spool: N,
    /// What was read past the last cut.
    rest: Vec<u8>,
    has_ended: bool,
}

impl<R, N> Spooler<R, N> {
    pub(super) fn new(reader: R, new_spool: N) -> Self {
        Self { reader: Stoppable::new(reader), new_spool, rest: Vec::new(), has_ended: false }
    }
}

impl<R: Read + Send, N: Fn() -> Spool + Send> Feed for Spooler<R, N> {
    type Input = Spool;

    fn new_input(&self) -> Spool {
        (self.new_spool)()
    }

    fn begin(&mut self, spool: &mut Spool) -> Result<usize> {
        spool.restart(&self.rest)?;
        self.has_ended = !spool.fill_buffer(&mut self.reader)?;
        Ok(spool.len())
    }

    fn fill(&mut self, spool: &mut Spool) -> impl Iterator<Item = Result<SpooledBlock>> + Send {
        let mut start = 0;
        let mut next_block = move || loop {
            if let Some(block) = spool.settled_block(start)? {
                start = block.range.end;
                return Ok(Some(block));
            }
            if self.has_ended || spool.is_full() {
                return Ok(None);
            }
            self.has_ended = !spool.fill_buffer(&mut self.reader)?;
        };
        let mut has_failed = false;
        std::iter::from_fn(move || {
            let block = (!has_failed).then(&mut next_block)?.transpose()?;
            has_failed = block.is_err();
            Some(block)
        })
    }

    fn cut(&mut self, spool: &mut Spool) -> Result<()> {
        self.rest = spool.cut()?;
        Ok(())
    }

    fn has_ended(&self) -> bool {
        self.has_ended
    }

    fn stopper(&self) -> Stopper {
        self.reader.stopper()
    }
}

/// Input that needs no spool.
pub(super) struct InPlace<W> {
    /// Gives the input from an offset on: a whole window, unless it ends sooner.
    window: W,
    segments: Segmenting,
    offset: u64,
    has_ended: bool,
}

impl<W> InPlace<W> {
    pub(super) fn new(segments: Segmenting, window: W) -> Self {
        Self { window, segments, offset: 0, has_ended: false }
    }
}

impl<'a, W: Fn(u64) -> Result<Source<'a>> + Send> Feed for InPlace<W> {
    type Input = Source<'a>;

    fn new_input(&self) -> Source<'a> {
        Source::Memory(&[])
    }

    fn begin(&mut self, input: &mut Source<'a>) -> Result<usize> {
        *input = (self.window)(self.offset)?;
        self.has_ended = input.len() < self.segments.window();
        Ok(input.len())
    }

    fn cut(&mut self, input: &mut Source<'a>) -> Result<()> {
        *input = input.prefix(self.segments.first(*input)?);
        self.offset += input.len() as u64;
        Ok(())
    }

    fn has_ended(&self) -> bool {
        self.has_ended
    }
}
