//! Blocks with copies that are put together field by field. The real decoder and the reference
//! decoder have to judge them alike.

use std::io::{Cursor, Read, Seek, SeekFrom};

use crc32fast::hash;
use huff::{Base, Decompressor, Error};

use crate::check::level;
use crate::copies::Metered;
use crate::data::{self, MIB};
use crate::forge::*;
use crate::forgery::for_each_forgery;
use crate::reference::{self, Fault};
use crate::samples::Sample;

const THE_BASE: &[u8] = b"0123456789abcdefghijklmnopqrstuvwxyz";
const LONGEST_COPY: usize = 256 << 10;

/// A block with copies that are all in one group, and stored literals.
#[derive(Clone)]
struct Block {
    literals: Vec<u8>,
    position: u64,
    reach: u64,
    base: u64,
    /// The literals before each, its source, and the bytes that it claims.
    copies: Vec<(usize, u64, Vec<u8>)>,
}

impl Block {
    fn new(position: u64, literals: &[u8]) -> Self {
        Self { literals: literals.into(), position, reach: 1 << 20, base: 0, copies: Vec::new() }
    }

    fn copying(mut self, run: usize, source: u64, bytes: &[u8]) -> Self {
        self.copies.push((run, source, bytes.into()));
        self
    }

    fn list(&self) -> Vec<u8> {
        if self.copies.is_empty() {
            return Vec::new();
        }
        let [mut runs, mut lengths, mut sources] = <[Vec<u8>; 3]>::default();
        let (mut end, mut check) = (0u64, 0u32);
        for (run, source, bytes) in &self.copies {
            let difference = source.wrapping_sub(end + *run as u64) as i64;
            runs.extend(varint(*run));
            lengths.extend(varint(bytes.len() - 1));
            sources.extend(wide_varint((difference << 1 ^ difference >> 63) as u64));
            end = source.wrapping_add(bytes.len() as u64);
            check = check.wrapping_add(hash(bytes));
        }
        let lanes = [runs, lengths, sources].map(|lane| stored_lane(&lane)).concat();
        join![varint(self.copies.len()), lanes, check.to_le_bytes()]
    }

    fn record(&self) -> Record {
        let copied: usize = self.copies.iter().map(|(.., bytes)| bytes.len()).sum();
        let counts = [self.literals.len() + copied, self.literals.len()].map(varint).concat();
        let place = [self.position, self.reach, self.base].map(wide_varint).concat();
        let inner = if self.literals.is_empty() { vec![] } else { join![[STORED], self.literals] };
        Record::new(COPIES, join![counts, place, sized(&self.list()), inner])
    }
}

fn base_record() -> Record {
    Record::new(BASE, join![varint(THE_BASE.len()), hash(THE_BASE).to_le_bytes()])
}

/// The first block of a patch of `THE_BASE`.
fn after_the_base(literals: &[u8]) -> Block {
    let length = THE_BASE.len() as u64;
    Block { base: length, ..Block::new(length, literals) }
}

/// What both decoders make of a `file`, once they have been found to agree.
#[track_caller]
fn verdict(file: &[u8], base: &[u8]) -> Result<Vec<u8>, Fault> {
    let real = Decompressor::new().patch_from(&Base::from_reader(base).unwrap()).decompress(file);
    let plain = reference::decode_patch(file, None, Some(base)).map(|decoded| decoded.data);
    match (&real, &plain) {
        (Ok(data), Ok(expected)) if data == expected => {}
        (Err(Error::Damaged { .. }), Err(Fault::Damaged(_))) => {}
        (Err(Error::Newer { .. }), Err(Fault::Newer(_))) => {}
        (Err(Error::WrongBase { .. }), Err(Fault::NeedsBase)) => {}
        _ => panic!("{:?} and {:?} for {file:x?}", real.err(), plain.err()),
    }
    plain
}

#[track_caller]
fn judge(records: &[Record]) -> Result<Vec<u8>, Fault> {
    verdict(&stream_with(VERSION_5, records), THE_BASE)
}

/// Copies from a block's own literals, and from those of an earlier one, with a plain block
/// between.
fn echoes() -> Vec<Record> {
    let call = b"is anybody there? ";
    vec![
        Block::new(0, call).copying(18, 0, call).record(),
        Record::stored(b"(silence) "),
        Block::new(18, b"nobody is.").copying(0, 3, b"anybody there? nobody").record(),
    ]
}

const ECHOES: &[u8] =
    b"is anybody there? is anybody there? (silence) anybody there? nobodynobody is.";

#[test]
fn copies_take_from_the_base_and_from_literals_but_not_from_plain_blocks() {
    assert_eq!(judge(&echoes()).unwrap(), ECHOES);
    let patch = after_the_base(b"").copying(0, 10, &THE_BASE[10..]);
    assert_eq!(judge(&[base_record(), patch.record()]).unwrap(), &THE_BASE[10..]);
}

#[test]
fn a_copy_must_be_within_reach() {
    let out_of_reach = Err(Fault::Damaged("a copy is within reach"));
    let with_reach = |reach, source: usize| {
        let first = Block { reach, ..Block::new(0, THE_BASE) };
        let second = Block { reach, ..Block::new(36, b"") };
        judge(&[first.record(), second.copying(0, source as u64, &THE_BASE[source..]).record()])
    };
    assert!(with_reach(20, 16).is_ok());
    assert_eq!(with_reach(20, 15), out_of_reach);
    for source in [21, 1 << 40, u64::MAX - 3] {
        let beyond = Block::new(0, THE_BASE).copying(0, source, &[0; 16]);
        assert_eq!(judge(&[beyond.record()]), out_of_reach);
    }
    let across = after_the_base(b"ABCDEFGH").copying(0, 28, b"stuvwxyzABCDEFGH");
    assert_eq!(judge(&[base_record(), across.record()]), out_of_reach);
}

#[test]
fn the_blocks_of_a_stream_must_agree_on_their_sources() {
    let first = || Block::new(0, b"abc").record();
    for (rule, records) in [
        ("literals follow on the sources", vec![Block::new(1, b"abc").record()]),
        ("literals follow on the sources", vec![first(), Block::new(4, b"d").record()]),
        (
            "a stream has one reach",
            vec![first(), Block { reach: 9, ..Block::new(3, b"d") }.record()],
        ),
        ("a block has its stream's base", vec![after_the_base(b"abc").record()]),
        ("a block has its stream's base", vec![base_record(), first()]),
        ("a base is named once, and early", vec![first(), base_record()]),
        ("a base is named once, and early", vec![base_record(), base_record()]),
    ] {
        assert_eq!(judge(&records), Err(Fault::Damaged(rule)));
    }
}

#[test]
fn each_limit_holds_at_its_edge() {
    let with_reach = |reach| judge(&[Block { reach, ..Block::new(0, b"a") }.record()]).is_ok();
    assert_eq!([0, 1, 1 << 40, (1 << 40) + 1].map(with_reach), [false, true, true, false]);

    let literals = vec![7; LONGEST_COPY];
    let with_copy = |length| {
        let copy = Block::new(LONGEST_COPY as u64, &[7]).copying(0, 0, &vec![7; length]);
        judge(&[Block::new(0, &literals).record(), copy.record()]).is_ok()
    };
    assert_eq!([LONGEST_COPY, LONGEST_COPY + 1].map(with_copy), [true, false]);

    let of_length =
        |length| judge(&[Block::new(0, &literals[..length]).copying(0, 0, &[7]).record()]);
    assert!(of_length(15).is_ok());
    assert_eq!(of_length(14), Err(Fault::Damaged("the copies are within their limit")));
    let too_many = Block::new(0, &vec![7; LONGEST_COPY + 1]);
    assert_eq!(judge(&[too_many.record()]), Err(Fault::Damaged("a block is within its limit")));
}

#[test]
fn a_version_before_copies_reserves_their_kinds() {
    for record in [base_record(), Block::new(0, b"abc").record()] {
        let file = stream_with(VERSION_4, &[record]);
        assert_eq!(verdict(&file, THE_BASE), Err(Fault::Newer("record kind")));
    }
}

#[test]
fn a_range_that_copies_from_many_tiny_blocks_reads_the_file_only_a_few_times() {
    const BLOCKS: usize = 16_000;
    let byte = |position: usize| [(position % 251) as u8];
    let sources: Vec<_> = (0..BLOCKS).map(|at| Block::new(at as u64, &byte(at)).record()).collect();
    let mut scattered: Vec<usize> = (0..BLOCKS).collect();
    data::Rng(1).shuffle(&mut scattered);
    for order in [(0..BLOCKS).rev().collect(), scattered] {
        // The literals make room for so many copies.
        let last = Block::new(BLOCKS as u64, &vec![0; 16 * order.len()]);
        let last = order.iter().fold(last, |block, &at| block.copying(0, at as u64, &byte(at)));
        let file = stream_with(VERSION_5, &[&sources[..], &[last.record()]].concat());

        let (mut bytes_read, mut range) = (0, vec![0; BLOCKS]);
        let mut decoder = huff::SeekDecoder::new(Metered(Cursor::new(&file), &mut bytes_read));
        decoder.seek(SeekFrom::Start(BLOCKS as u64)).unwrap();
        decoder.read_exact(&mut range).unwrap();
        drop(decoder);
        assert!(range.into_iter().eq(order.into_iter().flat_map(byte)));
        assert!(bytes_read < 4 * file.len(), "{bytes_read} of {}", file.len());
    }
}

#[test]
fn version_5_has_no_hashes() {
    let patch = level(6).patch_from(&Base::from_reader(THE_BASE).unwrap()).compress(THE_BASE);
    let [base, block] = [0, 1].map(|index| dissect(&patch).swap_remove(index).record);
    let of_version = |header, base: &Record| {
        verdict(&stream_with(header, &[base.clone(), block.clone()]), THE_BASE)
    };
    assert_eq!(of_version(VERSION_6, &base).unwrap(), THE_BASE);
    assert_eq!(of_version(VERSION_6, &base_record()).unwrap(), THE_BASE);
    assert_eq!(of_version(VERSION_5, &base), Err(Fault::Damaged("nothing is left over")));
    assert_eq!(of_version(VERSION_5, &base_record()), Err(Fault::Newer("record kind")));
}

#[test]
fn a_huge_reach_costs_nothing_until_it_is_used() {
    let file = stream_with(VERSION_5, &[Block { reach: 1 << 40, ..Block::new(0, b"a") }.record()]);
    assert_eq!(Decompressor::new().limit(MIB as u64).decompress(&file).unwrap(), b"a");
}

#[test]
fn no_forgery_of_a_patch_gives_out_a_wrong_byte() {
    let old = data::random(1, 6000);
    let new = join![old[3000..], data::prose(2, 300), old[..1500], b"news", old[1510..2500]];
    let base = Base::from_reader(&old[..]).unwrap();
    let sample = Sample::new("patch", &level(6).patch_from(&base), new);
    assert!(sample.stream.len() < 500);
    let decompressor = Decompressor::new().patch_from(&base);
    for_each_forgery(&sample, |file, _| {
        _ = verdict(file, &old);
        let (mut written, mut read) = (Vec::new(), Vec::new());
        _ = decompressor.copy(file, &mut written);
        _ = decompressor.seek_decoder(Cursor::new(file)).read_to_end(&mut read);
        _ = decompressor.recover(file, Vec::new(), drop);
        assert!(sample.data.starts_with(&written) && sample.data.starts_with(&read), "{file:x?}");
    });
}

#[test]
fn both_decoders_judge_every_forgery_of_copies_among_literals_alike() {
    let stream = stream_with(VERSION_5, &echoes());
    let sample = Sample { name: "echoes", data: ECHOES.into(), stream };
    for_each_forgery(&sample, |file, _| {
        _ = verdict(file, THE_BASE);
        _ = Decompressor::new().recover(file, Vec::new(), drop);
        _ = Decompressor::new().seek_decoder(Cursor::new(file)).read_to_end(&mut Vec::new());
    });
}
