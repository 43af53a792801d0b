//! The fastest parser: it takes the first repeat that it finds.
//!
//! One [`table`](super::table) has the last position at which each hash was seen. Most positions
//! inside a repeat are not entered, and the longer nothing is found, the more are skipped. Two
//! positions are tried for each branch, since mispredicted branches take most of the time.

use std::hint::select_unpredictable as select;

use super::backward::Extender;
use super::lanes::Sorter;
use super::symbols::distance_bits;
use super::table::{Hit, Table};
use super::text::Text;
use crate::kernel::arch::Steps;

/// The shortest repeat that is taken. A hit with fewer bytes is one of different strings.
const SHORTEST: usize = 4;

/// So many positions are entered at either end of a repeat.
const ENTERED: usize = 2;

#[inline(always)]
pub(super) fn parse(
    steps: impl Steps,
    text: Text<'_>,
    mut table: Table<'_>,
    sorter: &mut Sorter<'_>,
) {
    let mut repeats = Extender::new(sorter);
    let mut last_distance = 1;
    let mut at = 1;
    while at < text.limit() {
        let [here, next] = text.words(at).map(|(word, at)| table.enter(word, at));
        // The last distance is the cheapest, and most often goes on after one other byte.
        let goes_on = text.repeats_four(at + 1, last_distance);
        let hit = select(goes_on, Hit::at(last_distance), here.or(next));
        if !hit.is_found() {
            at = repeats.skip(steps, text, at + 2);
            continue;
        }
        let start = at + usize::from(goes_on | !here.is_found());
        let distance = hit.distance();
        let end = text.wide_end(steps, start, distance);
        if end - start < SHORTEST {
            at += 2;
            continue;
        }
        let extra_bits = select(goes_on, 0, distance_bits(distance));
        repeats.push(steps, text, (start, end), distance, extra_bits as usize);
        if end < text.limit() {
            for first in [start + 1, end - ENTERED] {
                for (word, inside) in text.words::<ENTERED>(first) {
                    table.enter(word, inside);
                }
            }
        }
        (at, last_distance) = (end, distance);
    }
}
