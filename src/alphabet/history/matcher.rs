//! Finding repeats in a history that grows, by hash chains.
//!
//! Each position is entered once, and a search follows a fixed number of links. So a piece takes
//! time in proportion to its own length, however long the history is.
//!
//! The text of a dictionary comes before the history. It has an index of its own, which is made
//! once and then only read, so that any number of series can share it.

use std::sync::Arc;

use crate::format::piece::Primer;
use crate::format::piece::model::MIN_LENGTH;
use crate::kernel::{SCATTER, common_length};

/// How far back the chains reach. Their links then take 512 KiB, which is half of the longest
/// history.
const WINDOW: usize = 128 << 10;

/// The length that ends a search sooner.
const NICE_LENGTH: usize = 192;

/// The bits of a hash. Short input gets a small table, which is quick to clear.
const FEWEST_BITS: u32 = 7;
const MOST_BITS: u32 = 14;
const DICTIONARY_BITS: u32 = 16;

/// Hash chains over some text, by four bytes.
///
/// Beside them is a table of just the last position, for a hash of another length:
///
/// | Text | Bytes | Why |
/// |---|---|---|
/// | a history | 3 | so short a repeat pays only if it is near |
/// | a dictionary | 12 | its chains are long, and the best repeat may be far down one |
struct Index {
    /// For each of the two hashes, the last position that had it, or else 0. The first begins a
    /// chain.
    last: Vec<[u32; 2]>,
    /// For each position in the window, the one before it with the same hash of four bytes.
    links: Vec<u32>,
    /// The positions before this one have been entered.
    entered: usize,
}

impl Index {
    fn new(bits: u32) -> Self {
        Self { last: vec![[0; 2]; 1 << bits], links: Vec::new(), entered: 0 }
    }

    #[inline(always)]
    fn slot(&self, key: u64) -> usize {
        (key.wrapping_mul(SCATTER) >> 40) as usize & (self.last.len() - 1)
    }

    /// Enters the next position, which has these `keys`. Returns the last ones that had their
    /// hashes.
    #[inline(always)]
    fn enter(&mut self, keys: [u64; 2]) -> [usize; 2] {
        let (position, slots) = (self.entered, keys.map(|key| self.slot(key)));
        let last =
            [0, 1].map(|it| std::mem::replace(&mut self.last[slots[it]][it], position as u32));
        self.links[position % WINDOW] = last[0];
        self.entered += 1;
        last.map(|position| position as usize)
    }

    #[inline(always)]
    fn look_up(&self, keys: [u64; 2]) -> [usize; 2] {
        [0, 1].map(|which| self.last[self.slot(keys[which])][which] as usize)
    }
}

/// The keys for a history's index of the bytes `ahead`, unless those are too few.
#[inline(always)]
fn near_keys(ahead: &[u8]) -> Option<[u64; 2]> {
    let four = u32::from_le_bytes(*ahead.first_chunk()?);
    Some([four.into(), (four << 8).into()])
}

/// Those for a dictionary's.
#[inline(always)]
fn far_keys(ahead: &[u8]) -> Option<[u64; 2]> {
    let four = u64::from(u32::from_le_bytes(*ahead.first_chunk()?));
    let rest = ahead[4..].first_chunk().map_or(0, |&rest| u64::from_le_bytes(rest));
    Some([four, rest.wrapping_mul(SCATTER).rotate_left(32) ^ four])
}

/// The primer of a dictionary, with the index of its text.
pub(crate) struct Indexed {
    pub(super) primer: Arc<Primer>,
    index: Index,
}

impl Indexed {
    pub(crate) fn new(primer: &Arc<Primer>) -> Self {
        let mut index = Index::new(DICTIONARY_BITS);
        index.links.resize(primer.text.len().min(WINDOW), 0);
        while let Some(keys) = far_keys(&primer.text[index.entered..]) {
            index.enter(keys);
        }
        Self { primer: Arc::clone(primer), index }
    }
}

pub(super) struct Matcher {
    dictionary: Option<Arc<Indexed>>,
    history: Vec<u8>,
    index: Index,
}

impl Matcher {
    /// A matcher whose history will grow to about `expected_length`.
    pub(super) fn new(dictionary: Option<Arc<Indexed>>, expected_length: usize) -> Self {
        let bits = (2 * expected_length + 1).ilog2().clamp(FEWEST_BITS, MOST_BITS);
        Self { dictionary, history: Vec::new(), index: Index::new(bits) }
    }

    pub(super) fn history(&self) -> &[u8] {
        &self.history
    }

    /// The text of the dictionary, if there is one.
    pub(super) fn text(&self) -> &[u8] {
        self.dictionary.as_ref().map_or(&[], |it| &it.primer.text)
    }

    pub(super) fn append(&mut self, data: &[u8]) {
        // Room in powers of two ends exactly at the longest history, and at the window.
        let room = (self.history.len() + data.len()).next_power_of_two();
        self.history.reserve_exact(room - self.history.len());
        self.history.extend_from_slice(data);
        let links = &mut self.index.links;
        links.reserve_exact(room.min(WINDOW) - links.len());
        links.resize(self.history.len().min(WINDOW), 0);
    }

    /// Shows `visit` the bytes and the distance of ever longer repeats at `position`, which is
    /// later than any before. It tries some `repeat_offsets`, and then follows up to so many
    /// `links`.
    #[inline(always)]
    pub(super) fn search(
        &mut self,
        position: usize,
        repeat_offsets: &[usize],
        links: usize,
        visit: impl FnMut(&[u8], usize),
    ) {
        let Self { dictionary, history, index } = self;
        while index.entered < position
            && let Some(keys) = near_keys(&history[index.entered..])
        {
            index.enter(keys);
        }
        let ahead = history.get(position..).unwrap_or_default();
        if ahead.len() < MIN_LENGTH {
            return;
        }
        let mut search = Search { ahead, longest: MIN_LENGTH - 1, links, visit };
        let text = dictionary.as_ref().map_or(&[][..], |it| &it.primer.text);
        for &offset in repeat_offsets {
            if let Some(earlier) = position.checked_sub(offset) {
                search.compare(&history[earlier..], offset);
            } else if let Some(earlier) = (position + text.len()).checked_sub(offset) {
                search.compare(&text[earlier..], offset);
            }
        }
        if let Some(keys) = near_keys(ahead).filter(|_| position > 0) {
            let last = index.enter(keys);
            search.follow(index, last, history, position);
        }
        if let Some(dictionary) =
            dictionary.as_ref().filter(|_| position < WINDOW && !text.is_empty())
            && let Some(keys) = far_keys(ahead)
        {
            let index = &dictionary.index;
            search.follow(index, index.look_up(keys), text, text.len() + position);
        }
    }
}

/// The search at one position.
struct Search<'a, V> {
    ahead: &'a [u8],
    longest: usize,
    /// How many more it may follow.
    links: usize,
    visit: V,
}

impl<V: FnMut(&[u8], usize)> Search<'_, V> {
    /// Shows the repeat from a `source` that lies this `distance` back, if it is the longest so
    /// far.
    #[inline(always)]
    fn compare(&mut self, source: &[u8], distance: usize) {
        // Only a repeat that has the last of these bytes can be longer.
        let last = |bytes: &[u8]| bytes.get(self.longest - 2..)?.first_chunk::<3>().copied();
        if last(source).is_some_and(|bytes| Some(bytes) == last(self.ahead)) {
            let length = common_length(source, self.ahead);
            if length > self.longest {
                self.longest = length;
                (self.visit)(&self.ahead[..length], distance);
            }
        }
    }

    /// Tries the `last` positions from the `index` of some `text`, and the chain of the first.
    /// Counted from the start of that text, the search is at this `position`.
    #[inline(always)]
    fn follow(&mut self, index: &Index, last: [usize; 2], text: &[u8], position: usize) {
        let [mut earlier, other] = last;
        // Most positions of a short input are new in both tables.
        if earlier | other == 0 && text.first() != self.ahead.first() {
            return;
        }
        self.compare(&text[other..], position - other);
        loop {
            self.compare(&text[earlier..], position - earlier);
            let is_last = earlier == 0 || index.entered - earlier > WINDOW;
            if is_last || self.links == 0 || self.longest >= NICE_LENGTH.min(self.ahead.len()) {
                return;
            }
            (earlier, self.links) = (index.links[earlier % WINDOW] as usize, self.links - 1);
        }
    }
}
