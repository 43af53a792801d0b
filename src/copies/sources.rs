//! What copies are taken from: a base, and the last literals of a stream.
//!
//! The stream's *reach* says how far back among the literals a copy may begin. They are kept in a
//! ring buffer of that length. After damage or a seek some of them are missing, so a map records
//! which positions the ring holds.
//!
//! A reader that can go back for missing literals may do with a shorter ring. That is then a cache.

use std::collections::BTreeMap;
use std::ops::Range;

use super::base::Base;
use super::cache::CachedBase;
use super::shelf::Shelf;
use crate::Result;
use crate::format::copies::Reach;

/// The most separate stretches of literals that are tracked. Beyond that one is forgotten, so that
/// no input can make the map grow without bound.
const MOST_STRETCHES: usize = 1 << 12;

/// The length of a ring that is only a cache. It has room for sixteen of the longest blocks.
const CACHE: usize = 64 << 20;

/// So much of a base is kept in memory.
const BASE_CACHE: usize = 4 << 20;

pub(crate) struct Sources {
    reach: Reach,
    /// The stream's base, if it has one and the caller has given it.
    base: Option<CachedBase>,
    ring: Shelf,
    is_cache: bool,
    /// The stretches of positions whose literals the ring holds, each under its offset in the ring.
    /// None goes past the end of the ring.
    held: BTreeMap<u64, Range<u64>>,
}

impl Sources {
    /// Makes sources that keep up to `in_memory` bytes in memory, and the rest in a temp file.
    pub(crate) fn new(in_memory: usize) -> Self {
        let ring = Shelf::new(in_memory);
        Self { reach: Reach::USUAL, base: None, ring, is_cache: false, held: BTreeMap::new() }
    }

    /// Starts over for a stream with this `reach`, and its `base`.
    pub(crate) fn restart(&mut self, reach: Reach, base: Option<Base>) {
        (self.reach, self.base) = (reach, base.map(|base| CachedBase::new(base, BASE_CACHE)));
        self.held.clear();
    }

    /// Forgets all literals. From now on it keeps only as many as fit in memory.
    pub(crate) fn become_cache(&mut self) {
        (self.ring, self.is_cache) = (Shelf::new(CACHE), true);
        self.held.clear();
    }

    pub(crate) fn is_cache(&self) -> bool {
        self.is_cache
    }

    fn ring_length(&self) -> u64 {
        if self.is_cache { self.reach.literals.min(CACHE as u64) } else { self.reach.literals }
    }

    /// Where in the ring the literal at a `position` belongs.
    fn offset(&self, position: u64) -> u64 {
        (position - self.reach.base) % self.ring_length()
    }

    /// Stores `literals`, which begin at `position`. They overwrite the literals that share their
    /// offsets in the ring.
    pub(crate) fn insert(&mut self, position: u64, literals: &[u8]) -> Result<()> {
        let excess = (literals.len() as u64).saturating_sub(self.ring_length());
        let (mut position, mut rest) = (position + excess, &literals[excess as usize..]);
        while !rest.is_empty() {
            let offset = self.offset(position);
            let length = (self.ring_length() - offset).min(rest.len() as u64);
            let (part, later) = rest.split_at(length as usize);
            self.forget(offset..offset + length);
            self.ring.write(offset, part)?;
            self.note(position..position + length);
            (position, rest) = (position + length, later);
        }
        Ok(())
    }

    /// Takes whatever the ring has at these `offsets` out of the stretches.
    fn forget(&mut self, offsets: Range<u64>) {
        while let Some((&start, stretch)) = self.held.range(..offsets.end).next_back()
            && start + (stretch.end - stretch.start) > offsets.start
        {
            let before = stretch.start..stretch.start + offsets.start.saturating_sub(start);
            let after = stretch.start + (offsets.end - start)..stretch.end;
            self.held.remove(&start);
            let remains = [(start, before), (offsets.end, after)];
            self.held.extend(remains.into_iter().filter(|(_, part)| !part.is_empty()));
        }
    }

    /// Adds some `positions` to those that are held, and joins the stretches that they touch.
    fn note(&mut self, mut positions: Range<u64>) {
        if self.held.len() >= MOST_STRETCHES {
            self.held.pop_first();
        }
        let offset = self.offset(positions.start);
        let end = offset + (positions.end - positions.start);
        if let Some(next) = self.held.get(&end).filter(|next| next.start == positions.end) {
            positions.end = next.end;
            self.held.remove(&end);
        }
        match self.held.range_mut(..offset).next_back() {
            Some((_, last)) if last.end == positions.start => last.end = positions.end,
            _ => _ = self.held.insert(offset, positions),
        }
    }

    /// The stretch of available sources that includes `position`. If that position is missing, the
    /// error is the next one at which a stretch may begin.
    pub(crate) fn stretch_at(&self, position: u64) -> std::result::Result<Range<u64>, u64> {
        if position < self.reach.base {
            let given = self.base.as_ref().map_or(0, CachedBase::length);
            let available = 0..given.min(self.reach.base);
            return if position < available.end { Ok(available) } else { Err(self.reach.base) };
        }
        let offset = self.offset(position);
        match self.held.range(..=offset).next_back() {
            Some((_, stretch)) if stretch.contains(&position) => Ok(stretch.clone()),
            _ => {
                let next = self.held.range(offset + 1..).next();
                Err(position - offset + next.map_or(self.ring_length(), |(&start, _)| start))
            }
        }
    }

    /// Fills `bytes` from a `position` on. They must lie within one available stretch.
    pub(crate) fn read(&mut self, position: u64, bytes: &mut [u8]) -> Result<()> {
        match self.base.as_mut().filter(|_| position < self.reach.base) {
            Some(base) => base.read(position, bytes),
            None => self.ring.read(self.offset(position), bytes),
        }
    }
}
