//! What a symbol is: the alphabets, and the choice among them.
//!
//! Each alphabet is a folder behind the one interface in [`coder`]. The table in [`levels`]
//! says which of them a level tries. The [`chooser`] has them estimate themselves on a [`sample`],
//! codes the promising ones, and leaves a [`plan`] for writing the smallest.
//!
//! Underneath there are only two ways to code. [`bytes`] are coded as a lane, and [`numbers`],
//! [`repeats`] and the [`columns`] of [`fields`] and [`templates`] as several. [`chars`],
//! [`words`], [`phrases`] and a [`dictionary`] are entries of a [`vocabulary`], and differ only in
//! how that is found.

pub(crate) mod bytes;
mod chars;
pub(crate) mod chooser;
pub(crate) mod coder;
mod columns;
pub(crate) mod dictionary;
mod effort;
mod estimate;
pub(crate) mod fields;
mod grid;
pub(crate) mod levels;
mod long;
pub(crate) mod name;
mod numbers;
mod phrases;
pub(crate) mod plan;
mod profile;
mod recurrence;
mod repeats;
mod sample;
mod seen;
mod smallest;
mod survey;
mod templates;
mod vocabulary;
mod words;
pub(crate) mod workers;
