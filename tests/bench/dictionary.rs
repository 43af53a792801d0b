//! The targets for dictionaries: train on half of a book, and compress each
//! small piece of the other half by itself.

use crate::codec::{Codec, Direction, HUFF, ZSTD_3};
use crate::inputs::Input;
use crate::outcome::Target::{AtMost, Under};
use crate::outcome::{Outcome, PERCENT, Result, TIMES};
use crate::runner::{Job, ONE_CORE};
use crate::size::compressed_size;
use crate::speed::duel;
use crate::{Bench, Case};

const PIECE_SIZE: usize = 1000;

const HUFF_DICTIONARY: &str = "huff.dict";
const ZSTD_DICTIONARY: &str = "zstd.dict";
const TRAINED_HUFF: Codec = HUFF.with_dictionary(HUFF_DICTIONARY);
const TRAINED_ZSTD: Codec = ZSTD_3.with_dictionary(ZSTD_DICTIONARY);

pub fn cases() -> Vec<Case> {
    vec![
        Case::size("dictionary/size", size),
        Case::new("dictionary/compress", |bench| speed(bench, Direction::Compress)),
        Case::new("dictionary/decompress", |bench| speed(bench, Direction::Decompress)),
    ]
}

/// Trains both dictionaries unless they exist, and returns the other half of the book.
fn train(bench: &Bench) -> Result<Vec<u8>> {
    let mut book = bench.inputs.corpus("les-miserables.txt")?.read()?;
    let second_half = book.split_off(book.len() / 2);
    let sample = "first-half";
    let path = &bench.inputs.bytes(sample, &book)?.files[0];

    // zstd learns from many samples; -B cuts the file into ones like the pieces.
    let cut = format!("-B{PIECE_SIZE}");
    for (codec, file, flags) in
        [(HUFF, HUFF_DICTIONARY, &[][..]), (ZSTD_3, ZSTD_DICTIONARY, &["-q", &cut])]
    {
        if !path.with_file_name(file).exists() {
            crate::runner::require(codec.program)?;
            bench.runner.run(codec.program, &[flags, &["--train", sample, "-o", file]].concat())?;
        }
    }
    Ok(second_half)
}

fn size(bench: &Bench) -> Result<Outcome> {
    let half = train(bench)?;
    let piece = |(number, bytes)| bench.inputs.bytes(&format!("piece-{number}"), bytes);
    let pieces: Vec<Input> =
        half.chunks(PIECE_SIZE).enumerate().map(piece).collect::<Result<_>>()?;

    // Given many files, both programs make a stream of its own from each.
    let pieces = Input::join(pieces);
    let huff = compressed_size(bench, TRAINED_HUFF, &pieces)?;
    let zstd = compressed_size(bench, TRAINED_ZSTD, &pieces)?;
    let outcome = bench.ceilings.check("dictionary/pieces", &pieces, HUFF, huff);
    Ok(outcome.check(pieces.percent(huff), Under(pieces.percent(zstd)), PERCENT, "(zstd -3 -D)"))
}

fn speed(bench: &Bench, direction: Direction) -> Result<Outcome> {
    let half = train(bench)?;
    let piece = bench.inputs.bytes("piece-0", &half[..half.len().min(PIECE_SIZE)])?;
    let jobs = [TRAINED_ZSTD, TRAINED_HUFF].map(|codec| Job::new(codec, ONE_CORE, &piece));
    let (ratio, outcome) = duel(bench, &jobs, direction)?;
    Ok(outcome.check(ratio, AtMost(3.0), TIMES, "the time of zstd -3 -D"))
}
