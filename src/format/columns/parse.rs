//! Parsing the lists of a block.
//!
//! A few bytes of runs can claim millions of strings, so each takes little room here: its text,
//! and four bytes for its bound or two for its index.
//!
//! Strings are spelled out in two passes over their [`Slot`]s. The first gives each the integer
//! that the list has for it: its oddity in a text, or the index of its pattern among numbers. The
//! second finds or writes the string, and resolves the slot to the [`Bound`] at its end.

use std::ops::Range;

use super::Coding;
use super::integers::{Integers, Limit, SeriesParser, TILE};
use super::pattern::{self, DIGITS, Form, MOST_DIGITS};
use crate::format::buffer::{Kept, room};
use crate::format::limits::MAX_VALUES;
use crate::format::packed;
use crate::format::wire::{BEYOND_ITS_LIMIT, Unread};
use crate::format::{Fault, Parsed, require};
use crate::kernel::{
    Bound, Digits, OVERSHOOT, Progress, Slot, Stencil, Strings, fill_stencils, positions_of,
    write_digits,
};

const BEYOND_ITS_LIST: &str = "an index is beyond its list";

/// The first so many patterns of a list get a stencil. Encoders seldom write more than a dozen.
const STENCILS: usize = 1 << 10;

/// The text grows by at least this much, so that it does not for every string.
const GROWTH: usize = 64 << 10;

/// The room that stencils need after the end of the text, and some more.
const MARGIN: usize = 256;

/// The lists of a block as they are parsed. The buffers are kept from one block to the next.
#[derive(Default)]
pub(crate) struct Lists {
    text: Text,
    /// Only the first `bounds_used` count, and likewise for the indices.
    bounds: Vec<Slot>,
    bounds_used: usize,
    indices: Vec<u16>,
    indices_used: usize,
    /// Those of the patterns of one list.
    forms: Vec<Form>,
    integers: SeriesParser,
}

/// The strings of all lists, end to end.
#[derive(Default)]
struct Text {
    bytes: Vec<u8>,
    used: usize,
    limit: usize,
}

/// Where the parts of one list are among those of all.
pub(crate) struct List {
    bounds: Range<usize>,
    indices: Range<usize>,
}

impl Kept for Lists {
    fn weight(&self) -> usize {
        let strings = self.text.bytes.weight() + self.bounds.weight() + self.indices.weight();
        strings + self.forms.weight() + self.integers.weight()
    }
}

impl Lists {
    /// Gets ready for a block whose lists may have so much text.
    pub(in crate::format) fn clear(&mut self, most_text: usize) {
        self.text.used = 0;
        self.text.limit = most_text;
        self.bounds_used = 0;
        self.indices_used = 0;
    }

    /// The text of all strings, and perhaps more.
    pub(in crate::format) fn text(&self) -> &[u8] {
        &self.text.bytes
    }

    pub(in crate::format) fn strings(&self, list: &List) -> Strings<'_> {
        Strings {
            bounds: &self.bounds[list.bounds.clone()],
            indices: &self.indices[list.indices.clone()],
        }
    }

    /// Parses a list of `count` strings, at least one.
    pub(in crate::format) fn parse(
        &mut self,
        unread: &mut Unread<'_>,
        count: usize,
    ) -> Parsed<List> {
        let coding = unread.byte()?;
        if coding != Coding::Values as u8 {
            return Ok(List { bounds: self.parse_strings(coding, unread, count)?, indices: 0..0 });
        }
        let distinct = unread.size(count.min(MAX_VALUES))?;
        require(distinct > 0, "a column has no values")?;
        let bounds = self.parse_strings(unread.byte()?, unread, distinct)?;
        let indices = self.indices_used..self.indices_used + count;
        let column = &mut room(&mut self.indices, indices.end)[indices.start..];
        let limit = Limit { below: distinct as u64, otherwise: BEYOND_ITS_LIST };
        self.integers.parse_into(unread, column, limit, |index| index as u16)?;
        self.indices_used = indices.end;
        Ok(List { bounds, indices })
    }

    /// Parses `count` strings that are spelled out, and returns where their bounds are.
    fn parse_strings(
        &mut self,
        coding: u8,
        unread: &mut Unread<'_>,
        count: usize,
    ) -> Parsed<Range<usize>> {
        let bounds = self.bounds_used..self.bounds_used + count + 1;
        match coding {
            _ if coding == Coding::Text as u8 => self.parse_text(unread, bounds.clone())?,
            _ if coding == Coding::Numbers as u8 => self.parse_numbers(unread, bounds.clone())?,
            _ => return Err(Fault::Unknown("coding of a list", coding)),
        }
        self.bounds_used = bounds.end;
        Ok(bounds)
    }

    /// Parses a text, and sets these `bounds` to those of its strings.
    fn parse_text(&mut self, unread: &mut Unread<'_>, bounds: Range<usize>) -> Parsed<()> {
        const MISMATCH: &str = "a text does not match its enders";
        let ender = unread.byte()?;
        let start = self.text.used;
        let slots = &mut room(&mut self.bounds, bounds.end)[bounds.start..];
        slots[0].resolve(Bound::new(start, false));
        let oddities = &mut slots[1..];
        let limit = Limit { below: 2 * self.text.limit as u64, otherwise: MISMATCH };
        self.integers.parse_into(unread, oddities, limit, Slot::pending)?;

        self.text.used += unread.size(self.text.limit - start)?;
        let text =
            &mut room(&mut self.text.bytes, self.text.used + OVERSHOOT)[start..self.text.used];
        packed::parse(unread, &mut self.integers.repeats, text)?;
        let mut enders = positions_of(ender, text);
        let mut end = start;
        for slot in oddities {
            let enders_inside = slot.integer() / 2;
            let is_added = slot.integer() % 2 == 1;
            end = start + 1 + enders.nth(enders_inside).ok_or(Fault::Damaged(MISMATCH))?;
            slot.resolve(Bound::new(end, is_added));
        }
        require(end == self.text.used, MISMATCH)
    }

    /// Parses numbers in patterns, writes them out, and sets these `bounds` to theirs.
    fn parse_numbers(&mut self, unread: &mut Unread<'_>, bounds: Range<usize>) -> Parsed<()> {
        let set = unread.byte()?;
        let digits = DIGITS.get(usize::from(set)).ok_or(Fault::Unknown("set of digits", set))?;
        let count = unread.size(bounds.len() - 1)?;
        require(count > 0, "numbers have no pattern")?;
        // The bounds of the patterns are not needed for long, so they go behind those that stay.
        self.parse_text(unread, bounds.end..bounds.end + count + 1)?;
        let (own, pattern_bounds) = self.bounds[bounds.start..].split_at_mut(bounds.len());
        let forms = room(&mut self.forms, count);
        let limit = Limit { below: Form::LIMIT, otherwise: "a pattern hides too many digits" };
        self.integers.parse_into(unread, forms, limit, |form| Form(form as u16))?;

        own[0].resolve(Bound::new(self.text.used, false));
        let chosen = &mut own[1..];
        let limit = Limit { below: count as u64, otherwise: BEYOND_ITS_LIST };
        self.integers.parse_into(unread, chosen, limit, Slot::pending)?;
        let patterns = Patterns::new(pattern_bounds, forms, digits, &self.text.bytes);
        let mut numbers = self.integers.parse(unread, patterns.numbers_in(chosen))?;
        patterns.render(chosen, &mut numbers, &mut self.text)
    }
}

/// The patterns of a list of numbers.
struct Patterns<'a> {
    bounds: &'a [Slot],
    forms: &'a [Form],
    digits: &'a [u8],
    stencils: Vec<Option<Stencil>>,
    all_take_numbers: bool,
}

impl<'a> Patterns<'a> {
    fn new(bounds: &'a [Slot], forms: &'a [Form], digits: &'a [u8], text: &[u8]) -> Self {
        let stencil = |(&[bound, next], form): (&[Slot; 2], &Form)| {
            Stencil::new(&text[bound.up_to(next).range()], form.places(), form.hidden())
        };
        let stencils = bounds.array_windows().zip(forms).take(STENCILS).map(stencil).collect();
        let all_take_numbers = forms.iter().all(|form| form.places() > 0);
        Self { bounds, forms, digits, stencils, all_take_numbers }
    }

    /// How many of the `chosen` patterns take a number.
    fn numbers_in(&self, chosen: &[Slot]) -> usize {
        if self.all_take_numbers {
            return chosen.len();
        }
        chosen.iter().filter(|slot| self.forms[slot.integer()].places() > 0).count()
    }

    /// Appends to `text` each of the `chosen` patterns with its number, and resolves its slot.
    fn render(
        &self,
        chosen: &mut [Slot],
        series: &mut Integers<'_>,
        text: &mut Text,
    ) -> Parsed<()> {
        let mut numbers = [0; TILE];
        let mut written = [Digits::ZERO; TILE];
        for tile in chosen.chunks_mut(TILE) {
            let numbers = &mut numbers[..self.numbers_in(tile)];
            series.fill(numbers);
            // Digits that were only just stored would be slow to load, so all come first.
            write_digits(numbers, self.digits, &mut written);
            let mut done = Progress { strings: 0, numbers: 0, end: text.used };
            while done.strings < tile.len() {
                done = fill_stencils(&self.stencils, tile, &written, &mut text.bytes, done);
                if let Some(slot) = tile.get_mut(done.strings) {
                    done = self.render_plainly(slot, numbers, text, done)?;
                }
                require(done.end <= text.limit, BEYOND_ITS_LIMIT)?;
            }
            text.used = done.end;
        }
        Ok(())
    }

    /// Does the same for one string that the stencils have stopped at, and makes room for more.
    fn render_plainly(
        &self,
        slot: &mut Slot,
        numbers: &[u64],
        text: &mut Text,
        done: Progress,
    ) -> Parsed<Progress> {
        let index = slot.integer();
        let pattern = self.bounds[index].up_to(self.bounds[index + 1]).range();
        // No string is shorter than its pattern, which may be as long as all the text.
        require(done.end + pattern.len() <= text.limit, BEYOND_ITS_LIMIT)?;
        let needed = done.end + pattern.len() + MOST_DIGITS + MARGIN;
        if needed > text.bytes.len() {
            room(&mut text.bytes, needed + GROWTH.min(text.limit));
        }
        let (patterns, output) = text.bytes.split_at_mut(done.end);
        let form = self.forms[index];
        let takes_number = form.places() > 0;
        let number = if takes_number { numbers[done.numbers] } else { 0 };
        let length = pattern::render(&patterns[pattern], form, number, self.digits, output);
        let end = done.end + length.ok_or(Fault::Damaged("a number does not fit its pattern"))?;
        slot.resolve(Bound::new(end, false));
        let numbers = done.numbers + usize::from(takes_number);
        Ok(Progress { strings: done.strings + 1, numbers, end })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::packed::AS_LANE;
    use crate::format::span;
    use crate::format::wire::put_varint;

    #[test]
    fn a_string_beyond_the_limit_is_refused_before_it_is_spelled_out() {
        const LIMIT: usize = 1 << 20;
        // One pattern of commas that takes up all the text there may be, and one string in it.
        let mut list = vec![Coding::Numbers as u8, 0, 1, b'\n'];
        let integer = |value| [0, AS_LANE, span::RUN as u8, value];
        list.extend(integer(0));
        put_varint(&mut list, LIMIT as u64);
        let text = [vec![b','; LIMIT - 1], vec![b'\n']].concat();
        list.extend([AS_LANE, span::STORED as u8]);
        list.extend(text);
        list.extend([integer(0), integer(0)].concat());

        let mut lists = Lists::default();
        lists.clear(LIMIT);
        let parsed = lists.parse(&mut Unread(&list), 1);
        assert!(matches!(parsed, Err(Fault::Damaged(BEYOND_ITS_LIMIT))));
        assert!(lists.text().len() <= LIMIT + GROWTH, "{}", lists.text().len());
    }
}
