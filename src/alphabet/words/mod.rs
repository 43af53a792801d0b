//! Words as symbols.

use std::io;

use super::coder::{Coder, Setup, Visit};
use super::profile::Profile;
use super::vocabulary::text::{self, Fit, TextCoder};
use crate::kernel::Symbol;

/// With a lower percentage of letters, text has too much markup or too many figures for words.
const SOME_LETTERS: u32 = 50;

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    Box::new(TextCoder::new(setup, Symbol::Word, fit))
}

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    text::symbols(block, Symbol::Word, visit)
}

fn fit(profile: &Profile, is_forced: bool) -> Fit {
    let has_letters = profile.letters() >= SOME_LETTERS;
    if is_forced {
        // Data other than text would fill the vocabulary with noise.
        let is_noise = !profile.is_text() && (!has_letters || profile.is_noise());
        return if is_noise && !profile.is_short() { Fit::None } else { Fit::Plain };
    }
    if profile.is_prose() {
        Fit::Plain
    } else if profile.is_text() && has_letters && !profile.is_short() {
        Fit::Possible
    } else {
        Fit::None
    }
}
