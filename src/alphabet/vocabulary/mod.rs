//! What chars, words, phrases and dictionaries share: symbols that are entries of a vocabulary.
//!
//! [`text`] counts chars or words on all threads. [`sorted`] and [`spell`] make a vocabulary
//! of those counts, and [`code`] gives it codewords and writes blocks with them.

pub(super) mod code;
pub(super) mod sorted;
pub(super) mod spell;
pub(super) mod text;
