//! The speed at which levels 2 to 7 compress, against that of zstd when it reaches the same size.
//!
//! Each has a target, and the floors guard what has been reached. Beside them are the speed of
//! level 1 against huff0, and that of decoding the default against zstd's default.

use std::collections::{BTreeMap, BTreeSet};

use crate::codec::Direction::{Compress, Decompress};
use crate::codec::{Codec, HUFF, HUFF_1, HUFF_2_TO_7, HUFF0, ZSTD, ZSTD_LADDER};
use crate::inputs::Source::{self, Books, Corpus, Everyday, Folders, Start};
use crate::inputs::{INCLUDE, PROGRAMS, PYTHONS};
use crate::report::{Check, Outcome, Result};
use crate::runner::{Job, ONE_CORE, RoundTrip};
use crate::statistics::times_as_fast;
use crate::{Bench, Case};

/// Fifteen settings are run on each input, so only the start of an archive is used.
const ARCHIVE_MIB: u64 = 32;

/// The least that any figure is meant to be.
const TARGET: f64 = 1.1;

/// The last two are kept as a check on the others. Do not tune on them.
const INPUTS: [(&str, Source); 8] = [
    ("books", Books),
    ("everyday", Everyday),
    ("libraries", Start(&Corpus("backups/libraries.tar"), ARCHIVE_MIB)),
    ("catalogues", Start(&Folders("catalogues", "share/perl share/locale"), ARCHIVE_MIB)),
    ("include", Start(&INCLUDE, ARCHIVE_MIB)),
    ("pythons", Start(&PYTHONS, ARCHIVE_MIB)),
    ("programs", Start(&PROGRAMS, ARCHIVE_MIB)),
    ("scripts", Start(&Folders("scripts", "share/vim share/zsh share/i18n"), ARCHIVE_MIB)),
];

const TABLE: &str = "Speed to compress on one core, as a multiple of zstd's at the same size
(< is against zstd -1, which is smaller; > is against zstd -12, which is larger)
                -2      -3      -4      -5      -6      -7      -1      -d";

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
    let mut note = |column: String, mark: &str, times: f64| {
        let name = format!("same-size/{name}/{column}");
        outcome.check(bench.floors.speed(&name, times));
        outcome.check(Check::aims_above(name, times, TARGET));
        row += &format!("{:>8}", format!("{mark}{times:.2}"));
    };
    for ((level, place), own) in (2..).zip(places).zip(own) {
        let times = times_as_fast(&own, &place.seconds(&zstd));
        note(format!("level-{level}"), place.mark, times);
    }
    let duels = [("level-1", [HUFF_1, HUFF0], Compress), ("decode", [HUFF, ZSTD], Decompress)];
    for (column, codecs, direction) in duels {
        let seconds = bench.runner.race(&round_trips(&codecs)?, direction)?;
        note(column.into(), "", times_as_fast(&seconds[0], &seconds[1]));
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
