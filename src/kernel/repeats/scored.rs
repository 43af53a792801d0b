//! The parser of the default level: it scores four candidates at once, and takes the best.
//!
//! Two [tables](super::table) have the last position of each hash: one of a few bytes, and one of
//! about eight. The long hash finds the long repeat that a nearer short one would hide.
//!
//! | Candidate | Begins |
//! |---|---|
//! | the long hit, or else the short one | here |
//! | the long hit of the next position | there |
//! | each of the last two distances | here, or at the next position |
//!
//! Each is compared with one wide step, and none takes a branch. A branch among candidates cannot
//! be predicted, and costs more than scoring all four.

use std::hint::select_unpredictable as select;

use super::backward::Extender;
use super::lanes::Sorter;
use super::symbols::{MIN_LENGTH, distance_bits};
use super::table::{Hit, Table};
use super::text::{Text, WIDE};
use crate::kernel::arch::{Steps, prefetch};

/// What it costs to begin one byte later.
const LATER_BITS: i32 = 3;

/// A repeat is taken if it is worth this much, which is about what its token costs.
const LEAST_WORTH: i32 = 5;

/// A repeat and its worth in one number, so that the better of two is the larger. From the top it
/// has the worth in bits, the distance, and a byte for how far it reaches from the position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate(i64);

impl Candidate {
    /// The repeat that begins 0 or 1 bytes `later`, and has the bytes of this `agreement`. Its
    /// `distance` costs so many `bits`, and each of its bytes saves `byte_bits`.
    #[inline(always)]
    fn new(agreement: u32, later: u32, distance: usize, bits: u32, byte_bits: u32) -> Self {
        let length = agreement.trailing_ones();
        // A byte that agrees after the end counts one bit. In records, a literal and the same
        // distance again are cheaper than a somewhat longer repeat from elsewhere.
        let gain = (byte_bits - 1) * length + agreement.count_ones();
        let gain = select(length >= MIN_LENGTH as u32, gain, 0);
        let worth = gain as i32 - bits as i32 - LATER_BITS * later as i32;
        Self(i64::from(worth) << 32 | i64::from((distance as u32) << 8 | (later + length)))
    }

    #[inline(always)]
    fn is_worth_taking(self) -> bool {
        self.0 >= i64::from(LEAST_WORTH) << 32
    }

    #[inline(always)]
    fn distance(self) -> usize {
        (self.0 as u32 >> 8) as usize
    }

    /// From [`WIDE`] on, the repeat may go on further.
    #[inline(always)]
    fn reach(self) -> usize {
        usize::from(self.0 as u8)
    }
}

/// Parses `text`, in which a byte of a repeat saves `byte_bits`, at least one. Of each repeat, so
/// many positions are `ENTERED` at either end.
#[inline(always)]
pub(super) fn parse<const ENTERED: usize>(
    steps: impl Steps,
    text: Text<'_>,
    [mut short, mut long]: [Table<'_>; 2],
    byte_bits: u32,
    sorter: &mut Sorter<'_>,
) {
    let mut repeats = Extender::new(sorter);
    let mut offsets = [1, 2];
    // From here on, both repeat offsets stay within the text, and a repeat ends late enough for
    // the positions before it to be entered.
    const { assert!(ENTERED <= 2 + MIN_LENGTH) };
    let mut at = 2;
    while at < text.limit() {
        let word = text.word(at);
        let hit = long.enter(word, at).or(short.enter(word, at));
        prefetch(text.bytes, at.wrapping_sub(hit.or(Hit::at(0)).distance()));
        // Most positions without a repeat are told from the tables, and three bytes at each offset.
        let differences = offsets.map(|offset| ((word ^ text.word(at - offset)) as u32) << 8);
        if select(differences[0].min(differences[1]) == 0, Hit::at(0), hit).is_found() {
            let next = long.look_up(text.word(at + 1), at + 1);
            let best = best(steps, text, at, [hit, next], offsets, byte_bits);
            if best.is_worth_taking() {
                let distance = best.distance();
                let end = match best.reach() {
                    reach @ ..WIDE => at + reach,
                    reach => text.wide_end(steps, at + reach, distance),
                };
                // The next search needs these first, and entering positions would hold them up.
                let ahead = end.min(text.limit());
                long.prefetch(text.word(ahead));
                short.prefetch(text.word(ahead));
                long.prefetch(text.word(ahead + 1));

                let is_offset = (distance == offsets[0]) | (distance == offsets[1]);
                let bits = select(is_offset, 0, distance_bits(distance));
                repeats.push(steps, text, (at + 1, end), distance, bits as usize);
                offsets = [distance, select(distance == offsets[0], offsets[1], offsets[0])];

                // In a short repeat the two ends overlap. A test for that would cost more than it
                // saves.
                let last = ahead.saturating_sub(ENTERED);
                for first in [last.min(at + 1), last] {
                    for (word, inside) in text.words::<ENTERED>(first) {
                        long.enter(word, inside);
                        short.enter(word, inside);
                    }
                }
                at = end;
                continue;
            }
        }
        at = repeats.skip(steps, text, at + 1);
    }
}

/// The best candidate `at` a position, given the `hits` for it and the next, and the last
/// distances.
#[inline(always)]
fn best(
    steps: impl Steps,
    text: Text<'_>,
    at: usize,
    hits: [Hit; 2],
    offsets: [usize; 2],
    byte_bits: u32,
) -> Candidate {
    let (mut from_table, mut from_offset) = ([Candidate(0); 2], [Candidate(0); 2]);
    // The latest distance is the commoner one, and about a bit cheaper.
    for (age, offset) in offsets.into_iter().enumerate() {
        let agreement = text.agreement(steps, at, offset);
        let later = !agreement & 1;
        from_offset[age] = Candidate::new(agreement >> later, later, offset, age as u32, byte_bits);
    }
    for (later, hit) in hits.into_iter().enumerate() {
        // In place of a miss the last distance is scored, and loses to its own cheaper candidate.
        let distance = hit.or(Hit::at(offsets[0])).distance();
        let agreement = text.agreement(steps, at + later, distance);
        let bits = 1 + distance_bits(hit.distance());
        from_table[later] = Candidate::new(agreement, later as u32, distance, bits, byte_bits);
    }
    from_offset[0].max(from_offset[1]).max(from_table[1]).max(from_table[0])
}
