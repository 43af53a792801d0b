//! Assertions and measures that several modules share.

use huff::{Alphabet, BlockKind, Compressor};

/// Like `assert_eq`, but names the first difference rather than print megabytes.
#[track_caller]
pub fn assert_same(actual: &[u8], expected: &[u8], case: &str) {
    if actual != expected {
        let at = actual.iter().zip(expected).take_while(|(a, b)| a == b).count();
        panic!("{case}: differs at {at}; {} bytes, expected {}", actual.len(), expected.len());
    }
}

/// Compresses `data`, checks that it comes back, and returns the stream.
#[track_caller]
pub fn round_trip(compressor: &Compressor, data: &[u8]) -> Vec<u8> {
    let case = format!("{} bytes with {compressor:?}", data.len());
    let stream = compressor.compress(data);
    match huff::decompress(&stream) {
        Ok(back) => assert_same(&back, data, &case),
        Err(error) => panic!("{case}: {error}"),
    }
    stream
}

pub fn level(level: u32) -> Compressor {
    Compressor::new().level(level)
}

pub fn only(alphabet: Alphabet) -> Compressor {
    Compressor::new().alphabet(alphabet)
}

/// Each alphabet by itself, and the two ways to choose among them.
pub fn every_choice() -> Vec<Compressor> {
    Alphabet::ALL.iter().copied().map(only).chain([level(6), level(9)]).collect()
}

/// The kinds of block in `stream`.
pub fn kinds(stream: &[u8]) -> Vec<BlockKind> {
    huff::list(stream).unwrap().blocks().map(|(kind, _)| kind).collect()
}
