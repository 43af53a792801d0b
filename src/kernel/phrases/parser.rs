//! The cheapest way to write a text as entries of a vocabulary.
//!
//! It is a shortest path. The cheapest parse up to some byte is, over the entries
//! that end there, the least of an entry's cost plus the cheapest parse before it.

use super::matcher::Matcher;
use crate::kernel::arch::dispatch;
use crate::kernel::words::table::Token;

/// Costs are in sixteenths of a bit.
pub(crate) const SIXTEENTHS_PER_BIT: u16 = 16;

/// The entries that are weighed at each byte: the longest few that end there, and
/// the single byte. A fixed number takes no branch, and bounds the time per byte.
const CANDIDATES: usize = 4;

/// The text that is parsed in one piece, so that no sum of costs overflows.
const PIECE: usize = 256 << 10;
const MAX_SIXTEENTHS: u16 = 48 * SIXTEENTHS_PER_BIT;

/// An entry and those that it ends with, longest first.
#[derive(Clone, Copy, Default)]
struct Candidates {
    lengths: [u8; CANDIDATES],
    /// Each cost times `CANDIDATES`, plus its index: the least names itself.
    costs: [u16; CANDIDATES],
}

/// An entry by itself. Its cost is scaled as in [`Candidates`].
struct Priced {
    length: u8,
    cost: u16,
}

/// Parses text into the entries of one vocabulary.
pub(crate) struct Parser {
    matcher: Matcher,
    candidates: Vec<Candidates>,
    /// The entry for each single byte.
    singles: [u32; 256],
}

/// The buffers of a parse, to be reused.
#[derive(Default)]
pub(crate) struct Trail {
    longest: Vec<u32>,
    choices: Vec<u8>,
}

impl Parser {
    /// `entries` are distinct, in ascending order, and include every single byte.
    pub(crate) fn new(entries: &[&[u8]], sixteenths: impl Fn(usize) -> u16) -> Self {
        let matcher = Matcher::new(entries);
        let mut singles = [0; _];
        for (index, entry) in (0..).zip(entries).filter(|(_, entry)| entry.len() == 1) {
            singles[usize::from(entry[0])] = index;
        }
        let own: Vec<Priced> = (0..entries.len())
            .map(|index| Priced {
                length: entries[index].len() as u8,
                cost: sixteenths(index).min(MAX_SIXTEENTHS) * CANDIDATES as u16,
            })
            .collect();
        let candidates_of = |(mut index, entry): (usize, &&[u8])| {
            let mut candidates = Candidates::default();
            for slot in 0..CANDIDATES {
                if slot == CANDIDATES - 1 {
                    // The last candidate is the single byte, so that one is always within reach.
                    index = singles[usize::from(entry[entry.len() - 1])] as usize;
                }
                candidates.lengths[slot] = own[index].length;
                candidates.costs[slot] = own[index].cost + slot as u16;
                index = matcher.suffix(index);
            }
            candidates
        };
        let candidates = entries.iter().enumerate().map(candidates_of).collect();
        Self { matcher, candidates, singles }
    }

    /// Appends the cheapest parse of `text` to `tokens`.
    pub(crate) fn parse(&self, text: &[u8], trail: &mut Trail, tokens: &mut Vec<Token>) {
        for piece in text.chunks(PIECE) {
            self.find_longest(piece, trail);
            self.follow(piece, trail, tokens);
        }
    }

    /// Like `parse`, for the text of an entry, but without that entry.
    pub(crate) fn parse_apart(&self, entry: &[u8], trail: &mut Trail, tokens: &mut Vec<Token>) {
        self.find_longest(entry, trail);
        if let Some(whole) = trail.longest.last_mut() {
            *whole = self.matcher.suffix(*whole as usize) as u32;
        }
        self.follow(entry, trail, tokens);
    }

    fn find_longest(&self, text: &[u8], trail: &mut Trail) {
        trail.longest.resize(text.len(), 0);
        trail.choices.resize(text.len(), 0);
        self.matcher.find_longest(text, &mut trail.longest);
    }

    /// Finds the best choice at each byte, then follows those back from the end.
    fn follow(&self, text: &[u8], trail: &mut Trail, tokens: &mut Vec<Token>) {
        dispatch!(choose_phrases, || self.choose(&trail.longest, &mut trail.choices));
        let first = tokens.len();
        let mut end = text.len();
        while let Some(last) = end.checked_sub(1) {
            let longest = trail.longest[last] as usize;
            let slot = usize::from(trail.choices[last]);
            let entry = if slot == CANDIDATES - 1 {
                self.singles[usize::from(text[last])] as usize
            } else {
                (0..slot).fold(longest, |entry, _| self.matcher.suffix(entry))
            };
            tokens.push(Token::new(entry));
            end -= usize::from(self.candidates[longest].lengths[slot]);
        }
        tokens[first..].reverse();
    }

    #[inline(always)]
    fn choose(&self, longest: &[u32], choices: &mut [u8]) {
        // No entry reaches further back than 255 bytes, so a ring will do.
        let mut cheapest = [0u32; 256];
        let mut end = 0u8;
        for (&entry, choice) in longest.iter().zip(choices) {
            end = end.wrapping_add(1);
            let Candidates { lengths, costs } = &self.candidates[entry as usize];
            let mut best = u32::MAX;
            for slot in 0..CANDIDATES {
                let before = cheapest[usize::from(end.wrapping_sub(lengths[slot]))];
                best = best.min(before + u32::from(costs[slot]));
            }
            *choice = (best % CANDIDATES as u32) as u8;
            // The index is taken out again, to leave its bits clear for the next sum.
            cheapest[usize::from(end)] = best - u32::from(*choice);
        }
    }
}
