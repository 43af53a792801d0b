//! The ceilings of size, which follow from the figures in `ceilings.txt`.
//!
//! Sizes are exact, so the file holds what huff was measured to make. A ceiling is a fixed margin
//! above that.

use crate::codec::{Codec, HUFF, HUFF_1, HUFF_8, HUFF_9};
use crate::inputs::Source::{self, Empty, Random, Zeros};
use crate::records::Records;
use crate::report::{Check, Outcome, Result, Stop, optional};
use crate::{Bench, Case};

/// The levels that have a column. They follow the column of the scale.
const LEVELS: [Codec; 4] = [HUFF_1, HUFF, HUFF_8, HUFF_9];
const SCALE: usize = 0;

/// Lets a change trade a little on one file for more on others. The sum has no margin.
const MARGIN: f64 = 0.03;

/// Inputs that show the overhead of the format.
const EXTREMES: [(&str, Source); 3] = [("empty", Empty), ("zeros", Zeros), ("random", Random)];

/// A way in which people save a table, and what it makes of the text of `weather.csv`.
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

pub fn cases(bench: &Bench) -> Result<Vec<Case>> {
    let mut files = bench.inputs.file_names()?;
    files.extend(bench.ceilings.corpus_files().map(String::from));
    let mut cases = Vec::new();
    for file in files {
        cases.push(Case::new(format!("ceiling/{file}"), move |bench| one_file(bench, &file)));
    }
    for it in EXTREMES {
        cases.push(Case::new(format!("ceiling/overhead/{}", it.0), move |b| overhead(b, it)));
    }
    for it in SAVINGS {
        cases.push(Case::new(format!("ceiling/weather/{}", it.0), move |b| saved_table(b, it)));
    }
    cases.push(Case::new("ceiling/sum", sum));
    Ok(cases)
}

fn one_file(bench: &Bench, file: &str) -> Result<Outcome> {
    let (input, mut outcome) = (bench.inputs.corpus(file)?, Outcome::default());
    for level in [HUFF, HUFF_8, HUFF_9] {
        let size = bench.runner.size(level, &input)?;
        outcome.check(bench.ceilings.check(file, level, size, input.size));
    }
    Ok(outcome)
}

fn overhead(bench: &Bench, (name, source): (&str, Source)) -> Result<Outcome> {
    let (input, mut outcome) = (bench.inputs.get(source)?, Outcome::default());
    // Only the growth of noise counts, since a margin on its whole size would hide any overhead.
    let unavoidable = if source == Random { input.size } else { 0 };
    for level in [HUFF_1, HUFF] {
        let size = bench.runner.size(level, &input)?.saturating_sub(unavoidable);
        outcome.check(bench.ceilings.check(&format!("overhead/{name}"), level, size, input.size));
        if level == HUFF {
            outcome.row("Overhead in bytes; for random, the growth", format!("{name:<8}{size:>6}"));
        }
    }
    Ok(outcome)
}

fn saved_table(bench: &Bench, (name, save): Saving) -> Result<Outcome> {
    let saved = save(&String::from_utf8_lossy(&bench.inputs.corpus("weather.csv")?.read()?));
    let input = bench.inputs.bytes(name, saved.as_bytes())?;
    let size = bench.runner.size(HUFF, &input)?;
    Ok(Outcome::of([bench.ceilings.check(&format!("weather/{name}"), HUFF, size, input.size)]))
}

/// Keeps the margins of the files from adding up. A file counts only if it has its recorded length.
fn sum(bench: &Bench) -> Result<Outcome> {
    let (mut total, mut limit, mut files) = (0.0, 0.0, 0);
    for file in bench.ceilings.corpus_files() {
        let row = bench.ceilings.0.get(file);
        if let Some(input) = optional(bench.inputs.corpus(file))?
            && row[SCALE] == Some(input.size as f64)
            && let Some(recorded) = row[column(HUFF)]
        {
            total += bench.runner.size(HUFF, &input)? as f64;
            limit += recorded;
            files += 1;
        }
    }
    if files == 0 {
        return Err(Stop::Missing("the corpus".into()));
    }
    let name = format!("ceiling/sum of {files} of {} files", bench.ceilings.corpus_files().count());
    Ok(Outcome::of([Check::at_most(name, total, limit, 0)]))
}

pub struct Ceilings(Records<{ 1 + LEVELS.len() }>);

impl Ceilings {
    pub fn load() -> Result<Self> {
        Records::load("ceilings.txt").map(Self)
    }

    fn corpus_files(&self) -> impl Iterator<Item = &str> {
        self.0.names().filter(|name| !name.contains('/'))
    }

    /// Holds the `size` that `level` has made to the ceiling in the row `name`.
    ///
    /// The ceiling is in proportion to the `scale`, which is the input's length or a peer's size.
    pub fn check(&self, name: &str, level: Codec, size: u64, scale: u64) -> Check {
        let (size, scale) = (size as f64, scale as f64);
        self.0.update(name, |row| {
            // The other sizes in the row are of another input.
            if row[SCALE] != Some(scale) {
                row.fill(None);
            }
            (row[SCALE], row[column(level)]) = (Some(scale), Some(size));
        });
        let (row, label) = (self.0.get(name), format!("ceiling/{name}, {}", level.name));
        let (Some(recorded_scale), Some(recorded)) = (row[SCALE], row[column(level)]) else {
            return Check::unrecorded(label, size.to_string());
        };
        let growth = if recorded_scale == 0.0 { 1.0 } else { scale / recorded_scale };
        Check::at_most(label, size, (recorded * growth * (1.0 + MARGIN)).floor(), 0)
    }

    pub fn offer_update(&self) -> Result<()> {
        self.0.offer_update()
    }
}

fn column(level: Codec) -> usize {
    1 + LEVELS.iter().position(|&column| column == level).expect("the level has a column")
}
