//! Any bytes as a dictionary: loading never panics and agrees with the reference decoder, and a
//! dictionary that loads works both ways.

#![no_main]

#[allow(dead_code)]
#[path = "../../reference/mod.rs"]
mod reference;

use huff::{Compressor, Decompressor, Dictionary};

const TEXT: &[u8] = include_bytes!("../../golden/originals/prose");

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let (dictionary, plain) =
        match (Dictionary::from_bytes(file), reference::Dictionary::parse(file)) {
            (Ok(dictionary), Ok(plain)) => (dictionary, plain),
            (Err(_), Err(_)) => return,
            (real, plain) => panic!("{real:?}, but the reference decoder has {:?}", plain.err()),
        };

    // One input for one bit stream or a short stream, and one for four, with bytes that have long
    // codewords.
    for length in [600, 4200] {
        let data = [&TEXT[..length], &file[file.len().saturating_sub(40)..]].concat();
        let stream = Compressor::new().dictionary(&dictionary).compress(&data);
        assert!(Decompressor::new().dictionary(&dictionary).decompress(&stream).unwrap() == data);
        assert!(reference::decode(&stream, Some(&plain)).unwrap().data == data);
    }
});
