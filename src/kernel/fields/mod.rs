//! Taking a table apart into cells, and putting it together again.

pub(super) mod distinct;
pub(super) mod join;
pub(super) mod split;
