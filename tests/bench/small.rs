//! The sizes of small inputs: small files, flushed lines, and records under a dictionary.

use std::io::Write;
use std::ops::RangeInclusive;

use crate::codec::{Codec, GZIP, HUFF, ZSTD};
use crate::inputs::{Input, LOGS, output_of};
use crate::report::{Check, Outcome, Result, Stop};
use crate::runner::require;
use crate::sizes::Limit::{Mean, Worst};
use crate::sizes::claim;
use crate::{Bench, Case};

/// The lengths of some members of `headers.tar`, and the multiple of gzip's size that their sum
/// may take.
const SMALL_FILES: [(RangeInclusive<u64>, f64); 4] =
    [(50..=300, 0.9), (301..=1024, 1.0), (1025..=4096, 1.02), (4097..=16_384, 1.01)];

const SMALL_FILE_TABLE: &str = "Small files: the sum of their sizes, as a multiple of gzip's
   up to   files   ratio";

/// Files that are unlike English, and the lengths of the cuts that are taken from them.
const UNLIKE_ENGLISH: [&str; 6] = [
    "diamonds.csv",
    "reviews.csv",
    "karenina-ru.txt",
    "red-chamber-zh.txt",
    "reads.fastq",
    "bash.elf",
];
const CUT_LENGTHS: [usize; 4] = [400, 1024, 2048, 4096];

/// Prints the size that zlib gives the file in its argument, with a sync flush after each line.
const ZLIB_BY_LINE: &str = "
import sys, zlib
stream, lines = zlib.compressobj(), open(sys.argv[1], 'rb')
print(sum(len(stream.compress(line) + stream.flush(zlib.Z_SYNC_FLUSH)) for line in lines))
";

pub fn cases() -> Vec<Case> {
    vec![
        Case::new("small/files", files),
        Case::new("small/cuts", cuts),
        Case::new("small/flushed-lines", flushed_lines),
        Case::new("dictionary/lines", lines_with_a_dictionary),
        Case::new("dictionary/pieces", book_with_a_dictionary),
    ]
}

fn files(bench: &Bench) -> Result<Outcome> {
    let files = bench.inputs.small_files("by-length")?.files.into_iter().map(Input::file);
    let files = files.collect::<Result<Vec<_>>>()?;
    let mut outcome = Outcome::default();
    for (lengths, most) in SMALL_FILES {
        let some = Input::join(files.iter().filter(|file| lengths.contains(&file.size)).cloned());
        let (ratio, longest) = (bench.runner.size_ratio(HUFF, GZIP, &some)?, lengths.end());
        outcome.check(Check::at_most(format!("small/files, up to {longest} B"), ratio, most, 3));
        outcome.row(SMALL_FILE_TABLE, format!("{longest:>8}{:>8}{ratio:>8.2}", some.files.len()));
    }
    Ok(outcome)
}

/// Takes a cut of each length from the start of each eighth of a file.
fn cuts(bench: &Bench) -> Result<Outcome> {
    let mut ratios = Vec::new();
    for file in UNLIKE_ENGLISH {
        let data = bench.inputs.corpus(file)?.read()?;
        for length in CUT_LENGTHS {
            for eighth in 0..8 {
                let cut = &data[eighth * data.len() / 8..][..length];
                let input = bench.inputs.bytes(&format!("{file}-cut-{length}-{eighth}"), cut)?;
                ratios.push(bench.runner.size_ratio(HUFF, GZIP, &input)?);
            }
        }
    }
    Ok(claim("small/cuts", GZIP.name, &ratios, &[Worst(1.08)]))
}

pub fn first_lines(bench: &Bench, log: &str, count: usize) -> Result<Vec<Vec<u8>>> {
    let bytes = bench.inputs.corpus(log)?.read()?;
    Ok(bytes.split_inclusive(|&byte| byte == b'\n').take(count).map(Vec::from).collect())
}

fn flushed_lines(bench: &Bench) -> Result<Outcome> {
    let mut ratios = Vec::new();
    for log in LOGS {
        let lines = first_lines(bench, log, 2000)?;
        let mut encoder = huff::Encoder::new(Vec::new());
        lines.iter().try_for_each(|line| encoder.write_all(line).and_then(|()| encoder.flush()))?;
        let stream = encoder.finish().map_err(|error| Stop::Failed(error.to_string()))?;
        if huff::decompress(&stream).ok() != Some(lines.concat()) {
            return Err(Stop::Failed(format!("{log} does not come back")));
        }
        let input = bench.inputs.bytes(&format!("{log}-flushed"), &lines.concat())?;
        let zlib = output_of("python3", &["-c", ZLIB_BY_LINE, &input.files[0].to_string_lossy()])?;
        let zlib: f64 = String::from_utf8_lossy(&zlib).trim().parse().unwrap_or(f64::NAN);
        ratios.push(stream.len() as f64 / zlib);
    }
    Ok(claim("small/flushed-lines", "zlib", &ratios, &[Mean(0.9), Worst(1.0)]))
}

/// Trains a dictionary with these `arguments`. Returns the size that it gives the `records`.
///
/// The `option` names the dictionary's file, as in `["-D", FILE]`.
fn size_after_training(
    bench: &Bench,
    codec: Codec,
    option: &'static [&str; 2],
    arguments: &[&str],
    records: &Input,
) -> Result<u64> {
    require(codec.program)?;
    bench
        .runner
        .run(codec.program, &[&["-qqf", "--train", "-o", option[1]], arguments].concat())?;
    bench.runner.size(codec.both_ways(option), records)
}

/// Writes each of some `records` to a file of its own.
fn as_files<'a>(
    bench: &Bench,
    name: &str,
    records: impl Iterator<Item = &'a [u8]>,
) -> Result<Input> {
    let file = |(number, record)| bench.inputs.bytes(&format!("{name}-{number}"), record);
    Ok(Input::join(records.enumerate().map(file).collect::<Result<Vec<_>>>()?))
}

/// Trains on the first 1,000 lines of each log, and compresses each of the next 300 by itself.
fn lines_with_a_dictionary(bench: &Bench) -> Result<Outcome> {
    let mut ratios = Vec::new();
    for log in LOGS {
        let lines = first_lines(bench, log, 1300)?;
        let Some((early, late @ [_, ..])) = lines.split_at_checked(1000) else { continue };
        let early = as_files(bench, &format!("{log}-early"), early.iter().map(Vec::as_slice))?;
        let late = as_files(bench, &format!("{log}-late"), late.iter().map(Vec::as_slice))?;
        let samples: Vec<&str> = early.files.iter().filter_map(|path| path.to_str()).collect();
        let own = size_after_training(bench, HUFF, &["-D", "lines.huff"], &samples, &late)?;
        let peer = size_after_training(bench, ZSTD, &["-D", "lines.zstd"], &samples, &late)?;
        ratios.push(own as f64 / peer as f64);
    }
    Ok(claim("dictionary/lines", "zstd -D", &ratios, &[Mean(0.9)]))
}

/// Trains on half of a book, and compresses each 1,000 bytes of the other half by themselves.
fn book_with_a_dictionary(bench: &Bench) -> Result<Outcome> {
    let book = bench.inputs.corpus("les-miserables.txt")?.read()?;
    let (first_half, second_half) = book.split_at(book.len() / 2);
    bench.inputs.bytes("half", first_half)?;
    let pieces = as_files(bench, "piece", second_half.chunks(1000))?;
    let own = size_after_training(bench, HUFF, &["-D", "book.huff"], &["half"], &pieces)?;
    // zstd learns from many samples, and -B cuts the file into ones like the pieces.
    let peer =
        size_after_training(bench, ZSTD, &["-D", "book.zstd"], &["-B1000", "half"], &pieces)?;

    let mut outcome =
        Outcome::of([bench.ceilings.check("dictionary/pieces", HUFF, own, pieces.size)]);
    let row = format!("huff {:.1}, zstd {:.1}", pieces.percent(own), pieces.percent(peer));
    outcome.row("Pieces of a book with a dictionary, in percent of the input", row);
    Ok(outcome)
}
