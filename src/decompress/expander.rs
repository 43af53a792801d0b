//! Making the copies of a block, and verifying them before they are given out.
//!
//! A block with copies may have far more data than should be held at once. So it comes out in
//! stretches: a group of copies with the literals between them, or many literals in a row.

use std::ops::Range;

use super::block::Plan;
use crate::copies::sources::Sources;
use crate::format::buffer::room;
use crate::format::copies::{FarCopy, Reach};
use crate::format::limits::USUAL_REACH;
use crate::format::{Fault, checksums_agree};
use crate::{Error, Result};

/// At least this many literals in a row are a stretch of their own, given out from where they lie.
/// Fewer are copied into the buffer, together with the copies after it.
const WORTH_A_STRETCH: usize = 32 << 10;

/// Is asked to add the literal at a position to the sources. If it does not, that makes a hole.
pub(super) type Retrieve<'a> = &'a mut dyn FnMut(&mut Sources, u64) -> Result<()>;

/// Keeps the sources of the current stream, and expands one block after another.
pub(super) struct Expander {
    sources: Sources,
    /// The stream that the sources belong to: its offset in the input, and its reach.
    stream: Option<(u64, Reach)>,
    /// Where the last stretch was put together.
    buffer: Vec<u8>,
}

/// Some data of a block.
#[derive(Clone)]
pub(super) enum Stretch {
    /// This range of the block's literals.
    Literals(Range<usize>),
    /// The first `length` bytes of the expander's buffer. Those in `holes` are invalid, since their
    /// source is lost or wrong.
    Assembled { length: usize, holes: Vec<Range<usize>> },
}

impl Stretch {
    pub(super) fn holes(&self) -> &[Range<usize>] {
        if let Self::Assembled { holes, .. } = self { holes } else { &[] }
    }
}

/// A block that is being expanded, and how far that has come.
pub(super) struct Expansion {
    pub(super) plan: Plan,
    groups_done: usize,
    literals_done: usize,
}

impl From<Plan> for Expansion {
    fn from(plan: Plan) -> Self {
        Self { plan, groups_done: 0, literals_done: 0 }
    }
}

impl Default for Expander {
    fn default() -> Self {
        Self::new(USUAL_REACH as usize)
    }
}

impl Expander {
    /// Makes an expander that keeps up to `in_memory` bytes of sources in memory.
    pub(super) fn new(in_memory: usize) -> Self {
        Self { sources: Sources::new(in_memory), stream: None, buffer: Vec::new() }
    }

    /// The sources for the block with this `plan`. Those of any other stream are dropped.
    pub(super) fn sources(&mut self, plan: &Plan) -> &mut Sources {
        let stream = Some((plan.scope.stream, plan.outline.reach));
        if std::mem::replace(&mut self.stream, stream) != stream {
            self.sources.restart(plan.outline.reach, plan.scope.base.clone());
        }
        &mut self.sources
    }

    /// The bytes of a `stretch`, which must be the last one made. `literals` are those of its
    /// block.
    pub(super) fn bytes<'a>(&'a self, stretch: &Stretch, literals: &'a [u8]) -> &'a [u8] {
        match stretch {
            Stretch::Literals(range) => &literals[range.clone()],
            Stretch::Assembled { length, .. } => &self.buffer[..*length],
        }
    }

    /// Makes the next stretch of a `block` with these `literals`. Fails if a copy in it cannot be
    /// made; a call that has failed can be repeated. After the last stretch, adds the literals to
    /// the sources and returns `None`.
    pub(super) fn next(
        &mut self,
        block: &mut Expansion,
        literals: &[u8],
    ) -> Result<Option<Stretch>> {
        let before = (block.groups_done, block.literals_done);
        match self.next_with_holes(block, literals)? {
            Some(stretch) if !stretch.holes().is_empty() => {
                (block.groups_done, block.literals_done) = before;
                Err(block.plan.error_for(before.0))
            }
            stretch => Ok(stretch),
        }
    }

    /// Like [`next`](Self::next), but a copy whose source is lost or wrong leaves a hole.
    pub(super) fn next_with_holes(
        &mut self,
        block: &mut Expansion,
        literals: &[u8],
    ) -> Result<Option<Stretch>> {
        let Expansion { plan, groups_done, literals_done } = block;
        let group = plan.list.groups.get(*groups_done).map(|(copies, _)| copies.clone());
        let gap_end =
            group.as_ref().map_or(literals.len(), |it| plan.list.copies[it.start].literals);
        let gap = *literals_done..gap_end;
        match group {
            Some(group) if gap.len() < WORTH_A_STRETCH => {
                let stretch =
                    self.assemble(plan, *groups_done, gap.start, literals, &mut |_, _| Ok(()))?;
                *groups_done += 1;
                *literals_done = plan.list.copies[group.end - 1].literals;
                Ok(Some(stretch))
            }
            None if gap.is_empty() => {
                self.sources(plan).insert(plan.outline.position, literals).map(|()| None)
            }
            _ => {
                *literals_done = gap.end;
                Ok(Some(Stretch::Literals(gap)))
            }
        }
    }

    /// Puts the copies of a `group` into the buffer, each after the literals that precede it, and
    /// verifies the copies. The stretch begins with `literals[first]`.
    pub(super) fn assemble(
        &mut self,
        plan: &Plan,
        group: usize,
        first: usize,
        literals: &[u8],
        retrieve: Retrieve<'_>,
    ) -> Result<Stretch> {
        let (range, check) = &plan.list.groups[group];
        let copies = &plan.list.copies[range.clone()];
        let start = copies[0].at - (copies[0].literals - first);
        let place = |copy: &FarCopy| copy.at - start..copy.end() - start;
        let length = place(&copies[copies.len() - 1]).end;
        room(&mut self.buffer, length);

        let (mut holes, mut done) = (Vec::new(), first);
        for copy in copies {
            let gap = &literals[done..copy.literals];
            self.buffer[place(copy).start - gap.len()..][..gap.len()].copy_from_slice(gap);
            self.fetch(plan, copy, literals, place(copy).start, &mut holes, retrieve)?;
            done = copy.literals;
        }
        let checking = plan.list.checking;
        let digests = copies.iter().map(|copy| checking.digest(&self.buffer[place(copy)]));
        // The check covers the whole group, so it is of no use if there is a hole. The other copies
        // are then trusted, as their sources have been verified. A base that is only a guess has
        // not been.
        let is_doubtful = match holes.is_empty() {
            true => !checksums_agree(checking.check(digests), *check),
            false => plan.scope.is_guessed && plan.takes_from_base(group),
        };
        if is_doubtful {
            holes = copies.iter().map(place).collect();
        }
        Ok(Stretch::Assembled { length, holes })
    }

    /// Makes a single `copy`, whose source must be literals. It needs no check, since those have
    /// been verified with their block.
    pub(super) fn assemble_one(
        &mut self,
        plan: &Plan,
        copy: &FarCopy,
        literals: &[u8],
        retrieve: Retrieve<'_>,
    ) -> Result<Stretch> {
        let mut holes = Vec::new();
        room(&mut self.buffer, copy.length);
        self.fetch(plan, copy, literals, 0, &mut holes, retrieve)?;
        Ok(Stretch::Assembled { length: copy.length, holes })
    }

    /// Puts the bytes of a `copy` into the buffer, from index `at` on. Any range whose source is
    /// missing is added to `holes`.
    fn fetch(
        &mut self,
        plan: &Plan,
        copy: &FarCopy,
        literals: &[u8],
        mut at: usize,
        holes: &mut Vec<Range<usize>>,
        retrieve: Retrieve<'_>,
    ) -> Result<()> {
        self.sources(plan);
        let mut position = copy.source;
        while position < copy.source_end().min(plan.outline.position) {
            let mut stretch = self.sources.stretch_at(position);
            if stretch.is_err() && position >= plan.outline.reach.base {
                retrieve(&mut self.sources, position)?;
                stretch = self.sources.stretch_at(position);
            }
            let end = stretch.as_ref().map_or_else(|&next| next, |held| held.end);
            let length =
                (end.min(copy.source_end()).min(plan.outline.position) - position) as usize;
            match stretch {
                Ok(_) => self.sources.read(position, &mut self.buffer[at..at + length])?,
                Err(_) => holes.push(at..at + length),
            }
            (position, at) = (position + length as u64, at + length);
        }
        // The rest is from the block's own literals.
        if let length @ 1.. = (copy.source_end() - position) as usize {
            let own = &literals[(position - plan.outline.position) as usize..][..length];
            self.buffer[at..at + length].copy_from_slice(own);
        }
        Ok(())
    }
}

impl Plan {
    /// Whether any copy of a `group` is from the base.
    pub(super) fn takes_from_base(&self, group: usize) -> bool {
        let copies = &self.list.copies[self.list.groups[group].0.clone()];
        copies.iter().any(|copy| copy.source < self.outline.reach.base)
    }

    /// The error for a `group` of copies that has a hole or fails its check. If the base has
    /// changed, that is the error.
    pub(super) fn error_for(&self, group: usize) -> Error {
        let base = self.scope.base.as_ref().filter(|_| self.takes_from_base(group));
        base.and_then(|base| base.check_unchanged().err()).unwrap_or_else(|| self.lost_copy())
    }

    pub(super) fn lost_copy(&self) -> Error {
        Fault::Damaged("the source of a copy is lost").at(self.offset, Some(self.number))
    }
}
