//! PIECES: series, their symbols, and their adaptive codes.

use std::collections::VecDeque;

use super::code::Code;
use super::fields::{Bits, Fields};
use super::{Features, Result, note, require};

const MAX_LENGTH: u64 = 16_383;
const MAX_MESSAGE: usize = 512;
const MAX_SERIES: usize = 1 << 20;
const MAX_TEXT: u64 = 512 << 10;
const MAX_TOTAL: u64 = 65_535;

/// The symbols of the three codes.
const SYMBOLS: [usize; 3] = [292, 292, 53];

const PRINTABLE: &str = "
    313   3  31  19   4   2   2   9  12  12   7   2  17  39  48  39
     31  22  22  12  11   9  11   7  10   8  22   8   7  14   6   2
      2  22   7  19  15  20   9   7   6  23   2   3  16   9  18  14
     12   2  15  24  22  10   5   6   3   6   2   4   4   4   2  19
      2 124  36  76  74 212  47  40  54 139   5  12  83  49 117 125
     59   5 120 120 147  56  19  26  16  32   4   4   3   4   2";

/// What a series begins with.
#[derive(Clone)]
pub struct Primer {
    counts: [Vec<u64>; 3],
    first_interval: usize,
    text: Vec<u8>,
}

impl Primer {
    /// Reads the contents of a dictionary of version 2.
    pub fn read(fields: &mut Fields) -> Result<Self> {
        let mut counts: [Vec<u64>; 3] = Default::default();
        for (counts, symbols) in counts.iter_mut().zip(SYMBOLS) {
            for _ in 0..symbols {
                counts
                    .push(fields.varint_up_to(MAX_TOTAL, "counts are within their limit")? as u64);
            }
            require(!counts.contains(&0), "no count is 0")?;
            require(counts.iter().sum::<u64>() <= MAX_TOTAL, "counts are within their limit")?;
        }
        let length = fields.varint_up_to(MAX_TEXT, "a dictionary's text is within its limit")?;
        Ok(Self { counts, first_interval: 128, text: fields.bytes(length)?.to_vec() })
    }

    pub fn for_text(features: &mut Features) -> Self {
        note(features, "series");
        let mut bytes = vec![1; 256];
        for (byte, count) in (32..).zip(PRINTABLE.split_whitespace()) {
            bytes[byte] = count.parse().unwrap();
        }
        (bytes[10], bytes[0], bytes[9], bytes[13]) = (77, 8, 8, 8);
        Self::built_in(&bytes, 100, 128)
    }

    /// Flat counts, for this `user` of them.
    pub fn flat(features: &mut Features, user: &str) -> Self {
        note(features, format!("flat counts in a {user}"));
        Self::built_in(&[2; 256], 24, 8)
    }

    fn built_in(bytes: &[u64], shortest: u64, first_interval: usize) -> Self {
        let with_lengths = |times: u64| {
            let classes = (0..36).map(|c| times * if c < 20 { shortest / (c + 1) } else { 1 });
            bytes.iter().copied().chain(classes).collect()
        };
        let distances = [vec![16; 3], vec![4; 16], vec![32; 12], vec![8; 22]].concat();
        Self {
            counts: [with_lengths(1), with_lengths(4), distances],
            first_interval,
            text: Vec::new(),
        }
    }
}

pub struct Series {
    history: Vec<u8>,
    length: usize,
    codes: [AdaptiveCode; 3],
    may_be_message: bool,
    last_was_repeat: bool,
    repeat_offsets: Vec<usize>,
    /// All that the check before the next piece covers.
    covered: Vec<u8>,
}

impl Series {
    /// Begins a series after a record or a header whose check covers these bytes.
    pub fn new(primer: &Primer, covered: Vec<u8>) -> Self {
        Self {
            history: primer.text.clone(),
            length: 0,
            codes: primer
                .counts
                .clone()
                .map(|counts| AdaptiveCode::new(counts, primer.first_interval)),
            may_be_message: false,
            last_was_repeat: false,
            repeat_offsets: vec![1, 2, 3],
            covered,
        }
    }

    /// Makes it the series of a short stream that may be a message.
    pub fn allow_message(mut self) -> Self {
        self.may_be_message = true;
        self
    }

    /// Reads a piece. Returns its data and its check.
    pub fn read(&mut self, input: &mut Fields, features: &mut Features) -> Result<(Vec<u8>, u32)> {
        let (length, payload, check) = read_frame(input, &mut self.covered)?;
        self.length += length;
        require(self.length <= MAX_SERIES, "a series is within its limit")?;

        let first = self.history.len();
        if payload.len() == length {
            note(features, "stored piece");
            self.history.extend(payload);
        } else {
            if self.may_be_message && length <= MAX_MESSAGE {
                note(features, "message");
                self.codes.iter_mut().for_each(|code| code.interval = usize::MAX);
            }
            let mut bits = Bits::new(payload);
            while self.history.len() < first + length {
                self.read_symbol(&mut bits, first, features)?;
            }
            require(self.history.len() == first + length, "a repeat ends within its piece")?;
            bits.finish()?;
        }
        Ok((self.history[first..].to_vec(), check))
    }

    /// Reads a literal or a repeat, in a piece whose data begins at `first`.
    fn read_symbol(
        &mut self,
        bits: &mut Bits,
        first: usize,
        features: &mut Features,
    ) -> Result<()> {
        let symbol = self.codes[usize::from(self.last_was_repeat)].read(bits, features)?;
        self.last_was_repeat = symbol >= 256;
        if symbol < 256 {
            self.history.push(symbol as u8);
            return Ok(());
        }
        let length = 3 + number(symbol - 256, bits)?;
        let distance = match self.codes[2].read(bits, features)? {
            index @ ..3 => self.repeat_offsets.remove(index),
            symbol => 1 + number(symbol - 3, bits)?,
        };
        self.repeat_offsets.insert(0, distance);
        self.repeat_offsets.truncate(3);
        require(distance <= self.history.len(), "a repeat begins within the history")?;
        if self.history.len() - distance < first {
            note(features, "repeat from before its piece");
        }
        for _ in 0..length {
            self.history.push(self.history[self.history.len() - distance]);
        }
        Ok(())
    }
}

/// Reads the length, the payload and the check of a piece, and adds to what that check has
/// `covered`.
pub fn read_frame<'a>(
    input: &mut Fields<'a>,
    covered: &mut Vec<u8>,
) -> Result<(usize, &'a [u8], u32)> {
    let start = input.rest();
    let length = input.varint_up_to(MAX_LENGTH, "a piece is within its limit")?;
    require(length > 0, "a piece is not empty")?;
    let size = input.varint_up_to(length as u64, "a payload is no longer than its data")?;
    let payload = input.bytes(size)?;
    covered.extend(input.taken_since(start));
    Ok((length, payload, input.checksum_of(covered, "a piece matches its check")?))
}

fn number(class: usize, bits: &mut Bits) -> Result<usize> {
    if class < 16 {
        return Ok(class);
    }
    (0..class / 2 - 5)
        .try_fold(2 + class % 2, |number, _| Ok(2 * number + usize::from(bits.bit()?)))
}

struct AdaptiveCode {
    counts: Vec<u64>,
    lengths: Vec<u8>,
    code: Code,
    interval: usize,
    read_since_built: usize,
}

impl AdaptiveCode {
    fn new(counts: Vec<u64>, interval: usize) -> Self {
        let lengths = depths(&counts);
        let code = Code::new(&lengths).expect("a tree gives a complete code");
        Self { counts, lengths, code, interval, read_since_built: 0 }
    }

    fn read(&mut self, bits: &mut Bits, features: &mut Features) -> Result<usize> {
        let symbol = self.code.decode(bits)?;
        self.counts[symbol] += 16;
        self.read_since_built += if self.lengths[symbol] >= 12 { 8 } else { 1 };
        if self.read_since_built >= self.interval {
            while self.counts.iter().sum::<u64>() > MAX_TOTAL {
                note(features, "halved counts");
                self.counts.iter_mut().for_each(|count| *count = count.div_ceil(2));
            }
            *self = Self::new(self.counts.clone(), (2 * self.interval).min(4096));
        }
        Ok(symbol)
    }
}

/// The depth of each symbol in the tree for these `counts`.
fn depths(counts: &[u64]) -> Vec<u8> {
    // A tree is its weight, and the symbols in it.
    let mut leaves: Vec<(u64, Vec<usize>)> =
        (0..counts.len()).rev().map(|symbol| (counts[symbol], vec![symbol])).collect();
    leaves.sort_by_key(|&(weight, _)| weight);
    let (mut leaves, mut joined) = (VecDeque::from(leaves), VecDeque::<(u64, Vec<usize>)>::new());
    let mut depths = vec![0; counts.len()];
    for _ in 1..counts.len() {
        let mut take_lightest = || match (leaves.front(), joined.front()) {
            (Some(leaf), Some(tree)) if tree.0 < leaf.0 => joined.pop_front(),
            _ => leaves.pop_front().or_else(|| joined.pop_front()),
        };
        let (one, other) = (take_lightest().unwrap(), take_lightest().unwrap());
        let symbols = [one.1, other.1].concat();
        symbols.iter().for_each(|&symbol| depths[symbol] += 1);
        joined.push_back((one.0 + other.0, symbols));
    }
    depths
}
