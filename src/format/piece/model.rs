//! Adaptive Huffman codes for the literals and repeats of pieces.
//!
//! As in deflate, literals and lengths share a code, and distances have another. There are two of
//! the first, since what follows a literal is unlike what follows a repeat. Each code begins with
//! built-in counts, adds what it codes, and is rebuilt at doubling intervals.

use std::sync::{Arc, LazyLock, OnceLock};

use crate::code::{Canonical, codewords, lengths};
use crate::format::limits::MAX_PIECE_LENGTH;
use crate::kernel::{BitReader, MAX_ENTRY_CODEWORD, PackedCodeword};

/// The shortest repeat.
pub(crate) const MIN_LENGTH: usize = 3;

/// The distances that were last used have symbols of their own.
const REPEAT_OFFSETS: usize = 3;

/// A number below this is a class by itself. Above, each power of two makes two classes.
const DIRECT: usize = 16;

/// The greatest that has a class. A series and the text of its primer are shorter.
const MAX_DISTANCE: usize = (1 << 21) - 1;

/// The symbols of a code for literals and lengths, and of that for distances.
const LITERALS: usize = 256;
const MAIN_SYMBOLS: usize = LITERALS + class_of(MAX_PIECE_LENGTH).0 + 1;
const DISTANCE_SYMBOLS: usize = REPEAT_OFFSETS + class_of(MAX_DISTANCE).0 + 1;

/// The symbols of each code of a model: after a literal, after a repeat, and for distances.
pub(crate) const CODE_SIZES: [usize; 3] = [MAIN_SYMBOLS, MAIN_SYMBOLS, DISTANCE_SYMBOLS];
const AFTER_LITERAL: usize = 0;
const AFTER_REPEAT: usize = 1;
const DISTANCES: usize = 2;

/// What a symbol adds to its count. It is so large that the data soon outweighs the built-in
/// counts.
const INCREMENT: u32 = 16;

/// Counts that add up to more are halved, so that old data fades. It also keeps each tree less
/// than 24 deep.
pub(crate) const MAX_TOTAL: u32 = 0xffff;

/// The symbols before a code is first rebuilt, and the most between two rebuilds.
const FIRST_INTERVAL: u32 = 128;
const FIRST_FLAT_INTERVAL: u32 = 8;
const LAST_INTERVAL: u32 = 4096;

/// A symbol with a codeword this long shows that the code does not suit, and counts as so many
/// toward the next rebuild.
const SURPRISING_LENGTH: u8 = 12;
const SURPRISE: u32 = 8;

/// The built-in counts of the bytes from space to tilde: about how often each is a literal among
/// 3,000 in the short text files of a Debian system.
#[rustfmt::skip]
const PRINTABLE_COUNTS: [u32; 95] = [
    313, 3, 31, 19, 4, 2, 2, 9, 12, 12, 7, 2, 17, 39, 48, 39,
    31, 22, 22, 12, 11, 9, 11, 7, 10, 8, 22, 8, 7, 14, 6, 2,
    2, 22, 7, 19, 15, 20, 9, 7, 6, 23, 2, 3, 16, 9, 18, 14,
    12, 2, 15, 24, 22, 10, 5, 6, 3, 6, 2, 4, 4, 4, 2, 19,
    2, 124, 36, 76, 74, 212, 47, 40, 54, 139, 5, 12, 83, 49, 117, 125,
    59, 5, 120, 120, 147, 56, 19, 26, 16, 32, 4, 4, 3, 4, 2,
];

/// The class of a `number`, and how many extra bits tell it from the others in that.
const fn class_of(number: usize) -> (usize, u32) {
    if number < DIRECT {
        return (number, 0);
    }
    let extra_bits = number.ilog2() - 1;
    let octave = (number.ilog2() - DIRECT.ilog2()) as usize;
    (DIRECT + 2 * octave + (number >> extra_bits & 1), extra_bits)
}

/// Reads the extra bits for a `class`, and returns the number.
fn read_number(class: usize, bits: &mut BitReader<'_>) -> usize {
    let Some(above) = class.checked_sub(DIRECT) else { return class };
    let extra_bits = above as u32 / 2 + DIRECT.ilog2() - 1;
    let extra = (bits.peek() >> (u64::BITS - extra_bits)) as usize;
    bits.skip(extra_bits);
    (2 + above % 2) << extra_bits | extra
}

#[derive(Clone, Copy)]
pub(crate) enum Symbol {
    Literal(u8),
    Repeat { length: usize, distance: usize },
}

/// All that the coding of the next symbol depends on.
#[derive(Clone)]
pub(crate) struct Model {
    codes: [AdaptiveCode; 3],
    /// Which of the codes the next literal or length has.
    next: usize,
    /// The latest first.
    pub(crate) repeat_offsets: [usize; REPEAT_OFFSETS],
}

/// The counts of the bytes in ASCII text.
fn text_counts() -> Vec<u32> {
    let mut counts = vec![1; LITERALS];
    counts[usize::from(b' ')..=usize::from(b'~')].copy_from_slice(&PRINTABLE_COUNTS);
    counts[usize::from(b'\n')] = 77;
    for byte in [0, b'\t', b'\r'] {
        counts[usize::from(byte)] = 8;
    }
    counts
}

/// The counts of some `literals`, and then those of the lengths times a `weight`. Those fall off
/// from that of the `shortest` repeat.
fn with_lengths(literals: &[u32], shortest: u32, weight: u32) -> Vec<u32> {
    let of_class = |class: u32| weight * if class < 20 { shortest / (class + 1) } else { 1 };
    let classes = 0..(MAIN_SYMBOLS - LITERALS) as u32;
    literals.iter().copied().chain(classes.map(of_class)).collect()
}

fn built_in_distance_counts() -> Vec<u32> {
    let of_class = |class: usize| match class {
        ..DIRECT => 4,
        DIRECT..28 => 32,
        _ => 8,
    };
    let classes = (0..DISTANCE_SYMBOLS - REPEAT_OFFSETS).map(of_class);
    [16; REPEAT_OFFSETS].into_iter().chain(classes).collect()
}

impl Model {
    /// The model with the built-in counts for ASCII text.
    pub(crate) fn for_text() -> Self {
        static TEXT: LazyLock<Model> = LazyLock::new(|| Model::built_in(&text_counts(), 100));
        TEXT.clone()
    }

    /// The model with the built-in counts that favour no byte. It knows nothing, so its counts are
    /// low and its codes are rebuilt early.
    pub(crate) fn flat() -> Self {
        static FLAT: LazyLock<Model> = LazyLock::new(|| {
            let mut model = Model::built_in(&[2; LITERALS], 24);
            for code in &mut model.codes {
                (code.interval, code.to_come) = (FIRST_FLAT_INTERVAL, FIRST_FLAT_INTERVAL);
            }
            model
        });
        FLAT.clone()
    }

    /// A model with these counts for the `literals`, and for the `shortest` repeat after one. A
    /// repeat is likelier after another.
    fn built_in(literals: &[u32], shortest: u32) -> Self {
        let main_code = |weight| with_lengths(literals, shortest, weight);
        Self::new([main_code(1), main_code(4), built_in_distance_counts()])
    }

    /// A model whose codes begin with these `counts`: as many as `CODE_SIZES` says, none of them
    /// zero, and at most `MAX_TOTAL` for each code.
    pub(crate) fn new(counts: [Vec<u32>; 3]) -> Self {
        Self {
            codes: counts.map(AdaptiveCode::new),
            next: AFTER_LITERAL,
            repeat_offsets: [1, 2, 3],
        }
    }

    /// The counts so far, as [`new`](Self::new) takes them.
    pub(crate) fn counts(&self) -> [Vec<u32>; 3] {
        self.codes.clone().map(|mut code| {
            code.fade();
            code.counts
        })
    }

    /// The bits that `byte` takes as a literal after another.
    pub(crate) fn literal_bits(&self, byte: u8) -> u32 {
        self.codes[AFTER_LITERAL].bits(byte.into())
    }

    /// The bits that a repeat would take as the next symbol.
    pub(crate) fn repeat_bits(&self, length: usize, distance: usize) -> u32 {
        let (length_class, length_bits) = class_of(length - MIN_LENGTH);
        let (distance_symbol, distance_bits) = self.distance_symbol(distance);
        self.codes[self.next].bits(LITERALS + length_class)
            + length_bits
            + self.codes[DISTANCES].bits(distance_symbol)
            + distance_bits
    }

    /// The symbol for a `distance`, and the number of its extra bits.
    fn distance_symbol(&self, distance: usize) -> (usize, u32) {
        if let Some(index) = self.repeat_offsets.iter().position(|&offset| offset == distance) {
            return (index, 0);
        }
        let (class, extra_bits) = class_of(distance - 1);
        (REPEAT_OFFSETS + class, extra_bits)
    }

    /// Appends the codewords and extra bits for `symbol` to `output`.
    pub(crate) fn encode(&mut self, symbol: Symbol, output: &mut Vec<PackedCodeword>) {
        let extra = |number: usize, bits: u32| {
            (bits > 0).then(|| PackedCodeword::new(number as u32 % (1 << bits), bits as u8))
        };
        match symbol {
            Symbol::Literal(byte) => {
                output.push(self.codes[self.next].encode(byte.into()));
                self.next = AFTER_LITERAL;
            }
            Symbol::Repeat { length, distance } => {
                let (class, extra_bits) = class_of(length - MIN_LENGTH);
                output.push(self.codes[self.next].encode(LITERALS + class));
                output.extend(extra(length - MIN_LENGTH, extra_bits));
                let (symbol, extra_bits) = self.distance_symbol(distance);
                output.push(self.codes[DISTANCES].encode(symbol));
                output.extend(extra(distance - 1, extra_bits));
                self.note_repeat(symbol, distance);
            }
        }
    }

    pub(crate) fn decode(&mut self, bits: &mut BitReader<'_>) -> Symbol {
        let symbol = self.codes[self.next].decode(bits);
        let Some(class) = symbol.checked_sub(LITERALS) else {
            self.next = AFTER_LITERAL;
            return Symbol::Literal(symbol as u8);
        };
        let length = MIN_LENGTH + read_number(class, bits);
        let symbol = self.codes[DISTANCES].decode(bits);
        let distance = match symbol.checked_sub(REPEAT_OFFSETS) {
            Some(class) => 1 + read_number(class, bits),
            None => self.repeat_offsets[symbol],
        };
        self.note_repeat(symbol, distance);
        Symbol::Repeat { length, distance }
    }

    /// Moves the `distance`, which had this `symbol`, to the front of the repeat offsets.
    fn note_repeat(&mut self, symbol: usize, distance: usize) {
        self.repeat_offsets[..=symbol.min(REPEAT_OFFSETS - 1)].rotate_right(1);
        self.repeat_offsets[0] = distance;
        self.next = AFTER_REPEAT;
    }
}

/// A Huffman code that follows the symbols that it codes.
#[derive(Clone)]
struct AdaptiveCode {
    counts: Vec<u32>,
    /// Shared, so that a model is quick to copy.
    current: Arc<Tables>,
    /// The symbols between the last rebuild and the next, and how many of those are to come.
    interval: u32,
    to_come: u32,
}

/// A code as it was built. Each direction makes its table when it first needs it.
struct Tables {
    lengths: Vec<u8>,
    codewords: OnceLock<Vec<u32>>,
    symbols_by_rank: OnceLock<(Canonical, Vec<u32>)>,
}

impl Tables {
    fn new(counts: &[u32]) -> Arc<Self> {
        let lengths = lengths(counts, MAX_ENTRY_CODEWORD);
        Arc::new(Self { lengths, codewords: OnceLock::new(), symbols_by_rank: OnceLock::new() })
    }
}

impl AdaptiveCode {
    fn new(counts: Vec<u32>) -> Self {
        let current = Tables::new(&counts);
        Self { counts, current, interval: FIRST_INTERVAL, to_come: FIRST_INTERVAL }
    }

    fn bits(&self, symbol: usize) -> u32 {
        self.current.lengths[symbol].into()
    }

    fn encode(&mut self, symbol: usize) -> PackedCodeword {
        let Tables { lengths, codewords: table, .. } = &*self.current;
        let codeword = table.get_or_init(|| codewords(lengths))[symbol];
        let packed = PackedCodeword::new(codeword, lengths[symbol]);
        self.count(symbol);
        packed
    }

    fn decode(&mut self, bits: &mut BitReader<'_>) -> usize {
        let Tables { lengths, symbols_by_rank, .. } = &*self.current;
        let (code, symbols) = symbols_by_rank.get_or_init(|| {
            let code = Canonical::new(lengths);
            let symbols = code.symbols_by_rank(lengths);
            (code, symbols)
        });
        let (rank, length) = code.decode(bits.peek()).expect("a Huffman code is complete");
        bits.skip(length.into());
        let symbol = symbols[rank as usize] as usize;
        self.count(symbol);
        symbol
    }

    fn count(&mut self, symbol: usize) {
        self.counts[symbol] += INCREMENT;
        let is_surprising = self.current.lengths[symbol] >= SURPRISING_LENGTH;
        self.to_come = self.to_come.saturating_sub(if is_surprising { SURPRISE } else { 1 });
        if self.to_come == 0 {
            self.fade();
            self.current = Tables::new(&self.counts);
            self.interval = LAST_INTERVAL.min(2 * self.interval);
            self.to_come = self.interval;
        }
    }

    fn fade(&mut self) {
        while self.counts.iter().sum::<u32>() > MAX_TOTAL {
            self.counts.iter_mut().for_each(|count| *count = count.div_ceil(2));
        }
    }
}
