//! The peaks of memory of the command with two threads, and what an open encoder holds.

use std::fs;
use std::io::{self, Write};

use crate::codec::{Codec, Direction, HUFF, HUFF_1, HUFF_8, HUFF_LONG};
use crate::inputs::LONG_BOOKS;
use crate::inputs::Source::{self, Corpus, DistinctWords, HalfDistinctWords, Mixed, Repeated};
use crate::report::{Check, Outcome, Result};
use crate::runner::{Job, PIPED, Setup, TWO_CORES};
use crate::small::first_lines;
use crate::statistics::highest;
use crate::{Bench, Case};

/// An input and how it is fed. Some are files and some pipes, so that both ways in are seen.
type Load = (Source, Setup);

const BOOKS: Load = (LONG_BOOKS, TWO_CORES);
const LOG: Load = (Repeated(&Corpus("postgres.log"), 22), PIPED);
const TABLE: Load = (Repeated(&Corpus("nyc.sql"), 13), PIPED);
/// Each kind of block has buffers of its own, which must not add up.
const MIXED: Load = (Mixed, PIPED);
/// huff soon gives up on words that never repeat, but has to count these.
const HALF_DISTINCT: Load = (HalfDistinctWords, TWO_CORES);
/// Nothing in it is a copy, so `--long` has to remember all of it.
const DISTINCT: Load = (DistinctWords, PIPED);

/// A name, a setting, and the loads over which its highest peak is taken.
type Setting = (&'static str, Codec, &'static [Load]);

const SETTINGS: [Setting; 4] = [
    ("level-1", HUFF_1, &[BOOKS, MIXED]),
    ("default", HUFF, &[BOOKS, MIXED, LOG, TABLE, HALF_DISTINCT]),
    ("level-8", HUFF_8, &[BOOKS, MIXED]),
    ("long", HUFF_LONG, &[MIXED, DISTINCT]),
];

const PEAK_TABLE: &str = "The highest peak of memory with two threads, in MiB
            compress    decompress";

pub fn cases() -> Vec<Case> {
    let peaks = SETTINGS.map(|it| Case::new(format!("memory/{}", it.0), move |b| peaks(b, it)));
    let others = [Case::new("memory/patch", patch), Case::new("memory/open-encoder", open_encoder)];
    peaks.into_iter().chain(others).collect()
}

/// The base is long enough to fill its index, and has only a part of the input.
fn patch(bench: &Bench) -> Result<Outcome> {
    let base = bench.inputs.corpus("backups/tree.old")?;
    let option = vec![&*format!("--patch-from={}", base.files[0].display()).leak()].leak();
    let mut codec = HUFF.both_ways(option);
    codec.name = "with a base";
    peaks(bench, ("patch", codec, &[MIXED, (Corpus("backups/pythons.tar"), PIPED)]))
}

fn peaks(bench: &Bench, (name, codec, loads): Setting) -> Result<Outcome> {
    let round_trip = |&(source, setup): &Load| {
        bench.runner.round_trip(&Job::new(codec, setup, &bench.inputs.get(source)?))
    };
    let round_trips = loads.iter().map(round_trip).collect::<Result<Vec<_>>>()?;
    let (mut outcome, mut row) = (Outcome::default(), format!("{:<12}", codec.name));
    for (direction, width) in Direction::BOTH.into_iter().zip([8, 14]) {
        let peaks = round_trips.iter().map(|it| it.peak_mib(direction));
        let peak = highest(&peaks.collect::<Result<Vec<_>>>()?);
        outcome.check(bench.floors.memory(&format!("memory/{name}/{}", direction.name()), peak));
        row += &format!("{peak:>width$.0}");
    }
    outcome.row(PEAK_TABLE, row);
    Ok(outcome)
}

/// The most that an encoder holds between two flushed lines of a long log.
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
    let mib = (most_bytes - bytes_before) as f64 / f64::from(1 << 20);
    let opened = (most_descriptors - descriptors_before) as f64;
    let mut outcome = Outcome::of([
        bench.floors.memory("memory/open-encoder", mib),
        Check::at_most("memory/open-encoder, file descriptors", opened, 0.0, 0),
    ]);
    outcome.row("What an Encoder holds that is flushed after each line", format!("{mib:.1} MiB"));
    Ok(outcome)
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
    Err(crate::report::Stop::Missing("glibc".into()))
}
