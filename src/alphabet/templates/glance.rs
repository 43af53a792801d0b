//! What a quick look tells: whether some data is a log at all, and how to cut it.

use memchr::memchr_iter;

use super::census::Census;
use super::lines::{LineKind, ends_member};
use super::log::LogCoder;
use crate::alphabet::profile::Profile;

/// The percentage of digits that a log has at least, even with long stack traces.
const FEWEST_DIGITS: u32 = 1;

/// Members are looked for in this much data, and their lines are counted in that much.
const FOR_MEMBERS: usize = 2 << 10;
const FOR_LINES: usize = 64 << 10;

/// Objects are cut into members if more than one line in this many has a new skeleton.
const NEW_SKELETONS: usize = 4;

/// A context that has this many values in a sample will have a column.
const COMMON: u32 = 6;

/// The percentage of a sample that such values must make up. It is 12 or more in logs, and
/// seldom 3 in source code.
const IN_COLUMNS: usize = 4;

/// In a sample of a log, lines come again with other values: each gap has this many or more.
const VALUES_PER_GAP: usize = 2;

/// How like a log some data is.
pub(super) enum Likeness {
    Unlike,
    /// It has values that could go in columns, but few of its lines come again.
    HasValues,
    Log,
}

/// Whether data with this `profile` can be a log, so far as the counts of its bytes tell.
pub(super) fn may_be_log(profile: &Profile) -> bool {
    profile.digits() >= FEWEST_DIGITS && profile.is_mostly_text()
}

/// Whether `data` begins with objects that have several members to a line.
pub(super) fn has_members(data: &[u8]) -> bool {
    let start = &data[..data.len().min(FOR_MEMBERS)];
    let members = memchr_iter(b',', start).filter(|&at| ends_member(&start[at..])).count();
    members > memchr_iter(b'\n', start).count()
}

impl LogCoder {
    /// The kind of line for `data` that is likely to be the better.
    pub(super) fn likely_line_kind(&mut self, data: &[u8]) -> LineKind {
        if !has_members(data) {
            return LineKind::Whole;
        }
        let lines = &mut self.lines;
        lines.read(&data[..data.len().min(FOR_LINES)], LineKind::Whole);
        let are_few = NEW_SKELETONS * lines.skeletons().len() <= lines.numbers.len();
        if are_few { LineKind::Whole } else { LineKind::Member }
    }

    /// How like a log the `length` bytes are that were read.
    pub(super) fn likeness(&self, length: usize) -> Likeness {
        let Census { gaps, kin, .. } = &self.census;
        let common = gaps.iter().filter(|gap| kin[gap.context].count >= COMMON);
        let in_columns: u32 = common.map(|gap| gap.count * gap.last.place.length).sum();
        if 100 * (in_columns as usize) < IN_COLUMNS * length {
            Likeness::Unlike
        } else if self.lines.values.len() >= VALUES_PER_GAP * gaps.len() {
            Likeness::Log
        } else {
            Likeness::HasValues
        }
    }
}
