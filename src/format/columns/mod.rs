//! A column of a table or a log: a list of strings, in one of three codings.
//!
//! | coding | what is written | suits |
//! |---|---|---|
//! | text | the strings, each ended by an ender | names, paths, sentences |
//! | numbers | a text of patterns; for each string its pattern and its number | counters, times |
//! | values | a list of the distinct strings; for each string its index | all that recurs |
//!
//! A number stands in a [`pattern`]. Indices and numbers are series of [`integers`], and both those
//! and [`text`] end as [`packed`](super::packed) bytes. [`parse`] reads a whole list.

pub(crate) mod integers;
pub(crate) mod parse;
pub(crate) mod pattern;
pub(crate) mod text;

use super::wire::put_varint;

/// The byte that a list begins with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coding {
    Text = 0,
    Numbers = 1,
    Values = 2,
}

/// Writes how a list of numbers begins, up to the text of so many `patterns`.
pub(crate) fn begin_numbers(digits: usize, patterns: usize, output: &mut Vec<u8>) {
    output.extend([Coding::Numbers as u8, digits as u8]);
    put_varint(output, patterns as u64);
}

/// Writes how a list of values begins, up to the list of so many `distinct` ones.
pub(crate) fn begin_values(distinct: usize, output: &mut Vec<u8>) {
    output.push(Coding::Values as u8);
    put_varint(output, distinct as u64);
}
