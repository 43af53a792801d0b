//! Patches against those of `zstd --patch-from`: their sizes, and the time in both directions.
//!
//! Four pairs of an old and a new file are in the folder `backups` of the corpus. The others are
//! made here, mostly by moving the parts of one file.

use std::fs;

use crate::codec::{Direction, HUFF, ZSTD};
use crate::inputs::{Input, SEED, output_of, xorshift};
use crate::report::{Check, Outcome, Result};
use crate::runner::{Job, ONE_CORE, TWO_CORES};
use crate::statistics::times_as_fast;
use crate::{Bench, Case};

/// Gives the old and the new file of the pair with some name.
type Make = fn(&Bench, &str) -> Result<[Vec<u8>; 2]>;

/// A name, how the pair is made, and the multiple of zstd's size that is its target, if it has one.
const PAIRS: [(&str, Make, Option<f64>); 12] = [
    ("table", from_corpus, Some(0.52)),
    ("busy-table", from_corpus, Some(0.26)),
    ("database", from_corpus, Some(0.6)),
    ("tree", from_corpus, Some(0.9)),
    ("builds", two_builds, None),
    ("archive-shuffled", shuffled_archive, Some(0.6)),
    ("records-shuffled", shuffled_records, Some(0.6)),
    (
        "log-backward",
        |bench, _| by_lines(bench, "nginx-status.jsonl", |it| it.reverse()),
        Some(0.6),
    ),
    ("log-sorted", |bench, _| by_lines(bench, "access.log", |it| it.sort()), None),
    ("table-sorted", |bench, _| by_lines(bench, "diamonds.csv", |it| it.sort()), None),
    ("bits-flipped", flipped_bits, Some(1.0)),
    ("book-without-cr", book_without_cr, Some(0.06)),
];

/// The most time that either direction is meant to take, as a multiple of zstd's.
const TIME_TARGET: f64 = 2.0;

const SIZE_TABLE: &str = "Patches with --patch-from, in percent of the new file
                        huff    zstd   ratio";

const TIME_TABLE: &str = "The time for a patch on one core, as a multiple of zstd's
                    compress  decompress";

pub fn size_cases() -> Vec<Case> {
    PAIRS.map(|it| Case::new(format!("patch/{}", it.0), move |bench| size(bench, it))).into()
}

pub fn timed_cases() -> Vec<Case> {
    PAIRS.map(|it| Case::new(format!("patch-time/{}", it.0), move |b| time(b, it.0, it.1))).into()
}

/// Makes a pair. Returns the new file, and the option that names the old one.
fn prepare(bench: &Bench, name: &str, make: Make) -> Result<(Input, &'static [&'static str])> {
    let [old, new] = make(bench, name)?;
    // Commands run in the scratch folder, where this puts it.
    bench.inputs.bytes(&format!("{name}.old"), &old)?;
    let option = vec![&*format!("--patch-from={name}.old").leak()].leak();
    Ok((bench.inputs.bytes(&format!("{name}.new"), &new)?, option))
}

fn size(bench: &Bench, (name, make, target): (&str, Make, Option<f64>)) -> Result<Outcome> {
    let (new, option) = prepare(bench, name, make)?;
    // zstd makes other patches with --single-thread than as people run it.
    let size = |job| bench.runner.round_trip(&job).map(|done| done.compressed.size);
    let own = size(Job::new(HUFF.both_ways(option), TWO_CORES, &new))?;
    let peer = size(Job::new(ZSTD.both_ways(option), TWO_CORES, &new))?;

    let (case, ratio) = (format!("patch/{name}"), own as f64 / peer as f64);
    let mut outcome = Outcome::of([bench.ceilings.check(&case, HUFF, own, peer)]);
    target.into_iter().for_each(|target| outcome.check(Check::aims_below(&case, ratio, target)));
    let (own, peer) = (new.percent(own), new.percent(peer));
    outcome.row(SIZE_TABLE, format!("{name:<20}{own:>8.2}{peer:>8.2}{ratio:>8.2}"));
    Ok(outcome)
}

fn time(bench: &Bench, name: &str, make: Make) -> Result<Outcome> {
    let (new, option) = prepare(bench, name, make)?;
    let [own, peer] = [HUFF, ZSTD].map(|it| Job::new(it.both_ways(option), ONE_CORE, &new));
    let entrants = [bench.runner.round_trip(&own)?, bench.runner.round_trip(&peer)?];
    let (mut outcome, mut row) = (Outcome::default(), format!("{name:<16}"));
    for direction in Direction::BOTH {
        let seconds = bench.runner.race(&entrants, direction)?;
        let ratio = 1.0 / times_as_fast(&seconds[0], &seconds[1]);
        let case = format!("patch-time/{name}/{}", direction.name());
        outcome.check(Check::aims_below(case, ratio, TIME_TARGET));
        row += &format!("{ratio:>12.2}");
    }
    outcome.row(TIME_TABLE, row);
    Ok(outcome)
}

fn from_corpus(bench: &Bench, name: &str) -> Result<[Vec<u8>; 2]> {
    let file = |suffix| bench.inputs.corpus(&format!("backups/{name}.{suffix}"));
    Ok([file("old")?.read()?, file("new")?.read()?])
}

/// A program with all of Rust's library that it needs, before and after a line is added.
fn two_builds(bench: &Bench, _: &str) -> Result<[Vec<u8>; 2]> {
    let build = |name: &str, line: &str| -> Result<Vec<u8>> {
        let main = "let mut words: Vec<_> = std::env::args().collect(); words.sort();";
        let source = format!("fn main() {{ {main}\n{line}\nprintln!(\"{{words:?}}\"); }}");
        let path = &bench.inputs.bytes(&format!("{name}.rs"), source.as_bytes())?.files[0];
        let (source, program) = (path.to_string_lossy(), path.with_extension("elf"));
        output_of(
            "rustc",
            &["-O", "--crate-name=words", &source, "-o", &program.to_string_lossy()],
        )?;
        Ok(fs::read(program)?)
    };
    Ok([build("before", "")?, build("after", "words.dedup();")?])
}

fn noise(length: usize) -> Vec<u8> {
    let mut state = SEED;
    (0..length / 8).flat_map(|_| xorshift(&mut state)).collect()
}

/// Some `parts` in their order, and in another.
fn shuffled(mut parts: Vec<&[u8]>) -> [Vec<u8>; 2] {
    let (old, mut state) = (parts.concat(), SEED);
    parts.sort_by_cached_key(|_| xorshift(&mut state));
    [old, parts.concat()]
}

fn shuffled_archive(bench: &Bench, _: &str) -> Result<[Vec<u8>; 2]> {
    let archive = bench.inputs.corpus("headers.tar")?.read()?;
    let blocks = archive.as_chunks::<512>().0;
    let members = blocks.chunk_by(|_, next| !next[257..].starts_with(b"ustar"));
    Ok(shuffled(members.map(<[_]>::as_flattened).collect()))
}

fn shuffled_records(_: &Bench, _: &str) -> Result<[Vec<u8>; 2]> {
    Ok(shuffled(noise(4 << 20).chunks(1 << 10).collect()))
}

fn by_lines(bench: &Bench, file: &str, reorder: fn(&mut [&[u8]])) -> Result<[Vec<u8>; 2]> {
    let old = bench.inputs.corpus(file)?.read()?;
    let mut lines: Vec<&[u8]> = old.split_inclusive(|&byte| byte == b'\n').collect();
    reorder(&mut lines);
    let new = lines.concat();
    Ok([old, new])
}

fn flipped_bits(_: &Bench, _: &str) -> Result<[Vec<u8>; 2]> {
    let (old, mut new) = (noise(1 << 20), noise(1 << 20));
    new.chunks_exact_mut(32).for_each(|part| part[31] ^= 1);
    Ok([old, new])
}

fn book_without_cr(bench: &Bench, _: &str) -> Result<[Vec<u8>; 2]> {
    let old = bench.inputs.corpus("les-miserables.txt")?.read()?;
    let new = old.iter().copied().filter(|&byte| byte != b'\r').collect();
    Ok([old, new])
}
