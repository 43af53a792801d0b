//! The lengths of a segment at which its treatment changes, from the shortest up.
//!
//! | Up to | What happens |
//! |---|---|
//! | [`REPAYS_TABLES`] | it is not tried as repeats below level 7 |
//! | [`LINE`] | if it is text or flushed, it becomes a piece, and no alphabet is tried below level 7 |
//! | [`QUICK_PIECE`] | levels 2 and 3 make a whole input a piece, and try nothing else |
//! | [`USUAL_PIECE`] | levels 4 to 6 make a whole input a piece, and try at most one alphabet |
//! | the longest piece | the higher levels try a whole input as a piece |
//! | [`SHORT`] | it takes the [`short`](super::short) way; without copies of its own, it is no source for later ones |
//! | [`SEARCHED_HARD`] | levels 4 to 6 search it harder |

/// Fewer bytes cannot repay the five code tables of repeats.
pub(super) const REPAYS_TABLES: usize = 256;

/// Fewer bytes are likely to be one of many lines or messages. Those do best as pieces, and trying
/// an alphabet on each would take several times as long as coding it.
pub(super) const LINE: usize = 1 << 10;

/// Pieces take several times as long as repeats. So a quick level gives them a whole input only if
/// that is too short to repay the code tables of repeats.
pub(super) const QUICK_PIECE: usize = 2 << 10;

/// Beyond this, pieces save too little over repeats to be worth their time at the default level.
pub(super) const USUAL_PIECE: usize = 8 << 10;

/// A longer segment gains too little from a history to be coded as pieces too.
pub(crate) const SHORT: usize = 64 << 10;

/// A segment under this length is searched in little time, however hard. And it needs every gain,
/// to make up for its code tables.
pub(super) const SEARCHED_HARD: usize = 256 << 10;
