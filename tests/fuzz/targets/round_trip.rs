//! Any bytes as data: they come back under any settings.
//!
//! The first byte of the input chooses the settings, and the second what is made of the rest. Slow
//! work is rationed by a hash of the input. If a byte chose it, the fuzzer would keep to it, since
//! that is where most of the code is.

#![no_main]

#[allow(dead_code)]
#[path = "../../reference/mod.rs"]
mod reference;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::Write;

use huff::Alphabet::{
    self, Bytes, Chars, Fields, Numbers, Phrases, Ranks, Repeats, Templates, Words,
};
use huff::{Base, Compressor, Decompressor};

/// The data of most inputs, and that of a long one: enough for several spans in a lane.
const USUAL_LENGTH: usize = 768;
const MAX_LENGTH: usize = 40 << 10;

/// One input in this many is drawn for each kind of slow work.
const RARELY: u64 = 128;
/// One in this many leaves the alphabet to the compressor, which then tries several.
const AT_TIMES: u64 = 8;

const RSYNCABLE: u8 = 64;
const FLUSH_HALFWAY: u8 = 128;

/// In the second byte.
const AS_PATCH: u8 = 128;

/// Only the `best` settings learn phrases or look for the cheapest repeats.
fn compressor(settings: u8, best: bool, chooses: bool) -> Compressor {
    const QUICK: [Alphabet; 8] = [Bytes, Chars, Words, Numbers, Repeats, Templates, Fields, Ranks];
    let level = if best { 9 } else { [2, 3, 4, 5, 6, 6, 7, 8][usize::from(settings / 8 % 8)] };
    let compressor = Compressor::new().level(level).rsyncable(settings & RSYNCABLE != 0);
    match QUICK[usize::from(settings % 8)] {
        _ if chooses => compressor,
        Bytes if best => compressor.alphabet(Phrases),
        alphabet => compressor.alphabet(alphabet),
    }
}

/// Rows in which each byte picks a cell: a number that drifts, a word, or something odd.
fn table(picks: &[u8], columns: usize) -> Vec<u8> {
    const CELLS: [&str; 8] =
        ["", "NA", "-0", "007", "1.50", "1e5", "\"a,\nb\"", "2013-01-09T05:00"];
    let (mut table, mut numbers) = (Vec::new(), vec![0i64; columns]);
    for (index, &pick) in picks.iter().enumerate() {
        let (column, end) = (index % columns, if (index + 1) % columns == 0 { '\n' } else { ',' });
        numbers[column] = numbers[column].wrapping_add(i64::from(pick as i8) << (column * 18));
        match pick {
            ..8 => write!(table, "{}{end}", CELLS[usize::from(pick)]),
            8..48 => table.write_all(&[pick]),
            _ => write!(table, "{}{end}", numbers[column]),
        }
        .unwrap();
    }
    table
}

/// Lines in which each byte picks a value, or else a piece of text that matters to templates.
fn log(picks: &[u8]) -> Vec<u8> {
    const PIECES: [&[u8]; 8] =
        [b"\n", b" took ", b"\xff", b",\"key\":\"", b"\"", b":", b"  -", b" id="];
    let piece = |&pick: &u8| match pick {
        ..128 => PIECES[usize::from(pick % 8)].to_vec(),
        _ => (pick - 128).to_string().into_bytes(),
    };
    // Each line comes again with other values.
    (0..4)
        .flat_map(|round| picks.iter().flat_map(move |pick| piece(&(pick ^ ((pick >> 7) * round)))))
        .collect()
}

/// Each pair of bytes is a literal, or a copy from so far back.
fn repeats(picks: &[u8]) -> Vec<u8> {
    let mut data = vec![0];
    for &[length, back] in picks.as_chunks().0 {
        let distance = 1 + usize::from(back).pow(2) % data.len();
        (0..length.saturating_sub(200)).for_each(|_| data.push(data[data.len() - distance]));
        data.push(back);
    }
    data
}

/// Records of this `width`, in which each byte picks a small step from the record before.
fn records(picks: &[u8], width: usize) -> Vec<u8> {
    let mut data: Vec<u8> = picks.iter().copied().take(width).collect();
    for (earlier, &pick) in picks.iter().cycle().take(6 * picks.len()).enumerate() {
        data.push(data[earlier].wrapping_add(pick >> 6));
    }
    data
}

/// Each byte stands for itself, or for an x86 or ARM64 call of one of a few addresses.
fn calls(picks: &[u8], is_arm: bool) -> Vec<u8> {
    let mut code = Vec::new();
    for &pick in picks.iter().cycle().take(4 * picks.len()) {
        let distance = u32::from(pick % 4 * 64).wrapping_sub(code.len() as u32);
        match pick {
            ..128 if is_arm => {
                code.extend((0x9400_0000 | distance >> 2 & 0x3ff_ffff).to_le_bytes())
            }
            ..128 => code.extend([0xe8].into_iter().chain(distance.to_le_bytes())),
            _ => code.push(pick),
        }
    }
    code
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[settings, shape, ref rest @ ..] = input else { return };
    let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(input);
    let (draw, chooses) = (hash % RARELY, (hash / RARELY).is_multiple_of(AT_TIMES));
    let (is_long, is_best, asks_reference) = (draw == 0, draw == 1, (1..=4).contains(&draw));
    let length = if is_long { MAX_LENGTH } else { USUAL_LENGTH };
    let picks = rest.repeat(if is_long { 64 } else { 1 });
    let mut data = match shape % 4 {
        0 => table(&picks, 2 + usize::from(shape / 4 % 3)),
        1 if shape & 4 != 0 => log(&picks),
        1 if shape & 8 != 0 => calls(&picks, shape & 16 != 0),
        1 => repeats(&picks),
        2 if shape & 4 != 0 => records(&picks, 1 + usize::from(shape / 8 % 16)),
        2 => picks,
        _ => picks.repeat(usize::from(shape / 4)),
    };
    data.truncate(length);

    // A base has the data in another order, and with a byte left out.
    let old = [&data[data.len() / 3..], &data[..(data.len() / 3).saturating_sub(1)]].concat();
    let base = Base::from_reader(&old[..]).unwrap();
    let mut compressor = compressor(settings, is_best, chooses);
    if shape & AS_PATCH != 0 {
        compressor = compressor.patch_from(&base);
    }
    let mut encoder = compressor.clone().encoder(Vec::new());
    let (first, second) = data.split_at(data.len() / 2);
    encoder.write_all(first).unwrap();
    if settings & FLUSH_HALFWAY != 0 {
        encoder.flush().unwrap();
    }
    encoder.write_all(second).unwrap();
    let stream = encoder.finish().unwrap();

    // A patch has version 6, and accepts a base that has grown.
    let grown = Base::from_reader(&[&old[..], b"more"].concat()[..]).unwrap();
    assert!(Decompressor::new().patch_from(&grown).decompress(&stream).unwrap() == data);
    if asks_reference {
        assert!(reference::decode_patch(&stream, None, Some(&old)).unwrap().data == data);
    }

    // A chain: the patch is the base of another, which leads back to the old data.
    if shape & AS_PATCH != 0 {
        let link = Base::from_reader(&stream[..]).unwrap();
        let link = Decompressor::new().patch_from(&base).decode_base(&link).unwrap();
        let next = compressor.patch_from(&link).compress(&old);
        assert!(Decompressor::new().patch_from(&link).decompress(&next).unwrap() == old);
    }
});
