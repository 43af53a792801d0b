//! Copies from far back: a layer above the blocks. No alphabet knows of it.
//!
//! The [`finder`] takes long copies out of a segment. What is left, the *literals*, is coded like
//! any other input. A copy takes its bytes from earlier literals or from a [`base`], never from
//! another copy. Those are the [`sources`], and they are all that the compressor and the
//! decompressor have to keep. To get any byte, a decoder follows at most one copy.
//!
//! | Setting | A copy comes from | The sources are kept |
//! |---|---|---|
//! | level 4 and up | the same segment | in memory |
//! | `long` | as many literals as it says | mostly in a [`shelf`]'s temp file |
//! | `patch_from` | the base too | in the base's own file |

pub(crate) mod base;
mod chain;
pub(crate) mod finder;
pub(crate) mod matcher;
mod shelf;
pub(crate) mod sources;
