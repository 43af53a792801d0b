//! The targets for programs, alone and in an archive.

use crate::Case;
use crate::codec::{HUFF, HUFF_9, XZ, ZSTD_3};
use crate::everyday::within;
use crate::outcome::Target::AtMost;
use crate::outcome::{Outcome, PERCENT};
use crate::size::compressed_size;

const PROGRAM: &str = "bash.elf";

pub fn cases() -> Vec<Case> {
    vec![
        Case::size(format!("programs-6/{PROGRAM}"), |bench| {
            let input = bench.inputs.corpus(PROGRAM)?;
            let percent = input.percent(compressed_size(bench, HUFF, &input)?);
            Ok(Outcome::default().check(percent, AtMost(44.8), PERCENT, "of the input"))
        }),
        Case::size(format!("programs-9/{PROGRAM}"), |bench| {
            within(bench, &bench.inputs.corpus(PROGRAM)?, HUFF_9, 1.01, &[XZ])
        }),
        Case::size("programs-6/archive", |bench| {
            within(bench, &bench.inputs.system_program_archive()?, HUFF, 0.93, &[ZSTD_3])
        }),
    ]
}
