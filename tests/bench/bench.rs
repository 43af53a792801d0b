//! The benchmark: each of huff's targets, measured on whole processes.
//!
//!     cargo bench --bench bench -- [--sizes] DIR [FILTER...]
//!
//! DIR holds the corpus. A case runs if its name contains any FILTER, so
//! `speed-1`, `-9/` and `books/compress` each pick a few. A case that lacks a
//! file or a program is skipped. The exit status is 1 if a size is missed, or
//! if a command or a round trip fails. Speed and memory vary with the machine,
//! so a miss there is only reported.
//!
//! `--sizes` runs only the cases that check sizes, two at a time.

mod backups;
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
mod measurements;
mod memory;
mod outcome;
mod pieces;
mod programs;
mod ranks;
mod runner;
mod same_size;
mod size;
mod speed;
mod tables;
mod verify;

use std::path::Path;
use std::process::ExitCode;
use std::sync::{Mutex, mpsc};
use std::thread;
use std::time::Instant;

use ceilings::Ceilings;
use inputs::Inputs;
use outcome::{Outcome, Result, Stop, Tally};
use runner::Runner;

/// How many cases run at once if nothing is timed. Most keep only one core busy.
const SIZE_WORKERS: usize = 2;

/// What every case works with.
struct Bench {
    ceilings: Ceilings,
    inputs: Inputs,
    runner: Runner,
}

type Measure = Box<dyn Fn(&Bench) -> Result<Outcome> + Send>;

/// One measurement. Its name is a path that begins with its group.
struct Case {
    name: String,
    /// Whether its targets are all of size. Sizes are exact, so missing one fails the run.
    is_size: bool,
    measure: Measure,
}

impl Case {
    /// A case that is only reported: a speed, a peak of memory, or figures without a target.
    fn new(
        name: impl Into<String>,
        measure: impl Fn(&Bench) -> Result<Outcome> + Send + 'static,
    ) -> Self {
        Self { name: name.into(), is_size: false, measure: Box::new(measure) }
    }

    /// A case that checks sizes and times nothing.
    fn size(
        name: impl Into<String>,
        measure: impl Fn(&Bench) -> Result<Outcome> + Send + 'static,
    ) -> Self {
        Self { is_size: true, ..Self::new(name, measure) }
    }
}

fn main() -> ExitCode {
    let (flags, operands): (Vec<_>, Vec<_>) = std::env::args()
        .skip(1)
        .partition(|argument| ["--bench", "--sizes"].contains(&argument.as_str()));
    let has_flag = |name| flags.iter().any(|flag| flag == name);
    // `cargo test --all-targets` starts this program too, but without the flag.
    if !has_flag("--bench") {
        return ExitCode::SUCCESS;
    }
    let Some((corpus, filters)) = operands.split_first().filter(|(dir, _)| !dir.is_empty()) else {
        eprintln!("usage: make bench|bench-sizes CORPUS=DIR [ONLY=FILTER...]");
        return ExitCode::FAILURE;
    };
    run(Path::new(corpus), filters, has_flag("--sizes")).unwrap_or_else(|stop| {
        eprintln!("{stop}");
        ExitCode::FAILURE
    })
}

fn run(corpus: &Path, filters: &[String], sizes_only: bool) -> Result<ExitCode> {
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
        programs::cases(),
        ranks::cases(&files),
        choice::cases(&files),
        encodings::cases(),
        measurements::cases(),
        backups::cases(),
        same_size::cases(),
        speed::cases(),
        cores::cases(),
        daily::cases(),
        verify::cases(),
        dictionary::cases(),
        pieces::cases(),
        memory::cases(),
    ];
    let cases = groups.into_iter().flatten().filter(|case| case.is_size || !sizes_only);
    let cases = select(cases.collect(), filters)?;
    // Pinned commands of different workers would all wait for the first core.
    let (runner, workers) = if sizes_only {
        (Runner::unpinned(scratch.path()), SIZE_WORKERS)
    } else {
        (Runner::new(scratch.path()), 1)
    };
    let bench = Bench { ceilings, inputs, runner };

    let start = Instant::now();
    let tally = measure_all(&bench, cases, workers);
    tally.summarize(start.elapsed());
    bench.ceilings.offer_update(&Path::new(env!("CARGO_TARGET_TMPDIR")).join("ceilings.txt"))?;
    Ok(if tally.has_failures() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// Measures the cases on so many threads, and reports them in their order.
fn measure_all(bench: &Bench, cases: Vec<Case>, workers: usize) -> Tally {
    let (mut queue, mut reports) = (Vec::new(), Vec::new());
    for Case { name, is_size, measure } in cases {
        let (sender, receiver) = mpsc::channel();
        queue.push((measure, sender));
        reports.push((name, is_size, receiver));
    }
    let queue = Mutex::new(queue.into_iter());
    let next = || queue.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..workers {
            scope.spawn(|| {
                while let Some((measure, sender)) = next() {
                    _ = sender.send(measure(bench));
                }
            });
        }
        let mut tally = Tally::default();
        for (name, is_size, receiver) in reports {
            tally.report(&name, is_size, receiver.recv().expect("a case has panicked"));
        }
        tally
    })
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
