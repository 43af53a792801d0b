//! The targets for daily work: a range of a large file, and many small files.

use std::time::Instant;

use crate::codec::{HUFF, HUFF_PROGRAM};
use crate::outcome::Target::AtLeast;
use crate::outcome::{Outcome, Result, TIMES};
use crate::runner::{Job, PIPED, require};
use crate::speed::median;
use crate::{Bench, Case};

const ROUNDS: usize = 7;

pub fn cases() -> Vec<Case> {
    vec![
        Case::new("daily/range", range),
        Case::new("daily/small-files/sync", |bench| small_files(bench, &[], 0.7)),
        Case::new("daily/small-files/no-sync", |bench| small_files(bench, &["--no-sync"], 1.3)),
    ]
}

fn seconds(bench: &Bench, program: &str, arguments: &[&str]) -> Result<f64> {
    require(program)?;
    let start = Instant::now();
    bench.runner.run(program, arguments).map(|()| start.elapsed().as_secs_f64())
}

fn range(bench: &Bench) -> Result<Outcome> {
    let job = Job::new(HUFF, PIPED, &bench.inputs.books()?.repeat(10));
    let file = bench.runner.round_trip(&job)?.compressed.files[0].to_string_lossy().into_owned();
    let time = |option| seconds(bench, HUFF_PROGRAM, &[option, &file, "-o", "/dev/null"]);
    let ratios = (0..3).map(|_| Ok(time("-d")? / time("--range=-1K")?)).collect::<Result<_>>()?;
    Ok(Outcome::default().check(median(ratios), AtLeast(20.0), TIMES, "the speed of all 1 GB"))
}

fn small_files(bench: &Bench, options: &[&str], least: f64) -> Result<Outcome> {
    bench.inputs.small_files("many")?;
    let mut ratios = [Vec::new(), Vec::new()];
    for _ in 0..ROUNDS {
        let mut times = Vec::new();
        for (program, options) in [("gzip", &[][..]), (HUFF_PROGRAM, options)] {
            for action in ["-r", "-dr"] {
                // Neither is to pay for writing out what the other has left.
                bench.runner.run("sync", &[])?;
                times.push(seconds(bench, program, &[options, &[action, "many"]].concat())?);
            }
        }
        (0..2).for_each(|way| ratios[way].push(times[way] / times[2 + way]));
    }
    let check = |outcome: Outcome, (ratios, note)| {
        outcome.check(median(ratios), AtLeast(least), TIMES, note)
    };
    Ok(ratios
        .into_iter()
        .zip(["the speed of gzip -r", "the speed of gzip -dr"])
        .fold(Outcome::default(), check))
}
