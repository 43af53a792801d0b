//! The payload of a block of ranks: where its stretches start, its bytes, and its lanes.

use crate::format::buffer::{Kept, room};
use crate::format::lane;
use crate::format::span::Span;
use crate::format::wire::{Unread, put_varint};
use crate::format::{Fault, Parsed, require};
use crate::kernel::{BitBuffer, RankLanes, expand_runs, stretches, unsort};

/// Appends a sorted block whose stretches have these `starts`. `count` cuts a lane into spans.
pub(crate) fn write(
    starts: &[usize],
    ranks: &RankLanes,
    count: fn(&[u8]) -> Vec<Span>,
    buffer: &mut BitBuffer,
    output: &mut Vec<u8>,
) {
    starts.iter().for_each(|&row| put_varint(output, row as u64));
    output.push((ranks.bytes.len() - 1) as u8);
    output.extend_from_slice(&ranks.bytes);
    for lane in &ranks.lanes {
        lane::write_sized(&count(lane), lane, buffer, output);
    }
}

/// Parses blocks of ranks, and keeps its buffers from one to the next.
#[derive(Default)]
pub(super) struct RankParser {
    lanes: Vec<u8>,
    links: Vec<u32>,
}

impl Kept for RankParser {
    fn weight(&self) -> usize {
        self.lanes.weight() + self.links.weight()
    }
}

impl RankParser {
    /// Parses a block that fills `data`.
    pub(super) fn parse(&mut self, unread: &mut Unread<'_>, data: &mut [u8]) -> Parsed<()> {
        let starts = (0..stretches(data.len())).map(|_| unread.size(data.len()));
        let starts = starts.collect::<Parsed<Vec<_>>>()?;
        require(!starts.contains(&0), "a starting point is the first row")?;
        let count = 1 + usize::from(unread.byte()?);
        let bytes = unread.bytes(count)?;

        // No run has more in the lanes than one of a single byte with a high rank.
        let most = 2 * data.len();
        let lanes = lane::parse_sized(unread, most, most, &mut self.lanes)?;
        expand_runs(bytes, lanes, data).ok_or(Fault::Damaged("its runs do not fit its length"))?;
        let links = room(&mut self.links, data.len() + 2);
        require(unsort(data, &starts, links), "a starting point is wrong")
    }
}
