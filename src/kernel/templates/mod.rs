//! Taking the values out of the lines of a log, and putting them back.
//!
//! [`values`] finds them, by way of a [`bitmap`] for each kind of byte. [`fill`] copies the pieces
//! of templates and the values in turn.

mod bitmap;
pub(super) mod fill;
#[cfg(test)]
mod tests;
pub(super) mod values;
