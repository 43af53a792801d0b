//! The targets for tables, beyond their ceilings of size.

use crate::Case;
use crate::codec::{HUFF, HUFF_9, XZ};
use crate::everyday::within;
use crate::inputs::TABLES;
use crate::outcome::Target::AtMost;
use crate::outcome::{Outcome, PERCENT};
use crate::size::compressed_size;

/// A way in which people save a table, and what it makes of the text.
type Form = (&'static str, fn(&str) -> String);

const FORMS: [Form; 5] = [
    ("crlf-bom-title", |table| format!("\u{feff}Weather, 2013\n\n{table}").replace('\n', "\r\n")),
    ("decimal-commas", |table| table.replace(',', ";").replace('.', ",")),
    ("quoted", |table| table.replace("JFK", "\"Queens,\nNew York\"")),
    ("empty-rows", |table| table.replace("T12:00:00Z\n", "T12:00:00Z\n\n,,,,,,,,,,,,,,\n")),
    ("ragged", |table| {
        table.replace("T03:00:00Z", "T03:00:00Z,x").replace(",10,2013-05", "\n2013-05")
    }),
];

pub fn cases() -> Vec<Case> {
    let best = TABLES.into_iter().chain(["access.log", "nginx-status.jsonl"]).map(|file| {
        Case::new(format!("tables-9/{file}"), move |bench| {
            within(bench, &bench.inputs.corpus(file)?, HUFF_9, 1.0, &[XZ])
        })
    });
    let forms = FORMS.map(|(name, change)| {
        Case::new(format!("tables-6/weather/{name}"), move |bench| {
            let clean = bench.inputs.corpus("weather.csv")?;
            let saved = change(&String::from_utf8_lossy(&clean.read()?));
            let size = compressed_size(bench, HUFF, &bench.inputs.bytes(name, saved.as_bytes())?)?;
            Ok(Outcome::default().check(
                clean.percent(size),
                AtMost(7.5),
                PERCENT,
                "of the clean file",
            ))
        })
    });
    best.chain(forms).collect()
}
