//! The manual's table of sizes, and the claims that it and the README make about whole files.

use crate::codec::{BZIP2, Codec, GZIP, HUFF, HUFF_1, HUFF_3, HUFF_8, HUFF_9, XZ, ZSTD};
use crate::forms::{FORMS, Table};
use crate::inputs::{Input, LOGS, Source, TABLES};
use crate::report::{Check, Outcome, Result, optional};
use crate::statistics::{geometric_mean, highest};
use crate::{Bench, Case};

const COLUMNS: [Codec; 8] = [HUFF_1, HUFF, HUFF_8, HUFF_9, GZIP, ZSTD, BZIP2, XZ];

const SIZE_TABLE: &str = "Sizes, in percent of the input
                             huff  huff  huff  huff  gzip  zstd bzip2    xz
                               -1          -8    -9";

/// The files of that table, in groups: books, tables, logs, everyday files and numbers.
#[rustfmt::skip]
const FILES: [&[&str]; 5] = [
    &["les-miserables.txt", "dickens.txt", "germinal-latin1.txt", "karenina-ru.txt",
      "red-chamber-zh.txt", "les-miserables-utf16le.txt", "red-chamber-gb18030.txt"],
    &["flights.csv", "weather.csv", "pollution.csv", "UnicodeData.txt", "reads.fastq", "nyc.sql",
      "flights-20k.json", "nginx-status.jsonl"],
    &["auth.log", "postgres.log", "access.log", "hdfs.log", "android.log"],
    &["citm_catalog.json", "silesia.xml", "osdb.db", "chinook.sqlite", "kennedy.xls",
      "headers.tar", "bash.elf"],
    &["guitar.wav", "bass24.wav", "ecg.dat", "flower.ppm", "lidar.las", "ocean.nc", "mr.dcm",
      "weights.bf16", "weights.f32", "genome.fa"],
];

#[rustfmt::skip]
const MEASUREMENTS: [&str; 8] = [
    "lidar.las", "bass24.wav", "ecg.dat", "flower.ppm", "halo.npy", "ocean.nc", "mr.dcm",
    "kennedy.xls",
];

/// The kinds of file on which the default beats xz. Each has the multiple of xz's size that their
/// geometric mean may reach.
const BETTER_THAN_XZ: [(&str, &[&str], f64); 3] =
    [("logs", &LOGS, 0.65), ("tables", &TABLES, 0.7), ("measurements", &MEASUREMENTS, 0.9)];

/// The tables that have commas and a line of names.
const CSV_FILES: [&str; 6] = [
    "flights.csv",
    "weather.csv",
    "pollution.csv",
    "diamonds.csv",
    "birdstrikes.csv",
    "reviews.csv",
];

/// The multiple of its size as CSV that a table may take as JSON, XML or SQL.
const MOST_FOR_MARKUP: f64 = 1.15;

/// The multiple of zstd's size up to which `-3` can be said to match it.
const MOST_FOR_LEVEL_3: f64 = 1.03;

const RATIO_TABLE: &str = "Sizes as a multiple of a peer's
                                        mean   worst";

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for (index, group) in FILES.into_iter().enumerate() {
        for &file in group {
            let follows_a_gap = index > 0 && file == group[0];
            cases.push(Case::new(format!("size/{file}"), move |b| row(b, file, follows_a_gap)));
        }
    }
    for it in BETTER_THAN_XZ {
        cases.push(Case::new(format!("claim/{}", it.0), move |bench| against_xz(bench, it)));
    }
    cases.push(Case::new("claim/markup", markup));
    cases.push(Case::new("claim/level-3", level_3));
    cases
}

fn row(bench: &Bench, file: &str, follows_a_gap: bool) -> Result<Outcome> {
    let cells = percentages(bench, &bench.inputs.corpus(file)?, &COLUMNS)?;
    let mut outcome = Outcome::default();
    outcome.row(SIZE_TABLE, format!("{}{file:<27}{cells}", if follows_a_gap { "\n" } else { "" }));
    Ok(outcome)
}

/// A cell for each codec, with the percentage that it leaves. A missing program gets a dash.
pub fn percentages(bench: &Bench, input: &Input, codecs: &[Codec]) -> Result<String> {
    let cell = |&codec| match optional(bench.runner.size(codec, input))? {
        Some(size) => Ok(format!("{:>6.1}", input.percent(size))),
        None => Ok(format!("{:>6}", "-")),
    };
    codecs.iter().map(cell).collect()
}

/// Which figure of some ratios a claim is about, and how high that may be.
#[derive(Clone, Copy)]
pub enum Limit {
    Mean(f64),
    Worst(f64),
}

/// Holds the `ratios` of huff's sizes to those of a `peer` to their `limits`, and adds their row.
pub fn claim(name: &str, peer: &str, ratios: &[f64], limits: &[Limit]) -> Outcome {
    let (mean, worst) = (geometric_mean(ratios), highest(ratios));
    let mut outcome = Outcome::of(limits.iter().map(|&limit| match limit {
        Limit::Mean(most) => Check::at_most(format!("{name}, mean"), mean, most, 3),
        Limit::Worst(most) => Check::at_most(format!("{name}, worst"), worst, most, 3),
    }));
    outcome.row(RATIO_TABLE, format!("{:<36}{mean:>8.2}{worst:>8.2}", format!("{name} : {peer}")));
    outcome
}

fn against_xz(bench: &Bench, (kind, files, most): (&str, &[&str], f64)) -> Result<Outcome> {
    let ratio = |file: &&str| bench.runner.size_ratio(HUFF, XZ, &bench.inputs.corpus(file)?);
    let ratios = files.iter().map(ratio).collect::<Result<Vec<_>>>()?;
    Ok(claim(&format!("claim/{kind}"), XZ.name, &ratios, &[Limit::Mean(most)]))
}

fn markup(bench: &Bench) -> Result<Outcome> {
    /// Markup makes a table up to six times as long.
    const MOST_ROWS: usize = 60_000;
    let mut ratios = Vec::new();
    for file in CSV_FILES {
        let size = |form: &str, text: &str| -> Result<f64> {
            let input = bench.inputs.bytes(&format!("{file}-{form}"), text.as_bytes())?;
            Ok(bench.runner.size(HUFF, &input)? as f64)
        };
        let bytes = bench.inputs.corpus(file)?.read()?;
        let csv: String =
            String::from_utf8_lossy(&bytes).split_inclusive('\n').take(MOST_ROWS).collect();
        let (table, as_csv) = (Table::parse(&csv), size("csv", &csv)?);
        for form in FORMS {
            ratios.push(size(form.name, &(form.write)(&table))? / as_csv);
        }
    }
    Ok(claim("claim/markup", "huff on CSV", &ratios, &[Limit::Worst(MOST_FOR_MARKUP)]))
}

fn level_3(bench: &Bench) -> Result<Outcome> {
    let ratio = bench.runner.size_ratio(HUFF_3, ZSTD, &bench.inputs.get(Source::Everyday)?)?;
    Ok(claim("claim/level-3", ZSTD.name, &[ratio], &[Limit::Mean(MOST_FOR_LEVEL_3)]))
}
