//! What a case finds, and how it is printed.
//!
//! Each check is printed when its case ends. The tables for the manual follow the last case, so
//! that each can be pasted whole. The summary then repeats every check that did not pass.

use std::collections::BTreeSet;
use std::time::Duration;
use std::{fmt, io};

pub type Result<T> = std::result::Result<T, Stop>;

/// Why a case has no figure.
#[derive(Clone)]
pub enum Stop {
    /// The named file or program is not there.
    Missing(String),
    Failed(String),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Failed(error.to_string())
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing(what) => write!(f, "skipped: {what} is missing"),
            Self::Failed(why) => write!(f, "FAILED: {why}"),
        }
    }
}

/// Turns a missing file or program into `None`, for a figure that can be left out.
pub fn optional<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Stop::Missing(_)) => Ok(None),
        other => other.map(Some),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Passed,
    /// There is no recorded figure to compare with.
    Unrecorded,
    /// A speed has not reached its target.
    Missed,
    /// A speed is under its floor, or memory is over its limit.
    Worse,
    /// A size is too large, or a command went wrong. This fails the run.
    Failed,
}

/// A figure beside its limit.
pub struct Check {
    pub name: String,
    pub figure: String,
    pub limit: String,
    pub verdict: Verdict,
}

impl Check {
    /// Holds an exact `figure` to a `limit`. Both are written with so many `decimals`.
    pub fn at_most(name: impl Into<String>, figure: f64, limit: f64, decimals: usize) -> Self {
        Self {
            name: name.into(),
            figure: format!("{figure:.decimals$}"),
            limit: format!("at most {limit:.decimals$}"),
            verdict: if figure <= limit { Verdict::Passed } else { Verdict::Failed },
        }
    }

    /// Sets a `figure` that varies with the machine beside the most that it is meant to be.
    pub fn aims_below(name: impl Into<String>, figure: f64, target: f64) -> Self {
        let verdict = if figure <= target { Verdict::Passed } else { Verdict::Missed };
        let (figure, limit) = (format!("{figure:.3}"), format!("target: at most {target}"));
        Self { name: name.into(), figure, limit, verdict }
    }

    /// The same for the least that a figure is meant to be.
    pub fn aims_above(name: impl Into<String>, figure: f64, target: f64) -> Self {
        let verdict = if figure >= target { Verdict::Passed } else { Verdict::Missed };
        let (figure, limit) = (format!("{figure:.3}"), format!("target: at least {target}"));
        Self { name: name.into(), figure, limit, verdict }
    }

    pub fn unrecorded(name: impl Into<String>, figure: String) -> Self {
        Self { name: name.into(), figure, limit: String::new(), verdict: Verdict::Unrecorded }
    }
}

/// What a case has found: checks, and rows for the manual's tables.
#[derive(Default)]
pub struct Outcome {
    checks: Vec<Check>,
    rows: Vec<(&'static str, String)>,
}

impl Outcome {
    pub fn of(checks: impl IntoIterator<Item = Check>) -> Self {
        Self { checks: checks.into_iter().collect(), rows: Vec::new() }
    }

    pub fn check(&mut self, check: Check) {
        self.checks.push(check);
    }

    /// Adds a `row` to the table with this `heading`. Many cases may add to one table.
    pub fn row(&mut self, heading: &'static str, row: String) {
        self.rows.push((heading, row));
    }
}

#[derive(Default)]
pub struct Report {
    /// Each check as it was printed.
    lines: Vec<(Verdict, String)>,
    /// Each heading, with its rows.
    tables: Vec<(&'static str, Vec<String>)>,
    missing: BTreeSet<String>,
}

impl Report {
    pub fn add(&mut self, case: &str, result: Result<Outcome>) {
        match result {
            Ok(Outcome { checks, rows }) => {
                checks.into_iter().for_each(|check| self.add_check(check));
                rows.into_iter().for_each(|(heading, row)| self.add_row(heading, row));
            }
            Err(stop) => {
                let line = format!("{case:<44} {stop}");
                println!("{line}");
                match stop {
                    Stop::Missing(what) => _ = self.missing.insert(what),
                    Stop::Failed(_) => self.lines.push((Verdict::Failed, line)),
                }
            }
        }
    }

    fn add_check(&mut self, Check { name, figure, limit, verdict }: Check) {
        let mark = match verdict {
            Verdict::Passed => "ok",
            Verdict::Unrecorded => "no recorded figure",
            Verdict::Missed => "missed",
            Verdict::Worse => "<<< WORSE",
            Verdict::Failed => "<<< FAILED",
        };
        let line = format!("{name:<44}{figure:>12}  {limit:<32} {mark}");
        println!("{line}");
        self.lines.push((verdict, line));
    }

    fn add_row(&mut self, heading: &'static str, row: String) {
        match self.tables.iter_mut().find(|table| table.0 == heading) {
            Some((_, rows)) => rows.push(row),
            None => self.tables.push((heading, vec![row])),
        }
    }

    pub fn summarize(&self, elapsed: Duration) {
        use Verdict::{Failed, Missed, Passed, Unrecorded, Worse};
        for (heading, rows) in &self.tables {
            println!("\n{heading}\n{}", rows.join("\n"));
        }
        let [passed, unrecorded, missed, worse, failed] =
            [Passed, Unrecorded, Missed, Worse, Failed].map(|it| self.lines_with(it).count());
        println!(
            "\n{passed} ok, {unrecorded} with no recorded figure, {missed} missed, {worse} worse, \
             {failed} failed, in {} s",
            elapsed.as_secs()
        );
        for verdict in [Missed, Worse, Failed] {
            self.lines_with(verdict).for_each(|line| println!("{line}"));
        }
        self.missing.iter().for_each(|what| println!("missing: {what}"));
    }

    pub fn has_failures(&self) -> bool {
        self.lines_with(Verdict::Failed).next().is_some()
    }

    fn lines_with(&self, verdict: Verdict) -> impl Iterator<Item = &String> {
        self.lines.iter().filter(move |line| line.0 == verdict).map(|line| &line.1)
    }
}
