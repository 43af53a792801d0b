//! One pass over all values, to learn how those of each gap and each context behave.

use std::collections::HashMap;

use super::context::Context;
use super::lines::Lines;
use crate::kernel::{Extent, MARK, SCATTER};

/// A shorter value may equal another by chance.
const TELLING_LENGTH: u32 = 8;

/// The last few long values are remembered in a table with this many bits to its index.
const RECENT_BITS: u32 = 6;

/// What is known of a gap.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    /// The number of its context.
    pub(super) context: usize,
    pub(super) count: u32,
    pub(super) last: Value,
    /// The bytes by which its values differ from the one before: in the gap, and in its context.
    pub(super) changes_in_gap: u32,
    pub(super) changes_in_context: u32,
}

/// What is known of all gaps with one context.
#[derive(Clone, Copy, Default)]
pub(super) struct Kin {
    pub(super) count: u32,
    last: Value,
    /// How many of its values had just been seen in another context, and the last such context.
    pub(super) echoes: u32,
    pub(super) echoed: usize,
}

/// Keeps its buffers from one block to the next.
#[derive(Default)]
pub(super) struct ValueStatistics {
    pub(super) gaps: Vec<Gap>,
    /// By the number of their context.
    pub(super) kin: Vec<Kin>,
    numbering: HashMap<Context, usize>,
}

/// A long value that has been seen.
#[derive(Clone, Copy, Default)]
struct LastSeen {
    hash: u64,
    context: usize,
}

impl ValueStatistics {
    /// Goes through the values of the `lines` of `data`.
    pub(super) fn gather(&mut self, lines: &Lines, data: &[u8]) {
        self.find_contexts(lines, data);
        self.kin.clear();
        self.kin.resize(self.numbering.len(), Kin::default());
        let mut recent = [LastSeen::default(); 1 << RECENT_BITS];
        let (gaps, kin) = (&mut self.gaps[..], &mut self.kin[..]);
        lines.for_each_value(|gap, extent| {
            let value = Value::new(data, extent);
            let gap = &mut gaps[gap];
            let kin = &mut kin[gap.context];
            gap.count += 1;
            gap.changes_in_gap += gap.last.change_to(value, data);
            kin.count += 1;
            gap.changes_in_context += kin.last.change_to(value, data);
            if extent.length >= TELLING_LENGTH {
                let hash = value.hash(data);
                let seen = &mut recent[(hash >> (u64::BITS - RECENT_BITS)) as usize];
                if seen.hash == hash && seen.context != gap.context {
                    kin.echoes += 1;
                    kin.echoed = seen.context;
                } else {
                    *seen = LastSeen { hash, context: gap.context };
                }
            }
        });
    }

    /// Makes each gap, from the first line that has it.
    fn find_contexts(&mut self, lines: &Lines, data: &[u8]) {
        self.gaps.clear();
        self.gaps.reserve_exact(lines.gaps());
        self.numbering.clear();
        let mut values = &lines.values[..];
        for skeleton in lines.numbers.iter().map(|&number| usize::from(number)) {
            let gaps = lines.gaps_of(skeleton);
            let own;
            (own, values) = values.split_at(gaps.len());
            if gaps.end <= self.gaps.len() {
                continue;
            }
            let texts = lines.skeletons().get(skeleton).split(|&byte| byte == MARK);
            let mut context = Context::LINE_START;
            for (text, &extent) in texts.zip(own) {
                context = context.next(text, &data[extent.range()]);
                let unused = self.numbering.len();
                self.gaps.push(Gap {
                    context: *self.numbering.entry(context).or_insert(unused),
                    count: 0,
                    last: Value::new(data, extent),
                    changes_in_gap: 0,
                    changes_in_context: 0,
                });
            }
        }
    }
}

/// Where a value is, and a copy of its start.
#[derive(Clone, Copy, Default)]
pub(super) struct Value {
    pub(super) extent: Extent,
    /// With what follows the value, if it is short.
    start: u128,
}

impl Value {
    const IN_START: u32 = u128::BITS / 8;

    #[inline(always)]
    fn new(data: &[u8], extent: Extent) -> Self {
        let rest = &data[extent.start as usize..];
        let start = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; _];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        Self { extent, start: u128::from_le_bytes(start) }
    }

    /// Becomes the `next` value, and returns about how many bytes that changes: those from the
    /// first difference on. It is 0 only if they are the same.
    #[inline(always)]
    fn change_to(&mut self, next: Self, data: &[u8]) -> u32 {
        let last = std::mem::replace(self, next);
        let longer = last.extent.length.max(next.extent.length);
        let shorter = last.extent.length.min(next.extent.length);
        let same = (last.start ^ next.start).trailing_zeros() / 8;
        if longer > Self::IN_START && same == Self::IN_START {
            return u32::from(data[last.extent.range()] != data[next.extent.range()]);
        }
        longer - same.min(shorter)
    }

    /// A hash of the two ends of a value that has at least eight bytes.
    #[inline(always)]
    fn hash(self, data: &[u8]) -> u64 {
        let end = data[self.extent.range()].last_chunk().expect("it is long");
        (self.start as u64 ^ u64::from_le_bytes(*end).rotate_left(29)).wrapping_mul(SCATTER)
    }
}
