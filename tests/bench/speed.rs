//! The targets for speed: against a rival, against input size, and for a stream.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use crate::codec::Direction::{self, Compress, Decompress};
use crate::codec::{Codec, GZIP, HUFF, HUFF_1, HUFF_3, HUFF_9, HUFF_PROGRAM, HUFF0, PORTABLE_1};
use crate::codec::{LZ4, PIGZ_H, XZ, ZSTD_1, ZSTD_3, ZSTD_19};
use crate::inputs::{Input, Inputs, MB};
use crate::outcome::Target::{AtLeast, AtMost};
use crate::outcome::{Outcome, Result, SECONDS, Stop, TIMES, optional};
use crate::runner::{Job, ONE_CORE, PIPED, Setup, TWO_CORES};
use crate::{Bench, Case};

/// An input's name in a case, and how to get it.
pub type Subject = (&'static str, fn(&Inputs) -> Result<Input>);

pub const BOOKS: Subject = ("books", Inputs::books);
pub const EVERYDAY: Subject = ("everyday", Inputs::everyday);
pub const ARCHIVE: Subject = ("archive", Inputs::system_program_archive);
const HUGO: Subject = ("les-miserables", |inputs| inputs.corpus("les-miserables.txt"));
pub const FLIGHTS: Subject = ("flights", |inputs| inputs.corpus("flights.csv"));
pub const POSTGRES: Subject = ("postgres", |inputs| inputs.corpus("postgres.log"));
const DICKENS: Subject = ("dickens", |inputs| inputs.corpus("dickens.txt"));
const DATABASE: Subject =
    ("database", |inputs| inputs.one_file("database", &inputs.corpus("osdb.db")?.repeat(10)));
pub const RANDOM: Subject = ("random", |inputs| inputs.random(100 * MB));
const ZEROS: Subject = ("one-byte", |inputs| inputs.pattern("zeros", &[0], 100 * MB));
const PATTERN: Subject = ("pattern", |inputs| inputs.pattern("pattern", b"abcabd ", 20 * MB));
const TWO_LETTERS: Subject = ("two-letters", |inputs| inputs.two_letters(10 * MB));
const ONE_BLOCK: Subject = ("one-block", |inputs| inputs.one_block(40 * MB));
pub const WEIGHTS: Subject =
    ("weights", |inputs| inputs.one_file("weights", &inputs.corpus("weights.bf16")?.repeat(12)));

/// In each row, a codec must have at least this multiple of its rival's speed.
const DUELS: &[(&str, Codec, Subject, Direction, Setup, f64, Codec)] = &[
    ("speed-1", HUFF_1, BOOKS, Compress, ONE_CORE, 2.0, HUFF0),
    ("speed-1", HUFF_1, BOOKS, Decompress, ONE_CORE, 1.4, HUFF0),
    ("speed-1", HUFF_1, DATABASE, Decompress, ONE_CORE, 1.8, HUFF0),
    ("speed-1", HUFF_1, BOOKS, Compress, PIPED, 1.5, HUFF0),
    ("speed-1", HUFF_1, BOOKS, Decompress, TWO_CORES, 1.8, HUFF0),
    ("speed-3", HUFF_3, EVERYDAY, Decompress, ONE_CORE, 1.5, ZSTD_3),
    ("speed-6", HUFF, BOOKS, Compress, ONE_CORE, 1.5, ZSTD_1),
    ("speed-6", HUFF, BOOKS, Compress, PIPED, 1.35, ZSTD_1),
    ("speed-6", HUFF, BOOKS, Decompress, ONE_CORE, 1.5, ZSTD_1),
    ("speed-6", HUFF, BOOKS, Decompress, TWO_CORES, 2.5, ZSTD_1),
    ("speed-6", HUFF, HUGO, Compress, PIPED, 1.15, ZSTD_1),
    ("speed-6", HUFF, HUGO, Decompress, PIPED, 1.0, ZSTD_1),
    ("speed-6", HUFF, WEIGHTS, Compress, ONE_CORE, 1.0, ZSTD_1),
    ("speed-6", HUFF, WEIGHTS, Decompress, ONE_CORE, 1.0, ZSTD_1),
    ("speed-6", HUFF, RANDOM, Compress, ONE_CORE, 0.7, HUFF_1),
    ("speed-6", HUFF, EVERYDAY, Decompress, ONE_CORE, 1.2, ZSTD_3),
    ("speed-6", HUFF, ARCHIVE, Decompress, ONE_CORE, 1.2, ZSTD_3),
    ("speed-6", HUFF, FLIGHTS, Compress, ONE_CORE, 1.0, ZSTD_3),
    ("speed-6", HUFF, FLIGHTS, Decompress, ONE_CORE, 0.8, ZSTD_3),
    ("speed-6", HUFF, POSTGRES, Compress, ONE_CORE, 0.7, ZSTD_3),
    ("speed-6", HUFF, POSTGRES, Decompress, ONE_CORE, 1.0, ZSTD_3),
    ("logs/speed", HUFF, POSTGRES, Compress, ONE_CORE, 1.5, GZIP),
    ("speed-9", HUFF_9, DICKENS, Compress, ONE_CORE, 5.0, ZSTD_19),
    ("speed-9", HUFF_9, DICKENS, Decompress, ONE_CORE, 1.0, ZSTD_19),
];

/// A book, a table, a SQL dump, JSON, a log, source code, a program and weights.
const KINDS: [&str; 8] = [
    "dickens.txt",
    "weather.csv",
    "nyc.sql",
    "flights-20k.json",
    "auth.log",
    "headers.tar",
    "bash.elf",
    "weights.bf16",
];

/// The fewest rounds with a median that one disturbed run cannot move far.
const MIN_ROUNDS: usize = 5;

pub fn cases() -> Vec<Case> {
    let duels =
        DUELS.iter().map(|&(group, codec, (subject, make), direction, setup, least, rival)| {
            let name = format!("{group}/{subject}/{}/{}", direction.name(), setup.name());
            Case::new(name, move |bench| {
                let input = make(&bench.inputs)?;
                let jobs = [codec, rival].map(|codec| Job::new(codec, setup, &input));
                let (ratio, outcome) = duel(bench, &jobs, direction)?;
                Ok(outcome.check(
                    ratio,
                    AtLeast(least),
                    TIMES,
                    &format!("the speed of {}", rival.name),
                ))
            })
        });
    let awkward = [DICKENS, ZEROS, PATTERN, TWO_LETTERS, ONE_BLOCK];
    let scaling = [(6, HUFF, &[EVERYDAY][..]), (6, HUFF, &awkward), (9, HUFF_9, &awkward)].map(
        |(level, codec, subjects)| {
            let case = |&subject: &Subject| {
                Case::new(format!("scaling-{level}/{}", subject.0), move |bench| {
                    scaling(bench, codec, subject)
                })
            };
            subjects.iter().map(case).collect::<Vec<_>>()
        },
    );
    let tables = [BOOKS, DATABASE].into_iter().flat_map(|(name, make)| {
        [Compress, Decompress].map(|direction| {
            let name = format!("peers/{name}/{}", direction.name());
            Case::new(name, move |bench| peers(bench, &make(&bench.inputs)?, direction))
        })
    });
    let kinds =
        KINDS.map(|file| Case::new(format!("defaults/{file}"), move |bench| defaults(bench, file)));
    let latency = Case::new("stream/latency", |_| latency());
    duels.chain(scaling.into_iter().flatten()).chain(tables).chain(kinds).chain([latency]).collect()
}

/// Races two jobs. Returns the median, over the rounds, of the second's time
/// divided by the first's, and an outcome that has the details of both.
pub fn duel(bench: &Bench, jobs: &[Job; 2], direction: Direction) -> Result<(f64, Outcome)> {
    let times = bench.runner.race(jobs, direction, MIN_ROUNDS)?;
    let ratios = times[0].iter().zip(&times[1]).map(|(first, second)| second / first).collect();
    Ok((median(ratios), Outcome::default().details(describe(bench, jobs, direction, times)?)))
}

/// Races the default level against a `rival` on each of `files`, on one core. Its speed must be a
/// multiple of the rival's: `mean` on the geometric mean, and `least` on each file.
pub fn against(
    bench: &Bench,
    files: &[&str],
    rival: Codec,
    direction: Direction,
    mean: f64,
    least: f64,
) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    let mut ratios = Vec::new();
    for file in files {
        let input = bench.inputs.corpus(file)?;
        let jobs = [HUFF, rival].map(|codec| Job::new(codec, ONE_CORE, &input));
        let (ratio, _) = duel(bench, &jobs, direction)?;
        outcome = outcome.check(ratio, AtLeast(least), TIMES, &format!("{}, {file}", rival.name));
        ratios.push(ratio);
    }
    let note = format!("{}, on average", rival.name);
    Ok(outcome.check(geometric_mean(&ratios), AtLeast(mean), TIMES, &note))
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64)
}

pub fn scaling(bench: &Bench, codec: Codec, (name, make): Subject) -> Result<Outcome> {
    let whole = make(&bench.inputs)?;
    let bytes = whole.read()?;
    let tenth = bench.inputs.bytes(&format!("{name}-tenth"), &bytes[..bytes.len() / 10])?;
    let jobs = [&tenth, &whole].map(|input| Job::new(codec, ONE_CORE, input));
    let (ratio, outcome) = duel(bench, &jobs, Compress)?;
    Ok(outcome.check(ratio, AtMost(12.0), TIMES, "the time of a tenth"))
}

/// The coders of bytes on one core. There is no target, so one round will do for a slow one.
fn peers(bench: &Bench, input: &Input, direction: Direction) -> Result<Outcome> {
    let mut jobs = Vec::new();
    for codec in [HUFF_1, PORTABLE_1, HUFF0, PIGZ_H, LZ4] {
        let job = Job::new(codec, ONE_CORE, input);
        if optional(bench.runner.round_trip(&job))?.is_some() {
            jobs.push(job);
        }
    }
    let times = bench.runner.race(&jobs, direction, 1)?;
    Ok(Outcome::default().details(describe(bench, &jobs, direction, times)?))
}

/// The usual compressors at their default levels: lines for compressing, then for decompressing.
fn defaults(bench: &Bench, file: &str) -> Result<Outcome> {
    let input = bench.inputs.corpus(file)?;
    let jobs = [HUFF, GZIP, ZSTD_3, XZ].map(|codec| Job::new(codec, ONE_CORE, &input));
    let race =
        |jobs, way, rounds| describe(bench, jobs, way, bench.runner.race(jobs, way, rounds)?);
    // xz compresses so slowly that it would leave the others a single round.
    let (quick, slow) = jobs.split_at(jobs.len() - 1);
    Ok(Outcome::default()
        .details(race(quick, Compress, MIN_ROUNDS)?)
        .details(race(slow, Compress, 1)?)
        .details(race(&jobs, Decompress, MIN_ROUNDS)?))
}

/// Makes a line of detail for each job of a race.
pub fn describe(
    bench: &Bench,
    jobs: &[Job],
    way: Direction,
    times: Vec<Vec<f64>>,
) -> Result<Vec<String>> {
    let line = |(job, times): (&Job, Vec<f64>)| {
        let round_trip = bench.runner.round_trip(job)?;
        let (runs, seconds) = (times.len(), median(times));
        let usage = round_trip.usage(way).map_or(String::new(), |usage| {
            format!("{:7.2} s CPU{:7.1} MiB", usage.cpu_seconds, usage.peak_mib)
        });
        Ok(format!(
            "{:<9}{:7.2}%{:10.1} ms{:8.1} MB/s{usage}   median of {runs}",
            job.codec.name,
            job.input.percent(round_trip.compressed.size),
            seconds * 1e3,
            job.input.size as f64 / MB as f64 / seconds,
        ))
    };
    jobs.iter().zip(times).map(line).collect()
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// The longest that any of a few lines takes through `huff --stream | huff -d`.
fn latency() -> Result<Outcome> {
    /// A line that takes this long is waiting for the end of the input.
    const PATIENCE: Duration = Duration::from_secs(5);
    let ((source, mut input), (middle_out, middle_in)) = (io::pipe()?, io::pipe()?);
    let (output, sink) = io::pipe()?;
    let spawn = |flag, from: Stdio, to: Stdio| {
        Command::new(HUFF_PROGRAM).arg(flag).stdin(from).stdout(to).spawn()
    };
    let children = [
        spawn("--stream", source.into(), middle_in.into())?,
        spawn("-d", middle_out.into(), sink.into())?,
    ];
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || BufReader::new(output).lines().try_for_each(|got| sender.send(got)));

    let mut time_line = |number: u32| {
        let (line, start) = (format!("line {number}"), Instant::now());
        input.write_all(format!("{line}\n").as_bytes())?;
        match lines.recv_timeout(PATIENCE) {
            Ok(Ok(got)) if got == line => Ok(start.elapsed().as_secs_f64()),
            _ => Err(Stop::Failed(format!("{line} did not come through"))),
        }
    };
    let worst =
        (1..=5).try_fold(0.0, |worst, number| time_line(number).map(|time| time.max(worst)));
    drop(input);
    for mut child in children {
        child.wait()?;
    }
    Ok(Outcome::default().check(worst?, AtMost(0.5), SECONDS, "for a line to come out"))
}
