//! The targets for everyday files: logs, markup, databases, source code and programs.

use crate::codec::Direction::{Compress, Decompress};
use crate::codec::{Codec, FIRST_RELEASE, GZIP, HUFF, HUFF_9, LEVELS};
use crate::codec::{ZSTD_3, ZSTD_19};
use crate::inputs::{EVERYDAY, Input, TABLES};
use crate::outcome::Target::{AtLeast, AtMost};
use crate::outcome::{Outcome, PERCENT, Result, TIMES};
use crate::runner::{Job, ONE_CORE};
use crate::size::{compressed_size, no_larger_in_sum};
use crate::speed::{self, BOOKS, RANDOM, Subject, WEIGHTS, duel};
use crate::{Bench, Case};

/// zstd does oddly well on this spreadsheet, so it is held to gzip alone.
const EXCEPTION: &str = "kennedy.xls";

/// A codec must be no larger than its rival, and have at least this multiple of its speed.
const RIVALS: [(&str, Codec, Subject, f64, Codec); 3] = [
    ("as-before", HUFF, BOOKS, 0.95, FIRST_RELEASE),
    ("as-before", HUFF, WEIGHTS, 0.95, FIRST_RELEASE),
    ("as-before", HUFF, RANDOM, 0.95, FIRST_RELEASE),
];

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for file in EVERYDAY.into_iter().chain(TABLES) {
        let rivals: &[Codec] = if file == EXCEPTION { &[GZIP] } else { &[GZIP, ZSTD_3] };
        cases.push(Case::size(format!("everyday-6/{file}"), move |bench| {
            within(bench, &bench.inputs.corpus(file)?, HUFF, 1.03, rivals)
        }));
    }
    cases.push(Case::size("everyday-6/small-files", |bench| {
        within(bench, &bench.inputs.small_files("small")?, HUFF, 1.05, &[GZIP])
    }));
    for file in EVERYDAY.into_iter().filter(|&file| file != EXCEPTION) {
        cases.push(Case::size(format!("everyday-9/{file}"), move |bench| {
            within(bench, &bench.inputs.corpus(file)?, HUFF_9, 1.1, &[ZSTD_19])
        }));
    }
    cases.push(Case::size("everyday-9/each-file/size", |bench| {
        no_larger_in_sum(bench, &EVERYDAY, HUFF_9, ZSTD_19)
    }));
    cases.push(Case::new("everyday-9/each-file/speed", |bench| {
        outruns(bench, &bench.inputs.each_of(&EVERYDAY)?, HUFF_9, 1.5, ZSTD_19)
    }));
    for (group, codec, (subject, make), least, rival) in RIVALS {
        cases.push(Case::size(format!("{group}/{subject}/size"), move |bench| {
            within(bench, &make(&bench.inputs)?, codec, 1.0, &[rival])
        }));
        cases.push(Case::new(format!("{group}/{subject}/speed"), move |bench| {
            outruns(bench, &make(&bench.inputs)?, codec, least, rival)
        }));
    }
    cases.push(Case::size("levels/everyday/size", sizes_of_levels));
    cases.push(Case::new("levels/everyday/speed", speeds_of_levels));
    cases
}

/// Holds `codec` to at `least` this multiple of the speed at which its `rival` compresses.
fn outruns(
    bench: &Bench,
    input: &Input,
    codec: Codec,
    least: f64,
    rival: Codec,
) -> Result<Outcome> {
    let jobs = [codec, rival].map(|codec| Job::new(codec, ONE_CORE, input));
    let (ratio, outcome) = duel(bench, &jobs, Compress)?;
    Ok(outcome.check(ratio, AtLeast(least), TIMES, &format!("the speed of {}", rival.name)))
}

/// Holds `codec` to `factor` times the smallest of its `rivals`.
pub fn within(
    bench: &Bench,
    input: &Input,
    codec: Codec,
    factor: f64,
    rivals: &[Codec],
) -> Result<Outcome> {
    let percent =
        |codec| -> Result<f64> { Ok(input.percent(compressed_size(bench, codec, input)?)) };
    let sizes = rivals.iter().map(|&rival| Ok((percent(rival)?, rival.name)));
    let sizes = sizes.collect::<Result<Vec<(f64, _)>>>()?.into_iter();
    let (least, name) = sizes.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a rival");
    Ok(Outcome::default().check(
        percent(codec)?,
        AtMost(factor * least),
        PERCENT,
        &format!("({factor} x {name})"),
    ))
}

/// Both cases on the levels use these jobs, and so share their round trips.
fn jobs_of_levels(bench: &Bench) -> Result<[Job; LEVELS.len()]> {
    let input = bench.inputs.everyday()?;
    Ok(LEVELS.map(|codec| Job::new(codec, ONE_CORE, &input)))
}

/// Each level is no larger than the one below.
fn sizes_of_levels(bench: &Bench) -> Result<Outcome> {
    let percent = |job: &Job| {
        bench.runner.round_trip(job).map(|done| job.input.percent(done.compressed.size))
    };
    jobs_of_levels(bench)?.array_windows().try_fold(Outcome::default(), |outcome, [below, job]| {
        let note = format!("{} against {}", job.codec.name, below.codec.name);
        Ok(outcome.check(percent(job)?, AtMost(percent(below)?), PERCENT, &note))
    })
}

fn speeds_of_levels(bench: &Bench) -> Result<Outcome> {
    let jobs = jobs_of_levels(bench)?;
    [Compress, Decompress].into_iter().try_fold(Outcome::default(), |outcome, direction| {
        let times = bench.runner.race(&jobs, direction, 3)?;
        Ok(outcome.details(speed::describe(bench, &jobs, direction, times)?))
    })
}
