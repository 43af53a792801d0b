//! The targets for logs, beyond their ceilings of size and the duels on the longest.

use crate::codec::{HUFF, TEMPLATES, XZ};
use crate::everyday::within;
use crate::forms::Table;
use crate::inputs::{Input, Inputs, MB};
use crate::outcome::Target::AtMost;
use crate::outcome::{Outcome, Result, TIMES};
use crate::size::compressed_size;
use crate::speed::{Subject, geometric_mean, scaling};
use crate::{Bench, Case};

pub const LOGS: [&str; 12] = [
    "postgres.log",
    "auth.log",
    "gc.log",
    "kafka.log",
    "android.log",
    "hadoop.log",
    "healthapp.log",
    "hpc.log",
    "windows.log",
    "hdfs.log",
    "openstack.log",
    "spark.log",
];

/// What could make the search for templates slow.
const AWKWARD: [Subject; 3] = [
    ("all-lines-differ", |inputs| {
        lines(inputs, "all-lines-differ", |at| format!("{} 7\n", name(at)))
    }),
    ("one-line", |inputs| lines(inputs, "one-line", |at| format!("took {} ms, ", at % 977))),
    ("many-columns", |inputs| {
        lines(inputs, "many-columns", |at| format!("{} is {}\n", name(at % 3000), at % 977))
    }),
];

pub fn cases() -> Vec<Case> {
    let mut cases = vec![
        Case::size("logs/size", sizes),
        Case::size("logs/nci.sdf", |bench| {
            within(bench, &bench.inputs.corpus("nci.sdf")?, HUFF, 1.0, &[TEMPLATES])
        }),
    ];
    for file in ["postgres.log", "auth.log", "hadoop.log"] {
        cases.push(Case::size(format!("logs/disturbed/{file}"), move |bench| {
            disturbed(bench, file)
        }));
    }
    for file in ["weather.csv", "birdstrikes.csv", "diamonds.csv"] {
        cases.push(Case::size(format!("logs/missing-keys/{file}"), move |bench| {
            missing_keys(bench, file)
        }));
    }
    for subject in AWKWARD {
        let name = format!("logs/scaling/{}", subject.0);
        cases.push(Case::new(name, move |bench| scaling(bench, TEMPLATES, subject)));
    }
    cases
}

fn sizes(bench: &Bench) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    let mut ratios = Vec::new();
    for file in LOGS {
        let input = bench.inputs.corpus(file)?;
        let ratio = compressed_size(bench, HUFF, &input)? as f64
            / compressed_size(bench, XZ, &input)? as f64;
        outcome = outcome.check(ratio, AtMost(1.0), TIMES, &format!("xz, {file}"));
        ratios.push(ratio);
    }
    Ok(outcome.check(geometric_mean(&ratios), AtMost(0.65), TIMES, "xz, on average"))
}

/// What other line ends, and lines of other kinds, cost beyond their own size.
fn disturbed(bench: &Bench, file: &str) -> Result<Outcome> {
    const TRACE: &str =
        "java.io.IOException: gone\n\tat a.B.run(B.java:17)\n\tat a.C.main(C.java:4)\n";
    let clean = bench.inputs.corpus(file)?;
    let log = String::from_utf8_lossy(&clean.read()?).replace("\r\n", "\n");
    let lines: Vec<&str> = log.split_inclusive('\n').collect();
    let with = |more: &str| lines.chunks(499).map(<[&str]>::concat).collect::<Vec<_>>().join(more);
    let noise = bench.inputs.random(20_000)?.read()?;
    let (before, after) = log.as_bytes().split_at(log.len() / 2);
    let size = |name: &str, bytes: &[u8]| {
        compressed_size(bench, HUFF, &bench.inputs.bytes(&format!("{file}-{name}"), bytes)?)
    };
    let as_clean = size("clean", log.as_bytes())? as f64;
    let mut outcome = Outcome::default();
    for (name, bytes, own_size) in [
        ("CRLF", log.replace('\n', "\r\n").into_bytes(), 0),
        ("blank lines", with("\n").into_bytes(), 0),
        ("stack traces", with(TRACE).into_bytes(), TRACE.len()),
        ("binary data", [before, &noise, after].concat(), noise.len()),
    ] {
        let ratio = (size(name, &bytes)? - own_size as u64) as f64 / as_clean;
        outcome = outcome.check(ratio, AtMost(1.03), TIMES, &format!("with {name}"));
    }
    Ok(outcome)
}

/// A table as JSON Lines, from which some of the keys are left out.
fn missing_keys(bench: &Bench, file: &str) -> Result<Outcome> {
    let bytes = bench.inputs.corpus(file)?.read()?;
    let csv = String::from_utf8_lossy(&bytes);
    let noise = bench.inputs.random(MB)?.read()?;
    let mut draws = noise.iter().cycle();
    let lines = Table::parse(&csv).json_lines(|| draws.next().is_some_and(|draw| draw % 8 > 0));
    within(
        bench,
        &bench.inputs.bytes(&format!("{file}-missing-keys"), lines.as_bytes())?,
        HUFF,
        1.0,
        &[XZ],
    )
}

fn lines(inputs: &Inputs, name: &str, line: fn(usize) -> String) -> Result<Input> {
    inputs.bytes(name, (0..2_000_000).map(line).collect::<String>().as_bytes())
}

/// A word without digits that is different for each `number`.
fn name(number: usize) -> String {
    format!("{number:07}").bytes().map(|digit| char::from(digit - b'0' + b'a')).collect()
}
