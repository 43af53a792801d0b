//! The interface of an alphabet: how it codes a probe, and how it codes a segment.
//!
//! An alphabet has no estimator and knows no rival. It gives true sizes, and the
//! [`chooser`](super::chooser) compares them.
//!
//! | Module | What it gives a coder |
//! |---|---|
//! | [`segment`] | the data to code |
//! | [`effort`], [`workers`] | how hard to try, and the threads to do it on |
//! | [`standalone`] | most of this interface, if it codes one group of blocks at a time |
//! | [`sample`], [`profile`] | a quick look at some data, and whether that is text |
//! | [`prefilter`] | whether some data is machine code, and a filter for that |

mod effort;
pub(super) mod prefilter;
pub(super) mod profile;
pub(super) mod sample;
pub(crate) mod segment;
pub(super) mod standalone;
pub(crate) mod workers;

use std::io;
use std::ops::Range;

pub(crate) use self::effort::Effort;
use self::profile::Profile;
use self::segment::Segment;
use self::workers::{Scratch, ThreadBuffers};
use crate::code::ByteCode;
use crate::format::record::{Draft, Kind};

/// An alphabet at work on the segments of a stream.
pub(super) trait Coder: Send + Sync {
    fn traits(&self) -> Traits {
        Traits::PLAIN
    }

    /// How it enters a round of the race on this `probe`.
    fn admission(&self, _probe: &Probe<'_>) -> Admission {
        Admission::Races
    }

    /// Whether a short segment, which is all in this `probe`, looks so much like its kind of data
    /// that it is worth coding.
    fn has_sign(&self, _probe: &Probe<'_>) -> bool {
        false
    }

    /// Codes `probe` as if it were all the input, and returns the size of that.
    fn size(&self, probe: &Probe<'_>, effort: Effort, scratch: &mut Scratch) -> usize;

    /// Codes each of some `regions` of blocks by itself.
    fn code(&mut self, regions: &[Range<usize>], segment: &Segment<'_>) -> Vec<Coded>;
}

/// What an alphabet states of itself, so that the chooser need not know which one it is.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    /// Whether it can say that a string has come before.
    pub(super) can_copy: bool,
    pub(super) gain: Gain,
    /// Whether a lead in the heat only grows with length, so that a final would change nothing.
    pub(super) keeps_its_lead: bool,
    /// On a shorter segment it hardly ever repays its code tables.
    pub(super) shortest: usize,
    /// If it is slow to decode, the percentage of its size by which it has to win. It is no more
    /// than the floor may trail after a final, so that the floor codes all that it could win.
    pub(super) margin: u64,
}

impl Traits {
    /// Those of an alphabet that codes each symbol by itself.
    pub(super) const PLAIN: Self = Self {
        can_copy: false,
        gain: Gain::LITTLE,
        keeps_its_lead: false,
        shortest: 1 << 10,
        margin: 0,
    };

    /// Those of one that copies. The longer the data, the more there is to copy from.
    pub(super) const COPYING: Self =
        Self { can_copy: true, gain: Gain { after_heat: 140, ..Gain::LITTLE }, ..Self::PLAIN };

    /// What a coding of this `size` counts as against its rivals, at an `effort`.
    pub(super) fn weigh(self, size: usize, effort: Effort) -> usize {
        let margin = if effort.minds_decoding { self.margin } else { 0 };
        size + (size as u64 * margin / 100) as usize
    }
}

/// How far an alphabet may trail in each round of a race, and still win a long unit. Each figure is
/// a percentage of the leader's size. It is high for an alphabet that gains much with length.
#[derive(Clone, Copy)]
pub(super) struct Gain {
    pub(super) after_heat: u64,
    pub(super) after_final: u64,
}

impl Gain {
    /// That of an alphabet that trails only as far as chance explains, on so small a probe.
    pub(super) const LITTLE: Self = Self { after_heat: 120, after_final: 100 };
}

/// How an alphabet enters a round of a race.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Admission {
    Races,
    /// The data is certainly not its kind.
    Refuses,
    /// The probe cannot show its worth, so it goes on without this round.
    Bye,
}

impl Admission {
    pub(super) fn unless(refuses: bool) -> Self {
        if refuses { Self::Refuses } else { Self::Races }
    }
}

/// A little of the input: at most a block, or a long block for a contender with a bye.
pub(super) struct Probe<'a> {
    pub(super) data: &'a [u8],
    pub(super) profile: Profile,
    /// Of all the data that it stands for.
    pub(super) whole_length: usize,
}

impl<'a> Probe<'a> {
    pub(super) fn new(data: &'a [u8], whole_length: usize) -> Self {
        Self { data, profile: Profile::of(data), whole_length }
    }

    /// How much all the data would have of something, if the probe has this `amount`.
    pub(super) fn scale(&self, amount: usize) -> usize {
        (amount as u64 * self.whole_length as u64 / self.data.len() as u64) as usize
    }
}

/// Appends to `output` with each of `ways`, and keeps the first of the smallest. Returns what
/// `write` returned for that.
pub(super) fn smallest<W, R>(
    ways: impl IntoIterator<Item = W>,
    output: &mut Vec<u8>,
    mut write: impl FnMut(W, &mut Vec<u8>) -> R,
) -> R {
    let start = output.len();
    let mut best = None;
    for way in ways {
        let middle = output.len();
        let result = write(way, output);
        if best.is_none() || keep_smaller(output, start, middle) {
            best = Some(result);
        }
    }
    best.expect("there is a way")
}

/// Of two codings at the end of `output`, keeps the smaller. One begins at the `start`, and the
/// other in the `middle`. Returns whether the second is the one kept.
pub(super) fn keep_smaller(output: &mut Vec<u8>, start: usize, middle: usize) -> bool {
    let is_second = output.len() - middle < middle - start;
    output.drain(if is_second { start..middle } else { middle..output.len() });
    is_second
}

/// Some blocks in a row, as the records that are to be written for them.
#[derive(Default)]
pub(crate) struct Coded {
    pub(crate) records: Vec<Box<dyn Record>>,
    /// Of all records, with their frames.
    pub(crate) size: usize,
}

impl Coded {
    /// Adds a `record` whose body has about this `size`.
    pub(super) fn push(&mut self, record: impl Record + 'static, size: usize) {
        self.records.push(Box::new(record));
        self.size += Draft::USUAL_OVERHEAD + size;
    }

    /// Adjusts it to being all of its stream. A single short record then gets the small frame of a
    /// piece. Several records need an end record after them, which adds to their size.
    pub(super) fn alone(mut self) -> Self {
        match self.records.pop() {
            Some(only) if self.records.is_empty() => self.records.push(Box::new(Alone(only))),
            last => {
                self.records.extend(last);
                self.size += Draft::USUAL_OVERHEAD;
            }
        }
        self
    }

    /// Adds a segment header, which holds what the blocks after it share.
    pub(super) fn push_header(&mut self, code: Option<&ByteCode>, vocabulary: Option<&[u8]>) {
        let mut body = Vec::new();
        crate::format::segment::write(code, vocabulary, &mut body);
        let size = body.len();
        self.push(HeaderRecord(body), size);
    }
}

impl FromIterator<Self> for Coded {
    fn from_iter<I: IntoIterator<Item = Self>>(parts: I) -> Self {
        let mut all = Self::default();
        for part in parts {
            all.records.extend(part.records);
            all.size += part.size;
        }
        all
    }
}

/// What the frequency pass leaves for the second: all that it takes to write one record.
pub(crate) trait Record: Send + Sync {
    /// Fills a `draft`. `data` is all of the segment.
    fn write(&self, data: &[u8], buffers: &mut ThreadBuffers, draft: &mut Draft);
}

/// The only record of its stream.
struct Alone(Box<dyn Record>);

impl Record for Alone {
    fn write(&self, data: &[u8], buffers: &mut ThreadBuffers, draft: &mut Draft) {
        self.0.write(data, buffers, draft);
        draft.make_short();
    }
}

struct HeaderRecord(Vec<u8>);

impl Record for HeaderRecord {
    fn write(&self, _: &[u8], _: &mut ThreadBuffers, draft: &mut Draft) {
        draft.fill(Kind::Segment, 0, |body| body.extend_from_slice(&self.0));
    }
}

/// Is shown the lane and the bytes of each symbol.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(usize, &[u8]) -> io::Result<()>;
