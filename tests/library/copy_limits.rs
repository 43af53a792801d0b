//! The compressor keeps to the limits of blocks with copies, with input just below, at and above
//! each. The reference decoder checks the limits, and each test looks into the stream to show that
//! its input did meet one.

use huff::{Alphabet, Base, Compressor, Decompressor};

use crate::check::{assert_same, level};
use crate::data::{self, KIB, MIB, SEGMENT};
use crate::forge::{self, COPIES, HASHED_COPIES, join, take_varint};
use crate::reference;
use crate::samples::Sample;

const LONGEST_COPY: usize = 256 * KIB;
const MOST_COPIES: usize = 1 << 18;
const LONGEST_REACH: u64 = 1 << 40;

/// How a block with copies begins.
#[derive(Debug)]
struct Outline {
    length: usize,
    literals: usize,
    reach: u64,
    copies: usize,
}

fn outlines(stream: &[u8]) -> Vec<Outline> {
    let has_copies = |found: &forge::Found| [COPIES, HASHED_COPIES].contains(&found.record.kind);
    let with_copies = forge::blocks(stream).into_iter().filter(has_copies);
    let outline = |found: forge::Found| {
        let rest = &mut &found.record.body[..];
        let [length, literals, _position, reach, _base, list_size] =
            [(); 6].map(|()| take_varint(rest));
        let copies = if list_size == 0 { 0 } else { take_varint(rest) as usize };
        Outline { length: length as usize, literals: literals as usize, reach, copies }
    };
    with_copies.map(outline).collect()
}

/// Checks that a patch from `old` to `new` comes back to both decoders, and returns its outlines.
#[track_caller]
fn patched(compressor: Compressor, old: &[u8], new: &[u8]) -> Vec<Outline> {
    let base = Base::from_reader(old).unwrap();
    let patch = compressor.patch_from(&base).compress(new);
    assert_same(&Decompressor::new().patch_from(&base).decompress(&patch).unwrap(), new, "real");
    assert_same(&reference::decode_patch(&patch, None, Some(old)).unwrap().data, new, "reference");
    outlines(&patch)
}

#[test]
fn a_copy_is_cut_after_256_kib() {
    for (length, copies) in [(LONGEST_COPY - 1, 1), (LONGEST_COPY, 1), (LONGEST_COPY + 1, 2)] {
        let old = data::random(1, length);
        let blocks = patched(level(6), &old, &old);
        assert_eq!((blocks[0].copies, blocks[0].literals), (copies, 0), "{length} bytes");
    }
}

#[test]
fn a_block_with_copies_has_up_to_16_mib() {
    let mut old = data::random(1, SEGMENT + 1);
    // A line end keeps the segment at its full length.
    old[SEGMENT - 1] = b'\n';
    for length in [SEGMENT - 1, SEGMENT, SEGMENT + 1] {
        let blocks = patched(level(1), &old, &old[..length]);
        assert_eq!((blocks[0].length, blocks[0].literals), (length.min(SEGMENT), 0));
    }
}

#[test]
fn a_block_has_up_to_262144_copies_beside_the_most_literals() {
    const CHANGE_EVERY: usize = 40;
    /// The finder keeps room for a copy that is as long as the segment.
    const COPIES: usize = MOST_COPIES - SEGMENT / LONGEST_COPY;
    let old = data::random(1, COPIES * CHANGE_EVERY);
    let mut new = old.clone();
    new.iter_mut().skip(CHANGE_EVERY - 1).step_by(CHANGE_EVERY).for_each(|byte| *byte ^= 0x80);
    new.extend(data::skewed(1, 3 * MIB));
    let blocks = patched(level(8).alphabet(Alphabet::Ranks), &old, &new);
    assert!((COPIES..=MOST_COPIES).contains(&blocks[0].copies), "{blocks:?}");
    assert!(blocks[0].literals > 3 * MIB, "{blocks:?}");
}

#[test]
fn a_copy_reaches_no_further_than_the_stream_says() {
    const PART: usize = 100_000;
    let data = data::random(1, PART).repeat(2);
    let copied_with = |reach: usize| {
        let compressor = level(1).long(reach as u64).verify(true);
        let Sample { stream, .. } = Sample::in_pieces("twice", &compressor, data.clone(), PART);
        assert_same(&huff::decompress(&stream).unwrap(), &data, "real");
        assert_same(&reference::decode(&stream, None).unwrap().data, &data, "reference");
        outlines(&stream).iter().map(|block| block.length - block.literals).sum::<usize>()
    };
    assert_eq!([PART - 1, PART, PART + 1].map(copied_with), [0, PART, PART]);
}

#[test]
fn a_reach_is_from_1_byte_to_1_tib() {
    let old = data::random(1, 5000);
    let new = join![b"news", old];
    for (asked, stated) in
        [(0, 1), (1, 1), (LONGEST_REACH, LONGEST_REACH), (u64::MAX, LONGEST_REACH)]
    {
        assert_eq!(patched(level(6).long(asked), &old, &new)[0].reach, stated);
    }
}
