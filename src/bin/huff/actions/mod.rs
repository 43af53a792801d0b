//! What is done with each file.

pub mod batch;
mod coder;
mod commit;
mod convert;
pub mod list;
mod live;
mod needed;
mod range;
mod recover;
pub mod train;
