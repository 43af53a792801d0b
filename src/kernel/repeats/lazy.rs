//! The parser for the higher levels: it takes the best repeat at a position, unless deferring it by
//! a byte or two gives a better one. This is known as lazy matching.
//!
//! The candidates are the repeat offsets, one row of a table, and the long repeats that
//! [`far`](super::far) has found. A repeat is worth the bits that its bytes would take less those
//! of its distance. The search at a position ends with a repeat of the nice length, so no byte is
//! compared more than a fixed number of times.
//!
//! The textbook way to defer is to search the next position. But where a repeat begins with
//! something common, such as indentation or the folders of a path, that row holds only the last few
//! of very many positions. A better repeat has to reach beyond the end of the one in hand, so this
//! parser looks up the bytes across that end instead. On logs and tables that saves about 2%.

use std::ops::Range;

use super::lanes::{Repeat, Sorter};
use super::rows::Rows;
use super::symbols::{RepeatOffsets, distance_bits};
use super::text::Text;
use crate::kernel::arch::Steps;

/// After each `2^PATIENCE` literals in a row, the search moves on by one byte more.
const PATIENCE: u32 = 8;

/// What one more byte of length is worth, in bits. It is less than a literal costs, since
/// the byte would mostly be in the next repeat otherwise.
const BITS_PER_BYTE: i32 = 4;

/// About what a sequence costs beside the extra bits of its distance.
const SEQUENCE_BITS: usize = 10;

/// About what a new distance costs more than a repeat offset, beside its extra bits.
const NEW_DISTANCE_BITS: i32 = 2;

/// With fewer bytes left than this, a far repeat would hardly pay for its distance.
const LEAST_FAR_LENGTH: usize = 8;

/// How many times in a row a repeat may be deferred.
const LAZY_DEPTH: usize = 2;

/// By how many bits a repeat at the next position must be better, to make up for one more literal.
const LAZY_STEP_BITS: i32 = 3;

/// The most bytes that deferring gives up at once, and the bits that each counts against the later
/// repeat. Both were measured on logs, tables and source code.
const MOST_GIVEN_UP: usize = 2;
const BITS_PER_GIVEN_UP: i32 = 2;

/// Below this length, a repeat that goes on after one other byte is taken to be a binary record.
const RECORD: usize = 16;

/// How hard the lazy parser tries.
#[derive(Clone, Copy)]
pub(crate) struct SearchParameters {
    /// A repeat this long ends the search of a row. Deferring goes on to twice the length.
    pub(crate) nice_length: usize,
    /// How many positions are entered at either end of a repeat.
    pub(crate) entered: usize,
}

#[derive(Clone, Copy)]
struct Candidate {
    at: usize,
    length: usize,
    distance: usize,
    /// In bits.
    worth: i32,
}

impl Candidate {
    const NONE: Self = Self { at: 0, length: 0, distance: 0, worth: 0 };

    /// A repeat from a distance that is not among the repeat offsets.
    #[inline(always)]
    fn new(at: usize, length: usize, distance: usize) -> Self {
        let cost = distance_bits(distance) as i32 + NEW_DISTANCE_BITS;
        Self { at, length, distance, worth: BITS_PER_BYTE * length as i32 - cost }
    }

    #[inline(always)]
    fn end(self) -> usize {
        self.at + self.length
    }

    /// Whether it is worth deferring for, with the repeat `held` at the position before.
    #[inline(always)]
    fn repays_deferring(self, held: Self) -> bool {
        self.length > 0 && self.worth > held.worth + LAZY_STEP_BITS
    }
}

struct Searcher<'a, S, const WAYS: usize> {
    steps: S,
    text: Text<'a>,
    rows: Rows<'a, WAYS>,
    /// The far repeats that have not been passed.
    far: &'a [Repeat],
    /// The last position that was searched. No later one has been entered.
    searched: usize,
    offsets: RepeatOffsets,
    parameters: SearchParameters,
    /// What a literal costs.
    literal_quarter_bits: usize,
}

impl<S: Steps, const WAYS: usize> Searcher<'_, S, WAYS> {
    /// Enters the position `at`, and returns its best repeat.
    #[inline(always)]
    fn best(&mut self, at: usize) -> Candidate {
        let text = self.text;
        self.searched = at;
        self.rows.prefetch(text.word(at + 2));
        let mut best = self.best_at_repeat_offsets(at);
        let mut longest = best.length.max(self.rows.hashed.min(4) - 1);
        for distance in self.rows.search(self.steps, text.word(at), at) {
            if longest >= self.parameters.nice_length || at + longest >= text.limit() {
                break;
            }
            // Only a repeat that reaches one byte further can be better. Four bytes are compared
            // to rule out the others, once there is so much to beat.
            if longest < 3 || text.repeats_four(at + longest - 3, distance) {
                let found = Candidate::new(at, text.length(at, distance), distance);
                let bits = distance_bits(distance) as usize + SEQUENCE_BITS;
                let pays = found.length * self.literal_quarter_bits > 4 * bits;
                if pays && (found.worth > best.worth || best.length == 0) {
                    best = found;
                    longest = longest.max(found.length);
                }
            }
        }
        best
    }

    /// The better repeat of three bytes or more `at` a position from the last two distances.
    #[inline(always)]
    fn best_at_repeat_offsets(&self, at: usize) -> Candidate {
        let mut best = Candidate::NONE;
        for (source, &distance) in self.offsets.0[..2].iter().enumerate() {
            let distance = distance as usize;
            if (self.text.word(at) ^ self.text.word(at - distance)) & 0xff_ffff == 0 {
                let length = self.text.length(at, distance);
                // The latest distance is the commoner one, and about a bit cheaper.
                let worth = BITS_PER_BYTE * length as i32 - source as i32;
                if worth > best.worth {
                    best = Candidate { at, length, distance, worth };
                }
            }
        }
        best
    }

    /// What is left `at` a position of the far repeat that covers it. No call goes back.
    #[inline(always)]
    fn far_repeat(&mut self, at: usize) -> Option<Candidate> {
        while self.far.first()?.end() < at + LEAST_FAR_LENGTH {
            self.far = &self.far[1..];
        }
        let far = self.far[0];
        (far.at as usize <= at).then(|| Candidate::new(at, far.end() - at, far.distance as usize))
    }

    /// Where to search after nothing was found `at` a position, with so many `literals` before it.
    #[inline(always)]
    fn skip(&self, at: usize, literals: usize) -> usize {
        let next_far = self.far.first().map_or(usize::MAX, |far| far.at as usize);
        (at + 1 + (literals >> PATIENCE)).min(next_far).max(at + 1)
    }

    /// Returns `best`, the repeat at the last position searched, or a better one that begins soon.
    /// It tries the repeat offsets at the next position, and then the row across the repeat's end.
    #[inline(always)]
    fn defer(&self, mut best: Candidate) -> Candidate {
        let nice_length = self.parameters.nice_length;
        if best.length < nice_length {
            let later = self.best_at_repeat_offsets(best.at + 1);
            if later.repays_deferring(best) {
                best = later;
            }
        }
        for _ in 0..LAZY_DEPTH {
            if best.length >= 2 * nice_length || best.end() >= self.text.limit() {
                break;
            }
            // Between records, a literal and the same distance again beat a new distance.
            if best.length < RECORD && self.text.repeats_four(best.end() + 1, best.distance) {
                break;
            }
            // The hash of this position ends with the first byte that `best` does not cover.
            let across = (best.end() + 1).saturating_sub(self.rows.hashed);
            if across <= self.searched {
                break;
            }
            let Some(better) = self.reaching_further(best, across) else { break };
            best = better;
        }
        best
    }

    /// The best repeat that beats `held`, among those in the row of the position `across` its end.
    #[inline(always)]
    fn reaching_further(&self, held: Candidate, across: usize) -> Option<Candidate> {
        let text = self.text;
        // Most often nothing is better, and the next search begins there.
        self.rows.prefetch(text.word(held.end()));
        let latest_start = held.at + MOST_GIVEN_UP;
        let mut best = None;
        for distance in self.rows.look_up(self.steps, text.word(across), across) {
            if distance <= held.at && text.repeats_four(latest_start, distance) {
                let start = text.start(latest_start, distance, held.at);
                let end = latest_start + text.length(latest_start, distance);
                let found = Candidate::new(start, end - start, distance);
                let rival = best.unwrap_or(held);
                let given_up = found.at as i32 - rival.at as i32;
                if found.worth > rival.worth + BITS_PER_GIVEN_UP * given_up {
                    best = Some(found);
                }
            }
        }
        best
    }

    /// Enters the first and the last few of the `positions` inside a repeat.
    #[inline(always)]
    fn enter_ends(&mut self, positions: Range<usize>) {
        let entered = self.parameters.entered;
        // Deferring finds only what has been entered, and a string that reaches across the
        // end of a repeat is likely to be new.
        let last = entered.max(self.rows.hashed);
        let head = positions.start..positions.end.min(positions.start + entered);
        let tail = head.end.max(positions.end.saturating_sub(last))..positions.end;
        for positions in [head, tail] {
            for inside in positions {
                self.rows.enter(self.steps, self.text.word(inside), inside);
            }
        }
    }
}

/// Parses `text`, whose literals cost about `literal_quarter_bits`.
#[inline(always)]
pub(super) fn parse<const WAYS: usize>(
    steps: impl Steps,
    text: Text<'_>,
    far: &[Repeat],
    rows: Rows<'_, WAYS>,
    parameters: SearchParameters,
    literal_quarter_bits: usize,
    sorter: &mut Sorter<'_>,
) {
    let offsets = RepeatOffsets::FIRST;
    let mut searcher =
        Searcher { steps, text, rows, far, searched: 0, offsets, parameters, literal_quarter_bits };
    searcher.rows.enter(steps, text.word(0), 0);
    // From here on, the first two repeat offsets stay within the text.
    let mut at = 2;
    let mut last_end = 0;
    while at < text.limit() {
        let mut first = searcher.best(at);
        if let Some(far) = searcher.far_repeat(at).filter(|far| far.worth > first.worth) {
            first = far;
        }
        if first.length == 0 {
            at = searcher.skip(at, at - last_end);
            continue;
        }
        let best = searcher.defer(first);
        // Its first bytes may be at positions that were skipped, or never entered.
        let start = text.start(best.at, best.distance, last_end);
        last_end = best.end();
        sorter.push(start, last_end - start, best.distance);
        searcher.offsets.take(best.distance as u32);
        if last_end >= text.limit() {
            return;
        }
        searcher.rows.prefetch(text.word(last_end));
        searcher.rows.prefetch(text.word(last_end + 1));
        searcher.enter_ends(searcher.searched + 1..last_end);
        at = last_end;
    }
}
