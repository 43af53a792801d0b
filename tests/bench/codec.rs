//! The compressors under test, and their command lines.

use std::ffi::OsString;

/// The binary that Cargo has just built.
pub const HUFF_PROGRAM: &str = env!("CARGO_BIN_EXE_huff");

pub const HUFF: Codec = Codec::new("huff", HUFF_PROGRAM, &[]);
pub const HUFF_1: Codec = Codec::new("huff -1", HUFF_PROGRAM, &["-1"]);
pub const HUFF_3: Codec = Codec::new("huff -3", HUFF_PROGRAM, &["-3"]);
pub const HUFF_8: Codec = Codec::new("huff -8", HUFF_PROGRAM, &["-8"]);
pub const HUFF_9: Codec = Codec::new("huff -9", HUFF_PROGRAM, &["-9"]);
pub const HUFF_LONG: Codec = Codec::new("huff --long", HUFF_PROGRAM, &["--long"]);
pub const HUFF_2_TO_7: [Codec; 6] = [
    Codec::new("huff -2", HUFF_PROGRAM, &["-2"]),
    HUFF_3,
    Codec::new("huff -4", HUFF_PROGRAM, &["-4"]),
    Codec::new("huff -5", HUFF_PROGRAM, &["-5"]),
    HUFF,
    Codec::new("huff -7", HUFF_PROGRAM, &["-7"]),
];

/// `-n` leaves out the file's name, which the others do not store.
pub const GZIP: Codec = Codec::new("gzip", "gzip", &["-n"]);
pub const BZIP2: Codec = Codec::new("bzip2", "bzip2", &[]);
pub const XZ: Codec = Codec::new("xz", "xz", &[]);

pub const ZSTD: Codec = Codec::new("zstd", "zstd", &["-3"]);
pub const ZSTD_1: Codec = Codec::new("zstd -1", "zstd", &["-1"]);
pub const ZSTD_LONG: Codec = Codec::new("zstd --long=31", "zstd", &[]).both_ways(&["--long=31"]);
/// zstd that hardly looks for matches, which leaves its Huffman coder.
pub const HUFF0: Codec = Codec::new("huff0", "zstd", &["--fast=131072", "--compress-literals"]);
/// The levels between which zstd's speed at some size is read off.
pub const ZSTD_LADDER: [Codec; 9] = [
    ZSTD_1,
    Codec::new("zstd -2", "zstd", &["-2"]),
    ZSTD,
    Codec::new("zstd -4", "zstd", &["-4"]),
    Codec::new("zstd -5", "zstd", &["-5"]),
    Codec::new("zstd -6", "zstd", &["-6"]),
    Codec::new("zstd -7", "zstd", &["-7"]),
    Codec::new("zstd -9", "zstd", &["-9"]),
    Codec::new("zstd -12", "zstd", &["-12"]),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Compress,
    Decompress,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Compress, Self::Decompress];

    pub fn name(self) -> &'static str {
        match self {
            Self::Compress => "compress",
            Self::Decompress => "decompress",
        }
    }
}

/// A program at one setting.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Codec {
    pub name: &'static str,
    pub program: &'static str,
    level: &'static [&'static str],
    both_ways: &'static [&'static str],
}

impl Codec {
    const fn new(name: &'static str, program: &'static str, level: &'static [&str]) -> Self {
        Self { name, program, level, both_ways: &[] }
    }

    /// Sets `options` that both directions need. A file that they name is in the scratch folder.
    pub const fn both_ways(self, options: &'static [&str]) -> Self {
        Self { both_ways: options, ..self }
    }

    /// The command, less its files, that writes to standard output.
    pub fn command(self, direction: Direction, threads: usize) -> Vec<OsString> {
        let threads = match (self.program, threads) {
            // With -T1, zstd still compresses on a thread of its own.
            ("zstd", 1) => Some("--single-thread".into()),
            // It has no threads for decoding, and warns if asked for them.
            ("zstd", _) if direction == Direction::Decompress => None,
            ("zstd" | "xz" | HUFF_PROGRAM, _) => Some(format!("-T{threads}")),
            _ => None,
        };
        let mut words = vec![self.program, "-c"];
        words.extend(if direction == Direction::Compress { self.level } else { &["-d"] });
        words.extend(self.both_ways);
        words.extend(threads.as_deref());
        words.into_iter().map(OsString::from).collect()
    }
}
