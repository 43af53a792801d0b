//! The symbols of pieces: literals and repeats, under three Huffman codes.
//!
//! As in deflate, literals and lengths share a code, and distances have another. There are two of
//! the first, since what follows a literal is unlike what follows a repeat. Each
//! [`code`](super::code) adapts to the data, except in a short message.

use std::sync::Arc;

use super::code::{AdaptiveCode, Codewords, Lookup, MOST_SYMBOLS, Table};
use crate::code::Tree;
use crate::format::limits::MAX_PIECE_LENGTH;
use crate::kernel::BitReader;

/// The shortest repeat.
pub(crate) const MIN_LENGTH: usize = 3;

/// The distances that were last used have symbols of their own.
pub(super) const REPEAT_OFFSETS: usize = 3;

/// A number below this is a class by itself. Above, each power of two makes two classes.
pub(super) const DIRECT: usize = 16;

/// The greatest that has a class. A series and the text of its primer are shorter.
const MAX_DISTANCE: usize = (1 << 21) - 1;

/// The symbols of a code for literals and lengths, and of that for distances.
pub(super) const LITERALS: usize = 256;
const MAIN_SYMBOLS: usize = LITERALS + class_of(MAX_PIECE_LENGTH).0 + 1;
const DISTANCE_SYMBOLS: usize = REPEAT_OFFSETS + class_of(MAX_DISTANCE).0 + 1;

/// The symbols of each code of a model: after a literal, after a repeat, and for distances.
pub(crate) const CODE_SIZES: [usize; 3] = [MAIN_SYMBOLS, MAIN_SYMBOLS, DISTANCE_SYMBOLS];
const AFTER_LITERAL: usize = 0;
const AFTER_REPEAT: usize = 1;
const DISTANCES: usize = 2;

const _: () = assert!(MAIN_SYMBOLS == MOST_SYMBOLS);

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
#[inline(always)]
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

/// The three codes, with the tables of one direction.
#[derive(Clone)]
pub(super) struct CodeSet<T>([AdaptiveCode<T>; 3]);

impl<T: Table> CodeSet<T> {
    pub(super) fn new(counts: &[Vec<u32>; 3], first_interval: u32) -> Self {
        Self(counts.each_ref().map(|counts| AdaptiveCode::new(counts, first_interval)))
    }
}

enum Codes<T> {
    /// Those of the primer, which nothing changes.
    Fixed(Arc<CodeSet<T>>),
    /// A copy of them, and the buffers to rebuild it with.
    Adaptive(Box<CodeSet<T>>, Tree),
}

/// All that the coding of the next symbol depends on.
pub(crate) struct Model<T> {
    codes: Codes<T>,
    /// Which of the codes the next literal or length has.
    next: usize,
    /// The latest first.
    pub(crate) repeat_offsets: [usize; REPEAT_OFFSETS],
}

impl<T: Table> Clone for Model<T> {
    fn clone(&self) -> Self {
        let codes = match &self.codes {
            Codes::Fixed(codes) => Codes::Fixed(Arc::clone(codes)),
            Codes::Adaptive(codes, _) => Codes::Adaptive(codes.clone(), Tree::default()),
        };
        Self { codes, ..*self }
    }
}

impl<T: Table> Model<T> {
    /// A model that begins with the `first` codes, and keeps those unless it `adapts`.
    pub(super) fn new(first: &Arc<CodeSet<T>>, adapts: bool) -> Self {
        let codes = match adapts {
            true => Codes::Adaptive(Box::new(CodeSet::clone(first)), Tree::default()),
            false => Codes::Fixed(Arc::clone(first)),
        };
        Self { codes, next: AFTER_LITERAL, repeat_offsets: [1, 2, 3] }
    }

    #[inline(always)]
    fn code(&self, which: usize) -> &AdaptiveCode<T> {
        match &self.codes {
            Codes::Fixed(codes) => &codes.0[which],
            Codes::Adaptive(codes, _) => &codes.0[which],
        }
    }

    /// The counts so far, as a primer takes them.
    pub(crate) fn counts(&self) -> [Vec<u32>; 3] {
        std::array::from_fn(|which| self.code(which).counts())
    }

    /// Notes a `symbol` of a code, whose codeword had this `length`.
    #[inline(always)]
    fn count(&mut self, which: usize, symbol: usize, length: u8) {
        if let Codes::Adaptive(codes, tree) = &mut self.codes {
            codes.0[which].count(symbol, length, tree);
        }
    }

    /// Moves the `distance`, which had this `symbol`, to the front of the repeat offsets.
    #[inline(always)]
    fn note_repeat(&mut self, symbol: usize, distance: usize) {
        self.repeat_offsets = match (symbol, self.repeat_offsets) {
            (0, unchanged) => unchanged,
            (1, [first, _, third]) => [distance, first, third],
            (_, [first, second, _]) => [distance, first, second],
        };
        self.next = AFTER_REPEAT;
    }
}

impl Model<Codewords> {
    #[inline(always)]
    fn bits(&self, which: usize, symbol: usize) -> u32 {
        self.code(which).table.0[symbol].length().into()
    }

    /// The bits that `byte` takes as a literal after another.
    #[inline(always)]
    pub(crate) fn literal_bits(&self, byte: u8) -> u32 {
        self.bits(AFTER_LITERAL, byte.into())
    }

    /// The bits that a repeat would take as the next symbol.
    #[inline(always)]
    pub(crate) fn repeat_bits(&self, length: usize, distance: usize) -> u32 {
        let (length_class, length_bits) = class_of(length - MIN_LENGTH);
        let (distance_symbol, distance_bits) = self.distance_symbol(distance);
        self.bits(self.next, LITERALS + length_class)
            + length_bits
            + self.bits(DISTANCES, distance_symbol)
            + distance_bits
    }

    /// The symbol for a `distance`, and the number of its extra bits.
    #[inline(always)]
    fn distance_symbol(&self, distance: usize) -> (usize, u32) {
        if let Some(index) = self.repeat_offsets.iter().position(|&offset| offset == distance) {
            return (index, 0);
        }
        let (class, extra_bits) = class_of(distance - 1);
        (REPEAT_OFFSETS + class, extra_bits)
    }

    /// Gives `put` the codewords and extra bits for `symbol`, each as a value and its length.
    #[inline(always)]
    pub(crate) fn encode(&mut self, symbol: Symbol, put: &mut impl FnMut(u32, u32)) {
        match symbol {
            Symbol::Literal(byte) => {
                self.write(self.next, byte.into(), put);
                self.next = AFTER_LITERAL;
            }
            Symbol::Repeat { length, distance } => {
                let (class, extra_bits) = class_of(length - MIN_LENGTH);
                self.write(self.next, LITERALS + class, put);
                put((length - MIN_LENGTH) as u32 % (1 << extra_bits), extra_bits);
                let (symbol, extra_bits) = self.distance_symbol(distance);
                self.write(DISTANCES, symbol, put);
                put((distance - 1) as u32 % (1 << extra_bits), extra_bits);
                self.note_repeat(symbol, distance);
            }
        }
    }

    #[inline(always)]
    fn write(&mut self, which: usize, symbol: usize, put: &mut impl FnMut(u32, u32)) {
        let (codeword, length) = self.code(which).table.0[symbol].unpack();
        put(codeword as u32, length.into());
        self.count(which, symbol, length);
    }
}

impl Model<Lookup> {
    #[inline(always)]
    pub(super) fn decode(&mut self, bits: &mut BitReader<'_>) -> Symbol {
        let symbol = self.read(self.next, bits);
        let Some(class) = symbol.checked_sub(LITERALS) else {
            self.next = AFTER_LITERAL;
            return Symbol::Literal(symbol as u8);
        };
        let length = MIN_LENGTH + read_number(class, bits);
        let symbol = self.read(DISTANCES, bits);
        let distance = match symbol.checked_sub(REPEAT_OFFSETS) {
            Some(class) => 1 + read_number(class, bits),
            None => self.repeat_offsets[symbol],
        };
        self.note_repeat(symbol, distance);
        Symbol::Repeat { length, distance }
    }

    #[inline(always)]
    fn read(&mut self, which: usize, bits: &mut BitReader<'_>) -> usize {
        let (symbol, length) = self.code(which).table.read(bits);
        self.count(which, symbol, length);
        symbol
    }
}
