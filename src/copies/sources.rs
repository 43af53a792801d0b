//! What copies are taken from: a base, and the last literals of a stream.
//!
//! The stream's *reach* says how far back among the literals a copy may begin. They are kept in a
//! ring buffer of that length. After damage or a seek some of them are missing, so a list records
//! which positions the ring holds.

use std::ops::Range;

use super::base::Base;
use super::shelf::Shelf;
use crate::Result;
use crate::format::copies::Reach;

/// The most separate stretches of literals that are tracked. Beyond that the earliest is forgotten,
/// so that no input can make the list grow without bound.
const MOST_STRETCHES: usize = 1 << 12;

pub(crate) struct Sources {
    reach: Reach,
    /// The stream's base, if it has one and the caller has given it.
    base: Option<Base>,
    ring: Shelf,
    /// The stretches of positions whose literals the ring holds, in order. No two of them touch.
    held: Vec<Range<u64>>,
}

impl Sources {
    /// Makes sources that keep up to `in_memory` bytes in memory, and the rest in a temp file.
    pub(crate) fn new(in_memory: usize) -> Self {
        Self { reach: Reach::USUAL, base: None, ring: Shelf::new(in_memory), held: Vec::new() }
    }

    /// Starts over for a stream with this `reach`, and its `base`.
    pub(crate) fn restart(&mut self, reach: Reach, base: Option<Base>) {
        (self.reach, self.base) = (reach, base);
        self.held.clear();
    }

    /// Stores `literals`, which begin at `position`. They overwrite the literals that share their
    /// slots in the ring: those a whole reach before or after them.
    pub(crate) fn insert(&mut self, position: u64, literals: &[u8]) -> Result<()> {
        let end = position + literals.len() as u64;
        let start = position.max(end.saturating_sub(self.reach.literals));
        let spared = end.saturating_sub(self.reach.literals)..start + self.reach.literals;
        for stretch in &mut self.held {
            *stretch = stretch.start.max(spared.start)..stretch.end.min(spared.end);
        }
        self.held.retain(|stretch| !stretch.is_empty());

        let literals = &literals[(start - position) as usize..];
        for (offset, part) in self.slots(start, literals.len()) {
            self.ring.write(offset, &literals[part])?;
        }
        self.note(start..end);
        Ok(())
    }

    /// Adds some `positions` to those that are held, and joins the stretches that they touch.
    fn note(&mut self, positions: Range<u64>) {
        let first = self.held.partition_point(|stretch| stretch.end < positions.start);
        let after = self.held.partition_point(|stretch| stretch.start <= positions.end);
        let join =
            |all: Range<u64>, one: Range<u64>| all.start.min(one.start)..all.end.max(one.end);
        let joined = self.held.drain(first..after).fold(positions, join);
        self.held.insert(first, joined);
        if self.held.len() > MOST_STRETCHES {
            self.held.remove(usize::from(first == 0));
        }
    }

    /// Where the ring has `length` literals from a `position` on. They may wrap around its end, so
    /// there are two parts. Each is an offset in the ring, and a range of those literals.
    fn slots(&self, position: u64, length: usize) -> [(u64, Range<usize>); 2] {
        let offset = (position - self.reach.base) % self.reach.literals;
        let first = (self.reach.literals - offset).min(length as u64) as usize;
        [(offset, 0..first), (0, first..length)]
    }

    /// The stretch of available sources that includes `position`. If that position is missing, the
    /// error is where the next stretch begins, or `u64::MAX` if there is none.
    pub(crate) fn stretch_at(&self, position: u64) -> std::result::Result<Range<u64>, u64> {
        if position < self.reach.base {
            let all = 0..self.reach.base;
            return if self.base.is_some() { Ok(all) } else { Err(all.end) };
        }
        match self.held.get(self.held.partition_point(|stretch| stretch.end <= position)) {
            Some(stretch) if stretch.start <= position => Ok(stretch.clone()),
            next => Err(next.map_or(u64::MAX, |stretch| stretch.start)),
        }
    }

    /// Fills `bytes` from a `position` on. They must lie within one available stretch.
    pub(crate) fn read(&self, position: u64, bytes: &mut [u8]) -> Result<()> {
        if let Some(base) = self.base.as_ref().filter(|_| position < self.reach.base) {
            return base.read(position, bytes);
        }
        let slots = self.slots(position, bytes.len());
        slots.into_iter().try_for_each(|(offset, part)| self.ring.read(offset, &mut bytes[part]))
    }
}
