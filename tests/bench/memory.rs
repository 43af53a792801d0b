//! The targets for peak memory with two threads.

use crate::Case;
use crate::codec::{Codec, Direction, HUFF, HUFF_1, HUFF_9};
use crate::inputs::{Input, Inputs, MB};
use crate::outcome::{MIB, Outcome, Target};
use crate::runner::{Job, PIPED, Setup, TWO_CORES};

/// Each level's group, and the MiB that it may take to compress.
const LEVELS: [(&str, Codec, f64); 3] =
    [("memory-1", HUFF_1, 32.0), ("memory-6", HUFF, 96.0), ("memory-9", HUFF_9, 384.0)];

/// The MiB that any level may take to decompress.
const DECOMPRESS_LIMIT: f64 = 32.0;

type Make = fn(&Inputs) -> crate::outcome::Result<Input>;

/// The small inputs are files and the large ones pipes, so both ways in are seen.
const INPUTS: [(&str, Setup, Make); 4] = [
    ("books/100MB", TWO_CORES, Inputs::books),
    ("books/1GB", PIPED, |inputs| Ok(inputs.books()?.repeat(10))),
    ("distinct-words/100MB", TWO_CORES, |inputs| inputs.distinct_words(100 * MB)),
    ("distinct-words/1GB", PIPED, |inputs| inputs.distinct_words(1000 * MB)),
];

pub fn cases() -> Vec<Case> {
    LEVELS.into_iter().flat_map(|level| INPUTS.map(|input| case(level, input))).collect()
}

fn case(
    (group, codec, limit): (&str, Codec, f64),
    (name, setup, make): (&str, Setup, Make),
) -> Case {
    Case::new(format!("{group}/{name}"), move |bench| {
        let round_trip = bench.runner.round_trip(&Job::new(codec, setup, &make(&bench.inputs)?))?;
        let limits = [(Direction::Compress, limit), (Direction::Decompress, DECOMPRESS_LIMIT)];
        limits.into_iter().try_fold(Outcome::default(), |outcome, (direction, limit)| {
            let (peak, note) = (round_trip.usage(direction)?.peak_mib, direction.name());
            Ok(outcome.check(peak, Target::AtMost(limit), MIB, &format!("to {note}")))
        })
    })
}
