//! A vocabulary: byte strings in ascending order, each with a codeword length.
//!
//! Sorted neighbours begin alike, so an entry is written as the length of the
//! prefix that it shares with the one before, and the suffix after that. Each
//! field goes to a lane with a code of its own. A suffix's bytes go to lanes
//! chosen by the byte before them, since `q` and `t` are not followed alike.

use super::entries::shared_length;
use super::lane::{self, Context};
use super::limits::{MAX_ENTRIES, MAX_ENTRY_LENGTH, MAX_VOCABULARY_TEXT};
use super::span::Span;
use super::wire::Unread;
use super::{Fault, Parsed, require};
use crate::code::{Limiting, MAX_BYTE_CODEWORD, coded_bits, estimate_bits, lengths};
use crate::kernel::{BitBuffer, EntryDecoder, EntryDecoderBuilder, count_bytes};

/// About what a lane costs before its first byte, in bits: a byte that the
/// others follow must save this much to get a lane to itself.
const LANE_BITS: u64 = 120;
const TABLE_BITS_PER_SYMBOL: u64 = 6;

/// A vocabulary as it is written, but for its code, which can be built meanwhile.
pub(crate) struct FrontCoded {
    contexts: Vec<u8>,
    lanes: Vec<u8>,
}

impl FrontCoded {
    /// Writes the vocabulary with these `code_lengths` of a complete code.
    pub(crate) fn write(&self, code_lengths: &[u8], output: &mut Vec<u8>) {
        output.push(self.contexts.len() as u8);
        output.extend_from_slice(&self.contexts);
        write_lane(code_lengths, &mut BitBuffer::default(), output);
        output.extend_from_slice(&self.lanes);
    }
}

/// Whether a vocabulary has room for so many `entries`, with so much text.
pub(crate) fn has_room(entries: usize, text_size: usize) -> bool {
    entries <= MAX_ENTRIES && text_size <= MAX_VOCABULARY_TEXT
}

/// Codes at least two `entries`, ascending and within the limits.
pub(crate) fn front_code<'a>(entries: impl Iterator<Item = &'a [u8]>) -> FrontCoded {
    let [mut prefixes, mut suffixes, mut steps] = [const { Vec::new() }; _];
    // Each byte of a suffix that is no step, after the byte before it.
    let mut letters: Vec<[u8; 2]> = Vec::new();
    let mut followers: [Vec<u8>; 256] = [const { Vec::new() }; _];
    let mut previous: &[u8] = &[];
    let mut text_size = 0;
    for entry in entries {
        assert!(entry.len() <= MAX_ENTRY_LENGTH, "an entry is beyond its limit");
        text_size += entry.len();
        let mut at = shared_length(previous, entry);
        prefixes.push(at as u8);
        suffixes.push((entry.len() - at) as u8);
        if let Some(smaller) = previous.get(at) {
            steps.push(entry[at] - smaller - 1);
            at += 1;
        }
        let mut before = byte_before(entry, at);
        for &byte in &entry[at..] {
            letters.push([before, byte]);
            followers[usize::from(before)].push(byte);
            before = byte;
        }
        previous = entry;
    }

    // Rare words are spelled out, and learning stops, before it comes to this.
    assert!(has_room(prefixes.len(), text_size), "a vocabulary is beyond its limits");

    let contexts = choose_contexts(&followers);
    let lane_after = lanes_by_context(&contexts);
    let common = letters.iter().filter(|&&[before, _]| lane_after[usize::from(before)] == 0);
    let common = common.map(|&[_, byte]| byte).collect();

    let mut lanes = Vec::new();
    let mut buffer = BitBuffer::default();
    let apart = contexts.iter().map(|&context| &followers[usize::from(context)]);
    for lane in [&prefixes, &suffixes, &steps, &common].into_iter().chain(apart) {
        write_lane(lane, &mut buffer, &mut lanes);
    }
    FrontCoded { contexts, lanes }
}

fn write_lane(lane: &[u8], buffer: &mut BitBuffer, output: &mut Vec<u8>) {
    let span = (!lane.is_empty()).then(|| Span::without_run(&count_bytes(lane), Limiting::Optimal));
    lane::write_sized(span.as_slice(), lane, buffer, output);
}

fn byte_before(entry: &[u8], at: usize) -> u8 {
    at.checked_sub(1).map_or(0, |before| entry[before])
}

/// Picks the bytes whose `followers` are coded better apart from the rest.
fn choose_contexts(followers: &[Vec<u8>; 256]) -> Vec<u8> {
    let common = lengths(&count_bytes(&followers.concat()), MAX_BYTE_CODEWORD);
    let pays = |&before: &u8| {
        let followers = &followers[usize::from(before)];
        if (followers.len() as u64) < LANE_BITS / 8 {
            return false;
        }
        let counts = count_bytes(followers);
        let symbols = counts.iter().filter(|&&count| count > 0).count() as u64;
        // A vocabulary has no runs, so each byte takes at least a bit.
        let apart = estimate_bits(&counts).max(followers.len() as u64);
        apart + LANE_BITS + symbols * TABLE_BITS_PER_SYMBOL < coded_bits(&counts, &common)
    };
    (0..=u8::MAX).filter(pays).take(u8::MAX.into()).collect()
}

/// For each byte, the lane of the bytes that follow it; lane 0 is the common one.
fn lanes_by_context(contexts: &[u8]) -> [u8; 256] {
    let mut lanes = [0; _];
    for (&context, lane) in contexts.iter().zip(1..=u8::MAX) {
        lanes[usize::from(context)] = lane;
    }
    lanes
}

const MALFORMED: &str = "malformed vocabulary";

/// Parses a vocabulary, and shows `visit` each entry and its codeword's length.
pub(super) fn parse(
    unread: &mut Unread<'_>,
    mut visit: impl FnMut(&[u8], u8),
) -> Parsed<EntryDecoder> {
    let count = unread.byte()?;
    let contexts = unread.bytes(count.into())?;
    require(contexts.is_sorted_by(|a, b| a < b), MALFORMED)?;

    let code_lengths = parse_lane(unread, MAX_ENTRIES)?;
    let prefixes = parse_lane(unread, code_lengths.len())?;
    let suffixes = parse_lane(unread, code_lengths.len())?;
    let steps = parse_lane(unread, code_lengths.len())?;
    let lengths = entry_lengths(&prefixes, &suffixes)?;
    // The lanes of letters share one limit, as together they cannot exceed the text.
    let mut room = lengths.iter().map(|&length| usize::from(length)).sum();
    require(room <= MAX_VOCABULARY_TEXT, "a vocabulary is beyond its size limit")?;
    let mut letters = Vec::new();
    for _ in 0..=count {
        letters.push(parse_lane(unread, room)?);
        room -= letters[letters.len() - 1].len();
    }

    // Words 6. The codewords follow from their lengths, and go into a table.
    let mut builder =
        EntryDecoderBuilder::new(&code_lengths, &lengths).ok_or(Fault::Damaged(MALFORMED))?;
    let mut speller = Speller {
        entry: [0; _],
        length: 0,
        steps: steps.iter(),
        letters: letters.iter().map(|lane| lane.iter()).collect(),
        lane_after: lanes_by_context(contexts),
    };
    for ((&prefix, &length), &code_length) in prefixes.iter().zip(&lengths).zip(&code_lengths) {
        // Words 7. Each word is the start of the one before, and some more letters.
        speller.advance(prefix.into(), length.into()).ok_or(Fault::Damaged(MALFORMED))?;
        builder.push(&speller.entry);
        visit(&speller.entry[..speller.length], code_length);
    }
    require(speller.letters.iter().chain([&speller.steps]).all(|lane| lane.len() == 0), MALFORMED)?;
    Ok(builder.finish())
}

/// Parses a lane of at most `limit` bytes, each of which takes at least a bit.
fn parse_lane(unread: &mut Unread<'_>, limit: usize) -> Parsed<Vec<u8>> {
    let mut lane = vec![0; unread.size(limit.min(8 * unread.0.len()))?];
    lane::parse(unread, Context::Vocabulary, &mut lane)?;
    Ok(lane)
}

fn entry_lengths(prefixes: &[u8], suffixes: &[u8]) -> Parsed<Vec<u8>> {
    require(prefixes.len() == suffixes.len(), MALFORMED)?;
    let length = |(&prefix, &suffix): (&u8, &u8)| prefix.checked_add(suffix).filter(|_| suffix > 0);
    prefixes
        .iter()
        .zip(suffixes)
        .map(length)
        .collect::<Option<_>>()
        .ok_or(Fault::Damaged(MALFORMED))
}

/// Makes each entry out of the one before. They can only come out ascending.
struct Speller<'a> {
    entry: [u8; MAX_ENTRY_LENGTH],
    length: usize,
    steps: std::slice::Iter<'a, u8>,
    letters: Vec<std::slice::Iter<'a, u8>>,
    lane_after: [u8; 256],
}

impl Speller<'_> {
    #[inline(always)]
    fn advance(&mut self, prefix: usize, length: usize) -> Option<()> {
        let mut at = prefix;
        // Where the entry before went on, this one has a higher byte, written as a step up.
        if self.length.checked_sub(prefix)? > 0 {
            self.entry[at] = self.entry[at].checked_add(*self.steps.next()?)?.checked_add(1)?;
            at += 1;
        }
        let mut before = byte_before(&self.entry, at);
        for byte in &mut self.entry[at..length] {
            before = *self.letters[usize::from(self.lane_after[usize::from(before)])].next()?;
            *byte = before;
        }
        self.length = length;
        Some(())
    }
}
