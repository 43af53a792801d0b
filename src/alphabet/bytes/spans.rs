//! Where a lane should change its code, and which code a segment's blocks should share.

use crate::code::{ByteCode, Limiting, estimate_bits};
use crate::format::code_table;
use crate::format::lane;
use crate::format::record::Draft;
use crate::format::span::Span;
use crate::kernel::{Counts, count_bytes};

/// A lane is counted in cells of this size, and may change code between them.
/// Smaller cells follow the data more closely, but cost more to weigh.
const CELL: usize = 16 << 10;

/// What a new span costs, in bits: its fields, and its table per symbol. The
/// first figure is set high, since a table also takes time at both ends.
const SPAN_BITS: u64 = 300;
const TABLE_BITS_PER_SYMBOL: u64 = 3;

/// Counts `lane`, cuts it into spans, and builds a code for each.
///
/// A cell joins the span before it, unless a code of its own would pay.
pub(crate) fn count(lane: &[u8], limiting: Limiting) -> Vec<Span> {
    if (1..=CELL).contains(&lane.len()) {
        return vec![Span::new(&count_bytes(lane), limiting)];
    }
    // Bytes 1. Count how often each byte occurs.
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
            spans.push(Span::new(&current, limiting));
            (current, current_bits) = (cell, cell_bits);
        }
    }
    spans.push(Span::new(&current, limiting));
    spans
}

pub(crate) fn sum<'a>(parts: impl IntoIterator<Item = &'a Counts>) -> Counts {
    let mut total = [0; _];
    for counts in parts {
        total.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
    }
    total
}

/// One code for all spans of some `lanes`, if it saves more than a segment header costs.
pub(super) fn shared_code<'a>(lanes: impl Iterator<Item = &'a [Span]> + Clone) -> Option<ByteCode> {
    let coded = lanes.clone().flatten().filter(|span| span.has_code());
    // It takes two to share.
    coded.clone().nth(1)?;
    let code = ByteCode::new(&sum(coded.map(Span::counts)), Limiting::Optimal);
    let saving = |spans| lane::size(spans, None) - lane::size(spans, Some(&code));
    let cost = code_table::to_bytes(code.lengths()).len() + Draft::MAX_OVERHEAD;
    (lanes.map(saving).sum::<usize>() > cost).then_some(code)
}
