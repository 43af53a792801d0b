//! The targets for what a second core gains.

use crate::Case;
use crate::codec::Direction::Compress;
use crate::codec::HUFF;
use crate::outcome::Target::{AtLeast, Under};
use crate::outcome::{PERCENT, TIMES};
use crate::runner::{Job, ONE_CORE, TWO_CORES};
use crate::speed::{BOOKS, EVERYDAY, FLIGHTS, duel, median};

const ROUNDS: usize = 9;

pub fn cases() -> Vec<Case> {
    Vec::from([BOOKS, EVERYDAY, FLIGHTS].map(|(name, make)| {
        Case::new(format!("cores/{name}"), move |bench| {
            let input = make(&bench.inputs)?;
            let jobs = [TWO_CORES, ONE_CORE].map(|setup| Job::new(HUFF, setup, &input));
            let (gain, outcome) = duel(bench, &jobs, Compress)?;
            // While only one core has work, the other is idle for just as long.
            let serial = (0..ROUNDS).map(|_| {
                let (wall, cpu) = bench.runner.wall_and_cpu(&jobs[0])?;
                Ok((2.0 * wall - cpu) / cpu)
            });
            let serial = median(serial.collect::<crate::Result<_>>()?);
            let on_eight = 1.0 / (serial + (1.0 - serial) / 8.0);
            Ok(outcome
                .check(gain, AtLeast(1.75), TIMES, "the speed on one core")
                .check(100.0 * serial, Under(5.0), PERCENT, "of the work is on one core")
                .details([format!("Amdahl's law gives {on_eight:.1} x on eight cores")]))
        })
    }))
}
