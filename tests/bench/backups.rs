//! The sizes of archives and patches. Their files are in the folder `backups` of the corpus.
//!
//! Most are made from the local system, so their ceilings are ratios to the size that zstd leaves.

use crate::codec::{GZIP, HUFF, HUFF_LONG, ZSTD, ZSTD_LONG};
use crate::inputs::Source::{self, Corpus};
use crate::inputs::{INCLUDE, PROGRAMS, PYTHONS};
use crate::report::{Outcome, Result};
use crate::runner::{Job, TWO_CORES};
use crate::sizes::percentages;
use crate::{Bench, Case};

const ARCHIVES: [(&str, Source); 4] = [
    ("include", INCLUDE),
    ("pythons", PYTHONS),
    ("libraries", Corpus("backups/libraries.tar")),
    ("programs", PROGRAMS),
];

const ARCHIVE_TABLE: &str = "Archives, in percent of the input
                              MB  huff  huff  gzip  zstd  zstd
                                      --long             --long=31";

/// The name of an old and a new file, and the option that names the old one.
const PAIRS: [(&str, &[&str]); 4] = [
    ("table", &["--patch-from=table.old"]),
    ("busy-table", &["--patch-from=busy-table.old"]),
    ("database", &["--patch-from=database.old"]),
    ("tree", &["--patch-from=tree.old"]),
];

const PATCH_TABLE: &str = "Patches with --patch-from, in percent of the new file
                huff    zstd   ratio";

pub fn cases() -> Vec<Case> {
    let archives =
        ARCHIVES.map(|it| Case::new(format!("backups/{}", it.0), move |b| archive(b, it)));
    let patches = PAIRS.map(|it| Case::new(format!("patch/{}", it.0), move |b| patch(b, it)));
    archives.into_iter().chain(patches).collect()
}

fn archive(bench: &Bench, (name, source): (&str, Source)) -> Result<Outcome> {
    let (input, mut outcome) = (bench.inputs.get(source)?, Outcome::default());
    // `--long` keeps the default level, so its size goes in that column of a row of its own.
    for (suffix, codec, peer) in [("", HUFF, ZSTD), ("/long", HUFF_LONG, ZSTD_LONG)] {
        let (size, scale) = (bench.runner.size(codec, &input)?, bench.runner.size(peer, &input)?);
        outcome.check(bench.ceilings.check(&format!("backups/{name}{suffix}"), HUFF, size, scale));
    }
    let cells = percentages(bench, &input, &[HUFF, HUFF_LONG, GZIP, ZSTD, ZSTD_LONG])?;
    outcome.row(ARCHIVE_TABLE, format!("{name:<26}{:>6.0}{cells}", input.megabytes()));
    Ok(outcome)
}

fn patch(bench: &Bench, (name, option): (&str, &'static [&str])) -> Result<Outcome> {
    let file = |suffix| bench.inputs.corpus(&format!("backups/{name}.{suffix}"));
    // Commands run in the scratch folder, so the old file has to be there.
    bench.inputs.one_file(&format!("{name}.old"), &file("old")?)?;
    let new = file("new")?;
    // zstd makes other patches with --single-thread than as people run it.
    let size = |job| bench.runner.round_trip(&job).map(|done| done.compressed.size);
    let own = size(Job::new(HUFF.both_ways(option), TWO_CORES, &new))?;
    let peer = size(Job::new(ZSTD.both_ways(option), TWO_CORES, &new))?;

    let mut outcome =
        Outcome::of([bench.ceilings.check(&format!("patch/{name}"), HUFF, own, peer)]);
    let (own, peer) = (new.percent(own), new.percent(peer));
    outcome.row(PATCH_TABLE, format!("{name:<12}{own:>8.2}{peer:>8.2}{:>8.2}", own / peer));
    Ok(outcome)
}
