//! The order in which the distinct values of a column are listed.
//!
//! In ascending order the list is smallest, and a measurement that changes slowly has small
//! differences of index. In order of appearance, a new value costs next to nothing for its index.
//! And an index of two bytes is coded well only if the frequent values come first.

use std::cmp::Reverse;

use super::numbers::NumericList;
use crate::kernel::StringList;

/// An order of some values. It keeps its buffers from one column to the next.
#[derive(Default)]
pub(super) struct Order {
    /// The number of the value at each index, and the reverse of that.
    pub(super) numbers: Vec<u16>,
    pub(super) indices: Vec<u16>,
    /// For each value the top bits of its key, and its number in the lowest 16.
    keyed: Vec<u64>,
}

impl Order {
    pub(super) fn by_appearance(&mut self, count: usize) {
        self.numbers.clear();
        self.numbers.extend((0..count).map(|number| number as u16));
        self.invert();
    }

    /// Sorts `values`: as numbers if they have been read as `numeric`, and else by their bytes.
    pub(super) fn ascending(&mut self, values: &StringList, numeric: Option<&NumericList>) {
        const NUMBER: u64 = u16::MAX as u64;
        let shared = if numeric.is_none() { shared_start(values) } else { 0 };
        let key = |number: usize| match numeric {
            Some(numeric) => numeric.key(number),
            None => first_bytes(&values.get(number)[shared..]),
        };
        self.keyed.clear();
        self.keyed.extend((0..values.len()).map(|number| key(number) & !NUMBER | number as u64));
        self.keyed.sort_unstable();
        for alike in self.keyed.chunk_by_mut(|one, other| one ^ other <= NUMBER) {
            if alike.len() > 1 {
                alike.sort_unstable_by_key(|keyed| values.get((keyed & NUMBER) as usize));
            }
        }
        self.numbers.clear();
        self.numbers.extend(self.keyed.iter().map(|&keyed| keyed as u16));
        self.invert();
    }

    /// Moves the values with high `counts` to the front. Those that are about as frequent stay in
    /// their order, so the list grows by only a few bits for each.
    pub(super) fn frequent_first(&mut self, counts: &[u32]) {
        self.numbers.sort_by_key(|&number| Reverse(counts[usize::from(number)].ilog2()));
        self.invert();
    }

    fn invert(&mut self) {
        self.indices.resize(self.numbers.len(), 0);
        for (index, &number) in self.numbers.iter().enumerate() {
            self.indices[usize::from(number)] = index as u16;
        }
    }
}

/// The length of what all `values` begin with.
fn shared_start(values: &StringList) -> usize {
    let first = values.get(0);
    (1..values.len()).fold(first.len(), |length, at| {
        first[..length].iter().zip(values.get(at)).take_while(|(one, other)| one == other).count()
    })
}

/// A key that sorts as the first bytes of `string` do.
fn first_bytes(string: &[u8]) -> u64 {
    let mut key = [0; _];
    key.iter_mut().zip(string).for_each(|(key, byte)| *key = *byte);
    u64::from_be_bytes(key)
}
