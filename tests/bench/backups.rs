//! The targets for archives and patches. Their files are in the folder `backups` of the corpus.

use crate::codec::Direction::{Compress, Decompress};
use crate::codec::{Codec, HUFF, HUFF_LONG, ZSTD_3, ZSTD_5, ZSTD_LONG};
use crate::everyday::within;
use crate::outcome::Target::{AtLeast, AtMost};
use crate::outcome::{Outcome, Result, TIMES};
use crate::runner::{Job, ONE_CORE, TWO_CORES};
use crate::speed::{Subject, duel};
use crate::{Bench, Case};

pub const HEADERS: Subject = ("include", |inputs| inputs.system_header_archive());
pub const PYTHONS: Subject = ("pythons", |inputs| inputs.corpus("backups/pythons.tar"));
const LIBRARIES: Subject = ("libraries", |inputs| inputs.corpus("backups/libraries.tar"));

/// The name of an old and a new file, the option that names the old one, and how many times the
/// size of zstd's patch huff's may have.
const PAIRS: [(&str, &[&str], f64); 4] = [
    ("table", &["--patch-from=table.old"], 0.6),
    ("busy-table", &["--patch-from=busy-table.old"], 0.5),
    ("database", &["--patch-from=database.old"], 0.9),
    ("tree", &["--patch-from=tree.old"], 1.0),
];

pub fn cases() -> Vec<Case> {
    let mut cases = vec![Case::size("backups/default/include", |bench| {
        within(bench, &HEADERS.1(&bench.inputs)?, HUFF, 1.0, &[ZSTD_5])
    })];
    for archive @ (name, make) in [HEADERS, PYTHONS, LIBRARIES] {
        cases.push(Case::size(format!("backups/long/{name}"), move |bench| {
            within(bench, &make(&bench.inputs)?, HUFF_LONG, 0.98, &[ZSTD_LONG])
        }));
        cases.push(Case::new(format!("backups/speed/{name}"), move |bench| speed(bench, archive)));
    }
    for (name, option, factor) in PAIRS {
        cases.push(Case::size(format!("backups/patch/{name}"), move |bench| {
            let file = |suffix| bench.inputs.corpus(&format!("backups/{name}.{suffix}"));
            // Commands run in the scratch folder, so the base has to be there.
            bench.inputs.one_file(&format!("{name}.old"), &file("old")?)?;
            let input = file("new")?;
            // zstd makes other patches with --single-thread than as people run it.
            let [own, peer] = [HUFF, ZSTD_3].map(|codec| -> Result<f64> {
                let job = Job::new(codec.both_ways(option), TWO_CORES, &input);
                Ok(bench.runner.round_trip(&job)?.compressed.size as f64)
            });
            Ok(Outcome::default().check(own? / peer?, AtMost(factor), TIMES, "zstd --patch-from"))
        }));
    }
    cases
}

fn speed(bench: &Bench, (_, make): Subject) -> Result<Outcome> {
    let input = make(&bench.inputs)?;
    let against = |rival: Codec, direction, least| -> Result<Outcome> {
        let jobs = [HUFF_LONG, rival].map(|codec| Job::new(codec, ONE_CORE, &input));
        let (ratio, outcome) = duel(bench, &jobs, direction)?;
        let note = format!("{} to {}", rival.name, direction.name());
        Ok(outcome.check(ratio, AtLeast(least), TIMES, &note))
    };
    Ok(against(HUFF, Compress, 0.85)?.and(against(ZSTD_LONG, Decompress, 1.0)?))
}
