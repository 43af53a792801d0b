//! What a symbol is: the alphabets, and the choice among them.
//!
//! Each alphabet is a folder behind the one interface in [`coder`]. The table in [`levels`]
//! says which of them a level tries, and the [`chooser`] takes the smallest.
//!
//! Underneath there are only two ways to code. [`bytes`] are coded as a lane, and [`numbers`],
//! [`repeats`] and [`fields`] as several. [`chars`], [`words`], [`phrases`] and a [`dictionary`]
//! are entries of a [`vocabulary`], and differ only in how that is found.

mod bytes;
mod chars;
pub(crate) mod chooser;
pub(crate) mod coder;
pub(crate) mod dictionary;
pub(crate) mod fields;
pub(crate) mod levels;
mod long;
pub(crate) mod name;
mod numbers;
mod phrases;
mod repeats;
mod sample;
mod vocabulary;
mod words;
