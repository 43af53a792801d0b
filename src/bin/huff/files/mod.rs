//! Which files are read, what their outputs are called, and writing those so that nothing is lost.

mod attributes;
pub mod names;
mod pending;
pub mod rights;
pub mod sink;
pub mod source;
pub mod sparse;
pub mod walk;
