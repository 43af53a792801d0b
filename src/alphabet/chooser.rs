//! The choice among alphabets for a segment. It knows their sizes and nothing else.
//!
//! Every block can be coded as bytes. The other alphabets offer parts, each in place of one block
//! or of several in a row, so the smallest way through the segment is a shortest path. Parts that
//! need a vocabulary count only with its size, and a segment has room for one vocabulary.

use super::bytes::{Bytes, Tally};
use super::coder::{Block, Blocks, Buffers, Coder, Offer, Part, Verdict};
use super::levels;
use super::name::Alphabet;
use crate::Result;
use crate::format::block::{self, Content};
use crate::format::record::{Draft, Kind};
use crate::format::segment;
use crate::threads::crew::Crew;

/// What the frame of a record and the length of a block add to a payload, or a little less.
const FRAME: usize = 12;

/// The alphabets that compete for each segment of a stream.
pub(crate) struct Chooser {
    coders: Vec<Box<dyn Coder>>,
    /// Whether an alphabet was asked for, and so has only to beat storing.
    is_forced: bool,
    crew: Crew,
}

/// What the frequency pass found in a block: its bytes, and each coder's verdict.
type Found = (Tally, Vec<Verdict>);

/// A step through a segment: a block as bytes, or else a part.
type Step<P> = (usize, Option<P>);

/// A way through a segment, with each part as its offer and its place in that.
type Path = Vec<Step<(usize, usize)>>;

/// How a segment is to be written.
pub(crate) struct Choice {
    is_forced: bool,
    bytes: Bytes,
    steps: Vec<Step<Part>>,
    vocabulary: Option<Vec<u8>>,
}

impl Chooser {
    pub(crate) fn new(level: u32, asked: Option<Alphabet>, crew: &Crew) -> Self {
        Self {
            coders: levels::coders(level, asked, crew),
            is_forced: asked.is_some(),
            crew: crew.clone(),
        }
    }

    /// Shows every alphabet the block at `index`, which is one of `count`.
    pub(crate) fn look(&self, index: usize, count: usize, data: &[u8], to: &mut Buffers) -> Found {
        let (bytes, sample) = Tally::new(data, Content::of(data), !self.coders.is_empty());
        let (is_alone, as_bytes) = (count == 1, bytes.size(None));
        let mut block = Block { index, is_alone, sample, as_bytes, is_wanted: false };
        let verdicts = self.coders.iter().map(|coder| {
            let verdict = if bytes.is_run() { Verdict::Unsuited } else { coder.look(&block, to) };
            block.is_wanted |= !matches!(verdict, Verdict::Unsuited);
            verdict
        });
        let verdicts = verdicts.collect();
        (bytes, verdicts)
    }

    /// Gets each alphabet's offer, and takes the smallest way through the segment.
    pub(crate) fn choose(&mut self, found: Vec<Found>, blocks: &dyn Blocks) -> Result<Choice> {
        let (tallies, verdicts): (_, Vec<_>) = found.into_iter().unzip();
        let mut bytes = Bytes::new(tallies);
        let mut offers = self.offers(verdicts, &bytes, blocks)?;
        let (with, path) = self.settle(&mut bytes, &mut offers, blocks)?;

        let vocabulary = offers[with].vocabulary.take();
        let mut parts: Vec<Vec<_>> =
            offers.into_iter().map(|offer| offer.parts.into_iter().map(Some).collect()).collect();
        let mut take = |(offer, index): (usize, usize)| parts[offer][index].take();
        let steps = path.into_iter().map(|(block, part)| (block, part.and_then(&mut take)));
        Ok(Choice { is_forced: self.is_forced, bytes, steps: steps.collect(), vocabulary })
    }

    /// Has each coder count the blocks that it wants. The first offer that is returned has all
    /// the parts that need no vocabulary, and each of the others has one.
    fn offers(
        &mut self,
        mut verdicts: Vec<Vec<Verdict>>,
        bytes: &Bytes,
        blocks: &dyn Blocks,
    ) -> Result<Vec<Offer>> {
        let mut offers = vec![Offer::default()];
        let mut least: Vec<usize> = (0..bytes.len()).map(|block| bytes.estimate(block)).collect();
        for coder in &mut self.coders {
            let (mut wanted, mut counted) = (Vec::new(), Vec::new());
            for (block, verdicts) in verdicts.iter_mut().enumerate() {
                match verdicts.remove(0) {
                    Verdict::Unsuited => {}
                    Verdict::Wanted => wanted.push(block),
                    Verdict::Counted(part) => counted.push(part),
                }
            }
            let mut offer = if wanted.is_empty() {
                Offer::default()
            } else {
                coder.count(&wanted, &least, blocks)?
            };
            offer.parts.append(&mut counted);
            lower(&mut least, &offer, blocks);
            if offer.vocabulary.is_some() {
                offers.push(offer)
            } else {
                offers[0].parts.append(&mut offer.parts)
            }
        }
        Ok(offers)
    }

    /// Finds the smallest way, and which offer's vocabulary it takes. Some sizes are estimates
    /// at first: those that the way rests on are made exact, and it is looked for again.
    fn settle(
        &self,
        bytes: &mut Bytes,
        offers: &mut [Offer],
        blocks: &dyn Blocks,
    ) -> Result<(usize, Path)> {
        let mut is_measured = false;
        loop {
            let as_bytes: Vec<usize> = (0..bytes.len())
                .map(|block| if self.is_forced { bytes.most(block) } else { bytes.size(block) })
                .collect();
            let ways = (0..offers.len()).map(|with| (with, shortest_path(&as_bytes, offers, with)));
            let (with, (_, path)) =
                ways.min_by_key(|(_, (size, _))| *size).expect("there is a first offer");
            let only_sampled: Vec<usize> = path
                .iter()
                .filter(|(block, part)| part.is_none() && !bytes.is_counted(*block))
                .map(|&(block, _)| block)
                .collect();
            if !is_measured && is_contested(&path, offers) {
                self.measure(&mut offers[1..]);
                is_measured = true;
            } else if only_sampled.is_empty() {
                return Ok((with, path));
            } else {
                bytes.count(&only_sampled, blocks, &self.crew)?;
            }
        }
    }

    /// Gives each part its exact size in place of its share of a total.
    fn measure(&self, offers: &mut [Offer]) {
        let parts: Vec<&mut Part> = offers.iter_mut().flat_map(|offer| &mut offer.parts).collect();
        self.crew.for_each(&mut self.crew.hands(), parts.into_iter(), |(), part| {
            part.size = part.coding.measure().unwrap_or(part.size);
        });
    }
}

/// Whether the exact size of a part with a vocabulary could change `path`. Measuring takes a pass
/// over the symbols, and most text needs none: one vocabulary is offered, and wins everywhere.
fn is_contested(path: &Path, offers: &[Offer]) -> bool {
    match offers {
        [_] => false,
        [others, only] if others.parts.is_empty() => {
            path.iter().filter(|(_, part)| part.is_some()).count() < only.parts.len()
        }
        _ => true,
    }
}

/// Lowers the `least` size of each block to its share of `offer`, vocabulary included.
fn lower(least: &mut [usize], offer: &Offer, blocks: &dyn Blocks) {
    let length = |block| blocks.content(block).length as u64;
    let payload: u64 = offer.parts.iter().map(|part| part.size as u64).sum();
    let in_all = payload + offer.vocabulary.as_ref().map_or(0, Vec::len) as u64;
    for part in &offer.parts {
        let (size, whole) =
            (part.size as u64 * in_all / payload, part.blocks.clone().map(length).sum::<u64>());
        for block in part.blocks.clone() {
            least[block] = least[block].min((size * length(block) / whole) as usize);
        }
    }
    offer.settled.iter().for_each(|blocks| least[blocks.clone()].fill(0));
}

/// The smallest way through blocks that take so much `as_bytes`, with the parts of the first of
/// `offers` and of one more. Returns its size too.
fn shortest_path(as_bytes: &[usize], offers: &[Offer], with: usize) -> (usize, Path) {
    let parts = |offer: usize| {
        (0..).zip(&offers[offer].parts).map(move |(index, part)| ((offer, index), part))
    };
    // For the start of each block: the size from there to the end, and the first step.
    let mut best = vec![(0, None); as_bytes.len() + 1];
    for block in (0..as_bytes.len()).rev() {
        best[block] = (FRAME + as_bytes[block] + best[block + 1].0, None);
        for (place, part) in
            parts(0).chain(parts(with)).filter(|(_, part)| part.blocks.start == block)
        {
            let size = FRAME + part.size + best[part.blocks.end].0;
            if size < best[block].0 {
                best[block] = (size, Some(place));
            }
        }
    }
    let (mut path, mut block) = (Vec::new(), 0);
    while block < as_bytes.len() {
        path.push((block, best[block].1));
        block =
            best[block].1.map_or(block + 1, |(offer, index)| offers[offer].parts[index].blocks.end);
    }
    let header =
        offers[with].vocabulary.as_ref().map_or(0, |written| written.len() + Draft::MAX_FRAME);
    (header + best[0].0, path)
}

impl Choice {
    /// The number of blocks that are to be written.
    pub(crate) fn len(&self) -> usize {
        self.steps.len()
    }

    /// Writes the segment header. Returns whether there is one: blocks that share
    /// nothing need none.
    pub(crate) fn write_header(&mut self, draft: &mut Draft) -> bool {
        let as_bytes = self.steps.iter().filter(|(_, part)| part.is_none());
        let shared = self.bytes.settle_shared_code(as_bytes.map(|&(block, _)| block));
        let vocabulary = self.vocabulary.as_deref();
        draft.fill(Kind::Segment, 0, |body| segment::write(shared, vocabulary, body));
        shared.is_some() || vocabulary.is_some()
    }

    /// Writes the block at `index` as it was chosen. If that was by a size that was only a share
    /// of a total, it may turn out to be smaller as bytes after all.
    pub(crate) fn write(
        &self,
        index: usize,
        blocks: &dyn Blocks,
        buffers: &mut Buffers,
        draft: &mut Draft,
    ) -> Result<()> {
        let ((block, part), mut size) = (&self.steps[index], usize::MAX);
        if let Some(part) = part {
            part.coding.write(blocks, buffers, draft)?;
            size = block::payload_size(draft);
            if part.blocks.len() > 1 || self.is_forced && size <= draft.length() {
                return Ok(());
            }
        }
        self.bytes.write(*block, size, blocks, buffers, draft)
    }
}
