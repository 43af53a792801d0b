//! Finding repeats in data, and copying them back.
//!
//! Data is parsed into sequences: some literal bytes, and then a repeat of so many bytes from
//! so far back. Repeats are what LZ77 calls matches. The parsers trade time for size, and
//! all take linear time on any input.
//!
//! | parser | looks at | takes |
//! |---|---|---|
//! | [`greedy`] | the last position with the same hash | the first repeat that it finds |
//! | [`scored`] | the last for each of two hashes | the best of four, without a branch |
//! | [`lazy`] | the last few, in [`rows`] | the best, unless a better one begins a byte or two later |
//! | [`cheapest`] | rows for several lengths | the cheapest path under the real codes |
//!
//! The first two keep positions in a [`table`], and extend what they find [`backward`].
//! [`far`] finds the long repeats for the lazy parser beforehand.
//! [`lanes`] sorts sequences into lanes. [`batch`] reads them back, and [`copy`] makes them data.
//! [`fingerprints`] tell how much is long repeats. They, `far` and the [`keys`] for copies from
//! beyond a block look only at [`anchors`].

mod anchors;
mod backward;
mod batch;
mod cheapest;
pub(super) mod copy;
mod differences;
mod far;
pub(super) mod finder;
pub(super) mod fingerprints;
mod greedy;
pub(super) mod keys;
pub(super) mod lanes;
mod lazy;
mod rows;
mod scored;
pub(super) mod symbols;
mod table;
#[cfg(test)]
mod tests;
mod text;
