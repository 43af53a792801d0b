//! Sound streams for the tests to damage, and the dictionary that some of them need.

use std::io::Write;
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use huff::{Alphabet, BlockKind, Compressor, Decompressor, Dictionary, Origin, Trainer};

use crate::check::{kinds, level, only};
use crate::data::{self, Processor, Rng, Series};
use crate::reference;

pub static DICTIONARY: LazyLock<Dictionary> =
    LazyLock::new(|| train(Alphabet::Phrases, &data::prose(100, 6000)));

/// A dictionary that holds a text to copy from.
pub static HISTORY: LazyLock<Dictionary> = LazyLock::new(|| {
    let dictionary = train_any(&data::server_log(100, 2000));
    assert_eq!(dictionary.as_bytes()[4], 2);
    dictionary
});

pub static REFERENCE_DICTIONARY: LazyLock<reference::Dictionary> =
    LazyLock::new(|| reference::Dictionary::parse(DICTIONARY.as_bytes()).unwrap());

pub fn train(alphabet: Alphabet, sample: &[u8]) -> Dictionary {
    let mut trainer = Trainer::new().alphabet(alphabet);
    trainer.add(sample).unwrap();
    trainer.finish().unwrap()
}

/// Trains the kind of dictionary that suits the `sample`.
pub fn train_any(sample: &[u8]) -> Dictionary {
    let mut trainer = Trainer::new();
    trainer.add(sample).unwrap();
    trainer.finish().unwrap()
}

/// A decompressor that can open every sample.
pub fn decompressor() -> Decompressor {
    Decompressor::new().dictionary(&DICTIONARY)
}

pub struct Sample {
    pub name: &'static str,
    pub data: Vec<u8>,
    pub stream: Vec<u8>,
}

impl Sample {
    pub fn new(name: &'static str, compressor: &Compressor, data: Vec<u8>) -> Self {
        Self { name, stream: compressor.compress(&data), data }
    }

    /// With a flush after every `piece` bytes, which gives many blocks in a short stream.
    pub fn in_pieces(
        name: &'static str,
        compressor: &Compressor,
        data: Vec<u8>,
        piece: usize,
    ) -> Self {
        let mut encoder = compressor.encoder(Vec::new());
        for piece in data.chunks(piece) {
            encoder.write_all(piece).unwrap();
            encoder.flush().unwrap();
        }
        Self { name, stream: encoder.finish().unwrap(), data }
    }

    pub fn followed_by(self, next: Self) -> Self {
        let (data, stream) = ([self.data, next.data].concat(), [self.stream, next.stream].concat());
        Self { data, stream, ..self }
    }
}

/// Long runs of each short period, with noise between them.
fn periods() -> Vec<u8> {
    (1..20).flat_map(|period| data::random(period, period as usize).repeat(25)).collect()
}

/// Columns of wide numbers, hexadecimal ones, few values and text, in rows of which some are short.
fn odd_table() -> Vec<u8> {
    let mut rng = Rng(1);
    let row = |row: usize| {
        let (wide, kind) = (rng.next() >> rng.below(64), ["on", "off", "\"a,b\""][rng.below(3)]);
        let path = if row % 9 == 8 { String::new() } else { format!(",/a/path/{kind}/{row:b}") };
        format!("{wide},{:04X},{kind},{}{path}\n", 77 * row, rng.below(999) as f64 / 100.0)
    };
    (0..48).map(row).collect::<String>().into_bytes()
}

/// Lines that have the byte which marks a gap, as text and in values.
fn marked_log() -> Vec<u8> {
    let line =
        |at: usize| [b"caf\xff has ", at.to_string().as_bytes(), b"\xff\xff seats\n"].concat();
    (0..60).flat_map(line).collect()
}

/// Streams of at most a few thousand bytes, with every kind of block between them. Pieces, which
/// depend on each other, have their own tests.
pub fn small() -> Vec<Sample> {
    let origin = Origin::new("a.txt", Some(SystemTime::UNIX_EPOCH + Duration::new(1 << 30, 5)));
    let with_dictionary = level(1).dictionary(&DICTIONARY);
    let sound = data::numbers(Series::Stereo, 2, false, 701);
    let samples = vec![
        Sample::new("empty", &level(6), Vec::new()),
        Sample::new("stored", &level(1), data::random(1, 40)),
        Sample::new("run", &level(1), vec![7; 300]),
        Sample::new("bytes", &level(1), data::prose(1, 300)),
        Sample::new("bytes in four bit streams", &level(1), data::fibonacci(15)),
        Sample::new("numbers", &only(Alphabet::Numbers), sound),
        Sample::new("records", &only(Alphabet::Numbers), data::channels(&[1, 3], true, 900)),
        Sample::new("differences", &only(Alphabet::Repeats), data::journal(3000)),
        Sample::new("chars", &only(Alphabet::Chars), data::cyrillic(1, 600)),
        Sample::new("words", &only(Alphabet::Words), data::log(1, 1500)),
        Sample::new("phrases in four bit streams", &only(Alphabet::Phrases), data::log(2, 9000)),
        Sample::new("repeats", &only(Alphabet::Repeats), data::records(1, 2500)),
        Sample::new("fields", &only(Alphabet::Fields), data::table(1, 3000)),
        Sample::new("repeats of short periods", &only(Alphabet::Repeats), periods()),
        Sample::new("fields in every coding", &level(9).alphabet(Alphabet::Fields), odd_table()),
        Sample::new("templates", &only(Alphabet::Templates), data::server_log(1, 4000)),
        Sample::new("templates with marks", &only(Alphabet::Templates), marked_log()),
        Sample::new("ranks", &only(Alphabet::Ranks), data::log(1, 2000)),
        Sample::new("x86", &only(Alphabet::Repeats), data::machine_code(Processor::X86, 1500)),
        Sample::new("ARM64", &only(Alphabet::Ranks), data::machine_code(Processor::Arm64, 1500)),
        Sample::new("dictionary", &with_dictionary, data::prose(2, 300)),
        Sample::new("origin", &level(1).origin(origin), data::prose(3, 30)),
        Sample::in_pieces("several segments", &only(Alphabet::Words), data::log(3, 3000), 1500),
        Sample::in_pieces("linked", &level(1).rsyncable(true), data::prose(4, 150), 50),
    ];
    let has = |kind| samples.iter().any(|sample| kinds(&sample.stream).contains(&kind));
    assert!(Alphabet::ALL.iter().all(|&alphabet| has(BlockKind::Coded(alphabet))));
    assert!(has(BlockKind::Stored) && has(BlockKind::Run) && has(BlockKind::Dictionary));
    let features = |sample: &Sample| {
        reference::decode(&sample.stream, Some(&REFERENCE_DICTIONARY)).unwrap().features
    };
    let features: reference::Features = samples.iter().flat_map(features).collect();
    assert!(
        features.contains("filtered repeats block") && features.contains("filtered ranks block")
    );
    samples
}

/// Streams of several blocks, long enough to be decoded on other threads.
pub fn long() -> &'static [Sample] {
    static LONG: LazyLock<Vec<Sample>> = LazyLock::new(|| {
        let text = data::prose(1, 3 * data::BLOCK + 20_000);
        vec![
            Sample::new("words", &level(6), text.clone()),
            Sample::new("bytes", &level(1), text.clone()),
            Sample::new("linked", &level(6).rsyncable(true), text),
            Sample::new("archive", &level(6), data::archive(data::BLOCK)),
            Sample::in_pieces("segments", &only(Alphabet::Repeats), data::log(1, 160_000), 20_000),
            Sample::new("repeats", &level(2), data::records(1, 9 * data::BLOCK)),
            Sample::in_pieces("fields", &level(6), data::table(1, 900_000), 300_000),
            Sample::in_pieces("templates", &level(6), data::server_log(1, 900_000), 300_000),
        ]
    });
    &LONG
}
