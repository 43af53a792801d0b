//! What copies are taken from: a base, and the last literals of a stream.
//!
//! The literals are in a ring that is as long as the stream's reach. Usually it holds all the last
//! ones. After damage or a seek some are missing, so it knows which positions it has.

use std::ops::Range;

use super::base::Base;
use super::shelf::Shelf;
use crate::Result;
use crate::format::copies::Reach;

/// The most stretches of literals with gaps between them. Beyond that the oldest is forgotten, so
/// that no input can make the list grow.
const MOST_STRETCHES: usize = 1 << 12;

pub(crate) struct Sources {
    reach: Reach,
    /// The one that `reach` names, if it is at hand.
    base: Option<Base>,
    ring: Shelf,
    /// The positions of the literals in the ring, in order and with gaps between them.
    held: Vec<Range<u64>>,
}

impl Sources {
    /// Sources that keep so many bytes `in_memory`, and the others in a temp file.
    pub(crate) fn new(in_memory: usize) -> Self {
        Self { reach: Reach::USUAL, base: None, ring: Shelf::new(in_memory), held: Vec::new() }
    }

    /// Starts over for a stream with this `reach`, and its `base`.
    pub(crate) fn restart(&mut self, reach: Reach, base: Option<Base>) {
        (self.reach, self.base) = (reach, base);
        self.held.clear();
    }

    /// Takes in the `literals` from a `position` on, in place of those that are a reach away.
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

    /// Where `length` literals from a `position` on are in the ring: before its end, and after that.
    fn slots(&self, position: u64, length: usize) -> [(u64, Range<usize>); 2] {
        let offset = (position - self.reach.base) % self.reach.literals;
        let first = (self.reach.literals - offset).min(length as u64) as usize;
        [(offset, 0..first), (0, first..length)]
    }

    /// The stretch of sources at hand that has a `position`, or else the start of the next one.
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

    /// Reads `bytes` from a `position` on. They must lie within one stretch that is at hand.
    pub(crate) fn read(&self, position: u64, bytes: &mut [u8]) -> Result<()> {
        if let Some(base) = self.base.as_ref().filter(|_| position < self.reach.base) {
            return base.read(position, bytes);
        }
        let slots = self.slots(position, bytes.len());
        slots.into_iter().try_for_each(|(offset, part)| self.ring.read(offset, &mut bytes[part]))
    }
}
