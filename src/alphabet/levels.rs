//! The table of what each level tries.

use std::io;

use super::coder::{Coder, Effort, Visit};
use super::fields::{FieldCoder, Tableless};
use super::name::Alphabet::{
    self, Bytes, Chars, Fields, Numbers, Phrases, Ranks, Repeats, Templates, Words,
};
use super::short::ShortCoder;
use super::vocabulary::text::TextCoder;
use super::{bytes, chars, fields, numbers, phrases, ranks, repeats, templates, words};
use crate::Dictionary;
use crate::kernel::Search::{self, Greedy, Lazy, Scored};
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
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ShortInput {
    /// Only repeats. So a call takes little time.
    Unraced,
    /// Repeats, and one rival whose sign the data shows. None for a flushed line.
    Selective,
    /// All race, at any length.
    Open,
}

/// A coder that takes part in the choice.
pub(super) struct Contender {
    pub(super) coder: Box<dyn Coder>,
    pub(super) role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Repeats, which suit any data.
    Floor,
    /// What level 1 has, and no other level should lose to.
    Bytes,
    Dictionary,
    /// Any other alphabet.
    Rival,
}

/// The round of a race whose sizes decide it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LastRound {
    /// The smallest on a part of the probe wins.
    Heat,
    /// The smallest on all of the probe wins.
    Final,
    /// All that survive the heat code the data in full.
    Full,
}

/// The alphabets of a level, in the order in which they code.
///
/// A tie in a race goes to the later one. Repeats are last, so they win the tie on noise. They are
/// quick there, and may find something that the probe has missed.
const QUICK: &[Alphabet] = &[Chars, Words, Numbers, Bytes, Repeats];
const USUAL: &[Alphabet] = &[Templates, Fields, Chars, Words, Numbers, Bytes, Repeats];
const SLOW: &[Alphabet] = &[Ranks, Templates, Fields, Chars, Words, Numbers, Bytes, Repeats];

/// The levels from 1 to 9. The effort of level 1 serves only an alphabet that is asked for.
const LEVELS: [Level; 9] = [
    level(&[Bytes], Open, Heat, Effort::new(4, Greedy { bits: 14, margin: 17 })),
    level(QUICK, Unraced, Heat, Effort::new(8, Greedy { bits: 15, margin: 10 })),
    level(QUICK, Unraced, Heat, FLOOR_EFFORT),
    level(USUAL, Selective, Final, middling(Scored { bits: 16, margin: 0, entered: 2 })),
    level(USUAL, Selective, Final, middling(Scored { bits: 16, margin: 0, entered: 4 })),
    level(USUAL, Selective, Final, DEFAULT_EFFORT),
    level(USUAL, Open, Final, Effort::new(8, THOROUGH)),
    level(SLOW, Open, Full, DEEP_EFFORT),
    level(SLOW, Open, Full, BEST_EFFORT),
];

/// That of level 3. It is quick, and about as good as gzip, so it also sets the chooser's floor.
pub(super) const FLOOR_EFFORT: Effort = Effort::new(8, Scored { bits: 16, margin: 8, entered: 2 });

const DEFAULT_EFFORT: Effort = middling(Scored { bits: 17, margin: 0, entered: 4 });

/// A deep search finds longer repeats from further back. In a database it then strays from the
/// record before, which is what differences need. So there a shallow one is tried too.
const DEEP_EFFORT: Effort =
    Effort { second_search: Some(SHALLOW), ..Effort::new(16, DEEP).for_size() };

/// The cheapest parse takes its prices from a first one, and a shallow one is good enough for that.
const BEST_EFFORT: Effort =
    Effort { blocks: 16, is_exhaustive: true, ..middling(SHALLOW).for_size() };

const SHALLOW: Search = Lazy { bits: 17, margin: 8, ways: 8, nice_length: 32, entered: 4 };
const THOROUGH: Search = Lazy { bits: 18, margin: 4, ways: 16, nice_length: 64, entered: 8 };
const DEEP: Search = Lazy { bits: 21, margin: 8, ways: 32, nice_length: 128, entered: 64 };
const FOR_SHORT: Search = Lazy { bits: 16, margin: 8, ways: 16, nice_length: 64, entered: 16 };

/// The effort of the levels that weigh time against size. They search a short segment harder. They
/// search numbers less hard, since the repeats in those are mostly runs, which any search finds.
const fn middling(search: Search) -> Effort {
    Effort {
        numbers_search: FLOOR_EFFORT.search,
        short_search: FOR_SHORT,
        ..Effort::new(8, search)
    }
}

const fn level(
    alphabets: &'static [Alphabet],
    short_input: ShortInput,
    last_round: LastRound,
    effort: Effort,
) -> Level {
    Level { alphabets, short_input, last_round, effort }
}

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

/// A `level` takes the copies out of a segment unasked if they make up one part in so many of it.
/// Fewer would not be worth the search, nor the memory for the literals. At a quick level those are
/// a fifth of the time. Level 1 has only bytes.
pub(crate) fn worth_copying(level: u32) -> Option<usize> {
    match level {
        ..=1 => None,
        2 | 3 => Some(24),
        _ => Some(256),
    }
}

/// Whether a `level`, or the alphabet that is `asked` for, has nothing but single bytes.
pub(crate) fn is_just_bytes(level: u32, asked: Option<Alphabet>) -> bool {
    asked.map_or(row(level).alphabets == [Bytes], |asked| asked == Bytes)
}

/// Whether a `level`, or the alphabet that is `asked` for, takes too much memory to code two
/// segments at a time.
pub(crate) fn takes_much_memory(level: u32, asked: Option<Alphabet>) -> bool {
    let alphabets = if asked.is_some() { asked.as_slice() } else { row(level).alphabets };
    effort(level).is_exhaustive || alphabets.iter().any(|it| matches!(it, Phrases | Ranks))
}

/// The most memory in MiB that a `level` takes, or the alphabet that is `asked` for: with one
/// thread, and for each further one.
pub(crate) fn memory(level: u32, asked: Option<Alphabet>) -> (u64, u64) {
    match (asked, level) {
        (Some(Bytes), _) | (None, ..=1) => (44, 6),
        (Some(Phrases), _) => (240, 16),
        (_, 9..) => (330, 96),
        (Some(Ranks), _) | (_, 8) => (170, 80),
        _ => (150, 56),
    }
}

/// The contenders at a `level`, in the order in which they code: a `dictionary`, and the level's
/// alphabets or the one that is `asked` for. There are none if it would be just bytes.
pub(super) fn contenders(
    level: u32,
    asked: Option<Alphabet>,
    dictionary: Option<&Dictionary>,
    threads: usize,
) -> Vec<Contender> {
    let alphabets = if asked.is_some() { asked.as_slice() } else { row(level).alphabets };
    if is_just_bytes(level, asked) && dictionary.is_none() {
        return Vec::new();
    }
    let vocabulary = dictionary.filter(|dictionary| dictionary.decoder().is_some()).cloned();
    let vocabulary = vocabulary.map(|it| Contender { coder: Box::new(it), role: Role::Dictionary });
    let alphabets = alphabets.iter().map(|&alphabet| {
        let coder = coder(alphabet, asked.is_some(), threads);
        let role = match alphabet {
            Repeats => Role::Floor,
            Bytes => Role::Bytes,
            _ => Role::Rival,
        };
        Contender { coder, role }
    });
    vocabulary.into_iter().chain(alphabets).collect()
}

/// What codes short segments at a `level`, or for the alphabet that is `asked` for.
pub(super) fn short_coder(
    level: u32,
    asked: Option<Alphabet>,
    dictionary: Option<&Dictionary>,
) -> ShortCoder {
    let policy = if asked.is_some() { Open } else { row(level).short_input };
    ShortCoder::new(policy, last_round(level, asked).is_some(), dictionary)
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
        Repeats => return repeats::symbols(blocks, DEFAULT_EFFORT, visit),
        Fields => return fields::symbols(blocks, DEFAULT_EFFORT, visit),
    };
    blocks.iter().try_for_each(|block| of_block(block, visit))
}
