//! Where segments and blocks end.
//!
//! Cuts depend on the data alone, never on how it was read. That is what makes
//! the output the same from a pipe, a file or a slice.

use std::ops::Range;

use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::kernel::{Encoding, SCATTER};

/// The length of a usual segment. Its tokens are kept from one pass to the other, so this sets the
/// encoder's memory. A longer segment would spread the cost of a vocabulary over more text. But at
/// this length that cost is only a thirtieth of a coded book.
const SEGMENT: usize = 16 << 20;

/// The segment of level 1, whose blocks share only a code of some hundred bytes. A short one stays
/// in the cache for both passes, and takes fewer page faults. It still has blocks for all threads.
const SEGMENT_OF_BYTES: usize = 4 << 20;

/// The segment when there is no spool, and so it has to stay in memory.
const SEGMENT_IN_MEMORY: usize = 2 << 20;

/// The lengths of an rsyncable segment. They are short, because a change to the data changes all
/// the output of its segment. The range is wide, so that a cut is likely to stay where it was.
const RSYNCABLE_SEGMENT: Range<usize> = 512 << 10..2 << 20;

/// How far back a cut moves to follow a line end.
const NEAR: usize = 4 << 10;

/// The bytes before a possible cut that decide its rank.
const FINGERPRINT: usize = 64;

/// A rule for cutting input into segments.
#[derive(Clone, Copy, Debug)]
pub(super) enum Segmenting {
    Long,
    OfBytes,
    Short,
    Rsyncable,
}

impl Segmenting {
    /// How much input has to be there before a cut can be placed. It is also the longest segment.
    pub(super) fn window(self) -> usize {
        match self {
            Self::Long => SEGMENT,
            Self::OfBytes => SEGMENT_OF_BYTES,
            Self::Short => SEGMENT_IN_MEMORY,
            Self::Rsyncable => RSYNCABLE_SEGMENT.end,
        }
    }

    /// The length of the first segment of `data`, which has a whole window or else all the input
    /// that there is.
    pub(super) fn first(self, data: &[u8]) -> usize {
        let start = RSYNCABLE_SEGMENT.start - FINGERPRINT;
        match self {
            _ if data.len() < self.window() => data.len(),
            Self::Rsyncable => start + landmark(&data[start..RSYNCABLE_SEGMENT.end]),
            Self::Long | Self::OfBytes | Self::Short => line_end(data, self.window()),
        }
    }
}

/// Cuts a segment into blocks.
pub(super) fn blocks(segment: &[u8]) -> Vec<Range<usize>> {
    let (mut blocks, mut start) = (Vec::new(), 0);
    while start < segment.len() {
        let limit = start + MAX_BLOCK_LENGTH;
        let end = if limit < segment.len() { line_end(segment, limit) } else { segment.len() };
        blocks.push(start..end);
        start = end;
    }
    blocks
}

/// About the first half of a long `segment`.
pub(super) fn first_half(segment: &[u8]) -> &[u8] {
    &segment[..line_end(segment, segment.len() / 2)]
}

/// The bytes that are sure to fit into so many `blocks`, wherever their lines end.
pub(super) fn sure_length(blocks: usize) -> usize {
    blocks * (MAX_BLOCK_LENGTH - NEAR)
}

/// Where to cut, at `limit` or a little before.
///
/// That is the last line end, so that losing a block loses whole lines. If none is near, it is the
/// last position that cuts no UTF-8 character in two.
fn line_end(data: &[u8], limit: usize) -> usize {
    let near = &data[limit - NEAR..limit];
    let back = match (memchr::memrchr(b'\n', near), near) {
        // An even length keeps the units of UTF-16 whole, and at even offsets in the next block.
        (newline, _)
            if near.contains(&0)
                && Encoding::utf16([&near[NEAR * 3 / 4..]].into_iter()).is_some() =>
        {
            (NEAR - newline.map_or(NEAR, |newline| newline + 1)) / 2 * 2
        }
        (Some(newline), _) => NEAR - (newline + 1),
        (None, [.., 0xc2..=0xf4]) => 1,
        (None, [.., 0xe0..=0xf4, 0x80..=0xbf]) => 2,
        (None, [.., 0xf0..=0xf4, 0x80..=0xbf, 0x80..=0xbf]) => 3,
        (None, _) => 0,
    };
    limit - back
}

/// Where to end an rsyncable segment: at the position in `data` with the lowest fingerprint. Only
/// line ends count, if there are any.
///
/// A fingerprint depends on the bytes before its position alone. So the cut falls after the same
/// bytes even when those have moved.
fn landmark(data: &[u8]) -> usize {
    let line_ends = memchr::memchr_iter(b'\n', &data[FINGERPRINT..]).map(|at| FINGERPRINT + at + 1);
    let by_lines = line_ends.min_by_key(|&end| crc32fast::hash(&data[end - FINGERPRINT..end]));
    by_lines.unwrap_or_else(|| {
        // Each shift pushes an older byte's share further out of the 64 bits.
        let rolling = data.iter().scan(0u64, |hash, &byte| {
            *hash = (*hash << 1).wrapping_add((u64::from(byte) + 1).wrapping_mul(SCATTER));
            Some(*hash)
        });
        rolling.zip(1..).skip(FINGERPRINT).min().map_or(data.len(), |(_, end)| end)
    })
}
