//! How hard a level tries.

use crate::kernel::Search;

#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The blocks that are usually written as one long block.
    pub(super) blocks: usize,
    pub(super) search: Search,
    /// Whether size is all that counts.
    pub(super) is_best: bool,
}
