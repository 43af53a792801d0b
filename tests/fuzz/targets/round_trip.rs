//! Any bytes as data: they come back under any settings. Short data also goes through the
//! reference decoder.
//!
//! The first byte of the input chooses the settings, and the second what is made of the rest.

#![no_main]

#[allow(dead_code)]
#[path = "../../reference/mod.rs"]
mod reference;

use std::io::Write;

use huff::Alphabet::{self, Bytes, Chars, Fields, Numbers, Phrases, Repeats, Words};
use huff::Compressor;

/// Longer data takes too long to be tried in every run.
const USUAL_LENGTH: usize = 2 << 10;
/// Enough for several spans in a lane.
const MAX_LENGTH: usize = 40 << 10;

const RSYNCABLE: u8 = 64;
const FLUSH_HALFWAY: u8 = 128;

/// Learning phrases takes far longer than anything else, so few settings lead to it.
fn compressor(settings: u8) -> Compressor {
    const QUICK: [Alphabet; 8] = [Bytes, Chars, Words, Numbers, Repeats, Repeats, Fields, Fields];
    let compressor = Compressor::new().rsyncable(settings & RSYNCABLE != 0);
    let level = [2, 3, 4, 6, 8][usize::from(settings / 8 % 8) % 5];
    match settings {
        255 => compressor.alphabet(Phrases),
        254 => compressor.level(9),
        253 => compressor.level(9).alphabet(Repeats),
        _ if settings % 64 >= 40 => compressor.level(level),
        _ => compressor.level(level).alphabet(QUICK[usize::from(settings % 8)]),
    }
}

/// Rows in which each byte picks a cell: a number that drifts, a word, or something odd.
fn table(picks: &[u8], columns: usize) -> Vec<u8> {
    const CELLS: [&str; 8] =
        ["", "NA", "-0", "007", "1.50", "1e5", "\"a,\nb\"", "2013-01-09T05:00"];
    let (mut table, mut numbers) = (Vec::new(), vec![0i64; columns]);
    for (index, &pick) in picks.iter().enumerate() {
        let (column, end) = (index % columns, if (index + 1) % columns == 0 { '\n' } else { ',' });
        numbers[column] = numbers[column].wrapping_add(i64::from(pick as i8) << (column * 9));
        match pick {
            ..8 => write!(table, "{}{end}", CELLS[usize::from(pick)]),
            8..48 => table.write_all(&[pick]),
            _ => write!(table, "{}{end}", numbers[column]),
        }
        .unwrap();
    }
    table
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

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[settings, shape, ref rest @ ..] = input else { return };
    let mut data = match shape % 4 {
        0 => table(rest, 2 + usize::from(shape / 4 % 6)),
        1 => repeats(rest),
        2 => rest.to_vec(),
        _ => rest.repeat(usize::from(shape)),
    };
    data.truncate(if shape >= 252 && settings < 253 { MAX_LENGTH } else { USUAL_LENGTH });

    let mut encoder = compressor(settings).encoder(Vec::new());
    let (first, second) = data.split_at(data.len() / 2);
    encoder.write_all(first).unwrap();
    if settings & FLUSH_HALFWAY != 0 {
        encoder.flush().unwrap();
    }
    encoder.write_all(second).unwrap();
    let stream = encoder.finish().unwrap();

    assert!(huff::decompress(&stream).unwrap() == data);
    if shape < 32 {
        assert!(reference::decode(&stream, None).unwrap().data == data);
    }
});
