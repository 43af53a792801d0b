//! Block sorting (Burrows and Wheeler, 1994), and its inverse.
//!
//! Put a sentinel after the data, sort its [`suffixes`], and call each a *row*. The sorted block is
//! the byte before each row's suffix; the row of the whole data has none. Bytes that come before
//! like text are alike, so the block has many [`runs`].
//!
//! Equal bytes keep their order from the sorted block to the first column, so each row leads to
//! that of the suffix one byte longer. Following those links gives the data backward. Each step
//! waits for the memory, so the data is cut into stretches, which are followed in turn.

pub(super) mod runs;
mod suffixes;
#[cfg(test)]
mod tests;

use super::bits::count::count_bytes;

/// The longest block. A link is a row and a byte in 32 bits.
const MAX_LENGTH: usize = 1 << 23;

/// A block has a stretch for each so many bytes, up to the most that a CPU can wait for at once.
const BYTES_PER_STRETCH: usize = 16 << 10;
const MOST_STRETCHES: usize = 16;

/// The number of stretches in a block of this `length`.
pub(crate) fn stretches(length: usize) -> usize {
    (length / BYTES_PER_STRETCH).clamp(1, MOST_STRETCHES)
}

/// The length of each but the last, which has the rest.
fn stretch_length(length: usize) -> usize {
    length.div_ceil(stretches(length))
}

/// Sorts blocks, and keeps its memory from one to the next.
#[derive(Default)]
pub(crate) struct BlockSorter {
    suffixes: Vec<i32>,
}

impl BlockSorter {
    /// Makes `sorted` the sorted block of `data`, which is not empty. Returns the row at which each
    /// stretch begins.
    pub(crate) fn sort(&mut self, data: &[u8], sorted: &mut Vec<u8>) -> Vec<usize> {
        assert!(data.len() <= MAX_LENGTH);
        self.suffixes.reserve_exact(data.len().saturating_sub(self.suffixes.len()));
        self.suffixes.resize(data.len(), 0);
        suffixes::sort_suffixes(data, &mut self.suffixes);

        let stretch = stretch_length(data.len()) as u32;
        let mut starts = vec![0; stretches(data.len())];
        sorted.clear();
        sorted.reserve_exact(data.len());
        // Row 0 is the sentinel alone.
        sorted.push(data[data.len() - 1]);
        for (row, position) in (1..).zip(self.suffixes.iter().map(|&position| position as u32)) {
            if position.is_multiple_of(stretch) {
                starts[(position / stretch) as usize] = row;
            }
            if position > 0 {
                sorted.push(data[position as usize - 1]);
            }
        }
        starts
    }
}

/// Turns a sorted `block` back into its data, given the row at which each stretch `starts`: from 1
/// to the length. `links` has room for two more than that. Returns false if the rows are wrong.
pub(crate) fn unsort(block: &mut [u8], starts: &[usize], links: &mut [u32]) -> bool {
    assert!(block.len() <= MAX_LENGTH && starts.len() == stretches(block.len()));
    link_rows(block, starts[0], links);

    // Each stretch is followed from its end: the start of the next, or the sentinel.
    let mut rows: Vec<usize> = starts[1..].iter().copied().chain([0]).collect();
    let stretch = stretch_length(block.len());
    let last = rows.len() - 1;
    let in_last = block.len() - last * stretch;
    for offset in (0..stretch).rev() {
        let under_way = if offset < in_last { last + 1 } else { last };
        for (index, row) in rows[..under_way].iter_mut().enumerate() {
            let link = links[*row];
            *row = (link >> 8) as usize;
            block[index * stretch + offset] = link as u8;
        }
    }
    rows == starts
}

/// Gives each row its byte, and above that the row that it leads to. The row of the `whole` data
/// leads to an extra one that leads nowhere else, so that no walk gets past it unnoticed.
fn link_rows(block: &[u8], whole: usize, links: &mut [u32]) {
    let mut next_row = count_bytes(block);
    let mut first = 1;
    for count in &mut next_row {
        first += std::mem::replace(count, first);
    }
    let dead_end = block.len() + 1;
    links[whole] = (dead_end as u32) << 8;
    links[dead_end] = links[whole];
    let (before, after) = links.split_at_mut(whole);
    for (links, bytes) in [(before, &block[..whole]), (&mut after[1..], &block[whole..])] {
        for (link, &byte) in links.iter_mut().zip(bytes) {
            let row = &mut next_row[usize::from(byte)];
            *link = *row << 8 | u32::from(byte);
            *row += 1;
        }
    }
}
