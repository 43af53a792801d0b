//! Taking a table apart into cells, and putting it together again.

pub(super) mod digits;
pub(super) mod distinct;
pub(super) mod join;
pub(super) mod positions;
pub(super) mod split;
pub(super) mod strings;
