//! What is done with each file.

pub mod batch;
mod coder;
mod commit;
mod convert;
mod hands;
pub mod list;
mod range;
pub mod train;
