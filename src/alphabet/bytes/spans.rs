//! Where a lane should change its code, and which code a segment's blocks should share.

use crate::code::estimate_bits;
use crate::format::lane::{self, ByteCode, Span};
use crate::format::record::Draft;
use crate::kernel::{Counts, count_bytes};

/// A lane is counted in cells of this size, and may change code between them.
/// Smaller cells follow the data more closely, but cost more to weigh.
const CELL: usize = 16 << 10;

/// The sample of a cell is a piece of this size from each of its quarters.
const SAMPLE_PIECE: usize = 256;
const SAMPLE_PIECES: usize = 4;

/// What a new span costs, in bits: its fields, and its table per symbol. The
/// first figure is set high, since a table also takes time at both ends.
const SPAN_BITS: u64 = 300;
const TABLE_BITS_PER_SYMBOL: u64 = 3;

/// Counts `lane` and cuts it into spans. A cell joins the span before it unless
/// a code of its own would pay.
pub(crate) fn count(lane: &[u8]) -> Vec<Span> {
    let mut cells = lane.chunks(CELL).map(count_bytes);
    let Some(mut current) = cells.next() else { return Vec::new() };
    let mut current_bits = estimate_bits(&current);
    let mut spans = Vec::new();
    for cell in cells {
        let joined = sum([&current, &cell]);
        let (cell_bits, joined_bits) = (estimate_bits(&cell), estimate_bits(&joined));
        let symbols = cell.iter().filter(|&&count| count > 0).count() as u64;
        if joined_bits <= current_bits + cell_bits + SPAN_BITS + symbols * TABLE_BITS_PER_SYMBOL {
            (current, current_bits) = (joined, joined_bits);
        } else {
            spans.push(Span::new(&current));
            (current, current_bits) = (cell, cell_bits);
        }
    }
    spans.push(Span::new(&current));
    spans
}

/// Counts a sample of each cell of `lane`. Returns the counts, and an estimate of the
/// lane's coded size. It errs low, as few counts understate the entropy.
///
/// The pieces are placed by `seed`, so that they keep step with no pattern in the data.
pub(super) fn sample_cells(lane: &[u8], mut seed: u32) -> (Counts, usize) {
    let (mut total, mut size, mut sample) = ([0; _], 0, Vec::new());
    for cell in lane.chunks(CELL) {
        sample.clear();
        for quarter in cell.chunks(CELL / SAMPLE_PIECES) {
            seed = crc32fast::hash(&seed.to_le_bytes());
            let start = seed as usize % (quarter.len().saturating_sub(SAMPLE_PIECE) + 1);
            sample.extend_from_slice(&quarter[start..quarter.len().min(start + SAMPLE_PIECE)]);
        }
        let counts = count_bytes(&sample);
        size += estimate_bits(&counts) as usize / 8 * cell.len() / sample.len();
        total = sum([&total, &counts]);
    }
    (total, size)
}

pub(super) fn sum<'a>(parts: impl IntoIterator<Item = &'a Counts>) -> Counts {
    let mut total = [0; _];
    for counts in parts {
        total.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
    }
    total
}

/// The code for all of `lanes` together, if sharing it pays for a segment header.
pub(super) fn shared_code<'a>(lanes: impl Iterator<Item = &'a [Span]> + Clone) -> Option<ByteCode> {
    let coded = lanes.clone().flatten().filter(|span| span.has_code());
    coded.clone().nth(1)?;
    let code = ByteCode::new(&sum(coded.map(Span::counts)));
    is_worth_sharing(&code, lanes).then_some(code)
}

pub(super) fn is_worth_sharing<'a>(
    code: &ByteCode,
    lanes: impl Iterator<Item = &'a [Span]>,
) -> bool {
    let saving = |spans| lane::size(spans, None) - lane::size(spans, Some(code));
    lanes.map(saving).sum::<usize>() > code.table_size() + Draft::MAX_FRAME
}
