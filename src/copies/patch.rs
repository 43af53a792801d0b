//! Finding the copies from a base, wherever its parts have moved.
//!
//! A position outside a copy has these candidates, the first two only soon after that copy:
//!
//! | Candidate | Finds the data after |
//! |---|---|
//! | the place that the last copy would have come to | a change that keeps the length |
//! | the next eight bytes, soon after the last copy's source | a short insertion or deletion |
//! | two from the [`index`] | anything else |
//!
//! A match is extended both ways, and may swallow earlier copies. It has a price in place of a
//! least length: it is worth what its bytes would take without a base, less what it adds to the
//! list of copies. The best that is found within one stride is taken. The search ends early if it
//! has as many copies as a block can hold.

use super::base::Base;
use super::cache::CachedBase;
use super::index::{self, BaseIndex, LOOK_AHEAD};
use super::matcher::{FarMatch, common_tail};
use crate::Result;
use crate::format::limits::{BYTES_PER_COPY, MAX_COPIES};
use crate::kernel::{SCATTER, Zigzag, common_length};

/// So much of the base is kept in memory.
const CACHE: usize = 8 << 20;

/// A price is in this part of a byte.
const BYTE: i64 = 1 << 12;

/// The price of each bit by which a copy's distance differs from the last one's. It is above a
/// bit's own, since a jump to a match by chance is followed by a jump back. The lengths of a copy
/// have no price: the scraps that it would leave to an alphabet cost as much.
const JUMP_PRICE: i64 = BYTE / 3;

/// So much after the last copy's source is searched, for so many positions after that copy.
const NEARBY: usize = 128;
const WORD: usize = size_of::<u64>();

/// A match this long is taken at once. A shorter one waits for at most so many rivals. Both limits
/// keep the time linear where all candidates match, as in zeros.
const NICE_LENGTH: usize = 4 << 10;
const MOST_RIVALS: usize = 8;

/// The search skips to the end of a match this long even if it does not pay. Otherwise each of its
/// positions would measure it again.
const PASSED_LENGTH: usize = 256;

/// No match is extended further than this into earlier copies.
const MOST_SWALLOWED: usize = 4 << 10;

/// Where nothing matches, each stride is followed by a skip. That is one byte for so many literals
/// in a row, up to a limit. A match that is found late is still extended to its start.
const PATIENCE: usize = 32;
const LONGEST_SKIP: usize = 256;

/// Finds the copies from one base, segment after segment.
pub(crate) struct BaseFinder {
    base: CachedBase,
    index: BaseIndex,
    /// The place in the base that the last copy would have come to by the end of its segment.
    expected: u64,
    /// The same for the segment before.
    expected_before: u64,
}

impl BaseFinder {
    pub(crate) fn new(base: &Base) -> Result<Self> {
        let index = BaseIndex::new(base)?;
        Ok(Self {
            base: CachedBase::new(base.clone(), CACHE),
            index,
            expected: 0,
            expected_before: 0,
        })
    }

    /// Forgets the last search, since its data will come again.
    pub(crate) fn step_back(&mut self) {
        self.expected = self.expected_before;
    }

    /// The copies that pay in the `data` of a segment, in order. Without them it would take about
    /// `plain_size` bytes.
    pub(crate) fn find(&mut self, data: &[u8], plain_size: usize) -> Result<Vec<FarMatch>> {
        let mut search = Search {
            base: &mut self.base,
            index: &self.index,
            data,
            rate: (BYTE * plain_size as i64 / data.len() as i64).max(1),
            copies: vec![FarMatch { at: 0, source: self.expected, length: 0 }],
            unpaid_end: 0,
            nearby: Nearby { bytes: [0; _], length: 0, places: [0; _] },
        };
        search.run()?;
        let last = search.last();
        self.expected_before = self.expected;
        self.expected = last.source_end() + (data.len() - last.end()) as u64;
        Ok(search.copies.split_off(1))
    }
}

/// A match, and what taking it would do.
#[derive(Clone, Copy)]
struct Candidate {
    found: FarMatch,
    /// How many of the copies so far stay.
    kept: usize,
    gain: i64,
}

/// The search in one segment.
struct Search<'a> {
    base: &'a mut CachedBase,
    index: &'a BaseIndex,
    data: &'a [u8],
    /// The price of a byte that is not copied.
    rate: i64,
    /// The first is empty, and stands for the last of the segment before.
    copies: Vec<FarMatch>,
    /// Where the last long match ends that has not paid.
    unpaid_end: usize,
    nearby: Nearby,
}

/// The price of a copy that comes after the `last`.
fn price(last: FarMatch, copy: FarMatch) -> i64 {
    let expected = last.source_end() + (copy.at - last.end()) as u64;
    let bits = u64::BITS - copy.source.zigzag(expected).leading_zeros();
    JUMP_PRICE * i64::from(bits)
}

impl Search<'_> {
    fn last(&self) -> FarMatch {
        self.copies[self.copies.len() - 1]
    }

    fn run(&mut self) -> Result<()> {
        let mut at = 0;
        self.nearby.load(self.base, self.copies[0].source)?;
        while at + WORD <= self.data.len() && self.copies.len() < MAX_COPIES {
            match self.best_in_stride(at)? {
                Some(Candidate { found, kept, .. }) => {
                    self.copies.truncate(kept);
                    self.copies.push(found);
                    self.nearby.load(self.base, found.source_end())?;
                    at = found.end();
                }
                None => {
                    let far = (at - self.last().end()).saturating_sub(NEARBY);
                    at += self.index.stride() + (far / PATIENCE).min(LONGEST_SKIP);
                    at = at.max(self.unpaid_end);
                }
            }
        }
        Ok(())
    }

    /// The best candidate in the stride of positions from `start` on. One that is found near the
    /// end of that gets its rivals from one stride more.
    fn best_in_stride(&mut self, start: usize) -> Result<Option<Candidate>> {
        let (data, index, last) = (self.data, self.index, self.last());
        let ask_for =
            |at: usize| data.get(at..).and_then(index::hash).inspect(|&it| index.prefetch(it));
        let (mut best, mut rivals, mut end) = (None::<Candidate>, 0, start + index.stride());
        let mut at = start;
        (start..end.min(start + LOOK_AHEAD)).for_each(|at| _ = ask_for(at));
        while at < end
            && let Some(word) = data[at..].first_chunk()
        {
            ask_for(at + LOOK_AHEAD.min(index.stride()));
            let near = self.nearby.places(word, at - last.end());
            let near = near.map(|place| Some(last.source_end() + place? as u64));
            let far = index::hash(&data[at..]).map_or([None; 2], |hash| index.look_up(hash));
            for source in near.into_iter().chain(far).flatten() {
                // Each position of the best match would find it again.
                let is_known =
                    |it: Candidate| it.found.source + at as u64 == source + it.found.at as u64;
                if best.is_some_and(is_known) {
                    continue;
                }
                rivals += usize::from(best.is_some());
                let Some(candidate) = self.weigh(at, source)? else { continue };
                if best.is_none() {
                    end = at + index.stride();
                }
                best = best.filter(|best| best.gain >= candidate.gain).or(Some(candidate));
            }
            let is_settled = match best {
                Some(best) => rivals >= MOST_RIVALS || best.found.length >= NICE_LENGTH,
                None => self.unpaid_end > at,
            };
            if is_settled {
                break;
            }
            at += 1;
        }
        Ok(best)
    }

    /// Extends a hit in both directions: the input `at` some index may equal the base at `source`.
    /// Returns the match if it pays.
    fn weigh(&mut self, at: usize, source: u64) -> Result<Option<Candidate>> {
        let after = self.equal_from(at, source)?;
        if after < WORD {
            return Ok(None);
        }
        let last_end = self.last().end();
        let before = self.equal_before(last_end.saturating_sub(MOST_SWALLOWED)..at, source)?;
        let found =
            FarMatch { at: at - before, source: source - before as u64, length: before + after };

        let (mut kept, mut gain) = (self.copies.len(), 0);
        while kept > 1 && self.copies[kept - 1].at >= found.at {
            kept -= 1;
            let (earlier, swallowed) = (self.copies[kept - 1], self.copies[kept]);
            gain += price(earlier, swallowed) - self.rate * swallowed.length as i64;
        }
        let earlier = self.copies[kept - 1];
        let found = found.without_first(earlier.end().saturating_sub(found.at));
        gain += self.rate * found.length as i64 - price(earlier, found);
        if gain <= 0 && after >= PASSED_LENGTH {
            self.unpaid_end = self.unpaid_end.max(found.end());
        }
        Ok((gain > 0 && found.length >= BYTES_PER_COPY).then_some(Candidate { found, kept, gain }))
    }

    /// How many bytes of the input from `at` on equal those of the base from `source` on.
    fn equal_from(&mut self, at: usize, source: u64) -> Result<usize> {
        let mut length = 0;
        loop {
            let bytes = self.base.after(source + length as u64)?;
            let equal = common_length(bytes, &self.data[at + length..]);
            length += equal;
            if equal < bytes.len() || bytes.is_empty() {
                return Ok(length);
            }
        }
    }

    /// How many bytes at the end of some `input` equal those of the base before `source`.
    fn equal_before(&mut self, input: std::ops::Range<usize>, source: u64) -> Result<usize> {
        let mut length = 0;
        loop {
            let bytes = self.base.before(source - length as u64)?;
            let equal = common_tail(bytes, &self.data[input.start..input.end - length]);
            length += equal;
            if equal < bytes.len() || bytes.is_empty() {
                return Ok(length);
            }
        }
    }
}

/// The bytes of the base just after the last copy's source.
struct Nearby {
    bytes: [u8; NEARBY + WORD],
    length: usize,
    /// For each hash of a word, its first place in those. Others are left over from earlier bytes.
    places: [u8; 1 << Self::HASH_BITS],
}

impl Nearby {
    const HASH_BITS: u32 = 10;

    fn slot(word: &[u8; WORD]) -> usize {
        (u64::from_le_bytes(*word).wrapping_mul(SCATTER) >> (u64::BITS - Self::HASH_BITS)) as usize
    }

    fn load(&mut self, base: &mut CachedBase, position: u64) -> Result<()> {
        self.length = base.length().saturating_sub(position).min(self.bytes.len() as u64) as usize;
        base.read(position, &mut self.bytes[..self.length])?;
        for (place, word) in self.bytes[..self.length].array_windows().enumerate().rev() {
            self.places[Self::slot(word)] = place as u8;
        }
        Ok(())
    }

    /// Where a `word` stands that comes so many `literals` after the last copy: at the same
    /// distance, and first.
    #[inline(always)]
    fn places(&self, word: &[u8; WORD], literals: usize) -> [Option<usize>; 2] {
        if literals > NEARBY {
            return [None; 2];
        }
        let has_word =
            |&place: &usize| self.bytes[..self.length].get(place..place + WORD) == Some(word);
        let first = usize::from(self.places[Self::slot(word)]);
        [Some(literals).filter(has_word), Some(first).filter(|&it| it != literals).filter(has_word)]
    }
}
