//! How hard a coder is to try. The table of levels has an effort for each.

use crate::kernel::Search;

/// How hard a level tries.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The blocks that are usually written as one long block.
    pub(in crate::alphabet) blocks: usize,
    pub(in crate::alphabet) search: Search,
    /// Whether to write in every way where there are several, rather than in the likeliest.
    pub(in crate::alphabet) is_exhaustive: bool,
}
