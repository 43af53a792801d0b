//! How hard a coder is to try. The table of levels has an effort for each.

use crate::alphabet::lengths::SEARCHED_HARD;
use crate::code::Limiting;
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::kernel::Search;

/// How hard a level tries.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// How many blocks are usually joined into one long block. Repeats always join all that they
    /// can, since that costs them neither time nor much memory.
    pub(crate) blocks: usize,
    /// How repeats are found.
    pub(in crate::alphabet) search: Search,
    /// Takes the place of `search` in the lanes of numbers.
    pub(in crate::alphabet) numbers_search: Search,
    /// Takes the place of both in a short segment.
    pub(in crate::alphabet) short_search: Search,
    /// Is tried too on a block whose literals have become differences.
    pub(in crate::alphabet) second_search: Option<Search>,
    /// Whether an alphabet that is slow to decode has to win by its margin.
    pub(in crate::alphabet) minds_decoding: bool,
    /// How byte codes are brought under their limit.
    pub(crate) limiting: Limiting,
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
            minds_decoding: true,
            limiting: Limiting::Quick,
            is_exhaustive: false,
        }
    }

    /// The same effort where only size counts.
    pub(in crate::alphabet) const fn for_size(self) -> Self {
        Self { minds_decoding: false, limiting: Limiting::Optimal, ..self }
    }

    /// The bytes of a usual long block.
    pub(in crate::alphabet) fn block_length(self) -> usize {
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
                let search = self.short_search;
                Self { search, numbers_search: search, minds_decoding: false, ..self }
            }
            _ => self,
        }
    }
}
