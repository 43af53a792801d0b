//! Reading data as lines: a skeleton for each, and the values that were taken out of them.

use std::ops::Range;

use memchr::{memchr_iter, memchr2_iter, memrchr};

use super::binary;
use crate::format::limits::MAX_TEMPLATE_PARTS;
use crate::kernel::{Distinct, Extent, MARK, Sieve, StringList, Values};

/// A block ends once its skeletons have so many gaps, each of which takes some 150 bytes of memory.
/// Those of a log have a few thousand.
const MOST_GAPS: usize = 48 << 10;

/// Members are looked for in this much data, and their lines are counted in that much.
const FOR_MEMBERS: usize = 2 << 10;
const FOR_LINES: usize = 64 << 10;

/// Objects are cut into members if more than one line in this many has a new skeleton.
const NEW_SKELETONS: usize = 4;

/// What counts as a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LineKind {
    /// What ends in a line end.
    Whole,
    /// Each member of an object, as in `"key":"value",`, and its value may be any string.
    /// Objects with different keys then share their skeletons.
    Member,
}

/// Whether `text` begins with the end of a member, and another follows.
fn ends_member(text: &[u8]) -> bool {
    matches!(text, [b',', b'"', ..] | [b',', b' ', b'"', ..])
}

/// Whether `text`, which a colon follows, ends with the key of a member.
fn ends_key(text: &[u8]) -> bool {
    matches!(text, [.., b'"'] | [.., b'"', b' '])
}

/// Whether `data` begins with objects that have several members to a line, or with one long array
/// of strings. The cells of a quoted table end as members do, but come in rows and have no keys.
pub(super) fn has_members(data: &[u8]) -> bool {
    let start = &data[..data.len().min(FOR_MEMBERS)];
    let line_ends = memchr_iter(b'\n', start).count();
    let members = memchr_iter(b',', start).filter(|&at| ends_member(&start[at..])).count();
    let keys = memchr_iter(b':', start).filter(|&at| ends_key(&start[..at])).count();
    let has_rows = line_ends > 1;
    members > line_ends && (keys > line_ends || !has_rows)
}

/// Keeps its buffers from one reading to the next.
#[derive(Default)]
pub(super) struct Lines {
    /// For each line, the number of its skeleton.
    pub(super) numbers: Vec<u16>,
    /// Where the values are in the data, line after line.
    pub(super) values: Vec<Extent>,
    skeletons: Distinct,
    /// 0, and then for each skeleton how many gaps there are up to its end.
    gap_bounds: Vec<u32>,
    sieve: Sieve,
    /// 0, and then where each skeleton of a tile ends.
    ends: Vec<usize>,
}

impl Lines {
    /// The kind of line for `data` that is likely to be the better.
    pub(super) fn likely_kind(&mut self, data: &[u8]) -> LineKind {
        if !has_members(data) {
            return LineKind::Whole;
        }
        self.read(&data[..data.len().min(FOR_LINES)], LineKind::Whole);
        let are_few = NEW_SKELETONS * self.skeletons().len() <= self.numbers.len();
        if are_few { LineKind::Whole } else { LineKind::Member }
    }

    /// Reads as much of `data` as a block has room for, and returns the length of that.
    pub(super) fn read(&mut self, data: &[u8], kind: LineKind) -> usize {
        self.numbers.clear();
        self.values.clear();
        self.skeletons.clear();
        self.gap_bounds.clear();
        self.gap_bounds.push(0);
        let mut length = 0;
        let mut next_binary = binary::find(data, 0);
        while length < data.len() && self.gaps() < MOST_GAPS {
            let end = match next_binary.clone() {
                Some(stretch) if stretch.start == length => {
                    next_binary = binary::find(data, stretch.end);
                    self.read_as_value(stretch)
                }
                Some(stretch) => self.read_tile(&data[..stretch.start], length, kind),
                None => self.read_tile(data, length, kind),
            };
            let Some(end) = end else { break };
            length = end;
            let skeletons = self.skeletons.values();
            for new in self.gap_bounds.len() - 1..skeletons.len() {
                let gaps = self.gaps() + memchr_iter(MARK, skeletons.get(new)).count();
                self.gap_bounds.push(gaps as u32);
            }
        }
        length
    }

    /// How many gaps all skeletons have.
    pub(super) fn gaps(&self) -> usize {
        self.gap_bounds[self.gap_bounds.len() - 1] as usize
    }

    /// Reads some lines from `start` on, and returns their end. `None` if there is no room for
    /// them.
    fn read_tile(&mut self, data: &[u8], start: usize, kind: LineKind) -> Option<usize> {
        let end = match data[start..].get(..Sieve::TILE) {
            Some(tile) => start + memrchr(b'\n', tile).map_or(tile.len(), |last| last + 1),
            None => data.len(),
        };
        let values = match kind {
            LineKind::Whole => Values::WithDigits,
            LineKind::Member => Values::AlsoQuoted,
        };
        let values_before = self.values.len();
        let length = self.sieve.sift(data, start, end, values, &mut self.values);
        let text = self.sieve.skeletons();
        self.ends.clear();
        self.ends.push(0);
        let but_last = &text[..length - 1];
        match kind {
            LineKind::Whole => self.ends.extend(memchr_iter(b'\n', but_last).map(|last| last + 1)),
            LineKind::Member => {
                let is_last = |&at: &usize| text[at] == b'\n' || ends_member(&text[at..length]);
                let lasts = memchr2_iter(b'\n', b',', but_last).filter(is_last);
                self.ends.extend(lasts.map(|last| last + 1));
            }
        }
        self.ends.push(length);

        let lines = self.ends.len() - 1;
        let ends = &self.ends[..];
        let has_room = self.numbers.len() + lines + self.values.len() <= MAX_TEMPLATE_PARTS
            && self.skeletons.add(
                text,
                lines,
                |line| ends[line]..ends[line + 1],
                &mut self.numbers,
            );
        if !has_room {
            self.values.truncate(values_before);
        }
        has_room.then_some(end)
    }

    /// Reads a `stretch` as a line that is one value, and returns its end. `None` if there is no
    /// room for it.
    fn read_as_value(&mut self, stretch: Range<usize>) -> Option<usize> {
        self.values.push(Extent { start: stretch.start as u32, length: stretch.len() as u32 });
        let has_room = self.numbers.len() + self.values.len() < MAX_TEMPLATE_PARTS
            && self.skeletons.add(&[MARK], 1, |_| 0..1, &mut self.numbers);
        if !has_room {
            self.values.pop();
        }
        has_room.then_some(stretch.end)
    }

    pub(super) fn skeletons(&self) -> &StringList {
        self.skeletons.values()
    }

    /// The gaps of all skeletons are numbered in a row. These are those of one.
    #[inline(always)]
    pub(super) fn gaps_of(&self, skeleton: usize) -> Range<usize> {
        self.gap_bounds[skeleton] as usize..self.gap_bounds[skeleton + 1] as usize
    }

    /// Shows `visit` each value in turn, with the number of its gap.
    #[inline(always)]
    pub(super) fn for_each_value(&self, mut visit: impl FnMut(usize, Extent)) {
        let mut rest = &self.values[..];
        for &skeleton in &self.numbers {
            let gaps = self.gaps_of(skeleton.into());
            let values;
            (values, rest) = rest.split_at(gaps.len());
            for (gap, &value) in gaps.zip(values) {
                visit(gap, value);
            }
        }
    }
}
