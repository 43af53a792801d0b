//! What a symbol is: the alphabets, and the choice among them.
//!
//! Each alphabet is a folder behind the one interface in [`coder`]. The table in [`levels`]
//! says which of them a level tries, and the [`chooser`] races them on each segment.
//!
//! Underneath there are only two ways to code. [`bytes`] are coded as a lane, and [`numbers`],
//! [`repeats`], [`ranks`] and the [`columns`] of [`fields`] and [`templates`] as several.
//! [`chars`], [`words`], [`phrases`] and a [`dictionary`] are entries of a [`vocabulary`], and
//! differ only in how that is found. Data that is too [`short`] for either is coded against a
//! [`history`]. One table has the [`lengths`] at which anything changes.

pub(crate) mod bytes;
mod chars;
pub(crate) mod chooser;
pub(crate) mod coder;
mod columns;
pub(crate) mod dictionary;
pub(crate) mod fields;
mod grid;
mod history;
pub(crate) mod lengths;
pub(crate) mod levels;
pub(crate) mod name;
mod numbers;
mod phrases;
mod ranks;
mod repeats;
mod short;
mod templates;
mod vocabulary;
mod words;
