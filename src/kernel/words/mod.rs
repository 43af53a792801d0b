//! Finding and counting the words and characters of a text.

pub(super) mod boundaries;
pub(super) mod encoding;
mod rules;
pub(super) mod table;
mod word;
