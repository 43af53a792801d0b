//! The targets for tables, beyond their ceilings of size.

use crate::codec::Direction::{Compress, Decompress};
use crate::codec::{HUFF, HUFF_9, XZ, ZSTD_3};
use crate::everyday::within;
use crate::forms::{FORMS, Table};
use crate::inputs::TABLES;
use crate::outcome::Target::AtMost;
use crate::outcome::{Outcome, Result, TIMES};
use crate::size::compressed_size;
use crate::speed::against;
use crate::{Bench, Case};

/// A way in which people save a table, and what it makes of the text.
type Saving = (&'static str, fn(&str) -> String);

const SAVINGS: [Saving; 5] = [
    ("crlf-bom-title", |table| format!("\u{feff}Weather, 2013\n\n{table}").replace('\n', "\r\n")),
    ("decimal-commas", |table| table.replace(',', ";").replace('.', ",")),
    ("quoted", |table| table.replace("JFK", "\"Queens,\nNew York\"")),
    ("empty-rows", |table| table.replace("T12:00:00Z\n", "T12:00:00Z\n\n,,,,,,,,,,,,,,\n")),
    ("ragged", |table| {
        table.replace("T03:00:00Z", "T03:00:00Z,x").replace(",10,2013-05", "\n2013-05")
    }),
];

/// The tables that have commas and a line of names.
const CSV_FILES: [&str; 6] = [
    "flights.csv",
    "weather.csv",
    "pollution.csv",
    "diamonds.csv",
    "birdstrikes.csv",
    "reviews.csv",
];

/// Short cells and long, few values and many, in lines and not.
const TIMED: [&str; 7] = [
    "flights.csv",
    "weather.csv",
    "reviews.csv",
    "access.log",
    "earthquakes.json",
    "nginx-status.jsonl",
    "nyc.sql",
];

pub fn cases() -> Vec<Case> {
    let best = TABLES.into_iter().chain(["access.log", "nginx-status.jsonl"]).map(|file| {
        Case::size(format!("tables-9/{file}"), move |bench| {
            within(bench, &bench.inputs.corpus(file)?, HUFF_9, 1.0, &[XZ])
        })
    });
    let savings = SAVINGS.map(|(name, change)| {
        Case::size(format!("tables-6/weather/{name}"), move |bench| {
            let clean = bench.inputs.corpus("weather.csv")?;
            let saved = change(&String::from_utf8_lossy(&clean.read()?));
            let input = bench.inputs.bytes(name, saved.as_bytes())?;
            let size = compressed_size(bench, HUFF, &input)?;
            Ok(bench.ceilings.check(&format!("weather/{name}"), &input, HUFF, size))
        })
    });
    let forms = CSV_FILES
        .map(|file| Case::size(format!("tables-6/forms/{file}"), move |bench| forms(bench, file)));
    let speeds = [(Compress, 0.85, 0.5), (Decompress, 1.2, 0.9)].map(|(direction, mean, least)| {
        Case::new(format!("tables-6/speed/{}", direction.name()), move |bench| {
            against(bench, &TIMED, ZSTD_3, direction, mean, least)
        })
    });
    best.chain(savings).chain(forms).chain(speeds).collect()
}

fn forms(bench: &Bench, file: &str) -> Result<Outcome> {
    /// Markup makes a table up to six times as long.
    const MOST_ROWS: usize = 60_000;
    let bytes = bench.inputs.corpus(file)?.read()?;
    let csv: String =
        String::from_utf8_lossy(&bytes).split_inclusive('\n').take(MOST_ROWS).collect();
    let size = |name: &str, text: &str| -> Result<f64> {
        let input = bench.inputs.bytes(&format!("{file}-{name}"), text.as_bytes())?;
        Ok(compressed_size(bench, HUFF, &input)? as f64)
    };
    let as_csv = size("csv", &csv)?;
    let table = Table::parse(&csv);
    FORMS.iter().try_fold(Outcome::default(), |outcome, form| {
        let ratio = size(form.name, &(form.write)(&table))? / as_csv;
        Ok(outcome.check(ratio, AtMost(1.15), TIMES, &format!("its CSV, as {}", form.name)))
    })
}
