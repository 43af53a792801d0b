//! Characters as symbols.

use std::io;

use super::coder::{Coder, Setup, Visit};
use super::profile::Profile;
use super::vocabulary::text::{self, Fit, TextCoder};
use crate::kernel::Symbol;

/// Only a shorter text can have too few recurring words to beat characters.
const FEW_WORDS: usize = 128 << 10;

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    Box::new(TextCoder::new(setup, Symbol::Char, fit))
}

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    text::symbols(block, Symbol::Char, visit)
}

fn fit(profile: &Profile, is_forced: bool) -> Fit {
    match is_forced {
        true if profile.is_short() || !profile.is_noise() => Fit::Plain,
        false if profile.has_wide_chars() && profile.length < FEW_WORDS => Fit::Possible,
        _ => Fit::None,
    }
}
