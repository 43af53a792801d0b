//! A patch finds its data wherever that has moved, and a base never costs.

use std::io::Write;

use huff::{Compressor, Decompressor};

use crate::check::{assert_same, level};
use crate::copies::base_of;
use crate::data::{self, KIB, MIB, Rng};
use crate::reference;

/// What the name of a base and the frames of a stream may add.
const FRAMES: usize = 100;

/// The size of the patch from `old` to `new`, which both decoders have to get back.
#[track_caller]
fn patch_size(compressor: Compressor, old: &[u8], new: &[u8]) -> usize {
    let base = base_of(old);
    let patch = compressor.patch_from(&base).compress(new);
    assert_same(&Decompressor::new().patch_from(&base).decompress(&patch).unwrap(), new, "patch");
    assert_same(
        &reference::decode_patch(&patch, None, Some(old)).unwrap().data,
        new,
        "by reference",
    );
    patch.len()
}

fn lines(text: &[u8]) -> Vec<&[u8]> {
    text.split_inclusive(|&byte| byte == b'\n').collect()
}

#[test]
fn shuffled_records_cost_a_few_bytes_each() {
    let old = data::random(1, MIB);
    for length in [64, 1000] {
        let mut records: Vec<&[u8]> = old.chunks(length).collect();
        Rng(1).shuffle(&mut records);
        for n in [1, 6] {
            assert!(patch_size(level(n), &old, &records.concat()) < 5 * records.len());
        }
    }
}

#[test]
fn changes_too_close_for_any_hash_cost_little_more_than_themselves() {
    let old = data::random(1, MIB);
    let mut new = old.clone();
    new.iter_mut().step_by(32).for_each(|byte| *byte ^= 1);
    assert!(patch_size(level(6), &old, &new) < MIB / 32 + MIB / 1000);
}

#[test]
fn a_segment_may_have_more_changes_than_a_block_has_copies() {
    let old = data::random(1, 14 * MIB);
    let mut new = old.clone();
    new.iter_mut().step_by(20).for_each(|byte| *byte = 0);
    assert!(patch_size(level(3).threads(2), &old, &new) < MIB / 10);
}

#[test]
fn other_line_ends_cost_next_to_nothing() {
    let letters = data::random(1, MIB).into_iter().map(|byte| b'a' + byte % 26).collect::<Vec<_>>();
    let text: Vec<u8> = letters.chunks(50).flat_map(|line| [line, b"\n"].concat()).collect();
    for (old, new) in [(&text, &data::with_crlf(&text)), (&data::with_crlf(&text), &text)] {
        assert!(patch_size(level(6), old, new) < text.len() / 50);
    }
}

#[test]
fn a_base_costs_at_most_a_hundredth() {
    let sorted = |text: Vec<u8>| {
        let mut lines = lines(&text);
        lines.sort_by_key(|line| line.iter().rev().collect::<Vec<_>>());
        [lines.concat(), text]
    };
    let marked = (0..4000).flat_map(|_| [&[0; 5000][..], b"x"].concat()).collect();
    for [old, new] in [
        sorted(data::table(1, MIB)),
        sorted(data::server_log(1, MIB)),
        sorted(data::table(1, 10 * KIB)),
        [data::random(1, MIB), data::prose(1, MIB)],
        [vec![0; 20 * MIB], marked],
    ] {
        let without = level(6).compress(&new).len();
        let size = patch_size(level(6), &old, &new);
        assert!(size <= without + without / 100 + FRAMES, "{size} against {without}");
    }
}

#[test]
fn flushed_lines_come_back_whether_or_not_the_base_has_them() {
    let (old, other) = (data::server_log(1, 50 * KIB), data::prose(1, 50 * KIB));
    let base = base_of(&old);
    let (mut encoder, mut new) = (level(6).patch_from(&base).encoder(Vec::new()), Vec::new());
    let mut rng = Rng(1);
    for _ in 0..300 {
        let text = [&old, &other][rng.below(2)];
        let part = &text[rng.below(40 * KIB)..][..1 + rng.rank(11)];
        encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
        new.extend(part);
    }
    let patch = encoder.finish().unwrap();
    assert_same(&Decompressor::new().patch_from(&base).decompress(&patch).unwrap(), &new, "patch");
}
