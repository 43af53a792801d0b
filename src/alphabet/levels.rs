//! The table of what each level tries.

use std::io;

use super::coder::{Coder, Setup, Visit};
use super::name::Alphabet::{self, Bytes, Chars, Numbers, Phrases, Words};
use super::{bytes, chars, numbers, phrases, words};

/// The alphabets that compete with bytes at `level`, in the order in which they look.
fn tried_at(level: u32) -> &'static [Alphabet] {
    match level {
        ..=1 => &[],
        2..=8 => &[Numbers, Words, Chars],
        9.. => &[Numbers, Words, Chars, Phrases],
    }
}

/// The coders for `level`, or the one for the alphabet that is `asked` for.
pub(super) fn coders(level: u32, asked: Option<Alphabet>, setup: Setup) -> Vec<Box<dyn Coder>> {
    let coder = |alphabet: &Alphabet| match alphabet {
        Bytes => None,
        Chars => Some(chars::coder(setup)),
        Words => Some(words::coder(setup)),
        Numbers => Some(numbers::coder(setup)),
        Phrases => Some(phrases::coder(setup)),
    };
    let alphabets = if setup.is_forced { asked.as_slice() } else { tried_at(level) };
    alphabets.iter().filter_map(coder).collect()
}

/// Shows `visit` the symbols of `alphabet` in the `blocks` of a segment.
pub(crate) fn symbols(alphabet: Alphabet, blocks: &[&[u8]], visit: Visit<'_>) -> io::Result<()> {
    let of_block = match alphabet {
        Bytes => bytes::symbols,
        Chars => chars::symbols,
        Words => words::symbols,
        Numbers => numbers::symbols,
        Phrases => return phrases::symbols(blocks, visit),
    };
    blocks.iter().try_for_each(|block| of_block(block, visit))
}
