//! Any bytes as data: they come back under any settings. Short data also goes through the
//! reference decoder.
//!
//! The first byte of the input chooses the settings, and the second how often the rest is repeated.

#![no_main]

#[allow(dead_code)]
#[path = "../../reference/mod.rs"]
mod reference;

use std::io::Write;

use huff::{Alphabet, Compressor};

/// Enough for several spans in a lane. More would slow every run for little.
const MAX_LENGTH: usize = 40 << 10;

const RSYNCABLE: u8 = 8;
const FLUSH_HALFWAY: u8 = 16;

fn compressor(settings: u8) -> Compressor {
    let compressor = Compressor::new().rsyncable(settings & RSYNCABLE != 0);
    let choice = usize::from(settings % 8);
    match Alphabet::ALL.get(choice) {
        Some(&alphabet) => compressor.alphabet(alphabet),
        None if choice == Alphabet::ALL.len() => compressor.level(9),
        None => compressor,
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[settings, repeats, ref pattern @ ..] = input else { return };
    let mut data = pattern.repeat(1 + usize::from(repeats));
    data.truncate(MAX_LENGTH);

    let mut encoder = compressor(settings).encoder(Vec::new());
    let (first, second) = data.split_at(data.len() / 2);
    encoder.write_all(first).unwrap();
    if settings & FLUSH_HALFWAY != 0 {
        encoder.flush().unwrap();
    }
    encoder.write_all(second).unwrap();
    let stream = encoder.finish().unwrap();

    assert!(huff::decompress(&stream).unwrap() == data);
    if repeats == 0 {
        assert!(reference::decode(&stream, None).unwrap().data == data);
    }
});
