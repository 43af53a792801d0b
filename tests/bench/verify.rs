//! The target for what `--verify` costs at the default level.

use crate::codec::{HUFF, VERIFYING};
use crate::inputs::Input;
use crate::outcome::Target::AtMost;
use crate::outcome::{Outcome, PERCENT, Result};
use crate::runner::{Job, ONE_CORE};
use crate::speed::{BOOKS, EVERYDAY, FLIGHTS, WEIGHTS, median};
use crate::{Bench, Case};

const ROUNDS: usize = 7;

pub fn cases() -> Vec<Case> {
    Vec::from([BOOKS, EVERYDAY, FLIGHTS, WEIGHTS].map(|(name, make)| {
        Case::new(format!("verify/{name}"), move |bench| cost(bench, &make(&bench.inputs)?))
    }))
}

fn cost(bench: &Bench, input: &Input) -> Result<Outcome> {
    // Output to standard output is verified only on request.
    let plain = Job::new(HUFF, ONE_CORE, input);
    let verifying = Job::new(VERIFYING, ONE_CORE, input);
    // The timed runs are not checked, and should find the input in the cache.
    bench.runner.round_trip(&verifying)?;
    let mut extras = Vec::new();
    for _ in 0..ROUNDS {
        let (_, without) = bench.runner.wall_and_cpu(&plain)?;
        let (_, with) = bench.runner.wall_and_cpu(&verifying)?;
        extras.push(100.0 * (with / without - 1.0));
    }
    Ok(Outcome::default().check(median(extras), AtMost(35.0), PERCENT, "more CPU time"))
}
