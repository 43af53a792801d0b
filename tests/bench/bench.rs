//! The benchmark: each of huff's targets, measured on whole processes.
//!
//!     cargo bench --bench bench -- DIR [FILTER...]
//!
//! DIR holds the corpus. A case runs if its name contains any FILTER, so
//! `speed-1`, `-9/` and `books/compress` each pick a few. A case that lacks a
//! file or a program is skipped. The exit status is 1 if a size is missed, or
//! if a command or a round trip fails. Speed and memory vary with the machine,
//! so a miss there is only reported.

mod ceilings;
mod choice;
mod codec;
mod cores;
mod daily;
mod dictionary;
mod encodings;
mod everyday;
mod forms;
mod inputs;
mod logs;
mod memory;
mod outcome;
mod runner;
mod size;
mod speed;
mod tables;
mod verify;

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use ceilings::Ceilings;
use inputs::Inputs;
use outcome::{Outcome, Result, Stop};
use runner::Runner;

/// What every case works with.
struct Bench {
    ceilings: Ceilings,
    inputs: Inputs,
    runner: Runner,
}

type Measure = Box<dyn Fn(&Bench) -> Result<Outcome>>;

/// One measurement. Its name is a path that begins with its group.
struct Case {
    name: String,
    /// Whether its targets are all of size. Sizes are exact, so missing one fails the run.
    is_size: bool,
    measure: Measure,
}

impl Case {
    /// A case that is only reported: a speed, a peak of memory, or figures without a target.
    fn new(name: impl Into<String>, measure: impl Fn(&Bench) -> Result<Outcome> + 'static) -> Self {
        Self { name: name.into(), is_size: false, measure: Box::new(measure) }
    }

    /// A case that checks sizes and times nothing.
    fn size(
        name: impl Into<String>,
        measure: impl Fn(&Bench) -> Result<Outcome> + 'static,
    ) -> Self {
        Self { is_size: true, ..Self::new(name, measure) }
    }
}

fn main() -> ExitCode {
    let (flags, operands): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|argument| argument == "--bench");
    // `cargo test --all-targets` starts this program too, but without the flag.
    if flags.is_empty() {
        return ExitCode::SUCCESS;
    }
    let Some((corpus, filters)) = operands.split_first().filter(|(dir, _)| !dir.is_empty()) else {
        eprintln!("usage: make bench CORPUS=DIR [ONLY=FILTER...]");
        return ExitCode::FAILURE;
    };
    run(Path::new(corpus), filters).unwrap_or_else(|stop| {
        eprintln!("{stop}");
        ExitCode::FAILURE
    })
}

fn run(corpus: &Path, filters: &[String]) -> Result<ExitCode> {
    // Gigabytes go here; if a run is interrupted, `cargo clean` removes them.
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let inputs = Inputs::new(corpus, scratch.path())?;
    let ceilings = Ceilings::load()?;
    let files = inputs.file_names(ceilings.corpus_files())?;
    let groups = [
        ceilings::cases(&files),
        size::cases(&files),
        everyday::cases(),
        tables::cases(),
        logs::cases(),
        choice::cases(&files),
        encodings::cases(),
        speed::cases(),
        cores::cases(),
        daily::cases(),
        verify::cases(),
        dictionary::cases(),
        memory::cases(),
    ];
    let cases = select(groups.into_iter().flatten().collect(), filters)?;
    let bench = Bench { ceilings, inputs, runner: Runner::new(scratch.path()) };

    let start = Instant::now();
    let mut tally = outcome::Tally::default();
    for Case { name, is_size, measure } in cases {
        tally.report(&name, is_size, measure(&bench));
    }
    tally.summarize(start.elapsed());
    bench.ceilings.offer_update(&Path::new(env!("CARGO_TARGET_TMPDIR")).join("ceilings.txt"))?;
    Ok(if tally.has_failures() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn select(mut cases: Vec<Case>, filters: &[String]) -> Result<Vec<Case>> {
    let matches_nothing = |filter: &&String| !cases.iter().any(|case| case.name.contains(*filter));
    if let Some(filter) = filters.iter().find(matches_nothing) {
        let names: Vec<&str> = cases.iter().map(|case| case.name.as_str()).collect();
        return Err(Stop::Failed(format!("'{filter}' is in none of:\n{}", names.join("\n"))));
    }
    cases.retain(|case| filters.is_empty() || filters.iter().any(|part| case.name.contains(part)));
    Ok(cases)
}
