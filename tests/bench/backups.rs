//! The sizes of archives. Their files are in the folder `backups` of the corpus.
//!
//! Most are made from the local system, so their ceilings are ratios to the size that zstd leaves.

use crate::codec::{GZIP, HUFF, HUFF_LONG, ZSTD, ZSTD_LONG};
use crate::inputs::Source::{self, Corpus};
use crate::inputs::{INCLUDE, PROGRAMS, PYTHONS};
use crate::report::{Outcome, Result};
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

pub fn cases() -> Vec<Case> {
    ARCHIVES.map(|it| Case::new(format!("backups/{}", it.0), move |b| archive(b, it))).into()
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
