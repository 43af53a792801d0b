//! Copies from far back: within a segment, with a long reach, and from a base.

use std::fs::File;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::FileExt;
use std::sync::LazyLock;

use huff::{Alphabet, Base, BlockKind, Compressor, Decompressor, Error, Loss};

use crate::check::{assert_same, kinds, level, round_trip};
use crate::data::{self, MIB, Rng};
use crate::forge::{self, flipped, join};
use crate::reference;
use crate::samples::Sample;

const GIB: u64 = 1 << 30;

/// `data` with a few bytes replaced, put in or left out about `every` so many bytes.
fn edited(data: &[u8], every: usize) -> Vec<u8> {
    let mut rng = Rng(7);
    let edit = |part: &[u8]| join![part[rng.below(9).min(part.len())..], vec![b'#'; rng.below(9)]];
    data.chunks(every).flat_map(edit).collect()
}

/// Three segments, of which the later ones are mostly changed copies of the first.
static BACKUP: LazyLock<Sample> = LazyLock::new(|| {
    let first = join![data::prose(1, 6 * MIB), data::random(1, 11 * MIB)];
    let data = join![first, data::prose(2, MIB), edited(&first, 50_000)];
    Sample::new("backup", &level(3).long(GIB), data)
});

fn copied(stream: &[u8]) -> u64 {
    let summary = huff::list(stream).unwrap();
    summary.blocks().find(|&(kind, _)| kind == BlockKind::Copied).map_or(0, |it| it.1.original_size)
}

pub fn base_of(data: &[u8]) -> Base {
    Base::from_reader(data).unwrap()
}

pub fn file_of(data: &[u8]) -> File {
    let file = tempfile::tempfile().unwrap();
    file.write_all_at(data, 0).unwrap();
    file
}

#[test]
fn from_level_2_on_copies_within_a_segment_are_found_unasked() {
    let first = data::random(1, 5 * MIB);
    let data = join![first, edited(&first, 100_000)];
    for n in [2, 6] {
        assert!(round_trip(&level(n), &data).len() < first.len() + MIB / 50);
    }
    for without in [level(1), level(4).rsyncable(true), level(4).one_pass(true).long(GIB)] {
        assert_eq!(copied(&round_trip(&without, &data)), 0);
    }
}

#[test]
fn copies_are_found_in_a_segment_that_just_misses_one_long_block() {
    // Blocks end at line ends, so these 4 MiB make seventeen.
    let part = data::random(1, MIB);
    assert!(
        round_trip(&level(8).alphabet(Alphabet::Repeats), &part.repeat(4)).len() < 11 * MIB / 10
    );
}

#[test]
fn input_without_copies_has_only_plain_blocks() {
    let data = data::prose(1, 5 * MIB);
    assert_eq!(level(6).long(GIB).compress(&data), level(6).compress(&data));
    assert!(!kinds(&level(6).compress(&data)).contains(&BlockKind::Copied));
}

#[test]
fn a_long_reach_finds_copies_in_earlier_segments() {
    let Sample { data, stream, .. } = &*BACKUP;
    assert!(copied(stream) as usize > 16 * MIB + 9 * MIB / 10);
    assert_eq!(huff::list(&stream[..]).unwrap().original_size, data.len() as u64);
    assert_same(&reference::decode(stream, None).unwrap().data, data, "reference");
    for threads in [1, 3] {
        let mut output = Vec::new();
        Decompressor::new().threads(threads).copy(&stream[..], &mut output).unwrap();
        assert_same(&output, data, "threads");
    }
}

#[test]
fn the_output_is_the_same_however_the_input_comes() {
    let Sample { data, stream, .. } = &*BACKUP;
    for threads in [1, 3] {
        let compressor = level(3).long(GIB).threads(threads).verify(threads == 3);
        let (mut piped, mut from_file) = (Vec::new(), Vec::new());
        compressor.copy(&data[..], &mut piped).unwrap();
        compressor.copy_file(&file_of(data), &mut from_file).unwrap();
        let mut encoder = compressor.encoder(Vec::new());
        data.chunks(1_000_003).for_each(|part| encoder.write_all(part).unwrap());
        for output in [piped, from_file, encoder.finish().unwrap()] {
            assert_same(&output, stream, "another way");
        }
    }
}

/// Compresses some `parts` with a flush after each.
fn flushed(compressor: &Compressor, parts: &[Vec<u8>]) -> Vec<u8> {
    let mut encoder = compressor.encoder(Vec::new());
    for part in parts {
        encoder.write_all(part).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

#[test]
fn a_reach_that_wraps_many_times_finds_only_what_is_within_it() {
    const PART: usize = 300_000;
    // Each new part is followed by the one from two before it.
    let seeds = [1, 2].into_iter().chain((2..12).flat_map(|seed| [seed + 1, seed - 1]));
    let parts: Vec<_> = seeds.map(|seed| data::random(seed, PART)).collect();
    for (reach, repeated) in [(1, 0), (2 * PART - 5000, 0), (3 * PART + 5000, 10), (1 << 30, 10)] {
        let stream = flushed(&level(1).long(reach as u64).verify(true), &parts);
        assert_eq!((copied(&stream) as usize + PART / 2) / PART, repeated, "{reach}");
        assert_same(&huff::decompress(&stream).unwrap(), &parts.concat(), "wrapped");
        assert_same(&reference::decode(&stream, None).unwrap().data, &parts.concat(), "reference");
    }
}

/// Counts the bytes that are read from it.
pub struct Metered<'a>(pub Cursor<&'a [u8]>, pub &'a mut usize);

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).inspect(|count| *self.1 += count)
    }
}

impl Seek for Metered<'_> {
    fn seek(&mut self, to: SeekFrom) -> std::io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn any_range_can_be_read_and_needs_few_blocks() {
    let Sample { data, stream, .. } = &*BACKUP;
    let mut bytes_read = 0;
    let mut decoder =
        Decompressor::new().seek_decoder(Metered(Cursor::new(stream), &mut bytes_read));
    let mut part = vec![0; 70_000];
    decoder.seek(SeekFrom::Start(20 * MIB as u64)).unwrap();
    decoder.read_exact(&mut part).unwrap();
    assert_same(&part, &data[20 * MIB..][..part.len()], "first range");
    drop(decoder);
    assert!(bytes_read < stream.len() / 3, "{bytes_read} of {}", stream.len());

    let joined = stream.repeat(2);
    let (mut decoder, mut rng) = (Decompressor::new().seek_decoder(Cursor::new(&joined)), Rng(1));
    for _ in 0..60 {
        let (round, start) = (rng.below(2), rng.below(data.len() - part.len()));
        decoder.seek(SeekFrom::Start((round * data.len() + start) as u64)).unwrap();
        decoder.read_exact(&mut part).unwrap();
        assert_same(&part, &data[start..][..part.len()], "range");
    }
}

#[test]
fn a_lost_block_loses_the_copies_from_it_and_nothing_else() {
    let Sample { data, stream, .. } = &*BACKUP;
    let block = forge::blocks(stream).swap_remove(1);
    let damaged = flipped(stream, 8 * (block.body_start() + 999));
    let (mut saved, mut losses) = (Vec::new(), Vec::<Loss>::new());
    Decompressor::new().recover(&damaged[..], &mut saved, |loss| losses.push(loss)).unwrap();

    let (mut expected, mut sound_from) = (Vec::new(), 0);
    for loss in &losses {
        expected.extend(&data[sound_from..loss.start as usize]);
        sound_from = loss.end.unwrap() as usize;
    }
    expected.extend(&data[sound_from..]);
    assert_same(&saved, &expected, "saved");
    let lost = data.len() - saved.len();
    assert!(lost > block.data.len() * 19 / 10 && lost <= block.data.len() * 2, "{lost}");

    let mut written = Vec::new();
    assert!(Decompressor::new().copy(&damaged[..], &mut written).is_err());
    assert_same(&written, &data[..block.data.start], "before the damage");
}

#[test]
fn a_patch_holds_little_more_than_what_has_changed() {
    let old = data::table(1, 3 * MIB);
    let new = edited(&old, 10_000);
    for base in [base_of(&old), Base::from_file(file_of(&old)).unwrap()] {
        for n in [1, 6] {
            let patch = level(n).patch_from(&base).verify(true).compress(&new);
            assert!(patch.len() < 20 * old.len() / 10_000, "{}", patch.len());
            let decompressor = Decompressor::new().patch_from(&base);
            assert_same(&decompressor.decompress(&patch.repeat(2)).unwrap(), &new.repeat(2), "two");
            let plain = reference::decode_patch(&patch, None, Some(&old)).unwrap();
            assert_same(&plain.data, &new, "reference");
        }
    }
}

#[test]
fn any_input_can_be_a_patch_of_any_base() {
    let inputs = [vec![], vec![0], vec![0; MIB], data::prose(1, 500), data::log(1, 90_000)];
    for (old, new) in inputs.iter().flat_map(|old| inputs.iter().map(move |new| (old, new))) {
        let base = base_of(old);
        let patch = level(6).patch_from(&base).compress(new);
        assert_same(&Decompressor::new().patch_from(&base).decompress(&patch).unwrap(), new, "any");
    }
}

#[test]
fn a_missing_or_wrong_base_is_an_error_before_any_output() {
    let old = data::prose(1, 50_000);
    let new = join![data::log(1, MIB), b"\n", old];
    let patch = level(6).patch_from(&base_of(&old)).compress(&new);
    let mut output = Vec::new();
    let missing = Decompressor::new().copy(&patch[..], &mut output);
    assert!(matches!(missing, Err(Error::MissingBase { length: 50_000, .. })), "{missing:?}");
    for other in [flipped(&old, 99), old[1..].to_vec()] {
        let wrong = Decompressor::new().patch_from(&base_of(&other)).copy(&patch[..], &mut output);
        assert!(matches!(wrong, Err(Error::WrongBase { .. })), "{wrong:?}");
    }
    assert!(output.is_empty());
    assert_eq!(copied(&patch), 50_000);
}

#[test]
fn a_base_is_the_whole_of_its_file_wherever_that_stands() {
    for length in [5000, 2 * MIB] {
        let old = data::random(1, length);
        let mut file = file_of(&old);
        file.seek(SeekFrom::Start(100)).unwrap();
        let patch = level(6).patch_from(&Base::from_file(file).unwrap()).compress(&old);
        assert_eq!(patch, level(6).patch_from(&base_of(&old)).compress(&old), "{length} bytes");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_base_may_state_a_false_size() {
    const EMPTY_BY_ITS_SIZE: &str = "/proc/version";
    let old = std::fs::read(EMPTY_BY_ITS_SIZE).unwrap();
    let base = Base::from_file(File::open(EMPTY_BY_ITS_SIZE).unwrap()).unwrap();
    let patch = level(6).patch_from(&base).compress(&old);
    assert_eq!(Decompressor::new().patch_from(&base_of(&old)).decompress(&patch).unwrap(), old);
}

#[test]
fn a_base_that_grows_while_in_use_ends_no_patch() {
    for length in [0, 5000, 2 * MIB] {
        let file = file_of(&data::random(1, length));
        let base = Base::from_file(file.try_clone().unwrap()).unwrap();
        file.write_all_at(b"more", length as u64).unwrap();
        let result = level(6).patch_from(&base).copy(&b"news"[..], Vec::new());
        assert!(matches!(result, Err(Error::BaseChanged)), "{length} bytes: {result:?}");
    }
}

#[test]
fn a_base_that_changes_or_shrinks_while_in_use_gives_no_wrong_byte() {
    let changes: [fn(&File, u64); 2] = [
        |file, middle| file.write_all_at(b"changed", middle).unwrap(),
        |file, middle| file.set_len(middle).unwrap(),
    ];
    for (change, length) in changes.into_iter().flat_map(|it| [(it, 5000), (it, 2 * MIB)]) {
        let old = data::random(1, length);
        let file = file_of(&old);
        let base = Base::from_file(file.try_clone().unwrap()).unwrap();
        let patch = level(6).patch_from(&base).compress(&old);
        change(&file, length as u64 / 2);

        let mut output = Vec::new();
        let result = Decompressor::new().patch_from(&base).copy(&patch[..], &mut output);
        assert!(matches!(result, Err(Error::BaseChanged)), "{result:?}");
        assert!(old.starts_with(&output));
        let result = level(6).patch_from(&base).copy(&old[..], Vec::new());
        assert!(matches!(result, Err(Error::BaseChanged)), "{result:?}");
    }
}

/// The `lines`, with a `passage` put in after every `every` bytes of them. The function gets the
/// number of the passage.
fn with_passages(lines: &[u8], every: usize, passage: impl Fn(usize) -> String) -> Vec<u8> {
    let (mut joined, mut passages) = (Vec::new(), 0);
    for line in lines.split_inclusive(|&byte| byte == b'\n') {
        joined.extend(line);
        if joined.len() / every > passages {
            passages += 1;
            joined.extend(passage(passages).bytes());
        }
    }
    joined
}

/// Checks that the passages in `longer` become copies, and then add little to the size of `plain`.
#[track_caller]
fn assert_passages_cost_little(plain: &[u8], longer: &[u8]) {
    let compressor = level(6).long(GIB);
    let (before, after) = (compressor.compress(plain), round_trip(&compressor, longer));
    assert!(copied(&after) as usize > (longer.len() - plain.len()) / 2);
    assert!(after.len() < before.len() * 103 / 100, "{} against {}", after.len(), before.len());
}

#[test]
fn a_copy_in_a_log_does_not_cut_up_the_lines_after_it() {
    let mut rng = Rng(1);
    let line = |_| {
        let (item, size, micros) = (rng.below(90_000), rng.below(9000), rng.below(900_000));
        format!(
            "the front server has answered a request for /items/{item} with {size} bytes, \
             and the whole of that has taken {micros} microseconds\n"
        )
    };
    let log: String = (0..40_000).map(line).collect();
    let first_lines = |_| log.split_inclusive('\n').take(30).collect();
    assert_passages_cost_little(log.as_bytes(), &with_passages(log.as_bytes(), MIB, first_lines));
}

#[test]
fn a_copy_in_utf16_does_not_split_a_character() {
    let text = data::cyrillic(1, 5 * MIB);
    let passage = String::from_utf8_lossy(&data::cyrillic(2, 10_000)).replace('\n', " ");
    // The characters that end the passage in turn have the same first byte.
    let passage = |number: usize| format!("{passage}{}", ['\u{31}', '\u{431}'][number % 2]);
    let longer = with_passages(&text, MIB / 3, passage);
    assert_passages_cost_little(&data::utf16(&text, false), &data::utf16(&longer, false));
}

#[test]
fn a_patch_is_small_even_if_every_line_has_changed() {
    let old = data::table(1, MIB);
    let new = data::with_crlf(&old);
    let patch = level(6).patch_from(&base_of(&old)).compress(&new);
    assert!(2 * patch.len() < level(6).compress(&new).len(), "{}", patch.len());
}
