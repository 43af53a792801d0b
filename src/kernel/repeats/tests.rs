//! The parsers and the decoder of repeats, on every CPU path, against a naive decoder.

use super::backward::Extender;
use super::copy::copy_repeats;
use super::finder::{Finder, Search};
use super::lanes::{Repeats, Sorter};
use super::symbols::{MAX_LOW_BITS, MIN_LENGTH};
use super::text::Text;
use crate::code::ByteCost;
use crate::kernel::BitBuffer;
use crate::kernel::arch::{Portable, on_every_path};
use crate::kernel::tests::{Random, check};

const SEARCHES: [Search; 4] = [
    Search::Greedy { bits: 10, margin: 10 },
    Search::Scored { bits: 10, margin: 8, entered: 2 },
    Search::Scored { bits: 17, margin: 0, entered: 4 },
    Search::Lazy { bits: 12, margin: 4, ways: 8, nice_length: 32, entered: 4 },
];

/// Some data, made a byte at a time, and the start, length and distance of each of its repeats.
fn sequences(random: &mut Random, length: usize) -> (Vec<u8>, Vec<[usize; 3]>) {
    let (mut data, mut repeats) = (vec![0], Vec::<[usize; 3]>::new());
    let longest = [6, 70, 900][random.below(3)];
    while data.len() < length {
        let literals = random.skewed(longest, 3);
        data.extend((0..literals).map(|_| random.skewed(256, 2) as u8));
        let distance = match repeats.iter().nth_back(random.below(8)) {
            Some(&[.., earlier]) if random.below(2) == 0 => earlier,
            _ => {
                let skew = random.below(8);
                1 + random.skewed(data.len(), skew)
            }
        };
        let length = MIN_LENGTH + random.skewed(longest, 1);
        repeats.push([data.len(), length, distance]);
        (0..length).for_each(|_| data.push(data[data.len() - distance]));
    }
    (data, repeats)
}

fn extra_bits(repeats: &Repeats) -> Vec<u8> {
    let mut bits = Vec::new();
    BitBuffer::default().pack_codewords::<1>(&repeats.extra_bits, &mut bits);
    bits
}

fn decode(repeats: &Repeats, extra_bits: &[u8], length: usize) -> Option<Vec<u8>> {
    let (lanes, mut data) = (&repeats.lanes, vec![0; length]);
    let all = lanes.all().map(Vec::as_slice);
    copy_repeats(all, lanes.low_bits, lanes.has_differences, extra_bits, &mut data).then_some(data)
}

fn sort(data: &[u8], sequences: &[[usize; 3]], low_bits: u8) -> Repeats {
    let mut repeats = Repeats::default();
    repeats.lanes.low_bits = low_bits;
    let mut sorter = Sorter::new(data, &mut repeats);
    sequences.iter().for_each(|&[at, length, distance]| sorter.push(at, length, distance));
    sorter.finish();
    repeats
}

#[test]
fn sequences_are_sorted_into_lanes_and_copied_back() {
    check(300, |random| {
        let length = random.length() << [0, 6][usize::from(random.below(40) == 0)];
        let (data, sequences) = sequences(random, length);
        let repeats = sort(&data, &sequences, random.below(usize::from(MAX_LOW_BITS) + 1) as u8);
        assert_eq!(repeats.lanes.tokens.len(), sequences.len());
        assert!(decode(&repeats, &extra_bits(&repeats), data.len()) == Some(data));
    });
}

#[test]
fn lanes_that_are_too_short_or_too_long_are_refused() {
    check(200, |random| {
        let length = random.length();
        let (data, sequences) = sequences(random, length);
        let mut repeats = sort(&data, &sequences, 1);
        let mut bits = extra_bits(&repeats);
        let lanes = &mut repeats.lanes;
        let each =
            [&mut lanes.more_literals, &mut lanes.more_length, &mut lanes.distances, &mut bits];
        let lane = each.into_iter().nth(random.below(4)).unwrap();
        if random.below(2) == 0 || lane.pop().is_none() {
            lane.push(0);
        }
        assert_eq!(decode(&repeats, &bits, data.len()), None);
    });
}

#[test]
fn each_parser_finds_repeats_and_the_same_ones_on_every_path() {
    check(120, |random| {
        let length = random.length();
        let (data, _) = sequences(random, length);
        let cost = ByteCost::new(1 + random.below(8) as u64, 1);
        for search in SEARCHES {
            let mut parses = Vec::new();
            on_every_path(|| {
                let mut repeats = Repeats::default();
                Finder::default().parse(&data, search, cost, &mut repeats);
                assert!(data.len() < 20_000 || repeats.lanes.literals.len() < data.len());
                repeats.try_differences(&data);
                let bits = extra_bits(&repeats);
                assert!(decode(&repeats, &bits, data.len()).as_ref() == Some(&data));
                parses.push((repeats.lanes.all().map(Vec::clone), bits));
            });
            assert!(parses[0] == parses[1]);
        }
    });
}

#[test]
fn a_long_repeat_takes_the_place_of_a_short_one_that_hid_its_start() {
    let data = b"once upon a time, there! once more: once upon a time, there was";
    let mut repeats = Repeats::default();
    let mut sorter = Sorter::new(data, &mut repeats);
    let (mut extender, text) = (Extender::new(&mut sorter), Text::new(data).unwrap());
    extender.push(Portable, text, (36, 41), 11, 3);
    extender.push(Portable, text, (41, 59), 36, 5);
    sorter.finish();
    assert_eq!(decode(&repeats, &extra_bits(&repeats), data.len()).unwrap(), data);
    assert_eq!(repeats.lanes.tokens.len(), 1);
}
