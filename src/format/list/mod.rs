//! A list of strings, in one of three codings.
//!
//! | coding | what is written | suits |
//! |---|---|---|
//! | text | the strings, each ended by a mark | names, paths, sentences |
//! | numbers | a text of frames; for each string its frame and its number | counters, times |
//! | values | a list of the distinct strings; for each string its index | all that recurs |
//!
//! A number stands in a [`frame`]. Indices and numbers are series of [`integers`], and both those
//! and text end as [`packed`] bytes. The writers are here, and [`parse`] reads what they write.

pub(crate) mod frame;
pub(crate) mod integers;
pub(crate) mod packed;
pub(crate) mod parse;

use super::wire::put_varint;
use packed::Pack;

/// The byte that a list begins with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coding {
    Text = 0,
    Numbers = 1,
    Values = 2,
}

/// Writes `strings` as text, without the byte for the coding. Each is ended by the `mark`; an
/// integer says whether that had to be added, and how many more there are inside.
pub(crate) fn write_text(strings: &[&[u8]], mark: u8, pack: Pack<'_>, output: &mut Vec<u8>) {
    let mut text = Vec::with_capacity(strings.iter().map(|string| string.len() + 1).sum());
    let oddities = strings.iter().map(|string| {
        let bare = string.strip_suffix(&[mark]).unwrap_or(string);
        text.extend_from_slice(bare);
        text.push(mark);
        2 * bare.iter().filter(|&&byte| byte == mark).count() as u64
            + u64::from(bare.len() == string.len())
    });
    output.push(mark);
    integers::write(&oddities.collect::<Vec<_>>(), false, pack, output);
    put_varint(output, text.len() as u64);
    pack(&text, output);
}

/// Writes how a list of numbers begins, up to the text of so many `frames`.
pub(crate) fn begin_numbers(digits: usize, frames: usize, output: &mut Vec<u8>) {
    output.extend([Coding::Numbers as u8, digits as u8]);
    put_varint(output, frames as u64);
}

/// Writes how a list of values begins, up to the list of so many `distinct` ones.
pub(crate) fn begin_values(distinct: usize, output: &mut Vec<u8>) {
    output.push(Coding::Values as u8);
    put_varint(output, distinct as u64);
}
