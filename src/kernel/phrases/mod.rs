//! Writing a text as entries of a given vocabulary.

mod matcher;
pub(super) mod parser;
