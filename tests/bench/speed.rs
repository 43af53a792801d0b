//! The speed of the command: against peers, level by level, and on many small files.

use crate::codec::Direction::{self, Compress, Decompress};
use crate::codec::{BZIP2, Codec, HUFF, HUFF_1, HUFF_2_TO_7, HUFF_3, HUFF_8, HUFF_9, HUFF_LONG};
use crate::codec::{HUFF_PROGRAM, HUFF0, XZ, ZSTD, ZSTD_1, ZSTD_LONG};
use crate::inputs::Source::{self, Books, Corpus, Everyday};
use crate::inputs::{INCLUDE, LONG_BOOKS, PYTHONS};
use crate::report::{Outcome, Result, Stop};
use crate::runner::{Job, ONE_CORE, PIPED, Setup, require};
use crate::statistics::{median, times_as_fast};
use crate::{Bench, Case};

/// A name, an input, how it is fed, a setting of huff, and its peer. Both directions have a floor.
type Duel = (&'static str, Source, Setup, Codec, Codec);

#[rustfmt::skip]
const DUELS: [Duel; 16] = [
    ("book",         Corpus("dickens.txt"),      ONE_CORE, HUFF,      ZSTD),
    ("table",        Corpus("weather.csv"),      ONE_CORE, HUFF,      ZSTD),
    ("sql",          Corpus("nyc.sql"),          ONE_CORE, HUFF,      ZSTD),
    ("json",         Corpus("flights-20k.json"), ONE_CORE, HUFF,      ZSTD),
    ("log",          Corpus("auth.log"),         ONE_CORE, HUFF,      ZSTD),
    ("source",       Corpus("headers.tar"),      ONE_CORE, HUFF,      ZSTD),
    ("program",      Corpus("bash.elf"),         ONE_CORE, HUFF,      ZSTD),
    ("weights",      Corpus("weights.bf16"),     ONE_CORE, HUFF,      ZSTD),
    ("archive",      INCLUDE,                    ONE_CORE, HUFF,      ZSTD),
    ("backup",       PYTHONS,                    ONE_CORE, HUFF_LONG, ZSTD_LONG),
    ("pipe",         LONG_BOOKS,                 PIPED,    HUFF,      ZSTD_1),
    ("pipe-level-1", LONG_BOOKS,                 PIPED,    HUFF_1,    HUFF0),
    ("level-1",      LONG_BOOKS,                 ONE_CORE, HUFF_1,    HUFF0),
    ("level-3",      Everyday,                   ONE_CORE, HUFF_3,    ZSTD),
    ("level-8",      Books,                      ONE_CORE, HUFF_8,    BZIP2),
    ("level-9",      Corpus("headers.tar"),      ONE_CORE, HUFF_9,    XZ),
];

const DUEL_TABLE: &str = "Speed against a peer, in MB/s; on one core unless through a pipe
                                                 compress           decompress
                                            huff   peer  times   huff   peer  times";

const LEVEL_TABLE: &str = "The levels on everyday and one core, in MB/s
level  size %   compress   decompress";

const SMALL_FILE_TABLE: &str = "The members of headers.tar on two cores, in microseconds per file
                            huff    gzip   times";

/// A name, and the options that huff gets for many small files. gzip neither verifies nor syncs.
const SMALL_FILES: [(&str, &[&str]); 2] = [("files", &[]), ("files-no-sync", &["--no-sync"])];

/// The time to write files varies more than that to compute, so it gets more rounds.
const SMALL_FILE_ROUNDS: usize = 7;

pub fn cases() -> Vec<Case> {
    let duels = DUELS.map(|it| Case::new(format!("speed/{}", it.0), move |b| duel(b, it)));
    let small = SMALL_FILES.map(|it| Case::new(format!("speed/{}", it.0), move |b| files(b, it)));
    duels.into_iter().chain(small).chain([Case::new("levels", levels)]).collect()
}

fn duel(bench: &Bench, (name, source, setup, codec, peer): Duel) -> Result<Outcome> {
    let (input, mut outcome) = (bench.inputs.get(source)?, Outcome::default());
    let round_trip = |codec| bench.runner.round_trip(&Job::new(codec, setup, &input));
    let entrants = [round_trip(codec)?, round_trip(peer)?];
    let mut row = format!("{name:<13}{:<28}", format!("{} : {}", codec.name, peer.name));
    for direction in Direction::BOTH {
        let seconds = bench.runner.race(&entrants, direction)?;
        let times = times_as_fast(&seconds[0], &seconds[1]);
        outcome.check(bench.floors.speed(&format!("speed/{name}/{}", direction.name()), times));
        let [own, peer] = [0, 1].map(|it| show_speed(input.megabytes() / median(&seconds[it])));
        row += &format!("{own:>7}{peer:>7}{times:>7.2}");
    }
    outcome.row(DUEL_TABLE, row);
    Ok(outcome)
}

/// The manual's table of levels. It has no floors, since other cases guard each level.
fn levels(bench: &Bench) -> Result<Outcome> {
    let input = bench.inputs.get(Everyday)?;
    let job = |codec| Job::new(codec, ONE_CORE, &input);
    let quick = [HUFF_1].into_iter().chain(HUFF_2_TO_7);
    let mut entrants =
        quick.map(|codec| bench.runner.round_trip(&job(codec))).collect::<Result<Vec<_>>>()?;
    let mut to_compress = bench.runner.race(&entrants, Compress)?;
    // These take long enough to average the noise out by themselves.
    for codec in [HUFF_8, HUFF_9] {
        let (round_trip, seconds) = bench.runner.timed_round_trip(&job(codec))?;
        entrants.push(round_trip);
        to_compress.push(vec![seconds]);
    }
    let to_decompress = bench.runner.race(&entrants, Decompress)?;

    let mut outcome = Outcome::default();
    for (index, entrant) in entrants.iter().enumerate() {
        let (level, size) = (index + 1, input.percent(entrant.compressed.size));
        let [there, back] = [&to_compress, &to_decompress]
            .map(|seconds| show_speed(input.megabytes() / median(&seconds[index])));
        outcome.row(LEVEL_TABLE, format!("-{level}{size:>11.1}{there:>11}{back:>13}"));
    }
    Ok(outcome)
}

/// Replaces each file in a folder by its compressed form and back, with `-r` and `-dr`.
fn files(bench: &Bench, (name, options): (&str, &[&str])) -> Result<Outcome> {
    const ACTIONS: [&str; 2] = ["-r", "-dr"];
    require("gzip")?;
    let files = bench.inputs.small_files(name)?;
    let original = files.read()?;
    let (mut own, mut gzip) = ([vec![], vec![]], [vec![], vec![]]);
    for _ in 0..SMALL_FILE_ROUNDS {
        for (program, options, seconds) in
            [(HUFF_PROGRAM, options, &mut own), ("gzip", &[], &mut gzip)]
        {
            for (action, seconds) in ACTIONS.into_iter().zip(seconds) {
                bench.runner.sync()?;
                seconds.push(bench.runner.run(program, &[options, &[action, name]].concat())?);
            }
        }
    }
    if files.read()? != original {
        return Err(Stop::Failed("the files did not come back".into()));
    }

    let mut outcome = Outcome::default();
    for ((direction, own), gzip) in Direction::BOTH.into_iter().zip(own).zip(gzip) {
        let (label, times) = (format!("{name}/{}", direction.name()), times_as_fast(&own, &gzip));
        outcome.check(bench.floors.speed(&format!("speed/{label}"), times));
        let [own, gzip] = [own, gzip].map(|it| 1e6 * median(&it) / files.files.len() as f64);
        outcome.row(SMALL_FILE_TABLE, format!("{label:<24}{own:>8.0}{gzip:>8.0}{times:>8.2}"));
    }
    Ok(outcome)
}

/// Gives a slow speed a decimal, so that it has two digits.
fn show_speed(speed: f64) -> String {
    format!("{speed:.*}", usize::from(speed < 10.0))
}
