//! Taking a table apart into columns of strings, and putting it together again.
//!
//! [`scan`] and [`split`] find the cells, which go into a [`list`] or are numbered as [`distinct`]
//! values. On the way back, [`digits`] spells numbers out, and [`strings`] are joined into rows.

pub(super) mod digits;
pub(super) mod distinct;
pub(super) mod list;
pub(super) mod scan;
pub(super) mod split;
pub(super) mod strings;
#[cfg(test)]
mod tests;
