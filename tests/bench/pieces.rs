//! The targets for short pieces: flushed lines, small files, single lines under a dictionary, the
//! speed of a call, and what an open encoder holds.

use std::fs;
use std::hint::black_box;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::time::Instant;

use crate::codec::{Codec, GZIP, HUFF, ZSTD_3};
use crate::inputs::{Input, output_of};
use crate::logs::LOGS;
use crate::outcome::Target::{AtLeast, AtMost};
use crate::outcome::{COUNT, MIB, Outcome, Result, Stop, TIMES};
use crate::runner::require;
use crate::size::compressed_size;
use crate::speed::{geometric_mean, median};
use crate::{Bench, Case};

/// The lengths of some small files, and the multiple of gzip's size that they may take.
const SMALL_FILES: [(RangeInclusive<u64>, f64); 4] =
    [(50..=300, 0.9), (301..=1024, 1.0), (1025..=4096, 1.02), (4097..=16_384, 1.01)];

/// A log, JSON and SQL, and the lengths of the values that a service might cut from them.
const VALUES: [&str; 3] = ["access.log", "earthquakes.json", "nyc.sql"];
const VALUE_LENGTHS: [usize; 3] = [4000, 16_000, 64_000];

/// Files whose short cuts are unlike English, and the lengths of those cuts.
const UNLIKE_ENGLISH: [&str; 6] = [
    "diamonds.csv",
    "reviews.csv",
    "karenina-ru.txt",
    "red-chamber-zh.txt",
    "reads.fastq",
    "bash.elf",
];
const CUTS: [usize; 4] = [400, 1024, 2048, 4096];

/// Prints the size that zlib gives the file in its argument, with a sync flush after each line.
const ZLIB_BY_LINE: &str = "
import sys, zlib
stream = zlib.compressobj()
print(sum(len(stream.compress(line) + stream.flush(zlib.Z_SYNC_FLUSH)) for line in open(sys.argv[1], 'rb')))
";

pub fn cases() -> Vec<Case> {
    let mut cases = vec![
        Case::size("pieces/flushed-lines", flushed_lines),
        Case::size("pieces/small-files", small_files),
        Case::size("pieces/cuts", cuts),
        Case::size("pieces/lines-with-a-dictionary", lines_with_a_dictionary),
        Case::new("pieces/speed/flush", flush_speed),
        Case::new("pieces/memory", open_encoder),
    ];
    for length in VALUE_LENGTHS {
        let name = format!("pieces/speed/call-{length}");
        cases.push(Case::new(name, move |bench| call_speed(bench, length)));
    }
    cases
}

fn first_lines(bench: &Bench, log: &str, count: usize) -> Result<Vec<Vec<u8>>> {
    let bytes = bench.inputs.corpus(log)?.read()?;
    Ok(bytes.split_inclusive(|&byte| byte == b'\n').take(count).map(Vec::from).collect())
}

fn flush_each(lines: &[Vec<u8>]) -> Result<Vec<u8>> {
    let mut encoder = huff::Encoder::new(Vec::new());
    lines.iter().try_for_each(|line| encoder.write_all(line).and_then(|()| encoder.flush()))?;
    encoder.finish().map_err(|error| Stop::Failed(error.to_string()))
}

fn flushed_lines(bench: &Bench) -> Result<Outcome> {
    let (mut ratios, mut details) = (Vec::new(), Vec::new());
    for log in LOGS {
        let lines = first_lines(bench, log, 2000)?;
        let input = bench.inputs.bytes(&format!("{log}-flushed"), &lines.concat())?;
        let stream = flush_each(&lines)?;
        if huff::decompress(&stream).ok() != Some(lines.concat()) {
            return Err(Stop::Failed(format!("{log} does not come back")));
        }
        let printed =
            output_of("python3", &["-c", ZLIB_BY_LINE, &input.files[0].to_string_lossy()])?;
        let zlib: f64 = String::from_utf8_lossy(&printed).trim().parse().unwrap_or(f64::NAN);
        ratios.push(stream.len() as f64 / zlib);
        details.push(format!("{log}: {:.1}%", input.percent(stream.len() as u64)));
    }
    Ok(Outcome::default()
        .check(geometric_mean(&ratios), AtMost(0.9), TIMES, "zlib's size, mean")
        .check(ratios.into_iter().fold(0.0, f64::max), AtMost(1.0), TIMES, "the same, worst")
        .details(details))
}

fn small_files(bench: &Bench) -> Result<Outcome> {
    let files = bench.inputs.small_files("by-length")?.files.into_iter().map(Input::file);
    let files = files.collect::<Result<Vec<_>>>()?;
    let over_gzip = |input: &Input| -> Result<f64> {
        Ok(compressed_size(bench, HUFF, input)? as f64
            / compressed_size(bench, GZIP, input)? as f64)
    };
    let mut outcome = Outcome::default();
    for (lengths, most) in SMALL_FILES {
        let some = Input::join(files.iter().filter(|file| lengths.contains(&file.size)).cloned());
        let note = format!("gzip's, up to {} B", lengths.end());
        outcome = outcome.check(over_gzip(&some)?, AtMost(most), TIMES, &note);
    }
    Ok(outcome)
}

/// The worst of a few cuts of each length.
fn cuts(bench: &Bench) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    for file in UNLIKE_ENGLISH {
        let (data, mut worst) = (bench.inputs.corpus(file)?.read()?, 0.0f64);
        for (length, eighth) in CUTS.into_iter().flat_map(|it| (0..8).map(move |at| (it, at))) {
            let cut = &data[eighth * data.len() / 8..][..length];
            let input = bench.inputs.bytes(&format!("{file}-cut-{length}-{eighth}"), cut)?;
            let gzip = compressed_size(bench, GZIP, &input)?;
            worst = worst.max(huff::compress(cut).len() as f64 / gzip as f64);
        }
        outcome = outcome.check(worst, AtMost(1.08), TIMES, &format!("gzip's, {file}"));
    }
    Ok(outcome)
}

/// Trains on the first 1,000 lines of each log, and compresses each of the next 300 by itself.
fn lines_with_a_dictionary(bench: &Bench) -> Result<Outcome> {
    require(ZSTD_3.program)?;
    let mut ratios = Vec::new();
    for log in LOGS {
        let lines = first_lines(bench, log, 1300)?;
        let file = |(number, line): (usize, &Vec<u8>)| {
            bench.inputs.bytes(&format!("{log}-line-{number}"), line)
        };
        let mut samples = lines.iter().enumerate().map(file).collect::<Result<Vec<_>>>()?;
        let later = Input::join(samples.split_off(samples.len().min(1000)));
        if later.files.is_empty() {
            continue;
        }
        let samples = Input::join(samples).files;
        let size = |codec: Codec, dictionary: &'static str| {
            let mut arguments = vec!["-qqf", "--train", "-o", dictionary];
            arguments.extend(samples.iter().filter_map(|path| path.to_str()));
            bench.runner.run(codec.program, &arguments)?;
            compressed_size(bench, codec.with_dictionary(dictionary), &later)
        };
        ratios
            .push(size(HUFF, "lines-huff.dict")? as f64 / size(ZSTD_3, "lines-zstd.dict")? as f64);
    }
    Ok(Outcome::default().check(geometric_mean(&ratios), AtMost(0.9), TIMES, "zstd's size, mean"))
}

/// Whether a line takes longer when the history is long.
fn flush_speed(bench: &Bench) -> Result<Outcome> {
    let lines = first_lines(bench, "postgres.log", 8000)?;
    let seconds_per_byte = |lines: &[Vec<u8>]| {
        seconds_of(|| drop(black_box(flush_each(lines)))) / lines.concat().len() as f64
    };
    let (early, all) = (seconds_per_byte(&lines[..lines.len() / 8]), seconds_per_byte(&lines));
    Ok(Outcome::default()
        .check(all / early, AtMost(1.5), TIMES, "the time with 1/8 of the history")
        .details([format!("{:.0} MB/s", 1e-6 / all)]))
}

/// The most that an encoder holds between two lines of a log that is longer than a series.
fn open_encoder(bench: &Bench) -> Result<Outcome> {
    let lines = first_lines(bench, "postgres.log", 30_000)?;
    let descriptors = || fs::read_dir("/proc/self/fd").map(Iterator::count);
    let (bytes_before, descriptors_before) = (bytes_allocated()?, descriptors()?);
    let (mut most_bytes, mut most_descriptors) = (bytes_before, descriptors_before);
    let mut encoder = huff::Encoder::new(io::sink());
    for line in &lines {
        encoder.write_all(line)?;
        encoder.flush()?;
        most_bytes = most_bytes.max(bytes_allocated()?);
        most_descriptors = most_descriptors.max(descriptors()?);
    }
    let mebibytes = (most_bytes - bytes_before) as f64 / f64::from(1 << 20);
    let opened = (most_descriptors - descriptors_before) as f64;
    Ok(Outcome::default().check(mebibytes, AtMost(2.0), MIB, "held by an open encoder").check(
        opened,
        AtMost(0.0),
        COUNT,
        "file descriptors",
    ))
}

/// The bytes that this process has from `malloc`.
#[cfg(target_env = "gnu")]
#[allow(unsafe_code)]
fn bytes_allocated() -> Result<usize> {
    // SAFETY: it takes nothing, and only reads the allocator's counts.
    let counts = unsafe { libc::mallinfo2() };
    Ok(counts.uordblks + counts.hblkhd)
}

#[cfg(not(target_env = "gnu"))]
fn bytes_allocated() -> Result<usize> {
    Err(Stop::Missing("glibc".into()))
}

/// The median time of some `work`.
fn seconds_of(mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    median((0..15).map(time).collect())
}

/// Level 3 against zstd's, on 50 values of this `length` from each of some files.
fn call_speed(bench: &Bench, length: usize) -> Result<Outcome> {
    let zstd_compress = load_zstd()?;
    let huff_compress = |value: &[u8]| huff::Compressor::new().level(3).compress(value);
    let (mut speeds, mut sizes, mut details) = (Vec::new(), Vec::new(), Vec::new());
    for file in VALUES {
        let data = bench.inputs.corpus(file)?.read()?;
        let values: Vec<&[u8]> = data.chunks_exact(length).take(50).collect();
        let measure = |compress: &dyn Fn(&[u8]) -> Vec<u8>| {
            let size = || values.iter().map(|value| compress(value).len()).sum::<usize>();
            (seconds_of(|| _ = black_box(size())) / values.len() as f64, size() as f64)
        };
        let (ours, theirs) = (measure(&huff_compress), measure(&zstd_compress));
        speeds.push(theirs.0 / ours.0);
        sizes.push(ours.1 / theirs.1);
        details.push(format!("{file}: {:.0} µs against {:.0}", 1e6 * ours.0, 1e6 * theirs.0));
    }
    Ok(Outcome::default()
        .check(geometric_mean(&speeds), AtLeast(0.7), TIMES, "the speed of ZSTD_compress")
        .check(geometric_mean(&sizes), AtMost(1.04), TIMES, "its size")
        .details(details))
}

/// `ZSTD_compress` at level 3 from the system's library, which is what the zstd crate calls.
#[allow(unsafe_code)]
fn load_zstd() -> Result<impl Fn(&[u8]) -> Vec<u8>> {
    type ZstdCompress = unsafe extern "C" fn(*mut u8, usize, *const u8, usize, i32) -> usize;
    // SAFETY: both names are C strings, and the symbol has this signature in every release.
    let function: Option<ZstdCompress> = unsafe {
        let library = libc::dlopen(c"libzstd.so.1".as_ptr(), libc::RTLD_NOW);
        std::mem::transmute(libc::dlsym(library, c"ZSTD_compress".as_ptr()))
    };
    let function = function.ok_or_else(|| Stop::Missing("libzstd".into()))?;
    Ok(move |data: &[u8]| {
        let mut output = vec![0; 2 * data.len()];
        // SAFETY: each pointer comes with the length of its slice.
        let size =
            unsafe { function(output.as_mut_ptr(), output.len(), data.as_ptr(), data.len(), 3) };
        output.truncate(size);
        output
    })
}
