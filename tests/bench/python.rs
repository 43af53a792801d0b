//! The Python module, against the module `gzip`, the command, and the same calls in Rust.
//!
//! `python3` has to find the module, as it does after `pip install ./src/python`.

use crate::calls::seconds_of;
use crate::inputs::output_of;
use crate::report::{Check, Outcome, Result};
use crate::{Bench, Case};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/bench/python.py");

/// The most time that each job is meant to take, as a multiple of its peer's.
const TARGETS: [(&str, f64); 6] = [
    ("short-writes", 1.0),
    ("short-text-writes", 1.0),
    ("lines", 0.6),
    ("text-lines", 0.6),
    ("write-whole", 1.2),
    ("read-whole", 1.2),
];

/// What a call is meant to take beyond the same call in Rust, in microseconds.
const CALL_TARGET: f64 = 1.0;

/// As in the script.
const MESSAGE: usize = 300;
const MESSAGES: usize = 200;

pub fn cases() -> Vec<Case> {
    vec![Case::new("python", measure)]
}

fn measure(bench: &Bench) -> Result<Outcome> {
    let (table, scratch) = (bench.inputs.corpus("flights.csv")?, tempfile::tempdir()?);
    let paths = [&table.files[0], scratch.path()].map(|path| path.to_string_lossy());
    let output = output_of("python3", &[SCRIPT, &paths[0], env!("CARGO_BIN_EXE_huff"), &paths[1]])?;
    let output = String::from_utf8_lossy(&output);
    let times = |name: &str| -> Vec<f64> {
        let line = output.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        line.expect("the script times it").split(' ').flat_map(str::parse).collect()
    };

    let mut outcome = Outcome::default();
    for (name, target) in TARGETS {
        let ratio = times(name)[0] / times(name)[1];
        outcome.check(Check::aims_below(format!("python/{name}"), ratio, target));
        outcome.row("Python's time over its peer's", format!("{name:<20}{ratio:>6.2}"));
    }
    let messages: Vec<_> = table.read()?.chunks(MESSAGE).take(MESSAGES).map(Vec::from).collect();
    let packed: Vec<_> = messages.iter().map(|message| huff::compress(message)).collect();
    let in_rust = [
        ("compress", per_call(&messages, huff::compress)),
        ("decompress", per_call(&packed, huff::decompress)),
    ];
    for (name, seconds) in in_rust {
        let more = 1e6 * (times(name)[0] - seconds);
        outcome.check(Check::aims_below(format!("python/{name}"), more, CALL_TARGET));
        outcome.row("Microseconds that Python adds to a call", format!("{name:<20}{more:>6.2}"));
    }
    Ok(outcome)
}

/// The seconds that a `call` takes for one of the `inputs`, in the quickest of many rounds.
fn per_call<T>(inputs: &[Vec<u8>], call: impl Fn(&[u8]) -> T) -> f64 {
    let round = |_| seconds_of(|| Vec::from_iter(inputs.iter().map(|input| call(input))));
    (0..99).map(round).fold(f64::MAX, f64::min) / inputs.len() as f64
}
