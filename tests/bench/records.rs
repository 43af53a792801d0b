//! A file of recorded figures, which is what `ceilings.txt` and `floors.txt` are.
//!
//! It has comments, and then rows of a name and some numbers. A run never changes it. What the run
//! finds goes into a copy in the target folder, which can then replace it.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Mutex;

use crate::report::{Result, Stop};

/// A number for each column. `None` is written as a dash.
type Row<const COLUMNS: usize> = [Option<f64>; COLUMNS];

pub struct Records<const COLUMNS: usize> {
    file: &'static str,
    comments: String,
    recorded: BTreeMap<String, Row<COLUMNS>>,
    /// The same rows, overwritten with what this run has found.
    updated: Mutex<BTreeMap<String, Row<COLUMNS>>>,
}

impl<const COLUMNS: usize> Records<COLUMNS> {
    pub fn load(file: &'static str) -> Result<Self> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/bench");
        let (mut comments, mut recorded) = (String::new(), BTreeMap::new());
        for line in fs::read_to_string(folder.join(file))?.lines() {
            if line.is_empty() || line.starts_with('#') {
                comments.extend([line, "\n"]);
            } else {
                let bad_row = || Stop::Failed(format!("{file}: bad row '{line}'"));
                recorded.extend([Self::parse(line).ok_or_else(bad_row)?]);
            }
        }
        Ok(Self { file, comments, updated: Mutex::new(recorded.clone()), recorded })
    }

    fn parse(line: &str) -> Option<(String, Row<COLUMNS>)> {
        let words: Vec<&str> = line.split_whitespace().collect();
        let (name, cells) = words.split_last_chunk::<COLUMNS>().filter(|it| !it.0.is_empty())?;
        let mut row = [None; COLUMNS];
        for (number, &cell) in row.iter_mut().zip(cells) {
            if cell != "-" {
                *number = Some(cell.parse().ok()?);
            }
        }
        Some((name.join(" "), row))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.recorded.keys().map(String::as_str)
    }

    /// The row as it is in the file.
    pub fn get(&self, name: &str) -> Row<COLUMNS> {
        self.recorded.get(name).copied().unwrap_or([None; COLUMNS])
    }

    /// Changes the row in the copy.
    pub fn update(&self, name: &str, change: impl FnOnce(&mut Row<COLUMNS>)) {
        change(self.updated.lock().unwrap().entry(name.into()).or_insert([None; COLUMNS]));
    }

    /// If the run has found other figures, writes the copy and says how to record it.
    pub fn offer_update(&self) -> Result<()> {
        let updated = self.updated.lock().unwrap();
        if *updated == self.recorded {
            return Ok(());
        }
        let mut text = self.comments.clone();
        for (name, row) in updated.iter() {
            let cells = row.map(|number| number.map_or("-".into(), |it| it.to_string()));
            text += &format!("{name:<36}{}\n", cells.map(|it| format!(" {it:>10}")).concat());
        }
        let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join(self.file);
        fs::write(&copy, text)?;
        println!("To record the figures of this run:");
        println!("    cp {} tests/bench/{}", copy.display(), self.file);
        Ok(())
    }
}
