//! Getting to the block that holds a given byte of the data, or of the sources of copies.
//!
//! The skipper notes checkpoints as it goes, and starts each search from the nearest one.

use std::io::{Read, Seek};

use super::reader::{Checkpoint, Reader, Step, Target};
use crate::Result;
use crate::format::limits::MAX_BLOCK_LENGTH;

/// A new checkpoint is noted only after this many bytes of data or of input. Otherwise the
/// checkpoints of tiny blocks could fill the memory.
const SPACING: u64 = MAX_BLOCK_LENGTH as u64 / 2;

pub(super) struct Skipper<R> {
    reader: Reader<R>,
    /// In the order of the input. The first is at its start.
    checkpoints: Vec<Checkpoint>,
    due: Due,
}

/// What has to be done before the reader's next step. It stays due until it has succeeded, so a
/// call can be repeated after a failed read.
#[derive(Clone, Copy)]
enum Due {
    Nothing,
    /// Jump to this offset, which is the end of a skipped record.
    Jump(u64),
    /// Restore any checkpoint, since the reader's state is unknown.
    Restore,
}

impl<R: Read + Seek> Skipper<R> {
    pub(super) fn new(reader: Reader<R>) -> Self {
        Self { checkpoints: vec![reader.checkpoint()], reader, due: Due::Nothing }
    }

    pub(super) fn reader(&self) -> &Reader<R> {
        &self.reader
    }

    pub(super) fn into_input(self) -> R {
        self.reader.into_input()
    }

    /// The bytes of data before the reader's next step.
    pub(super) fn position(&self) -> u64 {
        self.reader.summary().original_size
    }

    pub(super) fn has_passed(&self, target: Target) -> bool {
        target.is_before(self.position(), self.reader.source_mark())
    }

    pub(super) fn can_go_back(&mut self) -> Result<bool> {
        self.reader.can_go_back()
    }

    /// Notes that the reader has met damage, and so may be anywhere.
    pub(super) fn lose_track(&mut self) {
        self.due = Due::Restore;
    }

    /// Goes to the last checkpoint that is not beyond `target`, unless the reader is nearer.
    pub(super) fn approach(&mut self, target: Target) -> Result<()> {
        self.reader.prepare_to_skip()?;
        let passed =
            self.checkpoints.partition_point(|it| !target.is_before(it.position, it.sources));
        let nearest = &self.checkpoints[passed.saturating_sub(1)];
        let offset =
            if let Due::Jump(offset) = self.due { offset } else { self.reader.cursor().offset() };
        let is_nearer = nearest.offset <= offset && !self.has_passed(target);
        if matches!(self.due, Due::Restore) || !is_nearer {
            self.due = Due::Restore;
            self.reader.restore(nearest)?;
            self.due = Due::Nothing;
        }
        Ok(())
    }

    /// Skips the records that lie wholly before `target`, and takes the next step. Returns the
    /// position in the data at which that step begins, and the step.
    pub(super) fn step_toward(&mut self, target: Target) -> Result<(u64, Step<'_>)> {
        loop {
            if let Due::Jump(offset) = self.due {
                self.reader.jump(offset)?;
                self.due = Due::Nothing;
            }
            if !self.reader.is_at_checkpoint()? {
                break;
            }
            self.note_checkpoint();
            let Some(offset) = self.reader.skip_record(target)? else { break };
            self.due = Due::Jump(offset);
        }
        Ok((self.position(), self.reader.step()?))
    }

    fn note_checkpoint(&mut self) {
        let last = self.checkpoints.last().expect("the start is one");
        let offset = self.reader.cursor().offset();
        if self.position() > last.position + SPACING || offset > last.offset + SPACING {
            self.checkpoints.push(self.reader.checkpoint());
        }
    }
}
