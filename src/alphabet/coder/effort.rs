//! How hard a coder is to try. The table of levels has an effort for each.

use crate::alphabet::lengths::SEARCHED_HARD;
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::kernel::Search;

/// How hard a level tries.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// How many blocks are usually joined into one long block.
    pub(in crate::alphabet) blocks: usize,
    /// How repeats are found.
    pub(in crate::alphabet) search: Search,
    /// Takes the place of `search` in the lanes of numbers.
    pub(in crate::alphabet) numbers_search: Search,
    /// Takes the place of both in a short segment.
    pub(in crate::alphabet) short_search: Search,
    /// Is tried too on a block whose literals have become differences.
    pub(in crate::alphabet) second_search: Option<Search>,
    /// Whether to write in every way where there are several, rather than in the likeliest.
    pub(in crate::alphabet) is_exhaustive: bool,
}

impl Effort {
    /// An effort with one `search` for all data.
    pub(in crate::alphabet) const fn new(blocks: usize, search: Search) -> Self {
        Self {
            blocks,
            search,
            numbers_search: search,
            short_search: search,
            second_search: None,
            is_exhaustive: false,
        }
    }

    /// The bytes of a usual long block.
    pub(crate) fn block_length(self) -> usize {
        self.blocks * MAX_BLOCK_LENGTH
    }

    /// The effort for the lanes of numbers.
    pub(in crate::alphabet) fn for_numbers(self) -> Self {
        Self { search: self.numbers_search, ..self }
    }

    /// The effort for a segment of this `length`.
    pub(in crate::alphabet) fn for_length(self, length: usize) -> Self {
        match length {
            ..SEARCHED_HARD => {
                Self { search: self.short_search, numbers_search: self.short_search, ..self }
            }
            _ => self,
        }
    }
}
