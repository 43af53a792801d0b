//! A list of strings, in one of three codings.
//!
//! | coding | what is written | suits |
//! |---|---|---|
//! | text | the strings, each ended by a mark | names, paths, sentences |
//! | numbers | a text of frames; for each string its frame and its number | counters, times |
//! | values | a list of the distinct strings; for each string its index | all that recurs |

use std::ops::Range;

use memchr::memchr_iter;

use super::frame::{self, DIGITS, HIDDEN};
use super::integers::{self, Pack, parse_packed};
use crate::format::limits::{MAX_VALUES, max_list_text};
use crate::format::wire::{Fields, put_varint};
use crate::format::{Fault, Parsed, require};
use crate::kernel::{Place, RepeatLanes};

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

/// The lists of a table as they are parsed. The buffers are kept from one table to the next.
#[derive(Default)]
pub(crate) struct Lists {
    pub(super) text: Vec<u8>,
    pub(super) places: Vec<Place>,
    pub(super) indices: Vec<u16>,
    most_text: usize,
    integers: integers::Parser,
}

impl Lists {
    /// Gets ready for a table of this `length`.
    pub(super) fn clear(&mut self, length: usize) {
        self.text.clear();
        self.places.clear();
        self.indices.clear();
        self.most_text = max_list_text(length);
    }

    /// Parses a list of so many `rows`. Returns where its places are, and its indices if any.
    pub(super) fn parse_column(
        &mut self,
        fields: &mut Fields<'_>,
        lanes: &mut RepeatLanes,
        rows: usize,
    ) -> Parsed<(Range<usize>, Range<usize>)> {
        let (places, indices) = (self.places.len(), self.indices.len());
        match fields.byte()? {
            coding if coding == Coding::Values as u8 => {
                let distinct = fields.size(rows.min(MAX_VALUES))?;
                require(distinct > 0, "a column has no values")?;
                self.parse_strings(fields.byte()?, fields, lanes, distinct)?;
                let chosen = self.integers.parse(fields, lanes, rows)?;
                let is_beyond =
                    chosen.iter().fold(false, |any, &index| any | (index >= distinct as u64));
                require(!is_beyond, "an index is beyond its list")?;
                self.indices.extend(chosen.iter().map(|&index| index as u16));
            }
            coding => self.parse_strings(coding, fields, lanes, rows)?,
        }
        Ok((places..self.places.len(), indices..self.indices.len()))
    }

    /// Adds the places of `count` strings, at least one.
    fn parse_strings(
        &mut self,
        coding: u8,
        fields: &mut Fields<'_>,
        lanes: &mut RepeatLanes,
        count: usize,
    ) -> Parsed<()> {
        match coding {
            _ if coding == Coding::Text as u8 => self.parse_text(fields, lanes, count),
            _ if coding == Coding::Numbers as u8 => self.parse_numbers(fields, lanes, count),
            _ => Err(Fault::Unknown("coding of a list", coding)),
        }
    }

    fn parse_text(
        &mut self,
        fields: &mut Fields<'_>,
        lanes: &mut RepeatLanes,
        count: usize,
    ) -> Parsed<()> {
        const MISMATCH: &str = "a text does not match its marks";
        let mark = fields.byte()?;
        let oddities = self.integers.parse(fields, lanes, count)?;
        let (first, length) = (self.text.len(), fields.size(self.most_text - self.text.len())?);
        self.text.resize(first + length, 0);
        parse_packed(fields, lanes, &mut self.text[first..])?;
        let (mut marks, mut start) = (memchr_iter(mark, &self.text[first..]), first);
        for &oddity in oddities {
            let inside = usize::try_from(oddity / 2).unwrap_or(usize::MAX);
            let end = first + marks.nth(inside).ok_or(Fault::Damaged(MISMATCH))? + 1;
            self.places.push(Place {
                start: start as u32,
                length: (end - start) as u32 - (oddity % 2) as u32,
            });
            start = end;
        }
        require(start == self.text.len(), MISMATCH)
    }

    fn parse_numbers(
        &mut self,
        fields: &mut Fields<'_>,
        lanes: &mut RepeatLanes,
        count: usize,
    ) -> Parsed<()> {
        let set = fields.byte()?;
        let digits = DIGITS.get(usize::from(set)).ok_or(Fault::Unknown("set of digits", set))?;
        let (first, frame_count) = (self.places.len(), fields.size(count)?);
        require(frame_count > 0, "numbers have no frame")?;
        self.parse_text(fields, lanes, frame_count)?;
        let forms = self.integers.parse(fields, lanes, frame_count)?;
        require(forms.iter().all(|&form| form < HIDDEN * HIDDEN), "a frame hides too many digits")?;
        let frames: Vec<(Place, u16)> = self
            .places
            .drain(first..)
            .zip(forms)
            .map(|(place, &form)| (place, form as u16))
            .collect();

        let chosen = self.integers.parse(fields, lanes, count)?;
        require(
            chosen.iter().all(|&index| index < frames.len() as u64),
            "an index is beyond its list",
        )?;
        let chosen: Vec<u32> = chosen.iter().map(|&index| index as u32).collect();
        let chosen = chosen.iter().map(|&index| frames[index as usize]);
        let has_places = |form: u16| u64::from(form) % HIDDEN > 0;
        let needed = chosen.clone().filter(|&(_, form)| has_places(form)).count();
        let mut numbers = self.integers.parse(fields, lanes, needed)?.iter();
        for (frame, form) in chosen {
            let Some(&number) = has_places(form).then(|| numbers.next()).flatten() else {
                self.places.push(frame);
                continue;
            };
            let start = self.text.len();
            let rendered =
                frame::render(&mut self.text, frame.range(), form.into(), number, digits);
            require(rendered.is_some(), "a number does not fit its frame")?;
            require(self.text.len() <= self.most_text, "a size is beyond its limit")?;
            self.places
                .push(Place { start: start as u32, length: (self.text.len() - start) as u32 });
        }
        Ok(())
    }
}
