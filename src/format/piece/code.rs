//! A Huffman code that follows the symbols that it codes, and its table for each direction.
//!
//! It begins with some counts, adds each symbol to them, and is rebuilt at doubling intervals. All
//! of it lies in arrays of a fixed size, so a rebuild allocates nothing.

use crate::code::{Canonical, Tree};
use crate::kernel::{BitReader, PackedCodeword};

/// The most symbols that a code has.
pub(super) const MOST_SYMBOLS: usize = 292;

/// What a symbol adds to its count. It is so large that the data soon outweighs the first counts.
const INCREMENT: u32 = 16;

/// Counts that add up to more are halved, so that old data fades. It also keeps each tree less
/// than 24 deep.
pub(crate) const MAX_TOTAL: u32 = 0xffff;

/// The most symbols between two rebuilds.
const LAST_INTERVAL: u32 = 4096;

/// A symbol with a codeword this long shows that the code does not suit, and counts as so many
/// toward the next rebuild.
const SURPRISING_LENGTH: u8 = 12;
const SURPRISE: u32 = 8;

/// What one direction makes of a code.
pub(crate) trait Table: Clone {
    /// The table for a complete code with these `lengths`, none of which is zero.
    fn new(lengths: &[u8]) -> Self;
}

/// For writing: the codeword of each symbol.
#[derive(Clone)]
pub(crate) struct Codewords(pub(super) [PackedCodeword; MOST_SYMBOLS]);

impl Table for Codewords {
    fn new(lengths: &[u8]) -> Self {
        let mut table = [PackedCodeword::default(); _];
        Canonical::new(lengths).for_each_codeword(lengths, |symbol, codeword| {
            table[symbol] = PackedCodeword::new(codeword, lengths[symbol]);
        });
        Self(table)
    }
}

/// Longer codewords are too rare to repay a larger table at each rebuild.
const LOOKUP_BITS: u8 = 9;

/// An entry of a lookup table has its symbol above so many bits for the length.
const LENGTH_BITS: u32 = 4;

/// For reading: the symbol that the next bits begin with.
#[derive(Clone)]
pub(crate) struct Lookup {
    /// It is zero where those bits begin a longer codeword.
    entries: [u16; 1 << LOOKUP_BITS],
    /// For the longer codewords.
    code: Canonical,
    symbols_by_rank: [u16; MOST_SYMBOLS],
}

impl Table for Lookup {
    fn new(lengths: &[u8]) -> Self {
        let (code, mut entries, mut symbols_by_rank) = (Canonical::new(lengths), [0; _], [0; _]);
        code.for_each_codeword(lengths, |symbol, codeword| {
            let length = lengths[symbol];
            match LOOKUP_BITS.checked_sub(length) {
                Some(unused) => entries[(codeword as usize) << unused..][..1 << unused]
                    .fill((symbol as u16) << LENGTH_BITS | u16::from(length)),
                None => symbols_by_rank[code.rank(codeword, length) as usize] = symbol as u16,
            }
        });
        Self { entries, code, symbols_by_rank }
    }
}

impl Lookup {
    /// Reads a symbol. Returns it, and the length of its codeword.
    #[inline(always)]
    pub(super) fn read(&self, bits: &mut BitReader<'_>) -> (usize, u8) {
        let window = bits.peek();
        let (symbol, length) = match self.entries[(window >> (64 - LOOKUP_BITS)) as usize] {
            0 => {
                let longer = self.code.decode_from(LOOKUP_BITS + 1, window);
                let (rank, length) = longer.expect("a Huffman code is complete");
                (self.symbols_by_rank[rank as usize], length)
            }
            entry => (entry >> LENGTH_BITS, (entry % (1 << LENGTH_BITS)) as u8),
        };
        bits.skip(length.into());
        (symbol.into(), length)
    }
}

#[derive(Clone)]
pub(super) struct AdaptiveCode<T> {
    pub(super) table: T,
    counts: [u32; MOST_SYMBOLS],
    symbols: usize,
    /// The symbols between the last rebuild and the next, and how many of those are to come.
    interval: u32,
    to_come: u32,
}

impl<T: Table> AdaptiveCode<T> {
    /// The code for some `first` counts. It is first rebuilt after an `interval` of symbols.
    pub(super) fn new(first: &[u32], interval: u32) -> Self {
        let mut counts = [0; _];
        counts[..first.len()].copy_from_slice(first);
        let table = build(first, &mut Tree::default());
        Self { table, counts, symbols: first.len(), interval, to_come: interval }
    }

    /// Notes a `symbol` whose codeword had this `length`. A rebuild uses the buffers of `tree`.
    #[inline(always)]
    pub(super) fn count(&mut self, symbol: usize, length: u8, tree: &mut Tree) {
        self.counts[symbol] += INCREMENT;
        let step = if length >= SURPRISING_LENGTH { SURPRISE } else { 1 };
        self.to_come = self.to_come.saturating_sub(step);
        if self.to_come == 0 {
            self.rebuild(tree);
        }
    }

    #[inline(never)]
    fn rebuild(&mut self, tree: &mut Tree) {
        let counts = &mut self.counts[..self.symbols];
        fade(counts);
        self.table = build(counts, tree);
        self.interval = LAST_INTERVAL.min(2 * self.interval);
        self.to_come = self.interval;
    }

    /// The counts so far, as [`new`](Self::new) takes them.
    pub(super) fn counts(&self) -> Vec<u32> {
        let mut counts = self.counts[..self.symbols].to_vec();
        fade(&mut counts);
        counts
    }
}

fn build<T: Table>(counts: &[u32], tree: &mut Tree) -> T {
    let lengths = &mut [0; MOST_SYMBOLS][..counts.len()];
    tree.grow(counts);
    tree.write_depths(lengths);
    T::new(lengths)
}

fn fade(counts: &mut [u32]) {
    while counts.iter().sum::<u32>() > MAX_TOTAL {
        counts.iter_mut().for_each(|count| *count = count.div_ceil(2));
    }
}
