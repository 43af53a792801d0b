//! Gathering a series of strings, while they are in the cache.
//!
//! Most columns have few distinct values, so a string is at first kept as the number of its value.
//! A column in which hardly any recurs gives that up, and keeps the strings themselves.

use std::ops::Range;

use crate::alphabet::coder::sample;
use crate::kernel::{Distinct, StringList};

/// Among so many strings, even 30,000 values that are equally likely show enough twins.
const FAIR_TRIAL: usize = 4 << 10;

/// Values are worth numbering if one string in this many is a twin of an earlier one.
const RARE_TWINS: usize = 16;

/// Different columns are long in different blocks. Their buffers are given up when they add up to
/// more than this, which is twice what a long block of short cells takes.
const MOST_KEPT: usize = 16 << 20;

#[derive(Default)]
pub(crate) struct Column {
    distinct: Distinct,
    /// For each string, the number of its value.
    numbers: Vec<u16>,
    /// In place of those, once they have been given up.
    strings: StringList,
}

/// What a column holds.
#[derive(Clone, Copy)]
pub(super) struct Series<'a> {
    pub(super) strings: &'a StringList,
    /// Which of `strings` comes at each position. `None` if each is the next.
    pub(super) picks: Option<&'a [u16]>,
}

impl Column {
    /// Adds `count` strings. `extent` tells where each is in `data`.
    pub(crate) fn extend(
        &mut self,
        data: &[u8],
        count: usize,
        extent: impl Fn(usize) -> Range<usize> + Copy,
    ) {
        if self.strings.len() == 0 {
            let so_far = self.numbers.len();
            let is_in_vain = so_far >= FAIR_TRIAL && has_few_twins(self.distinct.len(), so_far);
            if !is_in_vain && self.distinct.add(data, count, extent, &mut self.numbers) {
                return;
            }
            let values = self.distinct.values();
            let each = self.numbers.drain(..).map(|number| values.extent(number.into()));
            self.strings.extend(values.padded_text(), each);
        }
        self.strings.extend(data, (0..count).map(extent));
    }

    pub(crate) fn get(&self, at: usize) -> &[u8] {
        self.series().get(at)
    }

    pub(super) fn series(&self) -> Series<'_> {
        match self.strings.len() {
            0 => Series { strings: self.distinct.values(), picks: Some(&self.numbers) },
            _ => Series { strings: &self.strings, picks: None },
        }
    }

    pub(crate) fn clear(&mut self) {
        self.distinct.clear();
        self.numbers.clear();
        self.strings.clear();
    }

    fn capacity(&self) -> usize {
        self.distinct.capacity()
            + size_of::<u16>() * self.numbers.capacity()
            + self.strings.capacity()
    }
}

/// Whether so many `values` are nearly as many as the `count` of strings.
pub(super) fn has_few_twins(values: usize, count: usize) -> bool {
    values > count - count / RARE_TWINS || values == count
}

impl<'a> Series<'a> {
    pub(super) fn of(strings: &'a StringList) -> Self {
        Self { strings, picks: None }
    }

    pub(super) fn len(self) -> usize {
        self.picks.map_or(self.strings.len(), <[u16]>::len)
    }

    /// Which of the strings comes `at` a position.
    #[inline(always)]
    pub(super) fn pick(self, at: usize) -> usize {
        self.picks.map_or(at, |picks| picks[at].into())
    }

    #[inline(always)]
    pub(super) fn get(self, at: usize) -> &'a [u8] {
        self.strings.get(self.pick(at))
    }

    /// Up to about so many positions, from all over the series.
    pub(super) fn sample(self, count: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        sample::positions(0..self.len(), count)
    }
}

/// The columns of a block. They keep their buffers from one block to the next.
#[derive(Default)]
pub(crate) struct Columns {
    all: Vec<Column>,
    in_use: usize,
}

impl Columns {
    /// Starts over with so many empty columns.
    pub(crate) fn clear(&mut self, count: usize) {
        if self.all.iter().map(Column::capacity).sum::<usize>() > MOST_KEPT {
            self.all.clear();
        }
        self.all.iter_mut().take(count).for_each(Column::clear);
        self.all.resize_with(count.max(self.all.len()), Column::default);
        self.in_use = count;
    }
}

impl std::ops::Deref for Columns {
    type Target = [Column];

    fn deref(&self) -> &[Column] {
        &self.all[..self.in_use]
    }
}

impl std::ops::DerefMut for Columns {
    fn deref_mut(&mut self) -> &mut [Column] {
        &mut self.all[..self.in_use]
    }
}
