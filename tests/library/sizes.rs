//! Bounds on the size of a stream.

use huff::Compressor;

use crate::check::{assert_same, every_choice, level, round_trip};
use crate::data::{self, BLOCK, MIB};

#[test]
fn empty_input_gives_at_most_20_bytes() {
    for compressor in every_choice().into_iter().chain([level(6).rsyncable(true)]) {
        assert!(compressor.compress(b"").len() <= 20, "{compressor:?}");
    }
}

fn assert_hardly_grows(compressor: &Compressor, data: &[u8]) {
    let (size, length) = (compressor.compress(data).len(), data.len());
    assert!(size <= length + 32 + length / 5000, "{length} to {size} with {compressor:?}");
}

#[test]
fn random_input_grows_by_at_most_32_bytes_and_a_fiftieth_of_a_percent() {
    // The fields grow at powers of 128, and just before those the percentage is no help yet.
    let lengths = [1, 2, 126, 127, 128, 129, 4999, 16_381, 16_382, 16_384, BLOCK, BLOCK + 1];
    let data = data::random(1, 3 * MIB);
    for compressor in every_choice() {
        for length in lengths {
            assert_hardly_grows(&compressor, &data[..length]);
        }
    }
    for compressor in [level(1), level(6), level(9), level(6).one_pass(true)] {
        assert_hardly_grows(&compressor, &data);
    }
}

#[test]
fn a_hundred_megabytes_of_zeros_give_under_20_kilobytes() {
    let zeros = vec![0; 100_000_000];
    for compressor in [level(1), level(6)] {
        assert!(compressor.compress(&zeros).len() < 20_000);
    }
}

/// The named inputs, short starts of them, where headers weigh most, and a few of several blocks.
fn inputs() -> Vec<(&'static str, Vec<u8>)> {
    let mut inputs = data::named_inputs();
    for (name, data) in inputs.clone() {
        let lengths = [20, 90, 400, 1100, 4200].into_iter().filter(|&length| length < data.len());
        inputs.extend(lengths.map(|length| (name, data[..length].to_vec())));
    }
    inputs.push(("long archive", data::archive(120_000)));
    inputs.push(("long skewed", data::skewed(1, 2 * BLOCK)));
    inputs.push(("distinct words", data::many_words(25_000, 5)));
    inputs
}

#[test]
fn the_default_is_within_a_thousandth_of_level_1_and_level_9_is_no_larger() {
    for (name, data) in inputs() {
        let [fast, default, best] = [1, 6, 9].map(|n| round_trip(&level(n), &data).len());
        let case = format!("{name}, {} bytes: {fast}, {default}, {best}", data.len());
        assert!(default <= fast + fast / 1000, "{case}");
        assert!(best <= default, "{case}");
    }
}

#[test]
fn level_6_is_the_default_and_levels_out_of_range_count_as_the_nearest() {
    let data = data::log(1, 10_000);
    assert_same(&huff::compress(&data), &level(6).compress(&data), "default");
    assert_same(&level(0).compress(&data), &level(1).compress(&data), "level 0");
    assert_same(&level(u32::MAX).compress(&data), &level(9).compress(&data), "highest level");
}

#[test]
fn bytes_take_what_a_huffman_code_needs_and_little_more() {
    // With frequencies of 1/2, 1/4, 1/8 and 1/8, that is 1.75 bits each.
    let mut data = b"aaaabbcd".repeat(100_000);
    data::Rng(1).shuffle(&mut data);
    let (payload, size) = (data.len() * 7 / 32, round_trip(&level(1), &data).len());
    assert!((payload..payload + 250).contains(&size), "{size} for a payload of {payload}");
}

#[test]
fn blocks_that_differ_get_codes_of_their_own() {
    let (one, other) = (data::skewed(1, BLOCK), data::prose(1, BLOCK));
    let apart = level(1).compress(&one).len() + level(1).compress(&other).len();
    assert!(round_trip(&level(1), &[one, other].concat()).len() <= apart);
}

#[test]
fn pages_that_begin_unlike_their_rest_do_not_mislead_auto() {
    let mut rng = data::Rng(1);
    let mut pages = Vec::new();
    for _ in 0..64 {
        let mut page: Vec<u8> = (0..1024).map(|_| b'0' + rng.below(75) as u8).collect();
        for row in 0..3000 {
            page.extend(
                format!("{}\n", if row % 20 == 0 { 1000 } else { rng.below(1_000_000) }).bytes(),
            );
        }
        pages.extend(&page[..16 << 10]);
    }
    let (auto, bytes) = (round_trip(&level(6), &pages).len(), level(1).compress(&pages).len());
    assert!(auto <= bytes + bytes / 1000, "{auto} against {bytes}");
}
