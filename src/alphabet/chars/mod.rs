//! Characters as symbols.

use std::io;

use super::bytes::WORTH_SAMPLING;
use super::coder::{Block, Coder, Setup, Visit};
use super::vocabulary::text::{self, TextCoder};
use crate::kernel::{Splitter, Symbol};

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    Box::new(TextCoder::new(setup, splitter))
}

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    text::symbols(block, Symbol::Char, visit)
}

fn splitter(
    Block { sample, is_alone, as_bytes, .. }: &Block<'_>,
    is_forced: bool,
) -> Option<Splitter> {
    let suits = match is_forced {
        true => sample.is_short() || sample.is_text() || *as_bytes < sample.data.len(),
        // Only a short text can have too few recurring words to beat characters.
        false => *is_alone && sample.data.len() < WORTH_SAMPLING && sample.has_wide_chars(),
    };
    suits.then(|| sample.splitter(Symbol::Char))
}
