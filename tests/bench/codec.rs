//! The compressors under test, and their command lines.

use std::ffi::OsString;

/// The binary that Cargo has just built.
pub const HUFF_PROGRAM: &str = env!("CARGO_BIN_EXE_huff");

pub const HUFF_1: Codec = Codec::new("huff -1", HUFF_PROGRAM, &["-1"]);
pub const PORTABLE_1: Codec = Codec { name: "portable", cpu: "portable", ..HUFF_1 };
pub const HUFF: Codec = Codec::new("huff", HUFF_PROGRAM, &[]);
const HUFF_2: Codec = Codec::new("huff -2", HUFF_PROGRAM, &["-2"]);
pub const HUFF_3: Codec = Codec::new("huff -3", HUFF_PROGRAM, &["-3"]);
const HUFF_4: Codec = Codec::new("huff -4", HUFF_PROGRAM, &["-4"]);
const HUFF_5: Codec = Codec::new("huff -5", HUFF_PROGRAM, &["-5"]);
pub const HUFF_8: Codec = Codec::new("huff -8", HUFF_PROGRAM, &["-8"]);
pub const HUFF_9: Codec = Codec::new("huff -9", HUFF_PROGRAM, &["-9"]);
pub const LEVELS: [Codec; 9] = [
    HUFF_1,
    HUFF_2,
    HUFF_3,
    HUFF_4,
    HUFF_5,
    HUFF,
    Codec::new("huff -7", HUFF_PROGRAM, &["-7"]),
    HUFF_8,
    HUFF_9,
];
/// The alphabets that the default level chooses among, each asked for by name.
pub const FORCED: [Codec; 7] = [
    Codec::new("bytes", HUFF_PROGRAM, &["--symbols=bytes"]),
    Codec::new("numbers", HUFF_PROGRAM, &["--symbols=numbers"]),
    Codec::new("words", HUFF_PROGRAM, &["--symbols=words"]),
    Codec::new("chars", HUFF_PROGRAM, &["--symbols=chars"]),
    Codec::new("repeats", HUFF_PROGRAM, &["--symbols=repeats"]),
    Codec::new("fields", HUFF_PROGRAM, &["--symbols=fields"]),
    TEMPLATES,
];
pub const TEMPLATES: Codec = Codec::new("templates", HUFF_PROGRAM, &["--symbols=templates"]);
pub const RANKS: Codec = Codec::new("ranks", HUFF_PROGRAM, &["--symbols=ranks"]);
pub const HUFF_LONG: Codec = Codec::new("huff --long", HUFF_PROGRAM, &["--long"]);
pub const VERIFYING: Codec = Codec::new("verifying", HUFF_PROGRAM, &["--verify"]);
/// The first release, if it is on `PATH` under this name.
pub const FIRST_RELEASE: Codec = Codec::new("huff 1.0", "huff-1.0", &[]);
/// zstd that hardly looks for matches, which leaves its Huffman coder.
pub const HUFF0: Codec = Codec::new("huff0", "zstd", &["--fast=131072", "--compress-literals"]);
// `-n` leaves out the file's name, which the others do not store.
pub const PIGZ_H: Codec = Codec::new("pigz -H", "pigz", &["-n", "-H"]);
pub const GZIP: Codec = Codec::new("gzip", "gzip", &["-n"]);
pub const GZIP_9: Codec = Codec::new("gzip -9", "gzip", &["-n", "-9"]);
pub const ZSTD_1: Codec = Codec::new("zstd -1", "zstd", &["-1"]);
pub const ZSTD_3: Codec = Codec::new("zstd -3", "zstd", &["-3"]);
pub const ZSTD_5: Codec = Codec::new("zstd -5", "zstd", &["-5"]);
/// The levels between which zstd's speed at some size is read off.
pub const ZSTD_LADDER: [Codec; 9] = [
    ZSTD_1,
    Codec::new("zstd -2", "zstd", &["-2"]),
    ZSTD_3,
    Codec::new("zstd -4", "zstd", &["-4"]),
    ZSTD_5,
    Codec::new("zstd -6", "zstd", &["-6"]),
    Codec::new("zstd -7", "zstd", &["-7"]),
    Codec::new("zstd -9", "zstd", &["-9"]),
    Codec::new("zstd -12", "zstd", &["-12"]),
];
pub const ZSTD_LONG: Codec = Codec::new("zstd --long=31", "zstd", &[]).both_ways(&["--long=31"]);
pub const ZSTD_19: Codec = Codec::new("zstd -19", "zstd", &["-19"]);
pub const BZIP2: Codec = Codec::new("bzip2", "bzip2", &[]);
pub const XZ: Codec = Codec::new("xz", "xz", &[]);
pub const LZ4: Codec = Codec::new("lz4", "lz4", &[]);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Compress,
    Decompress,
}

impl Direction {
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
    /// Options that both directions need.
    both_ways: &'static [&'static str],
    /// The value of `HUFF_CPU`.
    pub cpu: &'static str,
    /// A file in the scratch folder, where commands run.
    pub dictionary: Option<&'static str>,
}

impl Codec {
    const fn new(name: &'static str, program: &'static str, level: &'static [&str]) -> Self {
        Self { name, program, level, both_ways: &[], cpu: "", dictionary: None }
    }

    pub const fn both_ways(self, options: &'static [&str]) -> Self {
        Self { both_ways: options, ..self }
    }

    pub const fn with_dictionary(self, file: &'static str) -> Self {
        Self { dictionary: Some(file), ..self }
    }

    /// The command, less its files, that writes to standard output.
    pub fn command(self, direction: Direction, threads: usize) -> Vec<OsString> {
        let threads = match (self.program, threads) {
            // With -T1, zstd still compresses on a thread of its own.
            ("zstd", 1) => Some("--single-thread".into()),
            // It has no threads for decoding, and warns if asked for them.
            ("zstd", _) if direction == Direction::Decompress => None,
            ("zstd" | "xz" | "huff-1.0" | HUFF_PROGRAM, _) => Some(format!("-T{threads}")),
            ("pigz", _) => Some(format!("-p{threads}")),
            _ => None,
        };
        let mut words = vec![self.program, "-c"];
        words.extend(if direction == Direction::Compress { self.level } else { &["-d"] });
        words.extend(self.both_ways);
        words.extend(threads.as_deref());
        words.extend(self.dictionary.into_iter().flat_map(|file| ["-D", file]));
        words.into_iter().map(OsString::from).collect()
    }
}
