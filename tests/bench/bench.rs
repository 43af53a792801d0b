//! The benchmark. It guards huff's sizes, speed and memory, and prints the manual's figures.
//!
//!     cargo bench --bench bench -- [--sizes] DIR [FILTER...]
//!
//! DIR holds the corpus. A case runs if its name contains any FILTER, such as `speed/` or
//! `auth.log`. A case that lacks a file or a program is skipped. `--sizes` leaves out speed and
//! memory.
//!
//! Sizes are exact, so one that is too large fails the run. So does a failed round trip. Speed and
//! memory vary with the machine, so a loss there is only marked.

// The cases.
mod backups;
mod calls;
mod ceilings;
mod libzstd;
mod memory;
mod patches;
mod python;
mod same_size;
mod sizes;
mod small;
mod speed;

// What they are built from.
mod codec;
mod floors;
#[expect(dead_code, reason = "the tests of the library use the rest")]
mod forms;
mod inputs;
mod records;
mod report;
mod runner;
mod statistics;

use std::path::Path;
use std::process::ExitCode;
use std::sync::{Mutex, mpsc};
use std::thread;
use std::time::Instant;

use ceilings::Ceilings;
use floors::Floors;
use inputs::Inputs;
use report::{Outcome, Report, Result, Stop};
use runner::Runner;

/// How many cases of size run at once. Each keeps one core busy.
const SIZE_WORKERS: usize = 2;

/// What every case works with.
struct Bench {
    ceilings: Ceilings,
    floors: Floors,
    inputs: Inputs,
    runner: Runner,
}

type Measure = Box<dyn Fn(&Bench) -> Result<Outcome> + Send>;

/// One measurement. Its name is a path that begins with its group.
struct Case {
    name: String,
    measure: Measure,
}

impl Case {
    fn new(
        name: impl Into<String>,
        measure: impl Fn(&Bench) -> Result<Outcome> + Send + 'static,
    ) -> Self {
        Self { name: name.into(), measure: Box::new(measure) }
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
    // Gigabytes go here. If a run is interrupted, `cargo clean` removes them.
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let bench = Bench {
        ceilings: Ceilings::load()?,
        floors: Floors::load()?,
        inputs: Inputs::new(corpus, scratch.path())?,
        runner: Runner::new(scratch.path()),
    };
    // The longest cases come first, so that the workers end at about the same time.
    let sizes = [
        backups::cases(),
        patches::size_cases(),
        ceilings::cases(&bench)?,
        sizes::cases(),
        small::cases(),
    ];
    let timed = [
        memory::cases(),
        speed::cases(),
        same_size::cases(),
        patches::timed_cases(),
        calls::cases(),
        python::cases(),
    ];
    let mut sizes: Vec<Case> = sizes.into_iter().flatten().collect();
    let mut timed: Vec<Case> = timed.into_iter().flatten().filter(|_| !sizes_only).collect();
    select([&mut sizes, &mut timed], filters)?;

    let (mut report, start) = (Report::default(), Instant::now());
    measure_all(&bench, sizes, SIZE_WORKERS, &mut report);
    measure_all(&bench, timed, 1, &mut report);
    report.summarize(start.elapsed());
    bench.ceilings.offer_update()?;
    bench.floors.offer_update()?;
    Ok(if report.has_failures() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// Keeps the cases that match a filter, or all if there is none.
fn select(groups: [&mut Vec<Case>; 2], filters: &[String]) -> Result<()> {
    let names: Vec<&str> = groups.iter().flat_map(|it| it.iter()).map(|it| &*it.name).collect();
    if let Some(filter) = filters.iter().find(|&part| !names.iter().any(|it| it.contains(part))) {
        return Err(Stop::Failed(format!("'{filter}' is in none of:\n{}", names.join("\n"))));
    }
    for cases in groups {
        cases.retain(|case| filters.is_empty() || filters.iter().any(|it| case.name.contains(it)));
    }
    Ok(())
}

/// Measures the cases on so many threads, and reports them in their order.
fn measure_all(bench: &Bench, cases: Vec<Case>, workers: usize, report: &mut Report) {
    let (mut queue, mut results) = (Vec::new(), Vec::new());
    for Case { name, measure } in cases {
        let (sender, receiver) = mpsc::channel();
        queue.push((measure, sender));
        results.push((name, receiver));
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
        for (name, receiver) in results {
            report.add(&name, receiver.recv().expect("a case has panicked"));
        }
    });
}
