//! Sorting all suffixes of a text in linear time, by induced sorting (SA-IS: Nong, Zhang and Chan,
//! 2009).
//!
//! The text is taken to end in a sentinel below every symbol. A suffix is *S* if it is smaller than
//! the next, and else *L*. An S suffix after an L one is *LMS*, for leftmost S. Given the order of
//! the LMS suffixes, two scans [`induce`] that of all others. So:
//!
//! 1. Induce from the LMS suffixes in any order. That sorts the substrings from each to the next.
//! 2. Name each substring by its rank. The names make a text of at most half the length, whose
//!    suffixes are in the order of the LMS ones. Sort that likewise, unless all names differ.
//! 3. Induce again, from that order.
//!
//! The shorter text and its suffixes fit into the array for the result.

use crate::kernel::arch::prefetch;

/// How many entries ahead a scan asks for the text that it will need.
const PREFETCH_DISTANCE: usize = 32;

/// A symbol of a text: a byte, or the name of a substring.
trait Symbol: Copy + Ord {
    fn index(self) -> usize;
}

impl Symbol for u8 {
    fn index(self) -> usize {
        self.into()
    }
}

impl Symbol for i32 {
    fn index(self) -> usize {
        self as usize
    }
}

/// Fills `suffixes` with the start of each suffix of `text`, in ascending order. The two have the
/// same length, which is not 0 and fits an `i32`.
pub(super) fn sort_suffixes(text: &[u8], suffixes: &mut [i32]) {
    sort(text, 256, suffixes);
}

fn sort<S: Symbol>(text: &[S], alphabet_size: usize, suffixes: &mut [i32]) {
    let lms = LmsPositions::new(text);
    let mut buckets = Buckets::new(text, alphabet_size);
    suffixes.fill(0);
    let tails = buckets.tails();
    for position in lms.iter() {
        push_back(&mut tails[text[position].index()], position as i32, suffixes);
    }
    // One LMS suffix or none is in order already.
    if lms.count > 1 {
        induce(text, &mut buckets, suffixes);
        // With names, the buckets are large, and a deeper level needs its own.
        drop(buckets);
        sort_lms_suffixes(text, &lms, suffixes);
        buckets = Buckets::new(text, alphabet_size);
        suffixes[lms.count..].fill(0);
        let tails = buckets.tails();
        for rank in (0..lms.count).rev() {
            let position = std::mem::take(&mut suffixes[rank]);
            push_back(&mut tails[text[position as usize].index()], position, suffixes);
        }
    }
    induce(text, &mut buckets, suffixes);
}

/// Takes `suffixes` in which the LMS ones are in the order of their substrings, and leaves just
/// those at the front, fully sorted.
fn sort_lms_suffixes<S: Symbol>(text: &[S], lms: &LmsPositions, suffixes: &mut [i32]) {
    let mut kept = 0;
    for index in 0..suffixes.len() {
        suffixes[kept] = suffixes[index];
        kept += usize::from(lms.contains(suffixes[index] as usize));
    }
    let (sorted, rest) = suffixes.split_at_mut(lms.count);

    // No two LMS positions are neighbours, so half of each is a slot of its own for its name.
    let mut name = -1;
    let mut previous = None;
    for (rank, &position) in sorted.iter().enumerate() {
        prefetch(text, sorted.get(rank + PREFETCH_DISTANCE).map_or(0, |&ahead| ahead as usize));
        let position = position as usize;
        // The last substring has the sentinel, and so is like no other.
        let substring = lms.next_after(position).map(|next| &text[position..=next]);
        let is_same = |(one, other): (&[S], &[S])| one.len() == other.len() && one.iter().eq(other);
        name += i32::from(!substring.zip(previous).is_some_and(is_same));
        previous = substring;
        rest[position / 2] = name;
    }
    let names = name as usize + 1;
    if names == lms.count {
        return;
    }

    for (index, position) in lms.iter().enumerate() {
        rest[index] = rest[position / 2];
    }
    let shorter_text = &mut rest[..lms.count];
    sort(shorter_text, names, sorted);
    let positions = shorter_text;
    positions.iter_mut().zip(lms.iter()).for_each(|(slot, position)| *slot = position as i32);
    sorted.iter_mut().for_each(|index| *index = positions[*index as usize]);
}

/// Sorts all `suffixes`, given the LMS ones at the ends of their buckets and zeros elsewhere.
///
/// Within a bucket, suffixes are in the order of those one position later. So a scan forward puts
/// the L suffix before each at the front of its bucket, and a scan backward puts the S ones at the
/// back. An entry is complemented if the scan that will meet it has nothing to induce from it.
fn induce<S: Symbol>(text: &[S], buckets: &mut Buckets, suffixes: &mut [i32]) {
    let ask_ahead = |entry: Option<&i32>| prefetch(text, entry.map_or(0, |&ahead| ahead as usize));

    let heads = buckets.heads();
    let mut put_l = |position: usize, suffixes: &mut [i32]| {
        let follows_s = text[position.saturating_sub(1)] < text[position];
        let head = &mut heads[text[position].index()];
        suffixes[*head as usize] = position as i32 ^ -i32::from(follows_s);
        *head += 1;
    };
    // The sentinel comes first, and the last suffix is the one before it.
    put_l(text.len() - 1, suffixes);
    for index in 0..suffixes.len() {
        ask_ahead(suffixes.get(index + PREFETCH_DISTANCE));
        let entry = suffixes[index];
        // What this scan skips is for the next, and the reverse.
        suffixes[index] = !entry;
        if entry > 0 {
            put_l(entry as usize - 1, suffixes);
        }
    }

    let tails = buckets.tails();
    for index in (0..suffixes.len()).rev() {
        ask_ahead(suffixes.get(index.wrapping_sub(PREFETCH_DISTANCE)));
        let entry = suffixes[index];
        if entry > 0 {
            let position = entry as usize - 1;
            let is_done = (position == 0) | (text[position.saturating_sub(1)] > text[position]);
            let entry = position as i32 ^ -i32::from(is_done);
            push_back(&mut tails[text[position].index()], entry, suffixes);
        } else {
            suffixes[index] = !entry;
        }
    }
}

/// Puts `entry` just before the `tail` of a bucket, which moves down to it.
#[inline(always)]
fn push_back(tail: &mut u32, entry: i32, suffixes: &mut [i32]) {
    *tail -= 1;
    suffixes[*tail as usize] = entry;
}

/// The stretches of the result whose suffixes begin with each symbol.
struct Buckets {
    /// 0, and then where each ends.
    bounds: Vec<u32>,
    cursors: Vec<u32>,
}

impl Buckets {
    fn new<S: Symbol>(text: &[S], alphabet_size: usize) -> Self {
        let mut bounds = vec![0; alphabet_size + 1];
        text.iter().for_each(|symbol| bounds[symbol.index() + 1] += 1);
        (0..alphabet_size).for_each(|symbol| bounds[symbol + 1] += bounds[symbol]);
        Self { bounds, cursors: vec![0; alphabet_size] }
    }

    fn heads(&mut self) -> &mut [u32] {
        let count = self.cursors.len();
        self.cursors.copy_from_slice(&self.bounds[..count]);
        &mut self.cursors
    }

    fn tails(&mut self) -> &mut [u32] {
        self.cursors.copy_from_slice(&self.bounds[1..]);
        &mut self.cursors
    }
}

/// A bit for each position of a text, which is set where an LMS suffix begins.
struct LmsPositions {
    words: Vec<u64>,
    count: usize,
}

impl LmsPositions {
    fn new<S: Symbol>(text: &[S]) -> Self {
        let mut words = vec![0u64; text.len().div_ceil(64)];
        // The last suffix is L, as it is above the sentinel.
        let mut is_s = false;
        let mut word = 0;
        for position in (1..text.len()).rev() {
            let (before, symbol) = (text[position - 1], text[position]);
            let before_is_s = (before < symbol) | (before == symbol) & is_s;
            word = word << 1 | u64::from(is_s & !before_is_s);
            is_s = before_is_s;
            if position % 64 == 0 {
                words[position / 64] = std::mem::take(&mut word);
            }
        }
        words[0] = word << 1;
        Self { count: words.iter().map(|word| word.count_ones() as usize).sum(), words }
    }

    fn contains(&self, position: usize) -> bool {
        self.words[position / 64] >> (position % 64) & 1 == 1
    }

    fn next_after(&self, position: usize) -> Option<usize> {
        let mut index = position / 64;
        let mut word = self.words[index] & !1 << (position % 64);
        while word == 0 {
            index += 1;
            word = *self.words.get(index)?;
        }
        Some(64 * index + word.trailing_zeros() as usize)
    }

    /// In ascending order.
    fn iter(&self) -> impl Iterator<Item = usize> {
        // Position 0 is never LMS.
        std::iter::successors(self.next_after(0), |&position| self.next_after(position))
    }
}
