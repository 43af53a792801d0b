//! The block that has copies from far back.
//!
//! ```text
//! length  literals  position  reach  base  list of copies  kind  body
//! ```
//!
//! Such a block wraps an ordinary one, which holds the *literals*: the bytes between the copies. A
//! copy takes its bytes from the *sources*. Those are the base, if there is one, and then the
//! literals of all such blocks in a row. So no copy is of another copy.

use std::ops::Range;

use twox_hash::XxHash3_64;

use super::limits::{
    BYTES_PER_COPY, MAX_COPIES, MAX_COPY_LENGTH, MAX_DATA_WITH_COPIES, MAX_LONG_BLOCK, MAX_REACH,
    MAX_SOURCE_POSITION, USUAL_REACH,
};
use super::record::{Draft, Kind};
use super::span::Span;
use super::wire::{BEYOND_ITS_LIMIT, MAX_VARINT, Unread, put_varint};
use super::{CHECKSUM_SIZE, Fault, Parsed, lane, require};
use crate::kernel::{BitBuffer, Zigzag};

/// The copies that begin within so many bytes of a first one share a check with it.
const GROUP_SPAN: usize = 256 << 10;

/// Where the copies of a stream may come from. Each block states it, so that damage cannot hide it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reach {
    /// How many of the literals before its block a copy may take from.
    pub(crate) literals: u64,
    /// The length of the base, or 0. It is also the position of the first literal.
    pub(crate) base: u64,
}

impl Reach {
    /// That of copies within a segment.
    pub(crate) const USUAL: Self = Self { literals: USUAL_REACH, base: 0 };
}

/// So many bytes of the sources, put into the data of a block or a segment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FarCopy {
    /// The bytes of data before it, and how many of those are literals.
    pub(crate) at: usize,
    pub(crate) literals: usize,
    pub(crate) length: usize,
    pub(crate) source: u64,
}

impl FarCopy {
    pub(crate) fn end(&self) -> usize {
        self.at + self.length
    }

    pub(crate) fn source_end(&self) -> u64 {
        self.source + self.length as u64
    }
}

/// Cuts the `copies` of a block into the groups that share a check.
fn groups(copies: &[FarCopy]) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let limit = copies.get(start)?.at + GROUP_SPAN;
        let end = start + copies[start..].partition_point(|copy| copy.at < limit);
        Some(std::mem::replace(&mut start, end)..end)
    })
}

/// How the copies of a block are checked. Each copy has a *digest*, and each group a check that is
/// made from the digests of its copies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Checking {
    /// By CRC-32. That will do where the sources are literals, which have been verified.
    Checksums,
    /// By XXH3-64. The checks of a patch have to tell its base from any other file, and all
    /// stretches that hold their own CRC-32 have the same one.
    Hashes,
}

impl Checking {
    pub(crate) fn of(kind: Kind) -> Self {
        if kind == Kind::HashedCopies { Self::Hashes } else { Self::Checksums }
    }

    /// The kind of block that is checked in this way.
    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Checksums => Kind::Copies,
            Self::Hashes => Kind::HashedCopies,
        }
    }

    pub(crate) fn digest(self, copy: &[u8]) -> u64 {
        match self {
            Self::Checksums => crc32fast::hash(copy).into(),
            Self::Hashes => XxHash3_64::oneshot(copy),
        }
    }

    /// The check of a group whose copies have these `digests`.
    pub(crate) fn check(self, digests: impl Iterator<Item = u64>) -> u64 {
        match self {
            Self::Checksums => digests.map(|crc| crc as u32).fold(0, u32::wrapping_add).into(),
            Self::Hashes => self.digest(&digests.flat_map(u64::to_le_bytes).collect::<Vec<_>>()),
        }
    }

    /// The bytes that a check takes.
    fn size(self) -> usize {
        match self {
            Self::Checksums => CHECKSUM_SIZE,
            Self::Hashes => size_of::<u64>(),
        }
    }
}

/// The kind of the block with the literals, and its body without the length.
type InnerBlock<'a> = (Kind, &'a [u8]);

/// The first fields of a block with copies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outline {
    /// Of all its data.
    pub(crate) length: usize,
    pub(crate) literals: usize,
    /// Of its first literal, among the sources.
    pub(crate) position: u64,
    pub(crate) reach: Reach,
}

impl Outline {
    pub(crate) const MAX_SIZE: usize = 5 * MAX_VARINT;

    /// Parses the start of a `body`, and returns the rest too.
    pub(crate) fn parse(body: &[u8]) -> Parsed<(Self, &[u8])> {
        let mut unread = Unread(body);
        let length = unread.size(MAX_DATA_WITH_COPIES)?;
        let (literals, position) = (unread.size(length.min(MAX_LONG_BLOCK))?, unread.varint()?);
        let reach = Reach { literals: unread.varint()?, base: unread.varint()? };
        let is_within_limits = (reach.base..=MAX_SOURCE_POSITION).contains(&position)
            && (1..=MAX_REACH).contains(&reach.literals);
        require(is_within_limits, BEYOND_ITS_LIMIT)?;
        Ok((Self { length, literals, position, reach }, unread.0))
    }

    /// The position of the first literal that its copies may take from.
    pub(crate) fn first_in_reach(self) -> u64 {
        self.position.saturating_sub(self.reach.literals).max(self.reach.base)
    }

    /// Where its literals are among the sources.
    pub(crate) fn sources(self) -> Range<u64> {
        self.position..self.position + self.literals as u64
    }

    /// Splits the `rest` of its body into the list of copies, and the kind and the body of the
    /// block with its literals, if it has any.
    pub(crate) fn split(self, rest: &[u8]) -> Parsed<(&[u8], Option<InnerBlock<'_>>)> {
        let mut unread = Unread(rest);
        let [list] = unread.sized()?;
        if self.literals == 0 {
            return unread.finish().map(|()| (list, None));
        }
        let (kind, body) = Kind::of_inner_block(unread.0)?;
        require(self.literals <= kind.max_length(), BEYOND_ITS_LIMIT)?;
        Ok((list, Some((kind, body))))
    }
}

/// The outline of the block with this `body`, and the kind of the block inside, if there is one.
pub(crate) fn summarize(body: &[u8]) -> Parsed<(Outline, Option<Kind>)> {
    let (outline, rest) = Outline::parse(body)?;
    Ok((outline, outline.split(rest)?.1.map(|(kind, _)| kind)))
}

/// Makes the block in a `draft` one with these `copies`, each of which has its digest beside it.
/// An empty draft stands for no literals. `count` cuts a lane into spans.
pub(crate) fn wrap(
    draft: &mut Draft,
    (position, reach): (u64, Reach),
    copies: &[FarCopy],
    (checking, digests): (Checking, &[u64]),
    count: fn(&[u8]) -> Vec<Span>,
) {
    let literals = draft.length();
    let length = literals + copies.iter().map(|copy| copy.length).sum::<usize>();
    let mut list = Vec::new();
    if !copies.is_empty() {
        put_varint(&mut list, copies.len() as u64);
        let mut bits = BitBuffer::default();
        for lane in lanes(copies) {
            lane::write_sized(&count(&lane), &lane, &mut bits, &mut list);
        }
        for group in groups(copies) {
            let check = checking.check(digests[group].iter().copied());
            list.extend(&check.to_le_bytes()[..checking.size()]);
        }
    }
    let mut fields = Vec::new();
    for number in
        [length as u64, literals as u64, position, reach.literals, reach.base, list.len() as u64]
    {
        put_varint(&mut fields, number);
    }
    fields.extend(list);
    draft.wrap(checking.kind(), length, fields);
}

/// About what wrapping adds to so many `blocks` that have these `copies` between them, or a little
/// more. `count` cuts a lane into spans.
pub(crate) fn overhead(
    copies: &[FarCopy],
    checking: Checking,
    blocks: usize,
    count: fn(&[u8]) -> Vec<Span>,
) -> usize {
    /// What the first fields of a block take, and the code tables of its list.
    const OUTLINE: usize = 24;
    const TABLES: usize = 128;
    let list: usize = lanes(copies).iter().map(|lane| lane::size(&count(lane), None)).sum();
    let further_tables = (blocks.saturating_sub(1) * TABLES).min(list);
    blocks.max(1) * OUTLINE + list + further_tables + groups(copies).count() * checking.size()
}

/// The literals before each of `copies`, their lengths, and their sources, as varints.
///
/// A source is written as its distance from where the copy before would have come to. So a change
/// that keeps the length of what it replaces costs a zero.
fn lanes(copies: &[FarCopy]) -> [Vec<u8>; 3] {
    let [mut literal_lengths, mut lengths, mut sources] = <[Vec<u8>; 3]>::default();
    let (mut literals, mut source_end) = (0, 0);
    for copy in copies {
        let literal_length = (copy.literals - literals) as u64;
        put_varint(&mut literal_lengths, literal_length);
        put_varint(&mut lengths, copy.length as u64 - 1);
        put_varint(&mut sources, copy.source.zigzag(source_end + literal_length));
        (literals, source_end) = (copy.literals, copy.source_end());
    }
    [literal_lengths, lengths, sources]
}

/// The copies of a block, parsed.
pub(crate) struct CopyList {
    pub(crate) copies: Vec<FarCopy>,
    /// Which copies each group has, and its check.
    pub(crate) groups: Vec<(Range<usize>, u64)>,
    pub(crate) checking: Checking,
}

impl CopyList {
    /// Parses the `list` of a block with this `outline`.
    pub(crate) fn parse(list: &[u8], outline: Outline, checking: Checking) -> Parsed<Self> {
        let mut parsed = Self { copies: Vec::new(), groups: Vec::new(), checking };
        let mut unread = Unread(list);
        if !list.is_empty() {
            let count = unread.size(MAX_COPIES.min(outline.length / BYTES_PER_COPY))?;
            require(count > 0, "its list of copies is empty")?;
            let (most, mut buffer) = (count * MAX_VARINT, Vec::new());
            let lanes = lane::parse_sized(&mut unread, most, 3 * most, &mut buffer)?;
            parsed.copies = parse_copies(lanes, count, outline)?;
            for group in groups(&parsed.copies) {
                let mut check = [0; size_of::<u64>()];
                check[..checking.size()].copy_from_slice(unread.bytes(checking.size())?);
                parsed.groups.push((group, u64::from_le_bytes(check)));
            }
        }
        let copied = parsed.copies.last().map_or(0, |last| last.end() - last.literals);
        require(outline.literals + copied == outline.length, "its copies do not fit its length")?;
        unread.finish().map(|()| parsed)
    }
}

fn parse_copies(lanes: [&[u8]; 3], count: usize, outline: Outline) -> Parsed<Vec<FarCopy>> {
    let [mut literal_lengths, mut lengths, mut sources] = lanes.map(Unread);
    let in_reach = outline.first_in_reach()..outline.sources().end;
    let mut copies = Vec::with_capacity(count);
    let mut last = FarCopy { at: 0, literals: 0, length: 0, source: 0 };
    for _ in 0..count {
        let literal_length = literal_lengths.size(outline.literals - last.literals)?;
        let length = 1 + lengths.size(MAX_COPY_LENGTH - 1)?;
        let source = sources.varint()?.unzigzag(last.source_end() + literal_length as u64);
        last = FarCopy {
            at: last.end() + literal_length,
            literals: last.literals + literal_length,
            length,
            source,
        };
        require(last.end() <= outline.length, "its copies do not fit its length")?;
        let end = source.checked_add(length as u64).ok_or(OUT_OF_REACH)?;
        if end > outline.reach.base && (source < in_reach.start || end > in_reach.end) {
            return Err(OUT_OF_REACH);
        }
        copies.push(last);
    }
    [literal_lengths, lengths, sources].into_iter().try_for_each(Unread::finish).map(|()| copies)
}

const OUT_OF_REACH: Fault = Fault::Damaged("a copy is out of reach");
