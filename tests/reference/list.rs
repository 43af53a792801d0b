//! Lists of strings, and the series of integers and packed bytes that they are made of.

use super::fields::{Fields, add_difference};
use super::lane::{self, Context};
use super::{Features, Result, note, repeats, require, require_known};

const TEXT: u8 = 0;
const NUMBERS: u8 = 1;
const VALUES: u8 = 2;

pub const LIMIT: &str = "a table is within its limits";
const INDEX: &str = "an index is within its list";

type List = Vec<Vec<u8>>;

/// The strings that a list spells out, and which of them comes at each position.
pub struct Column {
    pub strings: List,
    pub indices: Vec<usize>,
}

pub struct Reader<'a, 'b> {
    pub body: &'a mut Fields<'b>,
    pub features: &'a mut Features,
    /// What is left of the limit on text.
    pub room: usize,
}

impl Reader<'_, '_> {
    /// Reads a list of `length` strings.
    pub fn column(&mut self, length: usize) -> Result<Column> {
        let coding = self.body.byte()?;
        if coding != VALUES {
            let strings = self.strings(coding, length, "a column")?;
            return Ok(Column { strings, indices: (0..length).collect() });
        }
        let count = self.body.varint_up_to(length.min(65_536) as u64, LIMIT)?;
        require(count > 0, "a list is not empty")?;
        let coding = self.body.byte()?;
        let strings = self.strings(coding, count, "values")?;
        Ok(Column { strings, indices: self.indices(length, count)? })
    }

    fn strings(&mut self, coding: u8, count: usize, what: &str) -> Result<List> {
        require_known(matches!(coding, TEXT | NUMBERS), "coding")?;
        note(
            self.features,
            format!("{what} as {}", if coding == TEXT { "text" } else { "numbers" }),
        );
        if coding == TEXT { self.text(count) } else { self.numbers(count) }
    }

    fn text(&mut self, count: usize) -> Result<List> {
        let mark = self.body.byte()?;
        let oddities = self.integers(count)?;
        let length = self.body.varint_up_to(self.room as u64, LIMIT)?;
        self.room -= length;
        let text = self.packed(length)?;
        let mut text = Fields::new(&text);
        let mut strings = Vec::new();
        for oddity in oddities {
            let (mut string, mut marks) = (Vec::new(), 0);
            while marks <= oddity / 2 {
                string.push(text.byte()?);
                marks += u64::from(string.last() == Some(&mark));
            }
            if oddity % 2 == 1 {
                note(self.features, "string without its mark");
                string.pop();
            }
            if oddity > 1 {
                note(self.features, "string with marks inside");
            }
            strings.push(string);
        }
        text.finish()?;
        Ok(strings)
    }

    fn numbers(&mut self, count: usize) -> Result<List> {
        let digits = self.body.byte()?;
        require_known(digits <= 2, "digits")?;
        note(self.features, format!("set of digits {digits}"));
        let pattern_count = self.body.varint_up_to(count as u64, LIMIT)?;
        require(pattern_count > 0, "a list is not empty")?;
        let patterns = self.text(pattern_count)?;
        let forms = self.integers(pattern_count)?;
        require(forms.iter().all(|&form| form < 1024), "a form is below 1024")?;
        let chosen = self.indices(count, pattern_count)?;
        let with_places = chosen.iter().filter(|&&pattern| forms[pattern] % 32 > 0).count();
        let mut numbers = self.integers(with_places)?.into_iter();
        let mut strings = Vec::new();
        for pattern in chosen {
            let (places, hidden) = (forms[pattern] as usize % 32, forms[pattern] as usize / 32);
            if places == 0 {
                self.take_room(patterns[pattern].len())?;
                strings.push(patterns[pattern].clone());
                continue;
            }
            let number = numbers.next().unwrap();
            let width = places + hidden;
            let mut written = match digits {
                0 => format!("{number:0width$}"),
                1 => format!("{number:0width$X}"),
                _ => format!("{number:0width$x}"),
            };
            for _ in 0..hidden {
                note(self.features, "hidden digit");
                require(written.pop() == Some('0'), "a hidden digit is zero")?;
            }
            let mut string = patterns[pattern].clone();
            let zeros: Vec<usize> =
                (0..string.len()).rev().filter(|&at| string[at] == b'0').collect();
            require(zeros.len() >= places, "a frame has a zero for each place")?;
            for &at in &zeros[..places - 1] {
                string[at] = written.pop().unwrap() as u8;
            }
            string.splice(zeros[places - 1]..=zeros[places - 1], written.bytes());
            self.take_room(string.len())?;
            strings.push(string);
        }
        Ok(strings)
    }

    /// Counts a string of a list of numbers against the limit on text.
    fn take_room(&mut self, length: usize) -> Result<()> {
        require(length <= self.room, LIMIT)?;
        self.room -= length;
        Ok(())
    }

    fn indices(&mut self, count: usize, limit: usize) -> Result<Vec<usize>> {
        let integers = self.integers(count)?;
        require(integers.iter().all(|&index| index < limit as u64), INDEX)?;
        Ok(integers.into_iter().map(|index| index as usize).collect())
    }

    fn integers(&mut self, count: usize) -> Result<Vec<u64>> {
        if count == 0 {
            return Ok(Vec::new());
        }
        let transform = self.body.byte()?;
        require_known(transform <= 1, "transform of integers")?;
        note(self.features, format!("integers with transform {transform}"));
        let (mut integers, mut more_bytes) = (Vec::new(), Vec::new());
        for first in self.packed(count)?.into_iter().map(u64::from) {
            let (start, more) = match first {
                ..192 => (first, 0),
                192..248 => (192 + 256 * (first - 192), 1),
                _ => (0, first - 247),
            };
            note(self.features, format!("integer with more bytes: {}", more.min(2)));
            integers.push(start);
            more_bytes.push(more);
        }
        for k in 0..8 {
            let takers: Vec<usize> = (0..count).filter(|&at| more_bytes[at] > k).collect();
            if !takers.is_empty() {
                for (&at, byte) in takers.iter().zip(self.packed(takers.len())?) {
                    integers[at] += u64::from(byte) << (8 * k);
                }
            }
        }
        if transform == 1 {
            let mut before = 0;
            for integer in &mut integers {
                before = add_difference(before, *integer);
                *integer = before;
            }
        }
        Ok(integers)
    }

    fn packed(&mut self, length: usize) -> Result<Vec<u8>> {
        read_packed(self.body, length, self.features)
    }
}

/// Reads so many packed bytes.
pub fn read_packed(body: &mut Fields, length: usize, features: &mut Features) -> Result<Vec<u8>> {
    let packing = body.byte()?;
    require_known(packing <= 1, "packing")?;
    note(features, format!("packing {packing}"));
    if packing == 0 {
        return lane::read(body, length, Context::Block { shared_code: None }, features);
    }
    require(length <= 4 << 20, "packed repeats are within their limit")?;
    repeats::read(body, length, features)
}
