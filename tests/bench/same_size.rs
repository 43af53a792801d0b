//! The speed at which levels 2 to 7 compress, against that of zstd when it reaches the same size.
//!
//! The goal is 1.0 times zstd's speed. The floors guard what has been reached.

use std::collections::{BTreeMap, BTreeSet};

use crate::codec::Direction::Compress;
use crate::codec::{Codec, HUFF_2_TO_7, ZSTD_LADDER};
use crate::inputs::Source::{self, Books, Everyday, Programs, Start};
use crate::inputs::{INCLUDE, PYTHONS};
use crate::report::{Outcome, Result};
use crate::runner::{Job, ONE_CORE, RoundTrip};
use crate::statistics::times_as_fast;
use crate::{Bench, Case};

/// Fifteen settings are run on each input, so only the start of an archive is used.
const ARCHIVE_MIB: u64 = 32;

const INPUTS: [(&str, Source); 5] = [
    ("books", Books),
    ("everyday", Everyday),
    ("programs", Start(&Programs, ARCHIVE_MIB)),
    ("include", Start(&INCLUDE, ARCHIVE_MIB)),
    ("pythons", Start(&PYTHONS, ARCHIVE_MIB)),
];

const TABLE: &str = "Speed to compress on one core, as a multiple of zstd's at the same size
(< is against zstd -1, which is smaller; > is against zstd -12, which is larger)
                -2      -3      -4      -5      -6      -7";

pub fn cases() -> Vec<Case> {
    INPUTS.map(|it| Case::new(format!("same-size/{}", it.0), move |bench| levels(bench, it))).into()
}

fn levels(bench: &Bench, (name, source): (&str, Source)) -> Result<Outcome> {
    let input = bench.inputs.get(source)?;
    let round_trips = |codecs: &[Codec]| -> Result<Vec<RoundTrip>> {
        codecs.iter().map(|&it| bench.runner.round_trip(&Job::new(it, ONE_CORE, &input))).collect()
    };
    let (mut entrants, ladder) = (round_trips(&HUFF_2_TO_7)?, round_trips(&ZSTD_LADDER)?);
    let size = |it: &RoundTrip| it.compressed.size as f64;
    let sizes: Vec<f64> = ladder.iter().map(size).collect();
    let places: Vec<Place> = entrants.iter().map(|it| Place::of(size(it), &sizes)).collect();

    // Only the steps next to one of huff's sizes need to be timed.
    let steps: BTreeSet<usize> = places.iter().flat_map(|it| [it.before, it.after]).collect();
    entrants.extend(steps.iter().map(|&step| ladder[step].clone()));
    let mut own = bench.runner.race(&entrants, Compress)?;
    let zstd = steps.into_iter().zip(own.split_off(places.len())).collect();

    let (mut outcome, mut row) = (Outcome::default(), format!("{name:<10}"));
    for ((level, place), own) in (2..).zip(places).zip(own) {
        let times = times_as_fast(&own, &place.seconds(&zstd));
        outcome.check(bench.floors.speed(&format!("same-size/{name}/level-{level}"), times));
        row += &format!("{:>8}", format!("{}{times:.2}", place.mark));
    }
    outcome.row(TABLE, row);
    Ok(outcome)
}

/// Where a size lies on the ladder of zstd's levels. Beyond an end, both steps are that end.
struct Place {
    before: usize,
    after: usize,
    /// How far it is from one step to the other, from 0 to 1.
    way: f64,
    /// Shows that a ratio is only a bound, because the size is beyond an end.
    mark: &'static str,
}

impl Place {
    fn of(size: f64, ladder: &[f64]) -> Self {
        let end = |step, mark| Self { before: step, after: step, way: 0.0, mark };
        match ladder.iter().position(|&step| step <= size) {
            Some(0) => end(0, "<"),
            None => end(ladder.len() - 1, ">"),
            Some(after) => {
                let before = after - 1;
                let way = (ladder[before] - size) / (ladder[before] - ladder[after]);
                Self { before, after, way, mark: "" }
            }
        }
    }

    /// zstd's time at this place in each round, read off on a logarithmic scale of time.
    fn seconds(&self, by_step: &BTreeMap<usize, Vec<f64>>) -> Vec<f64> {
        let rounds = by_step[&self.before].iter().zip(&by_step[&self.after]);
        rounds.map(|(before, after)| before * (after / before).powf(self.way)).collect()
    }
}
