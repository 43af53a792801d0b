//! Deciding what fills each gap of each skeleton, from the [`statistics`](super::statistics) of its
//! values.
//!
//! Gaps with the same context share a column, and so do contexts that echo each other's values.
//! But a gap whose value never changes gets that value as text, and one whose values are more like
//! each other than like the rest of that column gets one of its own. The constants here were
//! measured on logs of a dozen programs; halving or doubling one changes their size by about 1%.

use super::binary;
use super::context::ValueKind;
use super::statistics::{Gap, ValueStatistics};
use crate::format::limits::MAX_COLUMNS;
use crate::kernel::{Extent, MARK};

/// With fewer values, a column would not repay its lanes. They share one with all that look alike.
const FEWEST_VALUES: u32 = 40;

/// A context joins another if one in this many of its values is an echo.
const ECHOES: u32 = 3;

/// The bytes of change that a column of its own has to save a gap: so many, and one part in so
/// many.
const APART_BYTES: u32 = 80;
const APART_SHARE: u32 = 8;

/// Longer values stay together, or each column would have to list the same ones.
const LONGEST_APART: u32 = 8;

/// What fills a gap.
#[derive(Clone, Copy)]
pub(super) enum Filling {
    /// The same value every time, which is in this extent.
    Text(Extent),
    /// The next value of a column, counted from 1.
    Column(u16),
}

/// Where the values of a gap would best go, if there were columns enough.
#[derive(Clone, Copy)]
enum Wish {
    Text,
    Apart,
    /// With the others of this context.
    Shared(usize),
}

/// Keeps its buffers from one block to the next.
#[derive(Default)]
pub(super) struct Gaps {
    /// For each gap.
    pub(super) fillings: Vec<Filling>,
    /// The number of values in each column, from the first on.
    pub(super) counts: Vec<u32>,
    wishes: Vec<Wish>,
}

impl Gaps {
    /// Decides on the gaps in the `statistics` of `data`.
    pub(super) fn decide(&mut self, statistics: &ValueStatistics, data: &[u8]) {
        let leaders = leaders(statistics);
        let wish = |gap: &Gap| match gap {
            _ if binary::is_stretch(&data[gap.last.extent.range()]) => Wish::Apart,
            _ if is_better_as_text(gap, statistics, data) => Wish::Text,
            _ if is_better_apart(gap) => Wish::Apart,
            _ => Wish::Shared(leaders[gap.context]),
        };
        self.wishes.clear();
        self.wishes.extend(statistics.gaps.iter().map(wish));
        let mut shared = vec![0; leaders.len()];
        for (gap, wish) in statistics.gaps.iter().zip(&self.wishes) {
            if let Wish::Shared(context) = *wish {
                shared[context] += gap.count;
            }
        }

        self.fillings.clear();
        self.counts.clear();
        let mut of_context = vec![None; leaders.len()];
        let mut of_kind = [None; ValueKind::COUNT];
        for (gap, wish) in statistics.gaps.iter().zip(&self.wishes) {
            let extent = gap.last.extent;
            let has_room = self.counts.len() + ValueKind::COUNT < MAX_COLUMNS;
            let column = match *wish {
                Wish::Text => {
                    self.fillings.push(Filling::Text(extent));
                    continue;
                }
                // No other gap has this slot, so it gets a new column.
                Wish::Apart if has_room => &mut None,
                Wish::Shared(context)
                    if of_context[context].is_some()
                        || has_room && shared[context] >= FEWEST_VALUES =>
                {
                    &mut of_context[context]
                }
                _ => &mut of_kind[ValueKind::of(&data[extent.range()]) as usize],
            };
            let column = *column.get_or_insert_with(|| {
                self.counts.push(0);
                self.counts.len()
            });
            self.counts[column - 1] += gap.count;
            self.fillings.push(Filling::Column(column as u16));
        }
    }
}

/// For each context, the one whose column it shares: an earlier one that it echoes, or itself.
fn leaders(statistics: &ValueStatistics) -> Vec<usize> {
    let mut leaders = Vec::with_capacity(statistics.kin.len());
    for (context, kin) in statistics.kin.iter().enumerate() {
        let echoed = leaders.get(kin.echoed).filter(|_| ECHOES * kin.echoes > kin.count);
        leaders.push(echoed.copied().unwrap_or(context));
    }
    leaders
}

fn is_better_as_text(gap: &Gap, statistics: &ValueStatistics, data: &[u8]) -> bool {
    if gap.changes_in_gap > 0 {
        return false;
    }
    let value = &data[gap.last.extent.range()];
    // In a column, each value costs a little even where it does not change. As text it costs once,
    // but spoils a repeat from another template.
    let in_column = gap.changes_in_context + gap.count / 2;
    let as_text = 2 * (gap.last.extent.length + 1);
    let is_rare = statistics.kin[gap.context].count < FEWEST_VALUES;
    // The value has counted as one mark against the limit of the format, so as text it may have
    // one.
    (is_rare || as_text < in_column) && value.iter().filter(|&&byte| byte == MARK).count() <= 1
}

fn is_better_apart(gap: &Gap) -> bool {
    let apart = APART_BYTES + gap.changes_in_gap + gap.changes_in_gap / APART_SHARE;
    gap.count >= FEWEST_VALUES
        && gap.last.extent.length <= LONGEST_APART
        && apart < gap.changes_in_context
}
