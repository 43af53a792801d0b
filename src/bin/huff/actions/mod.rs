//! What is done with each file.

pub mod batch;
mod coder;
mod commit;
mod convert;
// The library keeps this to itself, as a public item could never be changed.
#[path = "../../../threads/crew.rs"]
#[expect(dead_code, reason = "the library uses the rest")]
mod crew;
pub mod list;
mod range;
mod recover;
pub mod train;

use crate::sys::loan;
