//! The parser for the middle levels: it takes the best repeat at a place, unless waiting for
//! the next byte gives a better one.
//!
//! The candidates are the recent distances, one row of a table, and the long repeats that
//! [`far`](super::far) has found. A repeat is worth the bits that its bytes would take less those
//! of its distance. The search at a place ends with a repeat that is long enough, so no byte is
//! compared more than a fixed number of times.

use super::lanes::{Repeat, Sorter};
use super::rows::Rows;
use super::symbols::Recent;
use super::text::Text;
use crate::kernel::arch::Steps;

/// After each `2^PATIENCE` literals in a row, the search moves on by one byte more.
const PATIENCE: u32 = 8;

/// What one more byte of length is worth, in bits. It is less than a literal costs, since
/// the byte would mostly be in the next repeat otherwise.
const BITS_PER_BYTE: i32 = 4;

/// About what a sequence costs beside the open bits of its distance.
const SEQUENCE_BITS: usize = 10;

/// About what a new distance costs more than a recent one, beside its open bits.
const NEW_DISTANCE_BITS: i32 = 2;

/// With fewer bytes left than this, a far repeat would hardly pay for its distance.
const LEAST_FAR_LENGTH: usize = 8;

/// How hard the lazy parser tries.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// How many bytes it may wait for a better repeat, which it does unless it has `enough`.
    pub(crate) waits: usize,
    pub(crate) enough: usize,
    /// How many places are entered at either end of a repeat.
    pub(crate) entered: usize,
}

#[derive(Clone, Copy)]
struct Candidate {
    length: usize,
    distance: usize,
    worth: i32,
}

impl Candidate {
    /// A repeat from a distance that is not among the recent ones.
    #[inline(always)]
    fn new(length: usize, distance: usize) -> Self {
        let cost = open_bits(distance) as i32 + NEW_DISTANCE_BITS;
        Self { length, distance, worth: BITS_PER_BYTE * length as i32 - cost }
    }
}

/// About how many bits of `distance` its symbol leaves open.
#[inline(always)]
fn open_bits(distance: usize) -> usize {
    (distance | 1).ilog2() as usize
}

const NONE: Candidate = Candidate { length: 0, distance: 0, worth: 0 };

struct Searcher<'a, S, const WAYS: usize> {
    steps: S,
    text: Text<'a>,
    rows: Rows<'a, WAYS>,
    /// The far repeats that have not been passed.
    far: &'a [Repeat],
    recent: Recent,
    enough: usize,
    /// In quarters of a bit.
    literal_cost: usize,
}

impl<S: Steps, const WAYS: usize> Searcher<'_, S, WAYS> {
    /// Enters the place `at`, and returns its best repeat if that is longer than `to_beat`.
    #[inline(always)]
    fn best(&mut self, at: usize, to_beat: usize) -> Candidate {
        let (text, mut best) = (self.text, NONE);
        self.rows.prefetch(text.word(at + 2));
        let distances = self.rows.search(self.steps, text.word(at), at);
        for (distance, cost) in self.recent.0[..2].iter().map(|&recent| recent as usize).zip(0..) {
            if (text.word(at) ^ text.word(at - distance)) & 0xff_ffff == 0 {
                let length = text.length(at, distance);
                let worth = BITS_PER_BYTE * length as i32 - cost;
                if worth > best.worth {
                    best = Candidate { length, distance, worth };
                }
            }
        }
        let mut longest = best.length.max(to_beat).max(3);
        for distance in distances {
            if longest >= self.enough || at + longest >= text.limit() {
                break;
            }
            // Only a repeat that reaches one byte further can be better.
            if text.repeats_four(at + longest - 3, distance) {
                let found = Candidate::new(text.length(at, distance), distance);
                let bits = open_bits(distance) + SEQUENCE_BITS;
                let pays = found.length * self.literal_cost > 4 * bits;
                if pays && (found.worth > best.worth || best.length == 0) {
                    best = found;
                    longest = longest.max(found.length);
                }
            }
        }
        best
    }

    /// What is left `at` a place of the far repeat that covers it. No call goes back.
    #[inline(always)]
    fn far_repeat(&mut self, at: usize) -> Option<Candidate> {
        while self.far.first()?.end() < at + LEAST_FAR_LENGTH {
            self.far = &self.far[1..];
        }
        let far = self.far[0];
        (far.at as usize <= at).then(|| Candidate::new(far.end() - at, far.distance as usize))
    }

    /// Where to search after nothing was found `at` a place, with so many `literals` before it.
    #[inline(always)]
    fn skip(&self, at: usize, literals: usize) -> usize {
        let next_far = self.far.first().map_or(usize::MAX, |far| far.at as usize);
        (at + 1 + (literals >> PATIENCE)).min(next_far).max(at + 1)
    }
}

/// Parses `text`, whose literals cost about `literal_cost` quarters of a bit.
#[inline(always)]
pub(super) fn parse<const WAYS: usize>(
    steps: impl Steps,
    text: Text<'_>,
    far: &[Repeat],
    rows: Rows<'_, WAYS>,
    effort: Effort,
    literal_cost: usize,
    sorter: &mut Sorter<'_>,
) {
    let Effort { waits, enough, entered } = effort;
    let recent = Recent::FIRST;
    let mut searcher = Searcher { steps, text, rows, far, recent, enough, literal_cost };
    searcher.rows.enter(steps, text.word(0), 0);
    let (mut at, mut end) = (2, 0);
    while at < text.limit() {
        let mut best = searcher.best(at, 0);
        if let Some(far) = searcher.far_repeat(at).filter(|far| far.worth > best.worth) {
            best = far;
        }
        if best.length == 0 {
            at = searcher.skip(at, at - end);
            continue;
        }
        let mut searched = at;
        while searched < at + waits && best.length < enough && searched + 1 < text.limit() {
            searched += 1;
            let later = searcher.best(searched, best.length - 1);
            if later.length > 0 && later.worth > best.worth + 3 * (searched - at) as i32 {
                (best, at) = (later, searched);
            }
        }

        let Candidate { length, distance, .. } = best;
        let start = text.start(at, distance, end);
        end = at + length;
        sorter.push(start, end - start, distance);
        let source = searcher.recent.source_of(distance as u32);
        searcher.recent = searcher.recent.after(source, distance as u32);
        if end >= text.limit() {
            return;
        }
        searcher.rows.prefetch(text.word(end));
        searcher.rows.prefetch(text.word(end + 1));
        let head = searched + 1..end.min(searched + 1 + entered);
        let tail = head.end.max(end.saturating_sub(entered))..end;
        for places in [head, tail] {
            for inside in places {
                searcher.rows.enter(steps, text.word(inside), inside);
            }
        }
        at = end.max(searched + 1);
    }
}
