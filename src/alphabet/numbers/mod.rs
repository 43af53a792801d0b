//! Numbers as symbols: values of a fixed width, with a lane for each of their bytes.

mod layout;

use std::io;

use super::bytes::{self, spans};
use super::coder::{Block, Blocks, Buffers, Coder, Coding, Part, Setup, Verdict, Visit};
use crate::Result;
use crate::format::CHECKSUM_SIZE;
use crate::format::block::{self, Numbers};
use crate::format::lane::{self, Span};
use crate::format::record::Draft;
use crate::kernel::Width;

/// Numbers decode more slowly than bytes, so they have to save this share.
const LEAST_SAVING: usize = 256;

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    Box::new(NumberCoder(setup))
}

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    let Some(numbers) = layout::best(block, layout::period(block).unwrap_or(Width::Two)) else {
        return bytes::symbols(block, visit);
    };
    let (values, mut buffer) = (numbers.values(block.len()), Vec::new());
    let lanes: Vec<&[u8]> = layout::split(block, numbers, &mut buffer).collect();
    bytes::symbols(&block[..values.start], visit)?;
    for value in 0..values.len() / lanes.len() {
        (0..lanes.len()).try_for_each(|lane| visit(lane, &lanes[lane][value..=value]))?;
    }
    bytes::symbols(&block[values.end..], visit)
}

struct NumberCoder(Setup);

impl Coder for NumberCoder {
    fn look(&self, block: &Block<'_>, Buffers { lanes, .. }: &mut Buffers) -> Verdict {
        let data = block.sample.data;
        let (period, to_beat) = match self.0.is_forced {
            true => (layout::period(data).or(Some(Width::Two)), data.len()),
            false
                if block.sample.is_text()
                    || block.sample.repeated() >= self.0.effort.numbers_until =>
            {
                return Verdict::Unsuited;
            }
            false => (layout::period(data), block.as_bytes),
        };
        let Some(numbers) = period.and_then(|period| layout::best(data, period)) else {
            return Verdict::Unsuited;
        };
        let spans: Vec<_> = layout::split(data, numbers, lanes).map(spans::count).collect();
        let coded: usize = spans.iter().map(|spans| lane::size(spans, None)).sum();
        let size = CHECKSUM_SIZE + Numbers::SIZE + (data.len() - lanes.len()) + coded;
        if size + to_beat / LEAST_SAVING + block::entries_overhead(data.len()) >= to_beat {
            return Verdict::Unsuited;
        }
        let coding = Box::new(Lanes { block: block.index, numbers, spans });
        Verdict::Counted(Part { blocks: block.index..block.index + 1, size, coding })
    }
}

/// A block as numbers, with the spans of each lane.
struct Lanes {
    block: usize,
    numbers: Numbers,
    spans: Vec<Vec<Span>>,
}

impl Coding for Lanes {
    fn write(&self, blocks: &dyn Blocks, buffers: &mut Buffers, draft: &mut Draft) -> Result<()> {
        let Buffers { input, lanes, bits, .. } = buffers;
        let data = blocks.read(self.block, input)?;
        let lanes = self.spans.iter().zip(layout::split(data, self.numbers, lanes));
        blocks.content(self.block).write_numbers(self.numbers, data, lanes, bits, draft);
        Ok(())
    }
}
