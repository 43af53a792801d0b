//! The targets for threads and buffers: what sharing the work costs, and what a longer input does.

use crate::codec::Direction::{self, Compress, Decompress};
use crate::codec::HUFF;
use crate::inputs::Input;
use crate::outcome::Target::{AtLeast, AtMost};
use crate::outcome::{Outcome, Result, TIMES};
use crate::runner::{Job, ONE_CORE, PIPED, TWO_CORES};
use crate::speed::{BOOKS, EVERYDAY, POSTGRES, median};
use crate::{Bench, Case};

const ROUNDS: usize = 9;

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for direction in [Compress, Decompress] {
        for (name, make) in [BOOKS, EVERYDAY, POSTGRES] {
            let name = format!("cores/{name}/{}", direction.name());
            cases.push(Case::new(name, move |bench| {
                sharing(bench, &make(&bench.inputs)?, direction)
            }));
        }
    }
    cases.push(Case::new("cores/page-faults", page_faults));
    cases
}

/// Two processes share nothing, so they show what two cores of this machine can do.
fn sharing(bench: &Bench, input: &Input, direction: Direction) -> Result<Outcome> {
    let [threads, process] = [TWO_CORES, ONE_CORE].map(|setup| Job::new(HUFF, setup, input));
    let round = |_| {
        let once = bench.runner.side_by_side(&threads, direction, 1)?;
        let twice = bench.runner.side_by_side(&process, direction, 2)?;
        Ok(twice / (2.0 * once))
    };
    let ratio = median((0..ROUNDS).map(round).collect::<Result<_>>()?);
    Ok(Outcome::default().check(ratio, AtLeast(0.85), TIMES, "the work of two processes"))
}

fn page_faults(bench: &Bench) -> Result<Outcome> {
    let books = bench.inputs.books()?;
    let [once, five_times] =
        [books.clone(), books.repeat(5)].map(|input| Job::new(HUFF, PIPED, &input));
    [Compress, Decompress].into_iter().try_fold(Outcome::default(), |outcome, direction| {
        let faults = |job| -> Result<f64> {
            Ok(bench.runner.round_trip(job)?.usage(direction)?.page_faults)
        };
        let note = format!("to {} five times as much", direction.name());
        Ok(outcome.check(faults(&five_times)? / faults(&once)?, AtMost(1.2), TIMES, &note))
    })
}
