//! The table of what each level tries.

use std::io;

use super::coder::{Coder, Setup, Visit};
use super::effort::Effort;
use super::name::Alphabet::{
    self, Bytes, Chars, Fields, Numbers, Phrases, Repeats, Templates, Words,
};
use super::{bytes, chars, fields, numbers, phrases, repeats, templates, words};
use crate::kernel::Search;

/// What a level does.
struct Level {
    /// The alphabets that compete with bytes, in the order of their turns. Repeats come last, as
    /// they suit anything: they are what is left to try when another has fallen short.
    alphabets: &'static [Alphabet],
    effort: Effort,
}

const QUICK: &[Alphabet] = &[Numbers, Words, Chars, Repeats];
const USUAL: &[Alphabet] = &[Numbers, Templates, Fields, Words, Chars, Repeats];
const ALL: &[Alphabet] = &[Numbers, Templates, Fields, Words, Chars, Phrases, Repeats];

/// A row of the table. `blocks` make one long block, and `search` finds the repeats in that.
const fn level(alphabets: &'static [Alphabet], blocks: usize, search: Search) -> Level {
    Level { alphabets, effort: Effort { blocks, search, is_best: false } }
}

const fn lazy(bits: u32, ways: usize, waits: usize, enough: usize, entered: usize) -> Search {
    Search::Lazy { bits, ways, waits, enough, entered }
}

const fn greedy(bits: u32, has_long_table: bool) -> Search {
    Search::Greedy { bits, has_long_table }
}

/// The best level improves on the parse of the default.
const BEST: Effort = Effort { blocks: 16, is_best: true, ..DEFAULT.effort };
const DEFAULT: Level = level(USUAL, 8, lazy(17, 8, 1, 32, 4));

/// A greedy search has the bits of its table, and whether there is a second for long repeats. A
/// lazy one has those bits, the ways in a row, how often it waits, a length that is good enough,
/// and how many places within a repeat it enters. The effort of level 1 serves only a forced
/// alphabet.
const LEVELS: [Level; 9] = [
    level(&[], 4, greedy(14, false)),
    level(QUICK, 4, greedy(14, false)),
    level(QUICK, 8, greedy(18, true)),
    level(USUAL, 8, lazy(17, 8, 0, 32, 2)),
    level(USUAL, 8, lazy(16, 8, 1, 32, 2)),
    DEFAULT,
    level(USUAL, 8, lazy(19, 16, 2, 64, 16)),
    level(USUAL, 16, lazy(21, 32, 2, 128, 64)),
    Level { alphabets: ALL, effort: BEST },
];

/// How hard `level` tries.
pub(crate) fn effort(level: u32) -> Effort {
    row(level).effort
}

/// Whether counting two segments at a time would take too much memory.
pub(crate) fn takes_much_memory(level: u32, asked: Option<Alphabet>) -> bool {
    effort(level).is_best || asked == Some(Phrases)
}

fn row(level: u32) -> &'static Level {
    &LEVELS[level.clamp(1, 9) as usize - 1]
}

/// The coders for `level`, or the one for the alphabet that is `asked` for.
pub(super) fn coders(level: u32, asked: Option<Alphabet>, threads: usize) -> Vec<Box<dyn Coder>> {
    let Level { alphabets, effort } = *row(level);
    let setup = Setup { is_forced: asked.is_some(), threads, effort };
    let coder = |alphabet: &Alphabet| match alphabet {
        Bytes => None,
        Chars => Some(chars::coder(setup)),
        Words => Some(words::coder(setup)),
        Numbers => Some(numbers::coder(setup)),
        Phrases => Some(phrases::coder(setup)),
        Repeats => Some(repeats::coder(setup)),
        Templates => Some(templates::coder(setup)),
        Fields => Some(fields::coder(setup)),
    };
    let alphabets = if setup.is_forced { asked.as_slice() } else { alphabets };
    alphabets.iter().filter_map(coder).collect()
}

/// Shows `visit` the symbols of `alphabet` in the `blocks` of a segment.
pub(crate) fn symbols(alphabet: Alphabet, blocks: &[&[u8]], visit: Visit<'_>) -> io::Result<()> {
    let of_block = match alphabet {
        Bytes => bytes::symbols,
        Chars => chars::symbols,
        Words => words::symbols,
        Numbers => numbers::symbols,
        Templates => templates::symbols,
        Phrases => return phrases::symbols(blocks, visit),
        Repeats => return repeats::symbols(blocks, DEFAULT.effort, visit),
        Fields => return fields::symbols(blocks, DEFAULT.effort, visit),
    };
    blocks.iter().try_for_each(|block| of_block(block, visit))
}
