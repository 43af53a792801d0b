//! The symbols of a whole input, their counts, and their Huffman code.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::{self, Read};

use huff::{Alphabet, Code, Codeword, Result};

use super::escape;

/// One distinct symbol of one lane.
pub struct Entry {
    pub symbol: Box<[u8]>,
    pub count: u64,
    pub codeword: Codeword,
}

/// The code of each lane.
pub struct Model {
    pub alphabet: Alphabet,
    /// Never empty. Each lane has its most frequent symbol first.
    pub lanes: Vec<Vec<Entry>>,
}

impl Model {
    pub fn build(alphabet: Alphabet, input: impl Read) -> Result<Self> {
        let mut lanes = vec![SymbolCounts::new()];
        alphabet.split(input, |lane, symbol| {
            if lane >= lanes.len() {
                lanes.resize_with(lane + 1, SymbolCounts::new);
            }
            lanes[lane].add(symbol);
            Ok(())
        })?;
        let lanes = lanes.into_iter().map(SymbolCounts::into_entries).collect::<Result<_>>()?;
        Ok(Self { alphabet, lanes })
    }

    /// Whether the alphabet has several lanes, each with a code.
    pub fn has_lanes(&self) -> bool {
        matches!(self.alphabet, Alphabet::Numbers | Alphabet::Repeats | Alphabet::Fields)
    }

    /// Whether symbols are bytes of numbers, and not pieces of text.
    pub fn is_numeric(&self) -> bool {
        self.alphabet == Alphabet::Numbers
    }

    /// The number of a lane, and what it holds if that has a name.
    pub fn title(&self, lane: usize) -> String {
        const OF_REPEATS: [&str; 5] =
            ["literals", "shapes", "many literals", "long lengths", "distances"];
        match OF_REPEATS.get(lane).filter(|_| self.alphabet == Alphabet::Repeats) {
            Some(name) => format!("lane {lane}: {name}"),
            None => format!("lane {lane}"),
        }
    }

    /// A symbol for a person to read, in about so many `columns`. Lengths and distances come as
    /// their descriptions, and need no quotes.
    pub fn label(&self, lane: usize, symbol: &[u8], columns: usize) -> String {
        match self.alphabet == Alphabet::Repeats && lane > 0 {
            true => escape::field(symbol, false),
            false => escape::quoted(symbol, self.is_numeric(), columns),
        }
    }

    /// Returns every entry with the number of its lane.
    pub fn entries(&self) -> impl Iterator<Item = (usize, &Entry)> {
        let lanes = self.lanes.iter().enumerate();
        lanes.flat_map(|(lane, entries)| entries.iter().map(move |entry| (lane, entry)))
    }

    /// Hands `emit` the codeword of each symbol of `input`, which must be the
    /// input that the model was built from.
    pub fn encode(
        &self,
        input: impl Read,
        mut emit: impl FnMut(&str) -> io::Result<()>,
    ) -> Result<()> {
        let digits: HashMap<(usize, &[u8]), String> = (self.entries())
            .map(|(lane, entry)| ((lane, &*entry.symbol), entry.codeword.to_string()))
            .collect();
        self.alphabet.split(input, |lane, symbol| emit(&digits[&(lane, symbol)]))
    }
}

/// Counts the symbols of one lane. Most are single bytes, which need no hashing.
struct SymbolCounts {
    bytes: [u64; 256],
    longer: HashMap<Box<[u8]>, u64>,
}

impl SymbolCounts {
    fn new() -> Self {
        Self { bytes: [0; _], longer: HashMap::new() }
    }

    fn add(&mut self, symbol: &[u8]) {
        if let &[byte] = symbol {
            self.bytes[usize::from(byte)] += 1;
        } else if let Some(count) = self.longer.get_mut(symbol) {
            *count += 1;
        } else {
            self.longer.insert(symbol.into(), 1);
        }
    }

    fn into_entries(self) -> Result<Vec<Entry>> {
        let bytes = (0..=u8::MAX).map(|byte| Box::from([byte])).zip(self.bytes);
        let mut counts: Vec<_> = bytes.filter(|&(_, count)| count > 0).chain(self.longer).collect();
        // A hash map has no fixed order, and ties must fall the same way in every invocation.
        counts.sort_unstable();

        let code = Code::from_counts(counts.iter().map(|&(_, count)| count).enumerate())?;
        let mut entries: Vec<Entry> = (counts.into_iter().zip(code.iter()))
            .map(|((symbol, count), (_, codeword))| Entry { symbol, count, codeword })
            .collect();
        entries.sort_by_key(|entry| Reverse(entry.count));
        Ok(entries)
    }
}

/// The number of symbols that `entries` stand for, repeats included.
pub fn weight<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> u64 {
    entries.into_iter().map(|entry| entry.count).sum()
}
