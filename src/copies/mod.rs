//! Copies from far back: a layer above the blocks. An alphabet codes what is left like any input.
//!
//! The [`finder`] takes long copies out of a segment, and [`patch`] finds those from a [`base`].
//! What is left is the *literals*. A copy takes its bytes from earlier literals or from the base,
//! never from another copy. Those are the [`sources`], and they are all that the compressor and the
//! decompressor have to keep. To get any byte, a decoder follows at most one copy.
//!
//! | Setting | A copy comes from | The sources are kept |
//! |---|---|---|
//! | level 2 and up | the same segment | in memory |
//! | `long` | as many literals as it says | mostly in a [`shelf`]'s temp file |
//! | `patch_from` | the base too | in the base's own file |

pub(crate) mod base;
mod cache;
pub(crate) mod finder;
mod index;
pub(crate) mod matcher;
pub(crate) mod patch;
mod shelf;
pub(crate) mod sources;
mod streak;
