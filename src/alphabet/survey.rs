//! What the first reading of a segment leaves for the alphabets.

use std::ops::Range;

use super::plan::Blocks;
use super::profile::Profile;
use super::recurrence::Recurrence;
use super::workers::Workers;

/// A segment whose blocks have all been read once, and the workers to code it with.
pub(super) struct Survey<'a> {
    pub(super) blocks: &'a dyn Blocks,
    pub(super) profiles: Vec<Profile>,
    pub(super) recurrence: Recurrence,
    pub(super) workers: &'a Workers,
}

impl Survey<'_> {
    /// The bytes in some blocks.
    pub(super) fn length(&self, blocks: Range<usize>) -> usize {
        self.profiles[blocks].iter().map(|profile| profile.length).sum()
    }
}
