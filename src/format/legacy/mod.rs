//! What only older releases wrote. A reader of today's format can pass this folder by.
//!
//! | Written by | What |
//! |---|---|
//! | versions 1 to 4 of the format | blocks of [`single_values`], in place of those of numbers |
//! | huff 1.1 | a long block whose body is a little over its limit |

pub(super) mod single_values;

use super::limits::MAX_LONG_BLOCK;

/// The largest body that is read for a long block. huff 1.1 wrote any body that was shorter than
/// its data but for the four bytes of its length.
pub(super) const MAX_LONG_BODY_READ: usize = MAX_LONG_BLOCK - 1 + 4;
