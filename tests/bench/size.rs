//! The targets for size against rivals, the overhead of the format, and a table of sizes beside the
//! peers.

use std::collections::BTreeSet;

use crate::codec::{Codec, GZIP, GZIP_9, HUFF, HUFF_1, HUFF_9, HUFF_PROGRAM};
use crate::codec::{PIGZ_H, XZ, ZSTD_3, ZSTD_19};
use crate::inputs::{FIVE_BOOKS, Input, Inputs, MB};
use crate::outcome::Target::{AtMost, Under};
use crate::outcome::{Outcome, PERCENT, Result, optional};
use crate::runner::{Job, ONE_CORE, TWO_CORES};
use crate::{Bench, Case};

/// Each level's group, and the multiple of a rival's size that it may reach on any file.
const RIVALS: [(&str, Codec, f64, Codec); 3] = [
    ("size-1", HUFF_1, 1.01, PIGZ_H),
    ("size-6", HUFF, 1.001, HUFF_1),
    ("size-9", HUFF_9, 1.0, HUFF),
];

const TABLE_COLUMNS: [Codec; 6] = [HUFF_1, HUFF, HUFF_9, GZIP, ZSTD_3, XZ];

pub fn cases(files: &BTreeSet<String>) -> Vec<Case> {
    let mut cases = Vec::new();
    for (group, codec, factor, rival) in RIVALS {
        for file in files {
            let (name, file) = (format!("{group}/{file}"), file.clone());
            cases.push(Case::size(name, move |bench| one_file(bench, &file, codec, factor, rival)));
        }
    }
    let files = files.clone();
    cases.extend([
        Case::size("size-9/five-books", five_books),
        extreme("empty", |inputs| inputs.bytes("empty", b"")),
        extreme("zeros", |inputs| inputs.pattern("zeros", &[0], 100 * MB)),
        Case::size("overhead/random", growth_of_noise),
        Case::new("peers/sizes", move |bench| table(bench, &files)),
    ]);
    cases
}

/// The size that `codec` makes of `input`, once it is known to come back.
pub fn compressed_size(bench: &Bench, codec: Codec, input: &Input) -> Result<u64> {
    // Threads change nothing in huff's output; in a peer's they may.
    let setup = if codec.program == HUFF_PROGRAM { TWO_CORES } else { ONE_CORE };
    Ok(bench.runner.round_trip(&Job::new(codec, setup, input))?.compressed.size)
}

fn one_file(bench: &Bench, file: &str, codec: Codec, factor: f64, rival: Codec) -> Result<Outcome> {
    let input = bench.inputs.corpus(file)?;
    let percent = |codec| Ok(input.percent(compressed_size(bench, codec, &input)?));
    let (size, limit) = (percent(codec)?, factor * percent(rival)?);
    let note = format!("({factor} x {})", rival.name);
    let mut outcome = Outcome::default().check(size, AtMost(limit), PERCENT, &note);

    let is_book = FIVE_BOOKS.contains(&file) || file == "alice29.txt";
    if codec == HUFF_9
        && is_book
        && let Some(gzip) = optional(percent(GZIP_9))?
    {
        outcome = outcome.check(size, Under(gzip), PERCENT, "(gzip -9)");
    }
    Ok(outcome)
}

fn five_books(bench: &Bench) -> Result<Outcome> {
    no_larger_in_sum(bench, &FIVE_BOOKS, HUFF_9, ZSTD_19)
}

/// Holds `codec` to the size of its `rival` on `files` of the corpus, each compressed by itself.
pub fn no_larger_in_sum(
    bench: &Bench,
    files: &[&str],
    codec: Codec,
    rival: Codec,
) -> Result<Outcome> {
    let all = bench.inputs.each_of(files)?;
    let percent = |codec| -> Result<f64> {
        // File by file, because other cases have made those round trips already.
        let size = |file: &&str| compressed_size(bench, codec, &bench.inputs.corpus(file)?);
        Ok(all.percent(files.iter().map(size).sum::<Result<u64>>()?))
    };
    let note = format!("({})", rival.name);
    Ok(Outcome::default().check(percent(codec)?, AtMost(percent(rival)?), PERCENT, &note))
}

/// An input that shows the overhead of the format.
fn extreme(name: &str, make: fn(&Inputs) -> Result<Input>) -> Case {
    let name = format!("overhead/{name}");
    Case::size(name.clone(), move |bench| overhead(bench, &name, &make(&bench.inputs)?, 0))
}

/// Only the growth counts, since a margin on the whole size would hide any overhead.
fn growth_of_noise(bench: &Bench) -> Result<Outcome> {
    let noise = bench.inputs.random(100 * MB)?;
    overhead(bench, "overhead/random", &noise, noise.size)
}

/// Holds what huff makes of `input`, beyond an `unavoidable` size, to the ceilings of `name`.
fn overhead(bench: &Bench, name: &str, input: &Input, unavoidable: u64) -> Result<Outcome> {
    [HUFF_1, HUFF].into_iter().try_fold(Outcome::default(), |outcome, level| {
        let size = compressed_size(bench, level, input)?.saturating_sub(unavoidable);
        Ok(outcome.and(bench.ceilings.check(name, input, level, size)))
    })
}

fn table(bench: &Bench, files: &BTreeSet<String>) -> Result<Outcome> {
    let row = |first: &str, cells: &[String]| {
        cells.iter().fold(format!("{first:<22}"), |row, cell| format!("{row}{cell:>9}"))
    };
    let mut rows = vec![row("percent of the input", &TABLE_COLUMNS.map(|codec| codec.name.into()))];
    for file in files {
        let Some(input) = optional(bench.inputs.corpus(file))? else { continue };
        let cell = |&codec| {
            let size = optional(compressed_size(bench, codec, &input))?;
            Ok(size.map_or("-".into(), |size| format!("{:.1}", input.percent(size))))
        };
        rows.push(row(file, &TABLE_COLUMNS.iter().map(cell).collect::<Result<Vec<_>>>()?));
    }
    Ok(Outcome::default().details(rows))
}
