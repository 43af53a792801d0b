//! The parser for the best level: the cheapest path through the data, under the real codes.
//! This is known as optimal parsing.
//!
//! Each position is reached from an earlier one, by a literal or a repeat. Going forward, a
//! position keeps the cheapest way to it that is known, with the repeat offsets of that way. The
//! prices are the lengths of the codewords that the data so far would get, and are renewed after
//! every stretch of it.
//!
//! A far repeat costs more than a near one, so the parser wants the nearest for every length.
//! Tables for ever longer hashes come close to that, and unlike the nodes of a tree their rows
//! can be fetched ahead.

use super::lanes::{Repeat, RepeatLanes, Sorter};
use super::rows::{RowLayout, Rows};
use super::symbols::{
    ESCAPE, LONG_LENGTH, MANY_LITERALS, MIN_LENGTH, RepeatOffsets, SequenceToken, split_distance,
};
use super::text::Text;
use crate::code::{MAX_BYTE_CODEWORD, lengths};
use crate::kernel::SCATTER;
use crate::kernel::arch::Steps;

/// A repeat this long is taken at once, which bounds the time for each position.
const NICE_LENGTH: usize = 256;

/// The most data that is parsed under one set of prices. The first stretches are shorter.
const STRETCH: usize = 16 << 10;
const FIRST_STRETCH: usize = 1 << 10;

/// Each table hashes up to twice the bytes of the one before.
pub(super) const TABLES: [RowLayout; 5] = [
    RowLayout { bytes: 3, bits: 16 },
    RowLayout { bytes: 4, bits: 20 },
    RowLayout { bytes: 7, bits: 21 },
    RowLayout { bytes: 12, bits: 21 },
    RowLayout { bytes: 24, bits: 21 },
];
const WAYS: usize = 16;

/// How many positions ahead rows are fetched.
const AHEAD: usize = 4;

/// The search begins after this many literals, so that every repeat offset is within the text.
const FIRST_LITERALS: u32 = 4;

/// The lanes, by their positions in [`RepeatLanes::all`].
const LITERALS: usize = 0;
const TOKENS: usize = 1;
const MORE_LITERALS: usize = 2;
const MORE_LENGTH: usize = 3;
const DISTANCES: usize = 4;

/// The price of each symbol of each lane, in bits, and the counts that they come from.
pub(super) struct Prices {
    bits: [[u8; 256]; 5],
    counts: [[u32; 256]; 5],
    /// How much of each lane has been counted.
    counted: [usize; 5],
    low_bits: u8,
}

impl Prices {
    /// Starts from the `lanes` of a simpler parse, with little weight.
    pub(super) fn new(lanes: &RepeatLanes) -> Self {
        /// The most symbols that are counted of each lane.
        const WEIGHT: usize = 2 << 10;
        let counts = lanes.all().map(|lane| {
            let mut counts = [0; 256];
            let step = lane.len().div_ceil(WEIGHT).max(1);
            lane.iter().step_by(step).for_each(|&symbol| counts[usize::from(symbol)] += 1);
            counts
        });
        Self { bits: [[0; _]; _], counts, counted: [0; _], low_bits: lanes.low_bits }
    }

    /// Takes in what has been added to `lanes`, and lets older counts fade.
    fn renew(&mut self, lanes: &RepeatLanes) {
        /// Counts are halved when they add up to more than this.
        const MEMORY: u32 = 16 << 10;
        for (index, lane) in lanes.all().into_iter().enumerate() {
            let counts = &mut self.counts[index];
            if counts.iter().sum::<u32>() > MEMORY {
                counts.iter_mut().for_each(|count| *count /= 2);
            }
            let new = &lane[std::mem::replace(&mut self.counted[index], lane.len())..];
            new.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
            // What has not been seen must have a price too.
            let smoothed = counts.map(|count| 4 * count + 1);
            self.bits[index].copy_from_slice(&lengths(&smoothed, 2 * MAX_BYTE_CODEWORD));
        }
    }

    #[inline(always)]
    fn of(&self, lane: usize, symbol: u8) -> u32 {
        self.bits[lane][usize::from(symbol)].into()
    }

    /// The price of what a `number` has above the `first` that a token cannot say.
    #[inline(always)]
    fn of_more(&self, lane: usize, number: usize, first: usize) -> u32 {
        match number.checked_sub(first) {
            None => 0,
            Some(more) if more < ESCAPE.into() => self.of(lane, more as u8),
            // The varint after the escape is taken to be one byte.
            Some(_) => self.of(lane, ESCAPE) + u8::BITS,
        }
    }

    #[inline(always)]
    fn of_distance(&self, distance: u32) -> u32 {
        let split = split_distance(distance, self.low_bits);
        self.of(DISTANCES, split.symbol) + u32::from(split.extra_count)
    }
}

/// The price of a position at which no repeat ends.
const UNREACHED: u32 = u32::MAX;

/// A way to a position: its last repeat, and the literals after that.
#[derive(Clone, Copy)]
struct Way {
    /// With the literals and their number, but without the token that will follow them.
    price: u32,
    literals: u32,
    /// That of the last repeat, whose distance is the first of `offsets`.
    length: u32,
    offsets: RepeatOffsets,
}

/// A position that the search has come to.
#[derive(Clone, Copy)]
struct Reached {
    at: usize,
    /// The cheapest way there.
    way: Way,
}

struct Parser<'a, S> {
    steps: S,
    text: Text<'a>,
    tables: [Rows<'a, WAYS>; TABLES.len()],
    prices: Prices,
    ends: Ends,
}

/// The positions of a stretch, as the ends of ways.
struct Ends {
    /// For each position of the stretch, the cheapest way that ends in a repeat there. Once the
    /// position has been passed, the cheapest of any kind.
    ways: Vec<Way>,
    /// Their prices, apart so that they are compared quickly.
    cheapest: Vec<u32>,
}

/// Parses `text`, with `memory` for the tables.
#[inline(always)]
pub(super) fn parse(
    steps: impl Steps,
    text: Text<'_>,
    memory: &mut [Vec<u32>; TABLES.len()],
    prices: Prices,
    sorter: &mut Sorter<'_>,
) {
    let mut layouts = TABLES.into_iter();
    let tables = memory
        .each_mut()
        .map(|memory| Rows::new(memory, layouts.next().expect("a layout for each table"), text));
    let way = Way { price: 0, literals: FIRST_LITERALS, length: 0, offsets: RepeatOffsets::FIRST };
    // A path may run on past its stretch, and offer repeats from there.
    let room = STRETCH.min(text.bytes.len()) + 2 * NICE_LENGTH;
    let ends = Ends { ways: vec![way; room], cheapest: vec![UNREACHED; room] };
    let mut parser = Parser { steps, text, tables, prices, ends };
    let mut reached = Reached { at: FIRST_LITERALS as usize, way };
    let mut path = Vec::new();
    let mut renewal = 0;
    parser.enter(0);
    while reached.at < text.limit() {
        if reached.at >= renewal {
            sorter.flush();
            parser.prices.renew(&sorter.output.lanes);
            renewal = reached.at + reached.at.clamp(FIRST_STRETCH, STRETCH);
        }
        reached = parser.stretch(reached, renewal.min(text.bytes.len()), &mut path);
        for Repeat { at, length, distance } in path.drain(..).rev() {
            sorter.push(at as usize, length as usize, distance as usize);
        }
    }
}

impl<S: Steps> Parser<'_, S> {
    /// What each table hashes of the bytes `at` a position.
    #[inline(always)]
    fn keys(&self, at: usize) -> [u64; TABLES.len()] {
        let word = |at: usize| self.text.word(at.min(self.text.limit()));
        let mut keys = [word(at); _];
        for (key, RowLayout { bytes, .. }) in keys.iter_mut().zip(TABLES) {
            // The last word overlaps the one before, so as to end with the hashed bytes.
            for more in (8..bytes).step_by(8) {
                *key = key.wrapping_mul(SCATTER).rotate_left(32) ^ word(at + more.min(bytes - 8));
            }
        }
        keys
    }

    #[inline(always)]
    fn enter(&mut self, at: usize) {
        for (index, key) in self.keys(at).into_iter().enumerate() {
            self.tables[index].enter(self.steps, key, at);
        }
    }

    /// Finds the cheapest path `from` a position to `end`, or to the end of a very long repeat.
    /// Returns where it ends. Its repeats go to `path`, the last first.
    #[inline(always)]
    fn stretch(&mut self, from: Reached, end: usize, path: &mut Vec<Repeat>) -> Reached {
        let Reached { at: start, mut way } = from;
        let mut at = start;
        let mut long = None;
        // Prices count from here, but each literal takes back the price of the number before it.
        way.price = self.prices.of_more(MORE_LITERALS, way.literals as usize, MANY_LITERALS);
        loop {
            let index = at - start;
            // `way` came here by a literal. A repeat that ends here takes over unless it costs
            // more, and its price is wiped for the next stretch.
            if std::mem::replace(&mut self.ends.cheapest[index], UNREACHED) <= way.price {
                way = self.ends.ways[index];
            }
            self.ends.ways[index] = way;
            // A path that is cut where it is inside a repeat would pay for that twice.
            if at >= end
                && (way.literals == 0 || at >= self.text.bytes.len().min(end + NICE_LENGTH))
            {
                break;
            }
            if at < self.text.limit() {
                long = self.follow_repeats(at, index, way);
            }
            if long.is_some() {
                break;
            }
            // Go on by a literal, which may also change what their number costs.
            let more = |literals: u32| {
                self.prices.of_more(MORE_LITERALS, literals as usize, MANY_LITERALS)
            };
            way.price += self.prices.of(LITERALS, self.text.bytes[at]) + more(way.literals + 1);
            way.price -= more(way.literals);
            way.literals += 1;
            at += 1;
        }
        // Repeats that end beyond the path must not be taken for those of the next stretch.
        self.ends.cheapest[at - start..][..NICE_LENGTH].fill(UNREACHED);

        path.extend(long);
        // Walk back over the literals of each way and the repeat before them, to the start.
        let mut index = at - start;
        while let Some(repeat_end @ 1..) =
            index.checked_sub(self.ends.ways[index].literals as usize)
        {
            let Way { length, offsets, .. } = self.ends.ways[repeat_end];
            index = repeat_end - length as usize;
            path.push(Repeat { at: (start + index) as u32, length, distance: offsets.0[0] });
        }
        let Some(Repeat { length, distance, .. }) = long else { return Reached { at, way } };
        let after = at + length as usize;
        // The rest of a very long repeat can be found at its source.
        for inside in (at + 1).max(after - NICE_LENGTH / 2)..after.min(self.text.limit()) {
            self.enter(inside);
        }
        let offsets = way.offsets.after(way.offsets.source_of(distance), distance);
        Reached { at: after, way: Way { price: 0, literals: 0, length, offsets } }
    }

    /// Offers each repeat that begins `at` a position to the position where it ends, unless one is
    /// so long that it is returned instead.
    #[inline(always)]
    fn follow_repeats(&mut self, at: usize, index: usize, way: Way) -> Option<Repeat> {
        let text = self.text;
        for (table, key) in self.tables.iter().zip(self.keys(at + AHEAD)) {
            table.prefetch(key);
        }
        // Cheap distances come first, so a dearer one is offered only for the lengths that it adds.
        let mut longest = Repeat { at: at as u32, length: MIN_LENGTH as u32 - 1, distance: 0 };
        for (source, distance) in way.offsets.0.into_iter().enumerate() {
            let found =
                Repeat { length: text.length(at, distance as usize) as u32, distance, ..longest };
            self.ends.offer(&self.prices, index, way, source, found, &mut longest);
        }
        for (table, key) in self.keys(at).into_iter().enumerate() {
            let distances = self.tables[table].search(self.steps, key, at);
            // The next table has all that is longer than its hash, and less else.
            let its_share = TABLES.get(table + 1).map_or(NICE_LENGTH, |next| next.bytes);
            for distance in distances {
                let reach = longest.length as usize;
                if reach + 1 >= its_share.min(text.bytes.len() - at) {
                    break;
                }
                // Only a repeat that has the byte after the longest can be longer.
                if text.bytes[at + reach] == text.bytes[at + reach - distance] {
                    let length = text.length(at, distance) as u32;
                    let distance = distance as u32;
                    let found = Repeat { length, distance, ..longest };
                    self.ends.offer(
                        &self.prices,
                        index,
                        way,
                        RepeatOffsets::NEW,
                        found,
                        &mut longest,
                    );
                }
            }
        }
        (longest.length as usize >= NICE_LENGTH - 1).then_some(longest)
    }
}

impl Ends {
    /// Offers what was `found` at the position at `index`, reached by `way`, in each length beyond
    /// that of the `longest` repeat there so far. If there is any, it becomes the longest.
    #[inline(always)]
    fn offer(
        &mut self,
        prices: &Prices,
        index: usize,
        way: Way,
        source: usize,
        found: Repeat,
        longest: &mut Repeat,
    ) {
        if found.length <= longest.length {
            return;
        }
        let known = std::mem::replace(longest, found).length as usize;
        let price = way.price
            + if source == RepeatOffsets::NEW { prices.of_distance(found.distance) } else { 0 };
        let offsets = way.offsets.after(source, found.distance);
        for length in known + 1..(found.length as usize + 1).min(NICE_LENGTH) {
            let token = SequenceToken::new(way.literals, length as u32, source as u8);
            let price = price
                + prices.of(TOKENS, token.0)
                + prices.of_more(MORE_LENGTH, length, LONG_LENGTH);
            if price < self.cheapest[index + length] {
                self.cheapest[index + length] = price;
                self.ways[index + length] =
                    Way { price, literals: 0, length: length as u32, offsets };
            }
        }
    }
}
