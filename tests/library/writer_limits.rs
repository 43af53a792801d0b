//! The compressor keeps to the limits of the format, with input just below, at and above each.
//!
//! Each test also looks into the stream, to show that its input did meet the limit. Some limits are
//! out of the compressor's reach: the body of a short block or of any other record, the size of a
//! dictionary, the text of a table, and the lanes of ranks.
//! The reference decoder checks those on every stream here.

use std::io::Write;

use huff::Alphabet::{Bytes, Fields, Phrases, Ranks, Repeats, Words};
use huff::{Alphabet, Compressor, Dictionary, Origin};

use crate::awkward::file_of;
use crate::check::{assert_same, level, only, round_trip};
use crate::data::{self, BLOCK, KIB, MIB, Processor};
use crate::forge::{self, FIELDS, FILTERED_REPEATS, REPEATS, Record, join, take_varint};
use crate::reference::{self, Decoded};
use crate::samples::{self, DICTIONARY, Sample};

const LONG_BLOCK: usize = 4 * MIB;
const MAX_ENTRIES: usize = 131_072;
const MAX_VOCABULARY_TEXT: usize = 2 * MIB;

fn around(limit: usize) -> [usize; 3] {
    [limit - 1, limit, limit + 1]
}

/// Uses `alphabet` at a level whose long blocks are as long as the format allows.
fn longest(alphabet: Alphabet) -> Compressor {
    level(8).alphabet(alphabet)
}

/// Checks that `data` comes back to both decoders. Returns its blocks, and what the reference saw.
#[track_caller]
fn written(compressor: &Compressor, data: &[u8]) -> (Vec<Record>, Decoded) {
    let stream = round_trip(compressor, data);
    let decoded = reference::decode(&stream, None).unwrap();
    assert_same(&decoded.data, data, "reference");
    (forge::blocks(&stream).into_iter().map(|found| found.record).collect(), decoded)
}

#[track_caller]
fn assert_cut_at(limit: usize, compressor: &Compressor, make: impl Fn(usize) -> Vec<u8>) {
    for length in around(limit) {
        let (blocks, _) = written(compressor, &make(length));
        let lengths: Vec<usize> = blocks.iter().map(Record::length).collect();
        assert_eq!(lengths.len() == 1, length <= limit, "{length} bytes as {lengths:?}");
    }
}

/// Lines of two cells, of which a whole number fill a block.
fn even_lines(length: usize) -> Vec<u8> {
    let line = |row: usize| format!("{:031},{:031}\n", row % 7, row % 5).into_bytes();
    (0..).flat_map(line).take(length).collect()
}

#[test]
fn a_block_is_cut_after_256_kib() {
    assert_cut_at(BLOCK, &only(Bytes), |length| data::skewed(1, length));
    assert_cut_at(BLOCK, &only(Bytes), |length| vec![b'x'; length]);
}

#[test]
fn a_long_block_is_cut_after_4_mib() {
    assert_cut_at(LONG_BLOCK, &longest(Repeats), even_lines);
    assert_cut_at(LONG_BLOCK, &longest(Fields), even_lines);
    assert_cut_at(LONG_BLOCK, &longest(Ranks), even_lines);
}

#[test]
fn a_filtered_block_has_up_to_4_mib() {
    for length in around(LONG_BLOCK) {
        let mut code = data::machine_code(Processor::X86, length);
        // A line end keeps each block at its full length.
        code.chunks_exact_mut(BLOCK).for_each(|block| block[BLOCK - 1] = b'\n');
        let (blocks, _) = written(&longest(Repeats), &code);
        assert!(blocks.iter().all(|block| block.kind == FILTERED_REPEATS));
        assert_eq!(blocks.len() == 1, length <= LONG_BLOCK, "{length} bytes");
    }
}

#[test]
fn a_short_stream_has_up_to_16383_bytes() {
    for length in around(16_383) {
        let noise = data::random(1, length);
        let decoded = reference::decode(&round_trip(&level(6), &noise), None).unwrap();
        assert_eq!(decoded.features.contains("short stream"), length <= 16_383, "{length} bytes");
    }
}

/// Writes `data` with a flush after every page, and returns the number of series that takes.
fn count_series(data: &[u8], dictionary: Option<&Dictionary>) -> usize {
    let compressor = dictionary.map_or(level(6), |dictionary| level(6).dictionary(dictionary));
    let stream = Sample::in_pieces("pages", &compressor, data.to_vec(), KIB).stream;
    let plain = dictionary.map(|it| reference::Dictionary::parse(it.as_bytes()).unwrap());
    assert_same(&reference::decode(&stream, plain.as_ref()).unwrap().data, data, "reference");
    let count = |kind| memchr::memmem::find_iter(&stream, &join![forge::MARKER, [kind]]).count();
    count(forge::SERIES) + count(forge::SERIES + forge::TAGGED)
}

#[test]
fn a_series_ends_after_1_mib() {
    for length in around(MIB) {
        assert_eq!(
            count_series(&data::server_log(2, length), None),
            length.div_ceil(MIB),
            "{length} bytes"
        );
    }
}

#[test]
fn a_history_of_512_kib_leaves_a_series_the_rest_of_its_mib() {
    let text = data::server_log(1, 512 * KIB);
    let file =
        |text: &[u8]| forge::dictionary_file(2, &join![[1; 2 * 292 + 53], forge::sized(text)]);
    assert!(Dictionary::from_bytes(&file(&join![text, [0]])).is_err());
    let dictionary = Dictionary::from_bytes(&file(&text)).unwrap();
    for length in around(512 * KIB) {
        let series = count_series(&data::server_log(2, length), Some(&dictionary));
        assert_eq!(series, length.div_ceil(512 * KIB), "{length} bytes");
    }
}

#[test]
fn a_history_from_more_samples_than_it_can_hold_is_within_its_limits() {
    let dictionary = samples::train_any(&data::server_log(1, 3 * MIB));
    assert_eq!(dictionary.as_bytes()[4], 2);
    assert!(reference::Dictionary::parse(dictionary.as_bytes()).is_ok());
}

#[test]
fn no_alphabet_makes_a_body_of_noise_larger_than_storing_does() {
    let noise = data::random(1, BLOCK);
    for &alphabet in Alphabet::ALL {
        let (blocks, _) = written(&only(alphabet), &noise);
        let sizes: Vec<usize> = blocks.iter().map(|block| block.body.len()).collect();
        assert_eq!(sizes, [Record::stored(&noise).body.len()], "{alphabet:?}");
    }
}

#[test]
fn a_long_block_that_barely_shrinks_has_a_body_of_at_most_4_mib() {
    const AMPLE_REPEAT: usize = 200;
    let mut noise = data::random(1, LONG_BLOCK);
    // A line end keeps each block at its full length.
    noise.chunks_mut(BLOCK).for_each(|block| block[BLOCK - 1] = b'\n');
    let long_body = |repeated: usize| {
        let mut data = noise.clone();
        data.copy_within(..repeated, AMPLE_REPEAT);
        let (blocks, _) = written(&longest(Repeats), &data);
        let is_whole = |block: &&Record| block.kind == REPEATS && block.length() == LONG_BLOCK;
        blocks.iter().find(is_whole).map(|block| block.body.len())
    };
    // Each byte that is taken from the repeat adds one to the body.
    let smallest = long_body(AMPLE_REPEAT).expect("the repeat is found");
    for size in LONG_BLOCK - 1..=LONG_BLOCK + 4 {
        let body = long_body(AMPLE_REPEAT - (size - smallest));
        assert_eq!(body, (size <= LONG_BLOCK).then_some(size), "aiming at {size}");
    }
}

#[test]
fn a_name_is_cut_after_4096_bytes() {
    for length in around(4096) {
        let compressor = level(1).origin(Origin::new(vec![b'n'; length], None));
        let (_, decoded) = written(&compressor, b"data");
        assert_eq!(decoded.origin.unwrap().name, vec![b'n'; length.min(4096)]);
    }
}

/// The lengths of the entries in the one vocabulary that `alphabet` codes `text` with.
#[track_caller]
fn entry_lengths(alphabet: Alphabet, text: &[u8]) -> Vec<usize> {
    let (_, mut decoded) = written(&only(alphabet), text);
    assert_eq!(decoded.entry_lengths.len(), 1);
    decoded.entry_lengths.remove(0)
}

#[test]
fn a_phrase_has_up_to_255_bytes() {
    for length in around(255) {
        // No byte is in two places of the phrase, and what stands around it always differs.
        let phrase: Vec<u8> = (0..=u8::MAX).take(length).collect();
        let noise = data::random(1, 4000);
        let text: Vec<u8> = noise.chunks(4).flat_map(|gap| join![phrase, gap]).collect();
        let longest = entry_lengths(Phrases, &text).into_iter().max().unwrap();
        if length <= 255 {
            assert!((length..=255).contains(&longest), "{longest} of {length}");
        } else {
            assert!((length / 2..=255).contains(&longest), "{longest} of {length}");
        }
    }
}

/// So many different `words` of so many `letters`, and each byte as a word by itself. A vocabulary
/// keeps room for all single bytes, so it is full only if they occur.
fn words_and_bytes(words: usize, letters: usize) -> Vec<u8> {
    let alone = |byte: u8| join![b"\n", [byte], b"\nthe", [byte], b"the  the"];
    join![data::many_words(words, letters), (0..=u8::MAX).flat_map(alone).collect::<Vec<_>>()]
}

#[test]
fn words_beyond_131072_entries_are_spelled() {
    const FEWER: usize = MAX_ENTRIES - 2000;
    let entries = |words| entry_lengths(Words, &words_and_bytes(words, 6)).len();
    let beside_words = entries(FEWER) - FEWER;
    for count in around(MAX_ENTRIES) {
        assert_eq!(entries(count - beside_words), count.min(MAX_ENTRIES));
    }
}

#[test]
fn words_beyond_2_mib_of_entries_are_spelled() {
    const LETTERS: usize = 20;
    const ENTRY: usize = " ".len() + LETTERS;
    const FEWER: usize = MAX_VOCABULARY_TEXT / ENTRY - 1000;
    // Whole words come near the limit, and more letters in one other word make up the rest.
    let size = |words: usize, more_letters: usize| {
        let other = join![b" ", vec![b'Z'; 2 + more_letters], b" the"];
        entry_lengths(Words, &join![other, words_and_bytes(words, LETTERS)]).iter().sum::<usize>()
    };
    let with_fewer = size(FEWER, 0);
    for aim in around(MAX_VOCABULARY_TEXT) {
        let missing = aim - with_fewer;
        let size = size(FEWER + missing / ENTRY, missing % ENTRY);
        if aim <= MAX_VOCABULARY_TEXT {
            assert_eq!(size, aim);
        } else {
            assert!((MAX_VOCABULARY_TEXT - 255..aim).contains(&size), "{size}");
        }
    }
}

#[test]
fn a_dictionary_of_more_words_than_it_can_hold_is_within_its_limits() {
    let text = data::many_words(MAX_ENTRIES + 1, 20);
    let dictionary = samples::train(Words, &text);
    assert!(dictionary.as_bytes().len() <= Dictionary::MAX_SIZE);
    let parsed = reference::Dictionary::parse(dictionary.as_bytes()).unwrap();
    let stream = Compressor::new().dictionary(&dictionary).compress(&text[..BLOCK]);
    assert_same(&reference::decode(&stream, Some(&parsed)).unwrap().data, &text[..BLOCK], "text");
}

/// How a block of fields begins.
#[derive(Debug)]
struct Table {
    columns: usize,
    rows: usize,
    /// The number of values of the first column, if it is coded as values.
    values: Option<usize>,
}

/// Checks that `data` comes back, and returns its table if it was written as one.
#[track_caller]
fn as_table(data: &[u8]) -> Option<Table> {
    const CHECKSUM_SIZE: usize = 4;
    const VALUES: u8 = 2;
    let (blocks, _) = written(&longest(Fields), data);
    let [Record { kind: FIELDS, body }] = &blocks[..] else { return None };
    let mut rest = &body[..];
    let _length = take_varint(&mut rest);
    rest = &rest[CHECKSUM_SIZE..];
    let columns = take_varint(&mut rest) as usize;
    let rows = take_varint(&mut rest) as usize;
    let values = (rest[0] == VALUES).then(|| take_varint(&mut &rest[1..]) as usize);
    Some(Table { columns, rows, values })
}

#[test]
fn a_table_has_up_to_1024_columns() {
    for columns in around(1024) {
        let line = |row: usize| {
            let cells: Vec<_> = (0..columns).map(|at| (at + row % 3).to_string()).collect();
            cells.join(",") + "\n"
        };
        let table = as_table((0..60).map(line).collect::<String>().as_bytes());
        let has_all = table.as_ref().is_some_and(|table| table.columns == columns);
        assert_eq!(has_all, columns <= 1024, "{columns} columns as {table:?}");
    }
}

#[test]
fn a_table_has_up_to_2097152_cells() {
    const MOST_ROWS: usize = 2 * MIB / 8;
    for rows in around(MOST_ROWS) {
        let table = as_table(&b"a,,b,,c,,d,\n".repeat(rows));
        let has_all = table.as_ref().is_some_and(|table| (table.columns, table.rows) == (8, rows));
        assert_eq!(has_all, rows <= MOST_ROWS, "{rows} rows as {table:?}");
    }
}

#[test]
fn a_table_has_no_more_cells_than_bytes() {
    const CELLS: usize = 8 * 5000;
    for length in around(CELLS) {
        // Each cell is only its separator, but the last row has a byte less or more.
        let mut data = b",,,,,,,\n".repeat(CELLS / 8 - 1);
        data.extend(&b"x,,,,,,,\n"[CELLS + 1 - length..]);
        let table = as_table(&data);
        let has_all = table.as_ref().is_some_and(|table| table.columns * table.rows == CELLS);
        assert_eq!(has_all, CELLS <= length, "{length} bytes as {table:?}");
    }
}

#[test]
fn a_column_has_up_to_65536_values() {
    for count in around(65_536) {
        // The first value is frequent enough to make values the coding, and the others occur once.
        let values = std::iter::repeat_n(0, 4 * count).chain(1..count);
        let data: String = values.map(|value| format!("{value:05},x\n")).collect();
        let table = as_table(data.as_bytes()).unwrap();
        assert_eq!(table.values, (count <= 65_536).then_some(count));
    }
}

#[test]
fn a_text_is_packed_as_repeats_up_to_4_mib() {
    for text in around(LONG_BLOCK) {
        // The second of the two cells lacks the mark, so the text is a byte longer than the data.
        let mut data = b"abcdefgh".repeat(LONG_BLOCK / 8);
        data.truncate(text - 1);
        data[100_000] = b'\n';
        let (blocks, decoded) = written(&longest(Fields), &data);
        let is_one_table = matches!(blocks[..], [Record { kind: FIELDS, .. }]);
        let is_packed = is_one_table && decoded.features.contains("packing 1");
        assert_eq!(is_packed, text <= LONG_BLOCK, "a text of {text} bytes");
    }
}

/// The streams that `compressor` makes of `data` from a slice, a reader, a file and an encoder that
/// is flushed now and then.
fn by_every_way(compressor: &Compressor, data: &[u8]) -> [Vec<u8>; 4] {
    let (mut from_reader, mut from_file) = (Vec::new(), Vec::new());
    compressor.copy(data, &mut from_reader).unwrap();
    compressor.copy_file(&file_of(data), &mut from_file).unwrap();
    let mut encoder = compressor.encoder(Vec::new());
    for piece in data.chunks(BLOCK + 1000) {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
    }
    [compressor.compress(data), from_reader, from_file, encoder.finish().unwrap()]
}

#[test]
fn verifying_changes_no_byte_of_the_stream() {
    let mixed = join![data::prose(1, BLOCK), data::table(1, BLOCK), data::random(1, 50_000)];
    let segments = data::log(1, 2 * MIB + BLOCK);
    let origin = Origin::new("name", Some(std::time::SystemTime::UNIX_EPOCH));
    for (compressor, data) in [
        (level(6), &[][..]),
        (level(6), b"a"),
        (level(6), &mixed),
        (level(6).threads(3), &mixed),
        (level(6).origin(origin), &mixed),
        (level(6).dictionary(&DICTIONARY), &mixed),
        (only(Words), &mixed),
        (level(2).rsyncable(true).threads(3), &segments),
        (level(1).one_pass(true), &segments),
    ] {
        let plain = by_every_way(&compressor, data);
        let verified = by_every_way(&compressor.clone().verify(true), data);
        for (way, (plain, verified)) in plain.iter().zip(&verified).enumerate() {
            let case = format!("way {way}, {} bytes with {compressor:?}", data.len());
            assert_same(verified, plain, &case);
            assert_same(&samples::decompressor().decompress(verified).unwrap(), data, &case);
        }
    }
}
