//! Every limit that `huff.5` states. A parser refuses what is beyond one. A writer asks the same
//! constant before it writes, unless the limit says why it cannot be reached.

/// The kernels are built around these two, so they are defined there.
pub(crate) use crate::kernel::{MAX_ENTRY_LENGTH, MAX_REPEATS_LENGTH};

/// The most data in a block. It bounds what one damaged byte costs, and with its
/// coded form it fits a second-level cache.
pub(crate) const MAX_BLOCK_LENGTH: usize = 256 << 10;

/// The largest body of such a block. One that came near it would be stored instead.
pub(super) const MAX_BLOCK_BODY: usize = 2 * MAX_BLOCK_LENGTH;

/// The most data in a block of a kind that gains by being long, and the largest body that is
/// written for one.
pub(crate) const MAX_LONG_BLOCK: usize = MAX_REPEATS_LENGTH;

/// The most data in a block with copies: a segment may be one copy.
pub(crate) const MAX_DATA_WITH_COPIES: usize = 16 << 20;

/// The most copies in a block, and the largest body of one that has them. A copy takes up to 16
/// bytes, so the largest body of its literals fits beside them.
pub(crate) const MAX_COPIES: usize = 1 << 18;
pub(super) const MAX_BODY_WITH_COPIES: usize = 8 << 20;

/// A block has at most one copy for so many bytes, which keeps the time in proportion to the data.
pub(crate) const BYTES_PER_COPY: usize = 16;

/// The longest copy. It bounds what has to be held until it is verified.
pub(crate) const MAX_COPY_LENGTH: usize = 256 << 10;

/// How far back a copy reaches among the literals: within a segment, and at most.
pub(crate) const USUAL_REACH: u64 = 16 << 20;
pub(crate) const MAX_REACH: u64 = 1 << 40;

/// The last position among the sources. It leaves room to add any length.
pub(super) const MAX_SOURCE_POSITION: u64 = 1 << 62;

/// The largest body of any other record, and the largest dictionary file: room for the largest
/// vocabulary.
pub(crate) const MAX_BODY: usize = 3 << 20;

/// The most data in a piece. As a varint it takes two bytes at most, so no piece begins as a
/// record.
pub(crate) const MAX_PIECE_LENGTH: usize = (1 << 14) - 1;

/// The most data in a series of pieces. It bounds their history, and what damage or a seek costs.
pub(crate) const MAX_SERIES_LENGTH: usize = 1 << 20;

/// The most text that a dictionary puts before a series.
pub(crate) const MAX_PRIMER_TEXT: usize = 512 << 10;

/// The most entries in a vocabulary. This and the next limit keep a decoder's
/// tables within 3 MiB.
pub(crate) const MAX_ENTRIES: usize = 1 << 17;

/// The most bytes that the entries of a vocabulary may add up to.
pub(crate) const MAX_VOCABULARY_TEXT: usize = 2 << 20;

/// The longest name of a file. No common system allows a longer path.
pub(super) const MAX_NAME: usize = 4096;

/// With more columns a block has too few rows to pay for their codes.
pub(crate) const MAX_COLUMNS: usize = 1024;

/// The most distinct values in a column, so that an index fits 16 bits.
pub(crate) const MAX_VALUES: usize = crate::kernel::MAX_DISTINCT;

/// The most strings in the columns of a block of some `length`. This bounds the decoder's memory,
/// and keeps its time in proportion to its output.
pub(crate) fn max_cells(length: usize) -> usize {
    length.min(1 << 21)
}

/// The most text in the lists of a table of some `length`. The strings are there once, and the
/// patterns of numbers and an ender for each string could each take as much again.
pub(crate) fn max_table_text(length: usize) -> usize {
    3 * length
}

/// The most lines and marks together in a block of templates of some `length`. A line of one byte
/// can have a mark.
pub(crate) fn max_template_parts(length: usize) -> usize {
    (2 * length).min(MAX_TEMPLATE_PARTS)
}

/// A log has about half as many in the longest block.
pub(crate) const MAX_TEMPLATE_PARTS: usize = 1 << 19;

/// The most text in the lists of such a block, which no input can make a writer reach. At worst two
/// bytes are a value and a line end: three for the gap, two for the rest of the template with its
/// ender, and under three for the value with its share of a pattern.
pub(crate) fn max_template_text(length: usize) -> usize {
    4 * length
}

/// The widest record of numbers. With more lanes, a block has too few records to pay for their
/// codes.
pub(crate) const MAX_RECORD_WIDTH: usize = 1024;
