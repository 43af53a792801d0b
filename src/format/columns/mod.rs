//! A column of a table or a log: a list of strings, in one of three codings.
//!
//! | coding | what is written | suits |
//! |---|---|---|
//! | text | the strings, each ended by an ender | names, paths, sentences |
//! | numbers | a text of patterns; for each string its pattern and its number | counters, times |
//! | values | a list of the distinct strings; for each string its index | all that recurs |
//!
//! A number stands in a [`pattern`]. Indices and numbers are series of [`integers`], and both those
//! and [`text`] end as packed bytes. [`parse`] reads a whole list.

pub(crate) mod integers;
pub(crate) mod parse;
pub(crate) mod pattern;
pub(crate) mod text;

use super::lane::{self, Context};
use super::wire::{Unread, put_varint};
use super::{Fault, Parsed, repeats, span};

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

/// Packed bytes are a lane or repeats, after one of these that says which.
pub(crate) const AS_LANE: u8 = 0;
pub(crate) const AS_REPEATS: u8 = 1;

/// Appends a string of bytes, which is not empty, in one of those ways.
pub(crate) type Pack<'a> = &'a mut dyn FnMut(&[u8], &mut Vec<u8>);

/// No code repays its table on this many bytes.
const TOO_FEW_FOR_A_CODE: usize = 8;

/// Appends `bytes` if they are a run or very few, which takes no counting. Returns whether it has.
pub(crate) fn write_without_code(bytes: &[u8], output: &mut Vec<u8>) -> bool {
    let is_run = bytes[1..] == bytes[..bytes.len() - 1];
    // The first field of the last span is just its mode.
    if is_run {
        output.extend([AS_LANE, span::RUN as u8, bytes[0]]);
    } else if bytes.len() <= TOO_FEW_FOR_A_CODE {
        output.extend([AS_LANE, span::STORED as u8]);
        output.extend_from_slice(bytes);
    }
    is_run || bytes.len() <= TOO_FEW_FOR_A_CODE
}

/// Parses what a [`Pack`] wrote, which fills `bytes`. Repeats need the `buffer`.
fn parse_packed(unread: &mut Unread<'_>, buffer: &mut Vec<u8>, bytes: &mut [u8]) -> Parsed<()> {
    match unread.byte()? {
        AS_LANE => lane::parse(unread, Context::Block(None), bytes),
        AS_REPEATS => repeats::parse(unread, buffer, bytes),
        other => Err(Fault::Unknown("packing", other)),
    }
}
