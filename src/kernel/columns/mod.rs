//! Taking a table apart into columns of strings, and putting it together again.
//!
//! [`scan`] and [`split`] find the cells, which go into a [`list`] or are numbered as [`distinct`]
//! values. On the way back, [`digits`] and [`positions`] make [`strings`], and [`join`] makes rows.

pub(super) mod digits;
pub(super) mod distinct;
pub(super) mod join;
pub(super) mod list;
pub(super) mod positions;
pub(super) mod scan;
pub(super) mod split;
pub(super) mod strings;
#[cfg(test)]
mod tests;
