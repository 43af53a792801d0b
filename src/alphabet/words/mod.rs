//! Words as symbols.

use std::io;

use super::coder::profile::Profile;
use super::coder::{Traits, Visit};
use super::vocabulary::text::{self, TextAlphabet};
use crate::kernel::Symbol;

/// With a lower percentage of letters, binary data has no words to speak of.
const SOME_LETTERS: u32 = 50;

/// Short text is tried as words if it has this percentage.
const PROSE: u32 = 88;

/// Most of what a little prose takes is its vocabulary, whose share shrinks with every page.
const TRAITS: Traits = Traits { keeps_its_lead: true, shortest: 8 << 10, ..Traits::PLAIN };

pub(super) const WORDS: TextAlphabet = TextAlphabet {
    symbol: Symbol::Word,
    traits: TRAITS,
    refuses: has_no_words,
    sign: |profile| profile.is_text() && profile.letters() >= PROSE,
    leaves_to_bytes: has_no_words,
};

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    text::symbols(block, Symbol::Word, visit)
}

fn has_no_words(profile: &Profile) -> bool {
    !profile.is_text() && (profile.letters() < SOME_LETTERS || profile.is_noise())
}
