//! The speed of levels 2 to 7, against that of zstd when it reaches the same size.

use crate::backups::{HEADERS, PYTHONS};
use crate::codec::Direction::Compress;
use crate::codec::{LEVELS, ZSTD_LADDER};
use crate::outcome::Target::AtLeast;
use crate::outcome::{Outcome, Result, TIMES};
use crate::runner::{Job, ONE_CORE};
use crate::speed::{ARCHIVE, BOOKS, EVERYDAY, Subject, median};
use crate::{Bench, Case};

const SUBJECTS: [Subject; 5] = [
    BOOKS,
    EVERYDAY,
    ARCHIVE,
    ("include", |inputs| inputs.start_of("include-start", &HEADERS.1(inputs)?)),
    ("pythons", |inputs| inputs.start_of("pythons-start", &PYTHONS.1(inputs)?)),
];

const ROUNDS: usize = 3;

/// What a codec has reached.
#[derive(Clone, Copy)]
struct Point {
    size: f64,
    seconds: f64,
}

pub fn cases() -> Vec<Case> {
    let case =
        |it: Subject| Case::new(format!("same-size/{}", it.0), move |bench| levels(bench, it));
    SUBJECTS.map(case).into()
}

fn levels(bench: &Bench, (_, make): Subject) -> Result<Outcome> {
    let input = make(&bench.inputs)?;
    let codecs = ZSTD_LADDER.iter().chain(&LEVELS[1..7]);
    let jobs: Vec<Job> = codecs.map(|&codec| Job::new(codec, ONE_CORE, &input)).collect();
    let mut points = Vec::new();
    for (job, times) in jobs.iter().zip(bench.runner.race(&jobs, Compress, ROUNDS)?) {
        let size = bench.runner.round_trip(job)?.compressed.size as f64;
        points.push(Point { size, seconds: median(times) });
    }
    let (ladder, own) = points.split_at(ZSTD_LADDER.len());
    Ok(own.iter().zip(&LEVELS[1..]).fold(Outcome::default(), |outcome, (point, codec)| {
        let ratio = seconds_for(point.size, ladder) / point.seconds;
        outcome.check(ratio, AtLeast(1.0), TIMES, &format!("zstd, for {}", codec.name))
    }))
}

/// The time for a `size`, read off between the two nearest steps of a `ladder`, on a logarithmic
/// scale of time. Beyond an end of the ladder, it is the time of that end.
fn seconds_for(size: f64, ladder: &[Point]) -> f64 {
    let Some(reached) = ladder.iter().position(|step| step.size <= size) else {
        return ladder[ladder.len() - 1].seconds;
    };
    if reached == 0 {
        return ladder[0].seconds;
    }
    let (before, after) = (ladder[reached - 1], ladder[reached]);
    let way = (before.size - size) / (before.size - after.size);
    before.seconds * (after.seconds / before.seconds).powf(way)
}
