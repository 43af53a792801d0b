//! The ceilings of size, which follow from the figures in `ceilings.txt`.
//!
//! Sizes are exact, so the table holds what huff was measured to make, and a ceiling is a fixed
//! margin above that. The sizes that a run finds go into a copy of the table, ready to replace it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::sync::Mutex;

use crate::codec::{Codec, HUFF, HUFF_1, HUFF_9};
use crate::inputs::Input;
use crate::outcome::Target::AtMost;
use crate::outcome::{BYTES, Outcome, Result, Stop, optional};
use crate::size::compressed_size;
use crate::{Bench, Case};

const TABLE: &str = include_str!("ceilings.txt");

/// The levels that the table has a column for.
const COLUMNS: [Codec; 3] = [HUFF_1, HUFF, HUFF_9];

/// Lets a change trade a little on one file for more on others. The sum has no margin.
const MARGIN_PERCENT: u64 = 3;

pub fn cases(files: &BTreeSet<String>) -> Vec<Case> {
    let each = files
        .iter()
        .cloned()
        .map(|file| Case::size(format!("ceiling/{file}"), move |bench| one_file(bench, &file)));
    each.chain([Case::size("ceiling/sum", sum)]).collect()
}

fn one_file(bench: &Bench, file: &str) -> Result<Outcome> {
    let input = bench.inputs.corpus(file)?;
    [HUFF, HUFF_9].into_iter().try_fold(Outcome::default(), |outcome, level| {
        let size = compressed_size(bench, level, &input)?;
        Ok(outcome.and(bench.ceilings.check(file, &input, level, size)))
    })
}

/// Keeps the margins of the files from adding up.
fn sum(bench: &Bench) -> Result<Outcome> {
    let (mut total, mut limit, mut files) = (0, 0, 0);
    let mut left_out = Vec::new();
    for (file, row) in bench.ceilings.corpus_rows() {
        let input = optional(bench.inputs.corpus(file))?.filter(|input| input.size == row.length);
        let (Some(input), Some(recorded)) = (input, row.sizes[column(HUFF)]) else {
            left_out.push(format!("without {file}, which is missing or not the one in the table"));
            continue;
        };
        total += compressed_size(bench, HUFF, &input)?;
        limit += recorded;
        files += 1;
    }
    if files == 0 {
        return Err(Stop::Missing("the corpus".into()));
    }
    let note = format!("for {files} files");
    Ok(Outcome::default().check(total as f64, AtMost(limit as f64), BYTES, &note).details(left_out))
}

pub struct Ceilings {
    recorded: BTreeMap<String, Row>,
    /// The same rows, overwritten with what this run has found.
    updated: Mutex<BTreeMap<String, Row>>,
}

impl Ceilings {
    pub fn load() -> Result<Self> {
        let lines = TABLE.lines().filter(|line| !line.is_empty() && !is_comment(line));
        let rows = lines.map(|line| {
            Row::parse(line).ok_or_else(|| Stop::Failed(format!("ceilings.txt: bad row '{line}'")))
        });
        let recorded: BTreeMap<_, _> = rows.collect::<Result<_>>()?;
        Ok(Self { updated: Mutex::new(recorded.clone()), recorded })
    }

    /// The files that the corpus should hold.
    pub fn corpus_files(&self) -> impl Iterator<Item = &str> {
        self.corpus_rows().map(|(name, _)| name.as_str())
    }

    fn corpus_rows(&self) -> impl Iterator<Item = (&String, &Row)> {
        self.recorded.iter().filter(|(name, _)| !name.contains('/'))
    }

    /// Holds the `size` that `level` has made of `input` to the ceiling in the row `name`.
    pub fn check(&self, name: &str, input: &Input, level: Codec, size: u64) -> Outcome {
        self.update(name, input, level, size);
        match self.recorded.get(name).and_then(|row| row.ceiling(level, input.size)) {
            Some(ceiling) => {
                let note = match input.size {
                    0 => format!("with {}", level.name),
                    _ => format!("with {} ({:.2}%)", level.name, input.percent(size)),
                };
                Outcome::default().check(size as f64, AtMost(ceiling as f64), BYTES, &note)
            }
            None => Outcome::default().details([format!("no ceiling yet with {}", level.name)]),
        }
    }

    fn update(&self, name: &str, input: &Input, level: Codec, size: u64) {
        let mut rows = self.updated.lock().unwrap();
        let row = rows.entry(name.into()).or_default();
        if row.length != input.size {
            *row = Row { length: input.size, ..Row::default() };
        }
        row.sizes[column(level)] = Some(size);
    }

    /// If the run has found other sizes, writes a table with them to `path` and says so.
    pub fn offer_update(&self, path: &Path) -> Result<()> {
        let updated = self.updated.lock().unwrap();
        if *updated != self.recorded {
            let comments = TABLE.lines().filter(|line| is_comment(line)).map(String::from);
            let rows = updated.iter().map(|(name, row)| row.show(name));
            fs::write(path, comments.chain(rows).map(|line| line + "\n").collect::<String>())?;
            println!("Sizes have changed. To set the ceilings by them:");
            println!("    cp {} tests/bench/ceilings.txt", path.display());
        }
        Ok(())
    }
}

#[derive(Clone, Default, PartialEq)]
struct Row {
    /// Of the input that was measured.
    length: u64,
    sizes: [Option<u64>; COLUMNS.len()],
}

impl Row {
    /// Reads a line of the table as a name and its row.
    fn parse(line: &str) -> Option<(String, Self)> {
        let cells: Vec<&str> = line.split_whitespace().collect();
        let (cells, sizes) = cells.split_last_chunk::<{ COLUMNS.len() }>()?;
        let (length, name) = cells.split_last().filter(|(_, name)| !name.is_empty())?;
        let mut row = Self { length: length.parse().ok()?, ..Self::default() };
        for (size, &cell) in row.sizes.iter_mut().zip(sizes) {
            if cell != "-" {
                *size = Some(cell.parse().ok()?);
            }
        }
        Some((name.join(" "), row))
    }

    fn show(&self, name: &str) -> String {
        let cells = self.sizes.map(|size| size.map_or("-".into(), |size| size.to_string()));
        let start = format!("{name:<30} {:>10}", self.length);
        cells.iter().fold(start, |line, cell| format!("{line} {cell:>10}"))
    }

    /// The ceiling is in proportion to the input's `length`, because a file that is taken from
    /// the system, such as `bash.elf`, is not the same everywhere.
    fn ceiling(&self, level: Codec, length: u64) -> Option<u64> {
        let ceiling = self.sizes[column(level)]? * (100 + MARGIN_PERCENT) / 100;
        Some((ceiling * length).checked_div(self.length).unwrap_or(ceiling))
    }
}

fn column(level: Codec) -> usize {
    COLUMNS.iter().position(|&column| column == level).expect("the level has a column")
}

fn is_comment(line: &str) -> bool {
    line.starts_with('#')
}
