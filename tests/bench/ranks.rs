//! The targets for the top levels, which sort their blocks, against bzip2 and xz.

use std::collections::BTreeSet;

use crate::Case;
use crate::codec::Direction::{self, Compress, Decompress};
use crate::codec::{BZIP2, Codec, HUFF_8, HUFF_9, RANKS, XZ};
use crate::everyday::within;
use crate::inputs::{FIVE_BOOKS, Input, Inputs, MB};
use crate::outcome::Target::{AtLeast, AtMost};
use crate::outcome::{Outcome, PERCENT, Result, TIMES};
use crate::runner::{Job, ONE_CORE};
use crate::size::compressed_size;
use crate::speed::{self, Subject, duel};

/// The percentage that `-8` may leave.
const SIZES: [(&str, f64); 10] = [
    ("les-miserables.txt", 24.7),
    ("dickens.txt", 24.9),
    ("germinal-latin1.txt", 24.6),
    ("karenina-ru.txt", 14.8),
    ("red-chamber-zh.txt", 28.4),
    ("alice29.txt", 28.2),
    ("silesia.xml", 7.5),
    ("reymont.pdf", 16.8),
    ("mr.dcm", 24.0),
    ("headers.tar", 18.9),
];

const BOOKS: Subject = ("books", |inputs| inputs.each_of(&FIVE_BOOKS));

/// A codec must have at least this multiple of its rival's speed.
const SPEEDS: [(&str, Codec, Subject, Direction, f64, Codec); 3] = [
    ("ranks-8", HUFF_8, BOOKS, Compress, 1.0, BZIP2),
    ("ranks-8", HUFF_8, BOOKS, Decompress, 1.4, BZIP2),
    ("ranks-9", HUFF_9, speed::EVERYDAY, Compress, 1.5, XZ),
];

/// Inputs on which sorting by comparison takes quadratic time. Each fits in one block.
const REPETITIVE: [Subject; 4] = [
    ("long-runs", |inputs| {
        inputs.pattern("long-runs", &[vec![0; 100_000], vec![1]].concat(), 4 * MB)
    }),
    ("short-period", |inputs| inputs.pattern("short-period", b"abc", 4 * MB)),
    ("fibonacci-word", fibonacci_word),
    ("one-block-again", |inputs| {
        inputs.pattern("one-block-again", &inputs.corpus("alice29.txt")?.read()?, 4 * MB)
    }),
];

fn fibonacci_word(inputs: &Inputs) -> Result<Input> {
    let (mut shorter, mut word) = (b"a".to_vec(), b"ab".to_vec());
    while (word.len() as u64) < 4 * MB {
        (word, shorter) = ([&word[..], &shorter].concat(), word);
    }
    inputs.pattern("fibonacci-word", &word, 4 * MB)
}

pub fn cases(files: &BTreeSet<String>) -> Vec<Case> {
    let mut cases = Vec::new();
    for (file, most) in SIZES {
        cases.push(Case::size(format!("ranks-8/size/{file}"), move |bench| {
            let input = bench.inputs.corpus(file)?;
            let percent = input.percent(compressed_size(bench, HUFF_8, &input)?);
            Ok(Outcome::default().check(percent, AtMost(most), PERCENT, "of the input"))
        }));
    }
    for file in files.clone() {
        cases.push(Case::size(format!("ranks-9/size/{file}"), move |bench| {
            let input = bench.inputs.corpus(&file)?;
            let level_below = within(bench, &input, HUFF_9, 1.0, &[HUFF_8])?;
            Ok(level_below.and(within(bench, &input, HUFF_9, 1.02, &[BZIP2])?))
        }));
    }
    for (group, codec, (subject, make), direction, least, rival) in SPEEDS {
        cases.push(Case::new(format!("{group}/{subject}/{}", direction.name()), move |bench| {
            let input = make(&bench.inputs)?;
            let jobs = [codec, rival].map(|codec| Job::new(codec, ONE_CORE, &input));
            let (ratio, outcome) = duel(bench, &jobs, direction)?;
            Ok(outcome.check(ratio, AtLeast(least), TIMES, &format!("the speed of {}", rival.name)))
        }));
    }
    for subject in REPETITIVE {
        let name = format!("ranks-linear/{}", subject.0);
        cases.push(Case::new(name, move |bench| speed::scaling(bench, RANKS, subject)));
    }
    cases
}
