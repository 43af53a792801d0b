//! What a case finds, and how it is printed.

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

/// The side of a limit on which a figure must be.
#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    Under(f64),
}

/// How a figure is written: its decimal places, and what follows it.
#[derive(Clone, Copy)]
pub struct Unit(usize, &'static str);

pub const BYTES: Unit = Unit(0, " B");
pub const COUNT: Unit = Unit(0, "");
pub const MIB: Unit = Unit(1, " MiB");
pub const PERCENT: Unit = Unit(2, "%");
pub const SECONDS: Unit = Unit(2, " s");
pub const TIMES: Unit = Unit(2, " x");

impl Unit {
    pub fn show(self, figure: f64) -> String {
        format!("{figure:.*}{}", self.0, self.1)
    }
}

/// Figures beside their targets, and lines of detail to go below them.
#[derive(Default)]
pub struct Outcome {
    checks: Vec<Check>,
    details: Vec<String>,
}

struct Check {
    figure: String,
    target: String,
    met: bool,
}

impl Outcome {
    /// Adds a figure. The `note` says what it is of, or where its target is from.
    pub fn check(mut self, figure: f64, target: Target, unit: Unit, note: &str) -> Self {
        let (relation, limit, met) = match target {
            Target::AtLeast(limit) => (">=", limit, figure >= limit),
            Target::AtMost(limit) => ("<=", limit, figure <= limit),
            Target::Under(limit) => ("<", limit, figure < limit),
        };
        let target = format!("{relation:<2} {} {note}", unit.show(limit));
        self.checks.push(Check { figure: unit.show(figure), target, met });
        self
    }

    /// Adds the figures and details of `other`.
    pub fn and(mut self, other: Self) -> Self {
        self.checks.extend(other.checks);
        self.details(other.details)
    }

    pub fn details(mut self, lines: impl IntoIterator<Item = String>) -> Self {
        self.details.extend(lines);
        self
    }
}

/// Prints each case as it ends, and remembers what the summary repeats.
#[derive(Default)]
pub struct Tally {
    met: usize,
    missed: Vec<String>,
    /// Missed sizes, and commands or round trips that went wrong.
    failed: Vec<String>,
    missing: BTreeSet<String>,
}

impl Tally {
    pub fn report(&mut self, name: &str, is_size: bool, result: Result<Outcome>) {
        match result {
            Ok(outcome) => self.report_outcome(name, is_size, outcome),
            Err(stop) => {
                let line = format!("{name:<42} {stop}");
                println!("{line}");
                match stop {
                    Stop::Missing(what) => _ = self.missing.insert(what),
                    Stop::Failed(_) => self.failed.push(line),
                }
            }
        }
    }

    fn report_outcome(&mut self, name: &str, is_size: bool, Outcome { checks, details }: Outcome) {
        if checks.is_empty() {
            println!("{name}");
        }
        for Check { figure, target, met } in checks {
            let print = |verdict| {
                let line = format!("{name:<42}{figure:>12}  {target:<36} {verdict}");
                println!("{line}");
                line
            };
            if met {
                print("met");
                self.met += 1;
            } else if is_size {
                self.failed.push(print("FAILED"));
            } else {
                self.missed.push(print("MISSED"));
            }
        }
        details.iter().for_each(|line| println!("    {line}"));
    }

    pub fn summarize(&self, elapsed: Duration) {
        let (met, missed, failed) = (self.met, self.missed.len(), self.failed.len());
        println!("\n{met} met, {missed} missed, {failed} failed, in {} s", elapsed.as_secs());
        self.missed.iter().chain(&self.failed).for_each(|line| println!("{line}"));
        self.missing.iter().for_each(|what| println!("missing: {what}"));
    }

    pub fn has_failures(&self) -> bool {
        !self.failed.is_empty()
    }
}
