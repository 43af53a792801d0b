//! Repeats with a history: for input that is too short to pay for code tables of its own.
//!
//! Each piece of a series is parsed lazily, as in zlib. But the [`matcher`] keeps what it has seen
//! from one piece to the next, and a repeat is priced by the codes as they stand.
//! [`pieces`] makes records of that.

mod matcher;
pub(super) mod pieces;

use std::sync::Arc;

pub(super) use matcher::Indexed;

use crate::code::BitWriter;
use crate::format::limits::MAX_SERIES_LENGTH;
use crate::format::piece::Primer;
use crate::format::piece::code::Codewords;
use crate::format::piece::model::{MIN_LENGTH, Model, Symbol};
use matcher::Matcher;

/// The first so many bytes of a repeat are worth what they would cost as literals. The others would
/// mostly be in the next repeat, and are worth so many bits each, or less if the first are.
const PRICED_BYTES: usize = 4;
const BITS_PER_FURTHER_BYTE: u32 = 5;

/// How hard a piece is searched.
#[derive(Clone, Copy)]
pub(super) struct Diligence {
    /// How many links of the hash chains are followed.
    links: usize,
    /// How many of the last distances are tried.
    repeat_offsets: usize,
    /// A repeat this long is taken without a look at the next position.
    nice_length: usize,
}

impl Diligence {
    pub(super) const QUICK: Self = Self { links: 1, repeat_offsets: 0, nice_length: MIN_LENGTH };
    pub(super) const THOROUGH: Self = Self { links: 15, repeat_offsets: 3, nice_length: 32 };
}

/// Codes the pieces of one series.
pub(super) struct SeriesEncoder {
    matcher: Matcher,
    model: Model<Codewords>,
    diligence: Diligence,
    /// How many bytes of the last piece are from the text of a dictionary.
    from_dictionary: usize,
}

/// What a series begins with.
#[derive(Clone, Copy)]
pub(super) enum Priming<'a> {
    BuiltIn(&'a Primer),
    Dictionary(&'a Arc<Indexed>),
}

/// A repeat, and the bits that it saves.
#[derive(Clone, Copy)]
struct Candidate {
    length: usize,
    distance: usize,
    saving: u32,
}

impl SeriesEncoder {
    /// Begins a series for about so many bytes of data. It keeps its first codes unless it
    /// `adapts`.
    pub(super) fn new(
        priming: Priming<'_>,
        expected_length: usize,
        adapts: bool,
        diligence: Diligence,
    ) -> Self {
        let (primer, dictionary) = match priming {
            Priming::BuiltIn(primer) => (primer, None),
            Priming::Dictionary(indexed) => (&*indexed.primer, Some(Arc::clone(indexed))),
        };
        let (matcher, model) = (Matcher::new(dictionary, expected_length), primer.writing(adapts));
        Self { matcher, model, diligence, from_dictionary: 0 }
    }

    /// Whether it can take `length` more bytes. The text of a dictionary counts too, since a
    /// decoder may hold both in one buffer.
    fn has_room(&self, length: usize) -> bool {
        self.matcher.text().len() + self.matcher.history().len() + length <= MAX_SERIES_LENGTH
    }

    /// The counts of its codes so far.
    pub(super) fn counts(&self) -> [Vec<u32>; 3] {
        self.model.counts()
    }

    /// Returns the payload for the next piece, which is `data` itself unless that shrinks.
    pub(super) fn encode(&mut self, data: &[u8]) -> Vec<u8> {
        let before = self.model.clone();
        let (mut payload, mut bits) = (Vec::with_capacity(data.len()), BitWriter::default());
        self.parse(data, &mut |value, length| {
            bits.push(value, length);
            // Four bytes at a time take fewer branches that are hard to predict.
            if let Some(bytes) = bits.pop::<4>() {
                payload.extend_from_slice(&bytes);
            }
        });
        bits.pad();
        payload.extend(bits.whole_bytes());
        if payload.len() < data.len() {
            return payload;
        }
        // A decoder learns nothing from a stored piece.
        self.model = before;
        data.to_vec()
    }

    /// Gives `put` the bits for `data`, each as a value and its length.
    fn parse(&mut self, data: &[u8], put: &mut impl FnMut(u32, u32)) {
        let start = self.matcher.history().len();
        self.matcher.append(data);
        self.from_dictionary = 0;
        // The repeat that begins one byte back. It is taken unless a better one begins here.
        let mut held: Option<Candidate> = None;
        let mut position = start;
        while position < start + data.len() || held.is_some() {
            let is_settled = held.is_some_and(|repeat| repeat.length >= self.diligence.nice_length);
            let here = if is_settled { None } else { self.best_repeat(position) };
            if let Some(repeat) = held.take() {
                if here.is_none_or(|here| here.saving <= repeat.saving) {
                    let Candidate { length, distance, .. } = repeat;
                    self.model.encode(Symbol::Repeat { length, distance }, put);
                    self.from_dictionary += if distance >= position { length } else { 0 };
                    position += length - 1;
                    continue;
                }
                self.model.encode(Symbol::Literal(data[position - 1 - start]), put);
            }
            if here.is_none() {
                self.model.encode(Symbol::Literal(data[position - start]), put);
            }
            (held, position) = (here, position + 1);
        }
    }

    /// The repeat at `position` that saves most, if any saves at all.
    #[inline(always)]
    fn best_repeat(&mut self, position: usize) -> Option<Candidate> {
        let Self { matcher, model, diligence, .. } = self;
        let offsets = &model.repeat_offsets[..diligence.repeat_offsets];
        let mut best: Option<Candidate> = None;
        matcher.search(position, offsets, diligence.links, |bytes: &[u8], distance| {
            debug_assert!(bytes.len() >= MIN_LENGTH);
            let (priced, further) = bytes.split_at(bytes.len().min(PRICED_BYTES));
            let as_literals: u32 = priced.iter().map(|&byte| model.literal_bits(byte)).sum();
            let per_byte = BITS_PER_FURTHER_BYTE.min(as_literals / priced.len() as u32);
            let worth = as_literals + per_byte * further.len() as u32;
            let saving = worth.saturating_sub(model.repeat_bits(bytes.len(), distance));
            if saving > best.map_or(0, |best| best.saving) {
                best = Some(Candidate { length: bytes.len(), distance, saving });
            }
        });
        best
    }
}
