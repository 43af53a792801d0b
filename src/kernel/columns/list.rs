//! A list of strings that is being gathered, end to end in one buffer.

use std::ops::Range;

use super::strings::{OVERSHOOT, copy_wide};
use crate::kernel::arch::dispatch;

/// Keeps its buffers when it is cleared.
#[derive(Clone)]
pub(crate) struct StringList {
    /// The strings, and then at least `OVERSHOOT` bytes for wide copies to touch.
    bytes: Vec<u8>,
    /// 0, and then where each string ends.
    bounds: Vec<u32>,
}

impl Default for StringList {
    fn default() -> Self {
        Self { bytes: Vec::new(), bounds: vec![0] }
    }
}

impl StringList {
    pub(crate) fn clear(&mut self) {
        self.bounds.truncate(1);
    }

    pub(crate) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The bytes of memory that it holds.
    pub(crate) fn capacity(&self) -> usize {
        self.bytes.capacity() + size_of::<u32>() * self.bounds.capacity()
    }

    /// All strings, joined.
    pub(crate) fn text(&self) -> &[u8] {
        &self.bytes[..self.end()]
    }

    /// The same with some bytes of no meaning after it, which make it quicker to read.
    #[inline(always)]
    pub(crate) fn padded_text(&self) -> &[u8] {
        &self.bytes
    }

    /// Where the string at `index` is in the text.
    #[inline(always)]
    pub(crate) fn extent(&self, index: usize) -> Range<usize> {
        self.bounds[index] as usize..self.bounds[index + 1] as usize
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> &[u8] {
        &self.bytes[self.extent(index)]
    }

    /// Appends the string at this `extent` in `data`.
    #[inline(always)]
    pub(crate) fn push(&mut self, data: &[u8], extent: Range<usize>) {
        let start = self.end();
        let end = start + extent.len();
        if end + OVERSHOOT > self.bytes.len() {
            self.grow(end);
        }
        copy_wide(&data[extent.start..], &mut self.bytes[start..], extent.len())
            .expect("the position is in the data");
        self.bounds.push(end as u32);
    }

    /// Appends the strings at these `extents` in `data`.
    pub(crate) fn extend(&mut self, data: &[u8], extents: impl Iterator<Item = Range<usize>>) {
        dispatch!(copy_strings, || {
            for extent in extents {
                self.push(data, extent);
            }
        });
    }

    /// Ends the last string with one more `byte`.
    #[inline(always)]
    pub(crate) fn extend_last(&mut self, byte: u8) {
        let end = self.end();
        self.bytes[end] = byte;
        let last = self.len();
        self.bounds[last] += 1;
    }

    #[inline(always)]
    fn end(&self) -> usize {
        self.bounds[self.len()] as usize
    }

    /// Zeros are written only a little ahead, so that no page is touched before it is needed.
    #[cold]
    fn grow(&mut self, end: usize) {
        self.bytes.resize(end + end / 8 + 4 * OVERSHOOT, 0);
    }
}
