//! The frequency pass over one block: its counts, and what else it may be.

use super::numbers::{self, NumberLanes};
use super::{Alphabet, Choice, bytes, sample};
use crate::format::CHECKSUM_SIZE;
use crate::format::block::{self, Content};
use crate::format::lane::{self, ByteCode, Span};
use crate::format::record::Draft;
use crate::kernel::{BitBuffer, Counts, Splitter};

/// Trying a vocabulary on a block this short costs about as much as sampling it.
const ALWAYS_TRY: usize = 16 << 10;

/// How much of a sample has to be recurring words, as one part in this many.
/// In text even a few show that the whole block has many. Other data would fill
/// the vocabulary with noise, unless it is mostly words.
const RECURRING_IN_TEXT: usize = 128;
const RECURRING_ELSEWHERE: usize = 3;

/// Numbers decode more slowly than bytes, so they have to save this share.
const LEAST_SAVING: usize = 256;

/// In a block this long, a sample tells the size under a byte code well enough.
const WORTH_SAMPLING: usize = 128 << 10;

/// What the frequency pass found in a block.
pub(crate) struct Survey {
    pub(crate) content: Content,
    /// Empty as long as there is only a `bound`.
    pub(super) spans: Vec<Span>,
    /// Words code most text in about half the size that bytes do, and then counting
    /// its bytes is wasted. So at first it is only sampled. This is three quarters of
    /// the sample's estimate: what is below it is taken to beat bytes, and anything
    /// else has to be held against a full count.
    bound: Option<usize>,
    /// The block as numbers, if those are to be preferred to bytes.
    numbers: Option<NumberLanes>,
    /// How to split the block for the segment's vocabulary, if it is to be in one.
    pub(crate) splitter: Option<Splitter>,
    /// Whether characters may do better than words after all.
    pub(crate) suits_chars: bool,
    pub(crate) suits_phrases: bool,
}

/// How a block is written when it takes no vocabulary.
enum Coding<'a> {
    Stored,
    Run,
    Bytes,
    Numbers(&'a NumberLanes),
}

impl Survey {
    /// Surveys `data`, which is not empty, with `lanes` as a buffer.
    pub(crate) fn new(data: &[u8], choice: Choice, lanes: &mut Vec<u8>) -> Self {
        let mut survey = Self {
            content: Content::of(data),
            spans: Vec::new(),
            bound: None,
            numbers: None,
            splitter: None,
            suits_chars: false,
            suits_phrases: false,
        };
        if matches!(choice, Choice::Auto | Choice::Best) && data.len() >= WORTH_SAMPLING {
            let (counts, size) = bytes::sample_cells(data, survey.content.checksum);
            if sample::is_text(&counts) && sample::words_recur(data, RECURRING_IN_TEXT) {
                let (bound, suits_phrases) = (Some(size / 4 * 3), choice == Choice::Best);
                return Self { bound, splitter: Some(Splitter::Words), suits_phrases, ..survey };
            }
        }
        survey.count_bytes(data);
        if choice != Choice::Only(Alphabet::Bytes) && !survey.is_run() {
            let counts = bytes::sum(survey.spans.iter().map(Span::counts));
            survey.try_numbers(data, &counts, choice, lanes);
            survey.try_vocabularies(data, &counts, choice);
        }
        survey
    }

    /// Whether the bytes have been counted, and not just sampled.
    pub(crate) fn is_counted(&self) -> bool {
        self.bound.is_none()
    }

    pub(crate) fn count_bytes(&mut self, data: &[u8]) {
        (self.spans, self.bound) = (bytes::count_spans(data), None);
    }

    fn is_run(&self) -> bool {
        matches!(&self.spans[..], [span] if span.is_run())
    }

    fn try_numbers(&mut self, data: &[u8], counts: &Counts, choice: Choice, lanes: &mut Vec<u8>) {
        let (layout, to_beat) = match choice {
            Choice::Only(Alphabet::Numbers) => (numbers::detect_anyway(data), data.len()),
            Choice::Auto | Choice::Best if !sample::is_text(counts) => {
                (numbers::detect(data), self.payload_size(None))
            }
            _ => return,
        };
        let margin = to_beat / LEAST_SAVING + block::entries_overhead(data.len());
        self.numbers = layout
            .map(|numbers| NumberLanes::count(data, numbers, lanes))
            .filter(|numbers| CHECKSUM_SIZE + numbers.size + margin < to_beat);
    }

    fn try_vocabularies(&mut self, data: &[u8], counts: &Counts, choice: Choice) {
        let is_short = data.len() <= ALWAYS_TRY;
        let is_text = sample::is_text(counts);
        let shrinks = || self.payload_size(None) < data.len();
        let has_words = || match is_text {
            true => sample::words_recur(data, RECURRING_IN_TEXT),
            false => {
                shrinks()
                    && self.numbers.is_none()
                    && sample::words_recur(data, RECURRING_ELSEWHERE)
            }
        };
        let suits_chars = is_text && sample::has_many_wide_chars(counts);
        self.splitter = match choice {
            Choice::Only(Alphabet::Chars) if is_short || is_text || shrinks() => {
                Some(Splitter::Chars)
            }
            Choice::Only(Alphabet::Words) if is_short || is_text || has_words() => {
                Some(Splitter::Words)
            }
            Choice::Only(_) => None,
            _ if is_short || has_words() => Some(Splitter::Words),
            _ => suits_chars.then_some(Splitter::Chars),
        };
        self.suits_chars = suits_chars && matches!(choice, Choice::Auto | Choice::Best);
        self.suits_phrases = matches!(choice, Choice::Best | Choice::Only(Alphabet::Phrases))
            && (is_short || self.splitter.is_some() || sample::strings_recur(data));
    }

    /// The best coding without a vocabulary, and the size of its payload.
    fn coding(&self, shared: Option<&ByteCode>) -> (Coding<'_>, usize) {
        let coded = CHECKSUM_SIZE + lane::size(&self.spans, shared);
        match &self.numbers {
            Some(numbers) => (Coding::Numbers(numbers), CHECKSUM_SIZE + numbers.size),
            None if self.is_run() => (Coding::Run, 1),
            None if coded + lane::SIZE_ERROR < self.content.length => (Coding::Bytes, coded),
            None => (Coding::Stored, self.content.length),
        }
    }

    /// The size of the block's body after its length, without a vocabulary; or
    /// less, if it is not counted.
    pub(crate) fn payload_size(&self, shared: Option<&ByteCode>) -> usize {
        self.bound.unwrap_or_else(|| self.coding(shared).1)
    }

    pub(super) fn is_numbers(&self) -> bool {
        self.numbers.is_some()
    }

    /// The survey of `data` as bytes, if this one has only a sample of them.
    pub(super) fn in_full(&self, data: &[u8]) -> Option<Self> {
        (!self.is_counted())
            .then(|| Self::new(data, Choice::Only(Alphabet::Bytes), &mut Vec::new()))
    }

    /// Writes the block without a vocabulary. `data` is what was surveyed.
    pub(crate) fn write(
        &self,
        data: &[u8],
        shared: Option<&ByteCode>,
        lanes: &mut Vec<u8>,
        buffer: &mut BitBuffer,
        draft: &mut Draft,
    ) {
        let in_full = self.in_full(data);
        let survey = in_full.as_ref().unwrap_or(self);
        match survey.coding(shared).0 {
            Coding::Stored => self.content.write_stored(data, draft),
            Coding::Run => self.content.write_run(data[0], draft),
            Coding::Bytes => self.content.write_bytes(&survey.spans, shared, data, buffer, draft),
            Coding::Numbers(NumberLanes { numbers, spans, .. }) => {
                let lanes = numbers::split(data, *numbers, lanes);
                self.content.write_numbers(*numbers, data, spans.iter().zip(lanes), buffer, draft);
            }
        }
    }
}
