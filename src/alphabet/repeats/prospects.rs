//! Telling from fingerprints where a search for repeats may gain.
//!
//! The guess errs on the side of searching: that costs only time, while a search that was left
//! out can cost any amount of size.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::alphabet::coder::Block;
use crate::alphabet::sample::{NOISE, Prints};
use crate::kernel::{BYTES_PER_PRINT, Encoding};

/// The slots of the table of fingerprints: several for each of those within reach.
const SLOT_BITS: u32 = 15;

/// What the frequency pass found in a block.
pub(super) struct Prospect {
    /// What a byte takes under a byte code, in 1/256 of its size.
    pub(super) cost: usize,
    /// The least that repeats are expected to take if no fingerprint recurs. The short repeats
    /// that fingerprints miss save up to two fifths in text, and little in other data.
    without_long_repeats: usize,
    is_prose: bool,
    /// Whether characters are its symbols. What repeats gain on those depends on the language.
    pub(super) is_unspaced: bool,
    is_narrow: bool,
    prints: Prints,
}

impl Prospect {
    pub(super) fn of(Block { sample, is_alone, .. }: &Block<'_>, is_forced: bool) -> Self {
        let cost = sample.cost();
        let is_short = *is_alone && (sample.is_text() || sample.data.len() < 16 << 10);
        let percent = match cost {
            // A short input is searched in no time.
            _ if is_forced || is_short => 0,
            NOISE.. => 100,
            _ if sample.is_prose() => 66,
            _ if sample.is_text() => 60,
            _ => 92,
        };
        let as_bytes =
            if cost >= NOISE { sample.data.len() } else { sample.data.len() * cost / 256 };
        Self {
            cost,
            without_long_repeats: as_bytes * percent / 100,
            is_prose: sample.is_prose(),
            is_unspaced: percent > 0 && sample.is_prose() && sample.is_unspaced(),
            is_narrow: sample.encoding == Encoding::Narrow,
            prints: sample.prints().clone(),
        }
    }

    /// Goes by a trial, in which a sample like this block took `size` for each `length` bytes. A
    /// full search with more to refer to does better by about an eighth, or half that where a
    /// character has only two bytes.
    pub(super) fn expect(&mut self, size: usize, length: usize) {
        let size = (self.prints.length as u64 * size as u64 / length as u64) as usize;
        self.without_long_repeats = size - size / if self.is_narrow { 8 } else { 16 };
    }

    /// The least that repeats are expected to take if so many fingerprints are seen `again`.
    /// A repeat is longer than the part of it in which whole strings of their length begin.
    fn hope(&self, again: usize) -> usize {
        let Prints { prints, in_runs, length, .. } = &self.prints;
        // A short pattern may have no fingerprints at all.
        let missing = length.saturating_sub(4 * prints.len() * BYTES_PER_PRINT);
        let repeated = again * BYTES_PER_PRINT + missing;
        let rest = length.saturating_sub(repeated * 3 / 2);
        let hope = (self.without_long_repeats as u64 * rest as u64 / *length as u64) as usize;
        // The bytes of runs are frequent, and take only a bit or two as it is.
        hope.saturating_sub(in_runs / 4)
    }
}

/// The runs of blocks in which repeats may take less than the `least` so far. A block can
/// `reach` so many blocks back, its own included.
pub(super) fn worth_searching(
    prospects: &BTreeMap<usize, Prospect>,
    least: &[usize],
    reach: usize,
) -> Vec<Range<usize>> {
    // Books in several languages share a vocabulary, and each pays for the others. Searching the
    // one that pays most would take long and gain little, so prose is judged as a whole.
    let prose = || prospects.iter().filter(|(_, prospect)| prospect.is_prose);
    let has_won = prose().map(|(&block, _)| least[block]).sum::<usize>()
        < prose().map(|(_, prospect)| prospect.without_long_repeats).sum();
    // Each slot has a fingerprint, and the last block that had it.
    let mut seen = vec![(0, 0u16); if prospects.len() > 1 { 1 << SLOT_BITS } else { 1 << 11 }];
    let (mask, mut is_wanted) = (seen.len() - 1, vec![false; least.len()]);
    for (&block, prospect) in prospects {
        // For each number of blocks back, the fingerprints that were last seen there.
        let mut again = vec![0; reach + 1];
        for &print in &prospect.prints.prints {
            let (last, at) =
                std::mem::replace(&mut seen[print as usize & mask], (print, block as u16));
            again[if last == print { (block - usize::from(at)).min(reach) } else { reach }] += 1;
        }
        let in_all = again[..reach].iter().sum();
        let to_beat = match prospect.is_prose && has_won {
            true => least[block].min(prospect.without_long_repeats / 6 * 5),
            false => least[block] - least[block] / 256,
        };
        if prospect.hope(in_all) < to_beat {
            // A block that much is repeated from belongs with it, whatever it is by itself.
            let back = again[..reach].iter().rposition(|&count| count > in_all / 4).unwrap_or(0);
            is_wanted[block - back..=block].fill(true);
        }
    }

    let mut runs: Vec<Range<usize>> = Vec::new();
    for &block in prospects.keys().filter(|&&block| is_wanted[block]) {
        match runs.last_mut() {
            Some(run) if run.end == block => run.end += 1,
            _ => runs.push(block..block + 1),
        }
    }
    runs
}
