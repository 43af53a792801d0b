//! Words as symbols.

use std::io;

use super::coder::{Block, Coder, Setup, Visit};
use super::sample::PROSE;
use super::vocabulary::text::{self, TextCoder};
use crate::kernel::{Splitter, Symbol};

/// The percentage of letters in text with so much markup, or so many figures, that it is left to
/// repeats. Above that, words are tried unless much of it repeats.
const MARKED_UP: u32 = 70;

/// Data other than text would fill the vocabulary with noise, unless recurring words
/// make up one part in this many.
const MOSTLY_WORDS: usize = 3;

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    Box::new(TextCoder::new(setup, splitter))
}

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    text::symbols(block, Symbol::Word, visit)
}

/// Text without recurring words may still bring its characters to the vocabulary.
fn splitter(block: &Block<'_>, is_forced: bool) -> Option<Splitter> {
    let (sample, shrinks) = (&block.sample, block.as_bytes < block.sample.data.len());
    let suits = match sample.letters() {
        _ if sample.is_short() && is_forced => true,
        // A vocabulary takes as long as all the rest, and so little text repays it only in prose.
        letters if sample.is_short() && block.is_alone => letters >= PROSE,
        ..MARKED_UP if !is_forced => return None,
        ..PROSE if !is_forced && (sample.is_repetitive() || !sample.is_text()) => return None,
        _ if sample.is_text() => is_forced || sample.is_short() || sample.has_words(),
        _ => shrinks && !block.is_wanted && sample.words_recur(MOSTLY_WORDS),
    };
    let symbol =
        if suits { Some(Symbol::Word) } else { sample.has_wide_chars().then_some(Symbol::Char) };
    symbol.map(|symbol| sample.splitter(symbol))
}
