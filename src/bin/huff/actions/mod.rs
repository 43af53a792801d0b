//! What is done with each file.

mod coder;
pub mod convert;
pub mod list;
pub mod train;
