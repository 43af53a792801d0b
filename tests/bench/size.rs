//! The targets for size, and a table of sizes beside the peers.

use std::collections::BTreeSet;

use crate::codec::{Codec, GZIP, GZIP_9, HUFF, HUFF_1, HUFF_9, HUFF_PROGRAM};
use crate::codec::{PIGZ_H, XZ, ZSTD_3, ZSTD_19};
use crate::everyday::within;
use crate::inputs::{FIVE_BOOKS, Input, Inputs, MB};
use crate::outcome::Target::{AtMost, Under};
use crate::outcome::{BYTES, Outcome, PERCENT, Result, Target, optional};
use crate::runner::{Job, ONE_CORE, TWO_CORES};
use crate::{Bench, Case};

/// The most that may be left of a file, in percent.
pub const CEILINGS: &[(Codec, &str, f64)] = &[
    (HUFF, "les-miserables.txt", 32.0),
    (HUFF, "dickens.txt", 30.5),
    (HUFF, "germinal-latin1.txt", 34.5),
    (HUFF, "karenina-ru.txt", 24.0),
    (HUFF, "red-chamber-zh.txt", 37.5),
    (HUFF, "alice29.txt", 35.7),
    (HUFF, "weights.bf16", 67.0),
    (HUFF, "weights.f32", 81.5),
    (HUFF, "guitar.wav", 68.5),
    (HUFF, "mr.dcm", 36.0),
    (HUFF, "genome.fa", 28.2),
    (HUFF, "silesia.xml", 33.0),
    (HUFF, "flights.csv", 14.5),
    (HUFF, "weather.csv", 6.8),
    (HUFF, "pollution.csv", 7.2),
    (HUFF, "diamonds.csv", 11.5),
    (HUFF, "birdstrikes.csv", 4.8),
    (HUFF, "UnicodeData.txt", 12.0),
    (HUFF, "reads.fastq", 25.7),
    (HUFF, "access.log", 5.4),
    (HUFF, "nginx-status.jsonl", 1.8),
    (HUFF, "nyc.sql", 9.6),
    (HUFF, "flights-20k.json", 5.2),
    (HUFF, "football.json", 1.7),
    (HUFF, "jobs.json", 6.5),
    (HUFF, "postgres.log", 2.9),
    (HUFF, "auth.log", 2.8),
    (HUFF_9, "silesia.xml", 15.0),
    (HUFF_9, "pollution.csv", 26.0),
];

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
            cases.push(Case::new(name, move |bench| one_file(bench, &file, codec, factor, rival)));
        }
    }
    let files = files.clone();
    cases.extend([
        Case::new("size-9/five-books", five_books),
        extreme("empty", AtMost(20.0), |inputs| inputs.bytes("empty", b"")),
        extreme("random", AtMost(32.0 + 1.0002 * 100e6), |inputs| inputs.random(100 * MB)),
        extreme("zeros", Under(20e3), |inputs| inputs.pattern("zeros", &[0], 100 * MB)),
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

    if let Some(&(.., ceiling)) = CEILINGS.iter().find(|row| (row.0, row.1) == (codec, file)) {
        outcome = outcome.check(size, AtMost(ceiling), PERCENT, "");
    }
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
    within(bench, &bench.inputs.each_of(&FIVE_BOOKS)?, HUFF_9, 1.0, &[ZSTD_19])
}

/// An input that shows the overhead of the format.
fn extreme(name: &str, target: Target, make: fn(&Inputs) -> Result<Input>) -> Case {
    Case::new(format!("overhead/{name}"), move |bench| {
        let input = make(&bench.inputs)?;
        [HUFF_1, HUFF].into_iter().try_fold(Outcome::default(), |outcome, codec| {
            let size = compressed_size(bench, codec, &input)?;
            Ok(outcome.check(size as f64, target, BYTES, &format!("with {}", codec.name)))
        })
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
