//! The targets for peak memory with two threads.

use crate::Case;
use crate::codec::{Codec, Direction, HUFF, HUFF_1, HUFF_8, HUFF_9, HUFF_LONG};
use crate::inputs::{Input, Inputs, MB};
use crate::outcome::{MIB, Outcome, Result, Target};
use crate::runner::{Job, PIPED, Setup, TWO_CORES};

/// An input's name in a case, how it is fed, and how to get it. The small ones
/// are files and the large ones pipes, so both ways in are seen.
type Load = (&'static str, Setup, fn(&Inputs) -> Result<Input>);

const BOOKS: Load = ("books/100MB", TWO_CORES, Inputs::books);
const BOOKS_1GB: Load = ("books/1GB", PIPED, |inputs| Ok(inputs.books()?.repeat(10)));
const EVERYDAY: Load = ("everyday/100MB", TWO_CORES, Inputs::everyday);
const EVERYDAY_1GB: Load = ("everyday/1GB", PIPED, |inputs| Ok(inputs.everyday()?.repeat(11)));
/// Enough segments to fill the pipeline; a gigabyte would take `-9` many minutes.
const EVERYDAY_200MB: Load = ("everyday/200MB", PIPED, |inputs| Ok(inputs.everyday()?.repeat(2)));
const DISTINCT: Load = ("distinct/100MB", TWO_CORES, |inputs| inputs.distinct_words(100 * MB));
const DISTINCT_1GB: Load = ("distinct/1GB", PIPED, |inputs| inputs.distinct_words(1000 * MB));
/// `auto` soon gives up on words that never repeat, but has to count these.
const HALF_DISTINCT: Load =
    ("half-distinct/100MB", TWO_CORES, |inputs| inputs.half_distinct_words(100 * MB));

const LOG: Load = ("log/200MB", PIPED, |inputs| Ok(inputs.corpus("postgres.log")?.repeat(22)));
const TABLE: Load = ("table/200MB", PIPED, |inputs| Ok(inputs.corpus("nyc.sql")?.repeat(13)));
/// Each kind of block has buffers of its own, which must not add up.
const MIXED: Load = ("mixed/1GB", PIPED, |inputs| Ok(inputs.mixed_pieces(250 * MB)?.repeat(4)));

/// Each level's group, the MiB that it may take to compress and to decompress, and its inputs.
const LEVELS: [(&str, Codec, [f64; 2], &[Load]); 5] = [
    ("memory-1", HUFF_1, [32.0, 32.0], &[BOOKS, BOOKS_1GB]),
    (
        "memory-6",
        HUFF,
        [176.0, 64.0],
        &[
            BOOKS,
            BOOKS_1GB,
            EVERYDAY,
            EVERYDAY_1GB,
            DISTINCT,
            DISTINCT_1GB,
            HALF_DISTINCT,
            LOG,
            TABLE,
            MIXED,
        ],
    ),
    ("memory-long", HUFF_LONG, [208.0, 72.0], &[EVERYDAY, DISTINCT_1GB, MIXED]),
    ("memory-8", HUFF_8, [192.0, 96.0], &[BOOKS, EVERYDAY_200MB, HALF_DISTINCT]),
    ("memory-9", HUFF_9, [192.0, 96.0], &[BOOKS_1GB, EVERYDAY_200MB, HALF_DISTINCT]),
];

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for (group, codec, limits, loads) in LEVELS {
        cases.extend(loads.iter().map(|&load| case(group, codec, limits, load)));
    }
    cases
}

fn case(group: &str, codec: Codec, limits: [f64; 2], (name, setup, make): Load) -> Case {
    Case::new(format!("{group}/{name}"), move |bench| {
        let round_trip = bench.runner.round_trip(&Job::new(codec, setup, &make(&bench.inputs)?))?;
        let mut limits = [Direction::Compress, Direction::Decompress].into_iter().zip(limits);
        limits.try_fold(Outcome::default(), |outcome, (direction, limit)| {
            let (peak, note) = (round_trip.usage(direction)?.peak_mib, direction.name());
            Ok(outcome.check(peak, Target::AtMost(limit), MIB, &format!("to {note}")))
        })
    })
}
