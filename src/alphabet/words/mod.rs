//! Words as symbols.

use std::io;

use super::coder::{Block, Coder, Setup, Visit};
use super::sample;
use super::vocabulary::text::{self, TextCoder};
use crate::kernel::Splitter;

/// Data other than text would fill the vocabulary with noise, unless recurring words
/// make up one part in this many.
const MOSTLY_WORDS: usize = 3;

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    Box::new(TextCoder::new(setup, splitter))
}

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    text::symbols(block, Splitter::Words, visit)
}

/// Text without recurring words may still bring its characters to the vocabulary.
fn splitter(block: &Block<'_>, is_forced: bool) -> Option<Splitter> {
    let (sample, shrinks) = (&block.sample, block.as_bytes < block.sample.data.len());
    let suits = match sample.is_text() {
        _ if sample.is_short() => true,
        true => is_forced || sample.has_words(),
        false => shrinks && !block.is_wanted && sample::words_recur(sample.data, MOSTLY_WORDS),
    };
    if suits { Some(Splitter::Words) } else { sample.has_wide_chars().then_some(Splitter::Chars) }
}
