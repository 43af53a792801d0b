//! The time that calls of the library take, against zstd's default level with a kept context.

use std::hint::black_box;
use std::io::{self, Write};
use std::time::Instant;

use huff::{Compressor, Decompressor, Trainer};

use crate::inputs::{LOGS, Source};
use crate::libzstd::Zstd;
use crate::report::{Check, Outcome, Result, Stop};
use crate::small::first_lines;
use crate::statistics::{geometric_mean, highest, median, times_as_fast};
use crate::{Bench, Case};

/// A log, JSON and SQL, from which a service might cut its values.
const FILES: [&str; 3] = ["access.log", "earthquakes.json", "nyc.sql"];
const LEVELS: [u32; 2] = [3, 6];
const LENGTHS: [usize; 4] = [500, 4000, 16_000, 64_000];

/// So many different values are taken from each file, or the processor would learn their branches.
const VALUES: usize = 50;
const ROUNDS: usize = 9;

/// Of each log, so many lines train a dictionary, and so many after them are timed.
const SAMPLES: usize = 1000;
const LINES: usize = 500;

/// A level, whether it has a dictionary, and its targets to compress and to decompress lines.
const LINE_TARGETS: [(u32, bool, [f64; 2]); 4] =
    [(3, false, [1.0, 1.0]), (6, false, [0.4, 1.0]), (3, true, [0.5, 0.5]), (6, true, [0.25, 0.5])];

const CALL_TABLE: &str = "One call, in microseconds; geometric means over the files
                                    compress              decompress
                               huff    zstd   times    huff    zstd   times    size";

/// The length of each `write`, as from a buffered reader.
const WRITE_LENGTH: usize = 64 << 10;
const WRITE_ROUNDS: usize = 5;

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for level in LEVELS {
        for length in LENGTHS {
            let name = format!("call/level-{level}/{length}");
            cases.push(Case::new(name.clone(), move |bench| call(bench, &name, level, length)));
        }
    }
    for it @ (level, has_dictionary, _) in LINE_TARGETS {
        let name = format!("call/level-{level}/lines{}", if has_dictionary { "-D" } else { "" });
        cases.push(Case::new(name.clone(), move |bench| lines(bench, &name, it)));
    }
    cases.push(Case::new("call/longest-write", longest_write));
    cases
}

fn call(bench: &Bench, name: &str, level: u32, length: usize) -> Result<Outcome> {
    let mut by_file = Vec::new();
    for file in FILES {
        let data = bench.inputs.corpus(file)?.read()?;
        let values: Vec<_> = data.chunks_exact(length).take(VALUES).map(Vec::from).collect();
        by_file.push(measure(&values, level, &[])?);
    }
    let target = match (level, length) {
        (3, _) => &[0.8][..],
        (_, 16_000) => &[0.2],
        _ => &[],
    };
    Ok(report(bench, name, &by_file, target))
}

fn lines(
    bench: &Bench,
    name: &str,
    (level, trains, targets): (u32, bool, [f64; 2]),
) -> Result<Outcome> {
    let mut by_file = Vec::new();
    for log in LOGS {
        let lines = first_lines(bench, log, SAMPLES + LINES)?;
        let (samples, values) = lines.split_at(SAMPLES);
        by_file.push(measure(values, level, if trains { samples } else { &[] })?);
    }
    Ok(report(bench, name, &by_file, &targets))
}

/// For each direction: huff's microseconds, zstd's, and the ratio of speeds. Then that of sizes.
type Figures = [f64; 7];

/// Codes each of the `values` by itself, with a dictionary if there are `samples` to train one on.
fn measure(values: &[Vec<u8>], level: u32, samples: &[Vec<u8>]) -> Result<Figures> {
    let failed = |error: huff::Error| Stop::Failed(error.to_string());
    let zstd = Zstd::load(samples)?;
    let (mut compressor, mut decompressor) = (Compressor::new().level(level), Decompressor::new());
    if !samples.is_empty() {
        let mut trainer = Trainer::new();
        samples.iter().try_for_each(|sample| trainer.add(&sample[..])).map_err(failed)?;
        let dictionary = trainer.finish().map_err(failed)?;
        compressor = compressor.dictionary(&dictionary);
        decompressor = decompressor.dictionary(&dictionary);
    }

    let own: Vec<_> = values.iter().map(|value| compressor.compress(value)).collect();
    let peer: Vec<_> = values.iter().map(|value| zstd.compress(value)).collect();
    for ((value, own), peer) in values.iter().zip(&own).zip(&peer) {
        if decompressor.decompress(own).map_err(failed)? != *value
            || zstd.decompress(peer) != *value
        {
            return Err(Stop::Failed("a value does not come back".into()));
        }
    }
    let there = race([(values, &|it| compressor.compress(it)), (values, &|it| zstd.compress(it))]);
    let decompress = |stream: &[u8]| decompressor.decompress(stream).unwrap_or_default();
    let back = race([(&own, &decompress), (&peer, &|it| zstd.decompress(it))]);
    let size = own.concat().len() as f64 / peer.concat().len() as f64;
    Ok([there[0], there[1], there[2], back[0], back[1], back[2], size])
}

/// Some inputs, and the call to make with each.
type Calls<'a> = (&'a [Vec<u8>], &'a dyn Fn(&[u8]) -> Vec<u8>);

/// The microseconds for a call of huff and of its peer, and the ratio of their speeds.
fn race(both: [Calls<'_>; 2]) -> [f64; 3] {
    let per_call = |(inputs, call): Calls<'_>| {
        let seconds = seconds_of(|| inputs.iter().map(|input| call(input).len()).sum::<usize>());
        1e6 * seconds / inputs.len() as f64
    };
    let (own, peer): (Vec<f64>, Vec<f64>) = (0..ROUNDS).map(|_| both.map(per_call).into()).unzip();
    [median(&own), median(&peer), times_as_fast(&own, &peer)]
}

/// Sums up the figures `by_file`. The first directions may have `targets`.
fn report(bench: &Bench, name: &str, by_file: &[Figures], targets: &[f64]) -> Outcome {
    let mean = |column: usize| geometric_mean(&Vec::from_iter(by_file.iter().map(|it| it[column])));
    let figures: Figures = std::array::from_fn(mean);
    let speeds = [(name.to_string(), figures[2]), (format!("{name}/decompress"), figures[5])];
    let mut outcome =
        Outcome::of(speeds.iter().map(|(name, times)| bench.floors.speed(name, *times)));
    for ((name, times), &target) in speeds.into_iter().zip(targets) {
        outcome.check(Check::aims_above(name, times, target));
    }
    let columns = figures.map(|figure| format!("{figure:>8.2}")).concat();
    outcome.row(CALL_TABLE, format!("{name:<27}{columns}"));
    outcome
}

/// The longest that one `write` to an encoder holds up its caller, at the default level.
///
/// Its floor is relative to the time that zstd takes for the whole input.
fn longest_write(bench: &Bench) -> Result<Outcome> {
    let (zstd, data) = (Zstd::load(&[])?, bench.inputs.get(Source::Everyday)?.read()?);
    let (mut own, mut peer) = (Vec::new(), Vec::new());
    for _ in 0..WRITE_ROUNDS {
        let (mut encoder, mut seconds) = (huff::Encoder::new(io::sink()), Vec::new());
        for chunk in data.chunks(WRITE_LENGTH) {
            let start = Instant::now();
            encoder.write_all(chunk)?;
            seconds.push(start.elapsed().as_secs_f64());
        }
        own.push(highest(&seconds));
        peer.push(seconds_of(|| zstd.compress(&data)));
    }
    let check = bench.floors.speed("call/longest-write", times_as_fast(&own, &peer));
    let mut outcome = Outcome::of([check]);
    let row = format!("{:.0} ms", 1e3 * median(&own));
    outcome.row("The longest write to an Encoder, of everyday in writes of 64 KiB", row);
    Ok(outcome)
}

pub fn seconds_of<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64()
}
