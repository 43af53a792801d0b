//! Reading a base through a cache, since a patch may take many thousand short copies from it.

use super::base::Base;
use crate::Result;

/// A read at a new place takes one page. One that goes on from the page before takes so many.
const PAGE: usize = 4 << 10;
const READ_AHEAD: usize = 16;

/// What a slot has before its first page.
const EMPTY: u64 = u64::MAX;

/// Each page of the base has one slot that it can be in.
pub(super) struct CachedBase {
    base: Base,
    bytes: Vec<u8>,
    /// The number of the page in each slot.
    pages: Vec<u64>,
}

impl CachedBase {
    /// Caches up to `most` bytes of a `base`.
    pub(super) fn new(base: Base, most: usize) -> Self {
        let slots = (base.name().length.min(most as u64) as usize).div_ceil(PAGE).max(1);
        Self { base, bytes: vec![0; slots * PAGE], pages: vec![EMPTY; slots] }
    }

    pub(super) fn length(&self) -> u64 {
        self.base.name().length
    }

    /// The bytes of the page with this `number`, which is within the base.
    #[inline]
    fn page(&mut self, number: u64) -> Result<&[u8]> {
        let slot = (number % self.pages.len() as u64) as usize;
        if self.pages[slot] != number {
            self.load(number, slot)?;
        }
        let length = (self.length() - number * PAGE as u64).min(PAGE as u64) as usize;
        Ok(&self.bytes[slot * PAGE..][..length])
    }

    fn load(&mut self, number: u64, slot: usize) -> Result<()> {
        let goes_on = slot > 0 && self.pages[slot - 1] == number - 1;
        let count = if goes_on { READ_AHEAD.min(self.pages.len() - slot) } else { 1 };
        let start = number * PAGE as u64;
        let length = (self.length() - start).min((count * PAGE) as u64) as usize;
        let pages = &mut self.pages[slot..][..length.div_ceil(PAGE)];
        // A read that fails may have changed them.
        pages.fill(EMPTY);
        self.base.read(start, &mut self.bytes[slot * PAGE..][..length])?;
        pages.iter_mut().zip(number..).for_each(|(page, number)| *page = number);
        Ok(())
    }

    /// Some bytes from a `position` on: at least one, unless the base ends there.
    #[inline]
    pub(super) fn after(&mut self, position: u64) -> Result<&[u8]> {
        if position >= self.length() {
            return Ok(&[]);
        }
        Ok(&self.page(position / PAGE as u64)?[(position % PAGE as u64) as usize..])
    }

    /// Some bytes before a `position` within the base: at least one, unless it begins there.
    #[inline]
    pub(super) fn before(&mut self, position: u64) -> Result<&[u8]> {
        let Some(last) = position.checked_sub(1) else { return Ok(&[]) };
        Ok(&self.page(last / PAGE as u64)?[..=(last % PAGE as u64) as usize])
    }

    /// Fills `bytes` from a `position` on. They must be within the base.
    pub(super) fn read(&mut self, mut position: u64, mut bytes: &mut [u8]) -> Result<()> {
        if bytes.len() >= READ_AHEAD * PAGE {
            return self.base.read(position, bytes);
        }
        while !bytes.is_empty() {
            let cached = self.after(position)?;
            let count = cached.len().min(bytes.len());
            assert!(count > 0, "the caller keeps within the base");
            bytes.split_off_mut(..count).expect("it is no more").copy_from_slice(&cached[..count]);
            position += count as u64;
        }
        Ok(())
    }
}
