//! The targets for the choice of alphabet: cheap on long input, and seldom wrong.

use std::collections::BTreeSet;

use crate::codec::Direction::Compress;
use crate::codec::{Codec, FORCED, HUFF, HUFF_3, LEVELS};
use crate::inputs::Input;
use crate::outcome::Target::{AtLeast, AtMost};
use crate::outcome::{Outcome, Result, TIMES};
use crate::runner::{Job, ONE_CORE};
use crate::size::compressed_size;
use crate::speed::{Subject, duel};
use crate::{Bench, Case};

/// From each length of a file on, the multiple of the winning alphabet's time that the default
/// may take. A longer file spreads the cost of choosing over more bytes. The longest comes first.
const TIME_LIMITS: [(u64, f64); 2] = [(8 << 20, 1.15), (2 << 20, 1.3)];

/// Two books, two tables, two logs, markup, a database and weights, each of 2 MiB or more.
const WHOLE_FILES: [&str; 9] = [
    "dickens.txt",
    "red-chamber-zh.txt",
    "flights.csv",
    "weather.csv",
    "access.log",
    "nginx-status.jsonl",
    "silesia.xml",
    "osdb.db",
    "weights.bf16",
];

/// Inputs of which a small sample gives the wrong idea.
const MISLEADING: [Subject; 3] = [
    ("seq-from-1", |inputs| inputs.sequence(1..=1_000_000)),
    ("seq-six-digits", |inputs| inputs.sequence(100_000..=999_999)),
    ("noise-twice", |inputs| inputs.noise_twice(137_123)),
];

/// How many times the best size the default may reach on a misleading input.
const NEAR_THE_BEST: f64 = 1.05;

/// On this file level 5 takes 1.045 times what level 4 does, and it may take 3% more.
const KNOWN_LOSS: (&str, f64) = ("kennedy.xls", 1.076);

pub fn cases(files: &BTreeSet<String>) -> Vec<Case> {
    let mut cases = vec![Case::new("choice/time/level-7", level_7_speed)];
    for file in WHOLE_FILES {
        cases.push(Case::new(format!("choice/time/{file}"), move |bench| whole_file(bench, file)));
    }
    for (name, make) in MISLEADING {
        cases.push(Case::size(format!("choice/size/{name}"), move |bench| {
            near_the_best(bench, &make(&bench.inputs)?)
        }));
    }
    cases.push(Case::size("choice/size/sorted-paths", |bench| {
        near_the_best(bench, &bench.inputs.system_header_paths()?)
    }));
    cases.push(Case::size("choice/size/noise-twice-lengths", noise_of_many_lengths));
    for file in files {
        let name = format!("choice/levels/{file}");
        let file = file.clone();
        cases.push(Case::size(name, move |bench| levels(bench, &file)));
    }
    cases
}

/// Level 7 on an archive of unlike files, where coding each unit in several ways would cost most.
fn level_7_speed(bench: &Bench) -> Result<Outcome> {
    let input = bench.inputs.system_header_archive()?;
    let jobs = [LEVELS[6], HUFF].map(|codec| Job::new(codec, ONE_CORE, &input));
    let (ratio, outcome) = duel(bench, &jobs, Compress)?;
    Ok(outcome.check(ratio, AtLeast(0.45), TIMES, "the speed of the default"))
}

/// What choosing adds to the time of the alphabet that codes `file` smallest.
fn whole_file(bench: &Bench, file: &str) -> Result<Outcome> {
    let input = bench.inputs.corpus(file)?;
    let Some((_, limit)) = TIME_LIMITS.into_iter().find(|&(from, _)| input.size >= from) else {
        return Ok(Outcome::default().details(["too short to have a target".into()]));
    };
    let winner = smallest(bench, &input, FORCED)?.codec;
    let jobs = [winner, HUFF].map(|codec| Job::new(codec, ONE_CORE, &input));
    let (ratio, outcome) = duel(bench, &jobs, Compress)?;
    Ok(outcome.check(ratio, AtMost(limit), TIMES, &format!("the time of {}", winner.name)))
}

fn near_the_best(bench: &Bench, input: &Input) -> Result<Outcome> {
    let best = smallest(bench, input, FORCED.into_iter().chain([HUFF_3]))?;
    let size = compressed_size(bench, HUFF, input)?;
    let note = format!("the size of {}", best.codec.name);
    Ok(Outcome::default()
        .check(size as f64 / best.size as f64, AtMost(NEAR_THE_BEST), TIMES, &note)
        .details([format!("{size} B against {} B", best.size)]))
}

/// Whether a sample meets both copies depends on their length, so the worst of many counts.
fn noise_of_many_lengths(bench: &Bench) -> Result<Outcome> {
    /// A prime, so that no length lines up with a block. 25 steps come to about 1 MB.
    const STEP: usize = 39_989;
    let mut worst: f64 = 0.0;
    let mut misses = Vec::new();
    for length in (1..=25).map(|steps| steps * STEP) {
        let input = bench.inputs.noise_twice(length)?;
        // The best that can be done is to store the first copy.
        let ratio = compressed_size(bench, HUFF, &input)? as f64 / length as f64;
        worst = worst.max(ratio);
        if ratio > NEAR_THE_BEST {
            misses.push(format!("{} for {length} B", TIMES.show(ratio)));
        }
    }
    let target = AtMost(NEAR_THE_BEST);
    Ok(Outcome::default().check(worst, target, TIMES, "one copy, at worst").details(misses))
}

/// Reports the level that does worst against the one below it.
fn levels(bench: &Bench, file: &str) -> Result<Outcome> {
    let input = bench.inputs.corpus(file)?;
    let mut worst = 0.0;
    let mut note = String::new();
    for &[below, level] in LEVELS.array_windows() {
        let size = compressed_size(bench, level, &input)?;
        let ratio = size as f64 / compressed_size(bench, below, &input)? as f64;
        if ratio > worst {
            worst = ratio;
            note = format!("{} against {}", level.name, below.name);
        }
    }
    let limit = if file == KNOWN_LOSS.0 { KNOWN_LOSS.1 } else { 1.03 };
    Ok(Outcome::default().check(worst, AtMost(limit), TIMES, &note))
}

struct Entrant {
    codec: Codec,
    size: u64,
}

/// The first of `codecs` that none of the others beats on `input`.
fn smallest(
    bench: &Bench,
    input: &Input,
    codecs: impl IntoIterator<Item = Codec>,
) -> Result<Entrant> {
    let mut entrants = Vec::new();
    for codec in codecs {
        entrants.push(Entrant { codec, size: compressed_size(bench, codec, input)? });
    }
    Ok(entrants.into_iter().min_by_key(|entrant| entrant.size).expect("there is a codec"))
}
