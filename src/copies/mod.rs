//! Copies from far back: a layer above the blocks, of which no alphabet knows.
//!
//! The [`finder`] takes long copies out of a segment. What is left, the literals, is coded as any
//! input is. A copy is always of earlier literals or of a [`base`], never of another copy. So both
//! directions have to keep only those [`sources`], and any byte is one step away.
//!
//! | Setting | A copy comes from | The sources are kept |
//! |---|---|---|
//! | level 4 and up | the same segment | in memory |
//! | `long` | as many literals as it says | mostly in a [`shelf`]'s temp file |
//! | `patch_from` | the base too | in the base's own file |

pub(crate) mod base;
pub(crate) mod finder;
mod shelf;
pub(crate) mod sources;
