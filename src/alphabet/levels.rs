//! The table of what each level tries.

use std::io;

use super::coder::segment::Place;
use super::coder::{Coder, Effort, Visit};
use super::fields::{FieldCoder, Tableless};
use super::history::pieces::{self, PieceCoder};
use super::name::Alphabet::{
    self, Bytes, Chars, Fields, Numbers, Phrases, Ranks, Repeats, Templates, Words,
};
use super::vocabulary::text::TextCoder;
use super::{bytes, chars, fields, numbers, phrases, ranks, repeats, templates, words};
use crate::Dictionary;
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::kernel::Search;
use LastRound::{Final, Full, Heat};
use ShortInput::{Open, Selective, Unraced};

/// What a level does.
struct Level {
    /// The alphabets that race.
    alphabets: &'static [Alphabet],
    short_input: ShortInput,
    last_round: LastRound,
    effort: Effort,
}

/// Which alphabets contend for a short segment, beside pieces and a dictionary.
#[derive(Clone, Copy)]
enum ShortInput {
    /// Up to `UNRACED` bytes only repeats do, so that a call takes little time.
    Unraced,
    /// Each does from the length on that it states as its shortest, but none for a flushed line.
    Selective,
    /// All do, at any length.
    Open,
}

/// The longest segment that the quick levels hold no race for.
const UNRACED: usize = 64 << 10;

/// A flush after fewer bytes is likely to be one of many. Those do best as pieces with a history,
/// and a race for each would take several times as long as coding it.
const FLUSHED_LINE: usize = 1 << 10;

/// A coder that takes part in the choice.
pub(super) struct Contender {
    pub(super) coder: Box<dyn Coder>,
    short_input: ShortInput,
    /// Whether it is repeats, which suit any data.
    pub(super) is_floor: bool,
}

impl Contender {
    /// Whether it contends for a segment with this `length` and `place`.
    pub(super) fn contends(&self, length: usize, place: Place) -> bool {
        let is_long_enough = match self.short_input {
            Unraced if self.is_floor => {
                length > pieces::LONGEST_IF_QUICK || place == Place::AmongCopies
            }
            Unraced => length > UNRACED,
            Selective if place == Place::NotLast && length < FLUSHED_LINE => false,
            Selective => length >= self.coder.traits().shortest,
            Open => true,
        };
        is_long_enough && self.coder.accepts(length, place)
    }
}

/// The last round of a race, whose sizes decide it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LastRound {
    Heat,
    Final,
    /// All that survive the heat code the data in full.
    Full,
}

/// Repeats come last, as they are what is left to try when another has fallen short. They also win
/// the tie on noise, where they are quick, and may gain on what a probe has missed.
const QUICK: &[Alphabet] = &[Chars, Words, Numbers, Bytes, Repeats];
const USUAL: &[Alphabet] = &[Templates, Fields, Chars, Words, Numbers, Bytes, Repeats];
const SLOW: &[Alphabet] = &[Ranks, Templates, Fields, Chars, Words, Numbers, Bytes, Repeats];

/// A row of the table. `blocks` make one long block, and `search` finds the repeats in that.
const fn level(
    alphabets: &'static [Alphabet],
    short_input: ShortInput,
    last_round: LastRound,
    blocks: usize,
    search: Search,
) -> Level {
    Level {
        alphabets,
        short_input,
        last_round,
        effort: Effort { blocks, search, is_exhaustive: false },
    }
}

const fn lazy(
    bits: u32,
    ways: usize,
    lazy_depth: usize,
    nice_length: usize,
    entered: usize,
) -> Search {
    Search::Lazy { bits, ways, lazy_depth, nice_length, entered }
}

const fn greedy(bits: u32, has_long_table: bool) -> Search {
    Search::Greedy { bits, has_long_table }
}

/// The best level improves on the parse of the default.
const BEST: Effort = Effort { blocks: 16, is_exhaustive: true, ..DEFAULT.effort };
const DEFAULT: Level = level(USUAL, Selective, Final, 8, lazy(17, 8, 2, 32, 4));

/// A greedy search has the bits of its table, and whether there is a second for long repeats. A
/// lazy one has those bits, the ways in a row, the lazy depth, the nice length, and how many
/// positions within a repeat it enters. The effort of level 1 serves only a forced alphabet.
const LEVELS: [Level; 9] = [
    level(&[Bytes], Open, Heat, 4, greedy(14, false)),
    level(QUICK, Unraced, Heat, 8, greedy(14, false)),
    level(QUICK, Unraced, Heat, 8, greedy(18, true)),
    level(USUAL, Selective, Final, 8, lazy(17, 8, 0, 32, 2)),
    level(USUAL, Selective, Final, 8, lazy(16, 8, 2, 32, 2)),
    DEFAULT,
    level(USUAL, Open, Final, 8, lazy(19, 16, 2, 64, 16)),
    level(SLOW, Open, Full, 16, lazy(21, 32, 2, 128, 64)),
    Level { alphabets: SLOW, short_input: Open, last_round: Full, effort: BEST },
];

/// How repeats code the sample that sets the floor of a run: quickly, and about as well as gzip.
pub(super) const FLOOR_EFFORT: Effort = LEVELS[2].effort;

/// Input shorter than this is searched in little time however hard, and needs every gain to make
/// up for its code tables.
const SHORT_INPUT: usize = 256 << 10;
const THOROUGH: Search = lazy(16, 16, 2, 128, 64);

fn row(level: u32) -> &'static Level {
    &LEVELS[level.clamp(1, 9) as usize - 1]
}

/// The last round of a race at a `level`, unless one alphabet is `asked` for or it has only one.
pub(super) fn last_round(level: u32, asked: Option<Alphabet>) -> Option<LastRound> {
    (asked.is_none() && row(level).alphabets.len() > 1).then_some(row(level).last_round)
}

/// How hard `level` tries.
pub(crate) fn effort(level: u32) -> Effort {
    row(level).effort
}

/// Whether a `level` looks for copies within each segment unasked.
pub(crate) fn has_copies(level: u32) -> bool {
    /// The quick levels would spend too much of their time on that.
    const FIRST_WITH_COPIES: u32 = 4;
    level >= FIRST_WITH_COPIES
}

impl Effort {
    /// The bytes of a usual long block.
    pub(crate) fn block_length(self) -> usize {
        self.blocks * MAX_BLOCK_LENGTH
    }

    /// The effort for the lanes of numbers. Their repeats are mostly runs, which a quick search
    /// finds as well as a middling one.
    pub(super) fn for_numbers(self) -> Self {
        if self.is_middling() { Self { search: LEVELS[2].effort.search, ..self } } else { self }
    }

    /// The search of the default level, if its own is that of the slow levels.
    pub(super) fn usual_search_if_deeper(self) -> Option<Search> {
        matches!(self.search, Search::Lazy { ways: 32.., .. }).then_some(DEFAULT.effort.search)
    }

    fn is_middling(self) -> bool {
        matches!(self.search, Search::Lazy { ways: ..16, .. })
    }

    /// The effort for a segment of this `length`.
    pub(super) fn for_length(self, length: usize) -> Self {
        if self.is_middling() && length < SHORT_INPUT {
            Self { search: THOROUGH, ..self }
        } else {
            self
        }
    }
}

/// Whether counting two segments at a time would take too much memory.
pub(crate) fn takes_much_memory(level: u32, asked: Option<Alphabet>) -> bool {
    effort(level).is_exhaustive
        || asked.map_or(row(level).alphabets.contains(&Ranks), |it| matches!(it, Phrases | Ranks))
}

/// The contenders at a `level`, in the order in which they code: pieces, a `dictionary`, and the
/// level's alphabets or the one that is `asked` for. There are none if it would be just bytes.
pub(super) fn contenders(
    level: u32,
    asked: Option<Alphabet>,
    dictionary: Option<&Dictionary>,
    threads: usize,
) -> Vec<Contender> {
    let Level { alphabets, short_input, .. } = *row(level);
    let (alphabets, short_input) =
        if asked.is_some() { (asked.as_slice(), Open) } else { (alphabets, short_input) };
    if alphabets == [Bytes] && dictionary.is_none() {
        return Vec::new();
    }
    let at_any_length = |coder| Contender { coder, short_input: Open, is_floor: false };
    let mut contenders = Vec::with_capacity(2 + alphabets.len());
    let history = dictionary.filter(|dictionary| dictionary.primer().is_some());
    if history.is_some() || alphabets.len() > 1 {
        let is_quick = matches!(short_input, Unraced);
        contenders.push(at_any_length(Box::new(PieceCoder::new(history.cloned(), is_quick))));
    }
    if let Some(vocabulary) = dictionary.filter(|dictionary| dictionary.decoder().is_some()) {
        contenders.push(at_any_length(Box::new(vocabulary.clone())));
    }
    contenders.extend(alphabets.iter().map(|&alphabet| {
        let coder = coder(alphabet, asked.is_some(), threads);
        Contender { coder, short_input, is_floor: alphabet == Repeats }
    }));
    contenders
}

/// The coder of an `alphabet` that has been asked for or else races, for so many `threads`.
fn coder(alphabet: Alphabet, is_asked_for: bool, threads: usize) -> Box<dyn Coder> {
    match alphabet {
        Bytes => Box::new(bytes::ByteCoder),
        Chars => Box::new(TextCoder::new(chars::CHARS, threads)),
        Words => Box::new(TextCoder::new(words::WORDS, threads)),
        Numbers => Box::new(numbers::NumberCoder),
        Phrases => Box::new(phrases::PhraseCoder),
        Repeats => Box::new(repeats::RepeatCoder),
        Ranks => Box::new(ranks::RankCoder { skips_noise: !is_asked_for }),
        Templates => Box::new(templates::TemplateCoder),
        Fields if is_asked_for => Box::new(FieldCoder(Tableless::AsOneColumn)),
        Fields => Box::new(FieldCoder(Tableless::AsRepeats)),
    }
}

/// Shows `visit` the symbols of `alphabet` in the `blocks` of a segment.
pub(crate) fn symbols(alphabet: Alphabet, blocks: &[&[u8]], visit: Visit<'_>) -> io::Result<()> {
    let of_block = match alphabet {
        Bytes => bytes::symbols,
        Chars => chars::symbols,
        Words => words::symbols,
        Numbers => numbers::symbols,
        Templates => templates::symbols,
        Ranks => return ranks::symbols(blocks, visit),
        Phrases => return phrases::symbols(blocks, visit),
        Repeats => return repeats::symbols(blocks, DEFAULT.effort, visit),
        Fields => return fields::symbols(blocks, DEFAULT.effort, visit),
    };
    blocks.iter().try_for_each(|block| of_block(block, visit))
}
