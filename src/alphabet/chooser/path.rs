//! The smallest way through a segment.
//!
//! Every block can be coded as bytes. The other alphabets offer parts, each in place of one block
//! or of several in a row, so the smallest way is a shortest path. Parts that need a vocabulary
//! count only with its size, and a segment has room for one vocabulary.

use crate::Result;
use crate::alphabet::bytes::ByteBlocks;
use crate::alphabet::coder::{Offer, Part};
use crate::alphabet::plan::Plan;
use crate::alphabet::workers::Workers;
use crate::format::record::Draft;

/// A block is an orphan if it has been coded in less than it gets, by one part in this many.
const ORPHAN_GAIN: usize = 10;

/// A way through a segment. The blocks that are in none of its parts are coded as bytes.
pub(super) struct Path {
    pub(super) vocabulary: Option<Vec<u8>>,
    /// In order.
    pub(super) parts: Vec<Part>,
}

/// Which part of which offer.
#[derive(Clone, Copy)]
struct PartId {
    offer: usize,
    part: usize,
}

/// The best way from the start of some block to the end of the segment.
#[derive(Clone, Copy, Default)]
struct Way {
    size: usize,
    /// What it begins with; `None` for that block as bytes.
    first: Option<PartId>,
}

/// Gives each part that has a rival its exact size. Measuring takes a pass over the symbols, and
/// most text needs none: one vocabulary is offered, and nothing else comes near it.
pub(super) fn measure_contested(
    offers: &mut [Offer],
    bytes: &ByteBlocks,
    workers: &Workers,
) -> Result<()> {
    let mut bids: Vec<usize> =
        (0..bytes.len()).map(|block| bytes.is_counted(block).into()).collect();
    for part in offers.iter().flat_map(|offer| &offer.parts) {
        bids[part.blocks.clone()].iter_mut().for_each(|bids| *bids += 1);
    }
    let shares = offers.iter_mut().filter(|offer| offer.vocabulary.is_some());
    let contested: Vec<&mut Part> = shares
        .flat_map(|offer| &mut offer.parts)
        .filter(|part| bids[part.blocks.start] > 1)
        .collect();
    workers.map(contested.into_iter(), |buffers, part| {
        part.size = part.payloads[0].measure(buffers).unwrap_or(part.size);
        Ok(())
    })?;
    Ok(())
}

/// The best way from each block on, and the offer whose vocabulary it needs.
struct Ways {
    vocabulary: Option<usize>,
    ways: Vec<Way>,
}

impl Ways {
    fn new(offers: &[Offer], as_bytes: &[usize]) -> Self {
        let mut best = Self { vocabulary: None, ways: best_ways(offers, None, as_bytes) };
        let mut least = best.ways[0].size;
        for (index, offer) in offers.iter().enumerate() {
            let Some(written) = &offer.vocabulary else { continue };
            let ways = best_ways(offers, Some(index), as_bytes);
            let size = written.len() + Draft::MAX_OVERHEAD + ways[0].size;
            if size < least {
                best = Self { vocabulary: Some(index), ways };
                least = size;
            }
        }
        best
    }
}

/// The blocks that the smallest way leaves to bytes or to a vocabulary, although they have been
/// coded in less: the size `in_hand`. Their part overlaps a better one, or needs a second
/// vocabulary.
pub(super) fn orphans(offers: &[Offer], as_bytes: &[usize], in_hand: &[usize]) -> Vec<usize> {
    let Ways { vocabulary, ways } = Ways::new(offers, as_bytes);
    let mut left_to_bytes = Vec::new();
    let mut sharers: Vec<&Part> = Vec::new();
    let mut block = 0;
    while block < as_bytes.len() {
        let Some(id) = ways[block].first else {
            left_to_bytes.push(block);
            block += 1;
            continue;
        };
        let part = &offers[id.offer].parts[id.part];
        sharers.extend((vocabulary == Some(id.offer)).then_some(part));
        block = part.blocks.end;
    }

    let is_orphan = |block: usize, size: usize| in_hand[block] < size - size / ORPHAN_GAIN;
    let mut orphans = left_to_bytes;
    orphans.retain(|&block| is_orphan(block, as_bytes[block]));
    // A vocabulary that was made for many blocks may be left to a few to pay for.
    let written = vocabulary.and_then(|offer| offers[offer].vocabulary.as_ref());
    let payloads: u64 = sharers.iter().map(|part| part.size as u64).sum();
    for part in sharers {
        let share = written.map_or(0, Vec::len) as u64 * part.size as u64 / payloads;
        let block = part.blocks.start;
        orphans.extend(is_orphan(block, part.size + share as usize).then_some(block));
    }
    orphans.sort_unstable();
    orphans
}

/// The smallest way with these `offers`. If an alphabet `is_forced`, bytes count as stored.
pub(super) fn shortest(mut offers: Vec<Offer>, bytes: &ByteBlocks, is_forced: bool) -> Path {
    let as_bytes =
        |block| if is_forced { bytes.stored_size(block) } else { bytes.likely_size(block) };
    let as_bytes: Vec<usize> = (0..bytes.len()).map(as_bytes).collect();
    let Ways { vocabulary, ways } = Ways::new(&offers, &as_bytes);
    let vocabulary = vocabulary.and_then(|index| offers[index].vocabulary.take());
    let mut untaken: Vec<Vec<Option<Part>>> =
        offers.into_iter().map(|offer| offer.parts.into_iter().map(Some).collect()).collect();
    let mut parts = Vec::new();
    let mut block = 0;
    while block < as_bytes.len() {
        let part = ways[block].first.and_then(|id| untaken[id.offer][id.part].take());
        block = part.as_ref().map_or(block + 1, |part| part.blocks.end);
        parts.extend(part);
    }
    Path { vocabulary, parts }
}

/// The best way from each block on, with the `vocabulary` of one of the `offers` or with none.
fn best_ways(offers: &[Offer], vocabulary: Option<usize>, as_bytes: &[usize]) -> Vec<Way> {
    let mut ways = vec![Way::default(); as_bytes.len() + 1];
    for block in (0..as_bytes.len()).rev() {
        let size = Draft::USUAL_OVERHEAD + as_bytes[block] + ways[block + 1].size;
        ways[block] = Way { size, first: None };
        for (offer, Offer { vocabulary: needed, parts }) in offers.iter().enumerate() {
            let is_usable = needed.is_none() || vocabulary == Some(offer);
            let begins_here = parts.iter().position(|part| part.blocks.start == block);
            let Some(part) = begins_here.filter(|_| is_usable) else { continue };
            let size = Draft::USUAL_OVERHEAD + parts[part].size + ways[parts[part].blocks.end].size;
            if size < ways[block].size {
                ways[block] = Way { size, first: Some(PartId { offer, part }) };
            }
        }
    }
    ways
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;

    fn part(blocks: Range<usize>, size: usize) -> Part {
        Part { blocks, size, payloads: Vec::new() }
    }

    #[test]
    fn a_block_whose_part_overlaps_a_better_one_is_an_orphan() {
        let long = |blocks, size| Offer { vocabulary: None, parts: vec![part(blocks, size)] };
        let (as_bytes, in_hand) = ([9000; 4], [2000, 500, 500, 500]);
        let mut offers = vec![long(0..2, 4000), long(1..4, 1500)];
        assert_eq!(orphans(&offers, &as_bytes, &in_hand), [0]);

        // A vocabulary does better than bytes there, but worse than the part that was lost.
        let parts = (0..4).map(|block| part(block..block + 1, 2000)).collect();
        offers.push(Offer { vocabulary: Some(vec![0; 3000]), parts });
        assert_eq!(orphans(&offers, &as_bytes, &in_hand), [0]);
        assert_eq!(orphans(&offers[2..], &as_bytes, &[2750; 4]), []);
    }
}
