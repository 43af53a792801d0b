//! Lists of short strings that lie end to end in one text, and joining them into rows.

use std::ops::Range;

use crate::kernel::arch::dispatch;

/// The bytes that are copied in one step.
const STEP: usize = 32;

/// A wide copy reads and writes up to this many bytes beyond its end, if they are there.
pub(crate) const OVERSHOOT: usize = STEP;

/// The position in a text where one string ends and the next begins. The lowest bit says that the
/// byte before it is an ender that belongs to neither.
#[derive(Clone, Copy)]
pub(crate) struct Bound(u32);

impl Bound {
    #[inline(always)]
    pub(crate) fn new(at: usize, follows_ender: bool) -> Self {
        Self((at as u32) << 1 | u32::from(follows_ender))
    }

    /// The string from here to the `next` bound.
    #[inline(always)]
    fn up_to(self, next: Self) -> Extent {
        let start = self.0 >> 1;
        Extent { start, length: (next.0 >> 1) - (next.0 & 1) - start }
    }
}

/// The four bytes that a decoder has for each string. They hold the integer that the list gives for
/// the string until its [`Bound`] is known, and then that. A second array would double the memory
/// that a few bytes of input can claim.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slot(u32);

impl Slot {
    #[inline(always)]
    pub(crate) fn pending(integer: u64) -> Self {
        Self(integer as u32)
    }

    /// What a slot that is still pending was made with.
    #[inline(always)]
    pub(crate) fn integer(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub(crate) fn resolve(&mut self, bound: Bound) {
        self.0 = bound.0;
    }

    /// The string from the bound in this slot to that in the `next`. Both are resolved.
    #[inline(always)]
    pub(crate) fn up_to(self, next: Self) -> Extent {
        Bound(self.0).up_to(Bound(next.0))
    }
}

/// Where a string is in a text.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    pub(crate) start: u32,
    pub(crate) length: u32,
}

impl Extent {
    #[inline(always)]
    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

/// A list of strings.
#[derive(Clone, Copy)]
pub(crate) struct Strings<'a> {
    /// One more than the strings that are spelled out.
    pub(crate) bounds: &'a [Slot],
    /// Which of those each string is. If there are none, each is the next.
    pub(crate) indices: &'a [u16],
}

impl Strings<'_> {
    /// Which of those that are spelled out the string `at` a position is.
    #[inline(always)]
    pub(crate) fn index(self, at: usize) -> usize {
        self.indices.get(at).map_or(at, |&index| index.into())
    }

    /// Puts the extents of the strings in `range` into `extents`.
    #[inline(always)]
    pub(crate) fn look_up<'s>(
        self,
        range: Range<usize>,
        extents: impl Iterator<Item = &'s mut Extent>,
    ) {
        if let Some(indices) = self.indices.get(range.clone()) {
            for (extent, &index) in extents.zip(indices) {
                let next = self.bounds[usize::from(index) + 1];
                *extent = self.bounds[usize::from(index)].up_to(next);
            }
        } else {
            let pairs = self.bounds[range.start..=range.end].array_windows();
            extents.zip(pairs).for_each(|(extent, &[bound, next])| *extent = bound.up_to(next));
        }
    }
}

/// Copies the first `length` bytes of `from` to `to`, and perhaps more. Returns `None` if either
/// is too short. A call to `memcpy` would take longer than the copy does.
#[inline(always)]
pub(in crate::kernel) fn copy_wide(from: &[u8], to: &mut [u8], length: usize) -> Option<()> {
    if length + OVERSHOOT > from.len().min(to.len()) {
        std::hint::cold_path();
        to.get_mut(..length)?.copy_from_slice(from.get(..length)?);
        return Some(());
    }
    let mut at = 0;
    loop {
        // SAFETY: a step begins at 0 or within `length`, and both have a step more than that.
        unsafe {
            let step = from.as_ptr().add(at).cast::<[u8; STEP]>().read();
            to.as_mut_ptr().add(at).cast::<[u8; STEP]>().write(step);
        }
        at += STEP;
        if at >= length {
            return Some(());
        }
        // This keeps the compiler from making a call to `memcpy` of the loop.
        std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
    }
}

/// Copies the strings at `extents` in `text` to `output` from `at` on, and returns where they end.
#[inline(always)]
fn copy_all(extents: &[Extent], text: &[u8], output: &mut [u8], mut at: usize) -> Option<usize> {
    for &extent in extents {
        at = append(text, extent, output, at)?;
    }
    Some(at)
}

/// Copies an `extent` of `text` to `output` from `end` on, and returns the new end.
#[inline(always)]
pub(in crate::kernel) fn append(
    text: &[u8],
    extent: Extent,
    output: &mut [u8],
    end: usize,
) -> Option<usize> {
    copy_wide(text.get(extent.start as usize..)?, output.get_mut(end..)?, extent.length as usize)?;
    Some(end + extent.length as usize)
}

/// The cells in a tile, which stays in the first-level cache.
const TILE: usize = 2 << 10;

/// Fills `output` with so many `rows` of `columns`, whose strings are in `text`. Returns whether
/// they fit exactly.
///
/// A tile of rows is done at a time. First each column looks up where its cells are, in a loop of
/// its own. Then one loop copies them all, each in one wide step unless it is long.
#[must_use]
pub(crate) fn join_cells(
    columns: &[Strings<'_>],
    rows: usize,
    text: &[u8],
    output: &mut [u8],
) -> bool {
    let tile_rows = TILE.div_ceil(columns.len()).min(rows);
    let mut tile = vec![Extent::default(); tile_rows * columns.len()];
    dispatch!(join_cells, || {
        let mut written = 0;
        for first in (0..rows).step_by(tile_rows) {
            let rows = first..rows.min(first + tile_rows);
            let tile = &mut tile[..rows.len() * columns.len()];
            for (index, column) in columns.iter().enumerate() {
                let extents = tile.chunks_exact_mut(columns.len()).map(|row| &mut row[index]);
                column.look_up(rows.clone(), extents);
            }
            let Some(end) = copy_all(tile, text, output, written) else { return false };
            written = end;
        }
        written == output.len()
    })
}
