//! What is done with each file.

pub mod batch;
mod coder;
mod convert;
mod hands;
pub mod list;
mod range;
pub mod train;
