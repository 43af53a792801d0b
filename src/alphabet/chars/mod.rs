//! Characters as symbols.

use std::io;

use super::coder::profile::Profile;
use super::coder::{Traits, Visit};
use super::vocabulary::text::{self, TextAlphabet};
use crate::kernel::Symbol;

pub(super) const CHARS: TextAlphabet = TextAlphabet {
    symbol: Symbol::Char,
    traits: Traits::PLAIN,
    refuses,
    sign: Profile::has_wide_chars,
    leaves_to_bytes: Profile::is_noise,
};

pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    text::symbols(block, Symbol::Char, visit)
}

/// Where few characters take several bytes, chars are bytes with a dearer header.
fn refuses(profile: &Profile) -> bool {
    !profile.has_wide_chars()
}
