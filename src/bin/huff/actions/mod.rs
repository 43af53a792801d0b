//! What is done with each file.

pub mod batch;
mod coder;
mod convert;
pub mod list;
mod range;
pub mod train;
