//! `--show`: reports on how an input is coded.
//!
//! [`model`] counts the symbols and builds their code, and [`sizes`] runs the
//! real compressor. The other modules print what those two find.

mod codes;
mod escape;
mod json;
mod model;
mod sizes;
mod source;
mod stats;
mod tree;
mod width;

use std::io::{BufWriter, Read, Write};

use huff::{Alphabet, Compressor, Error, Result};

use model::Model;
use sizes::Sizes;
use source::Source;
use stats::Stats;

/// As much as a pipe holds by default, so that a long report takes few writes.
const OUTPUT_BUFFER: usize = 64 << 10;

/// What `--show` can print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    Stats,
    Codes,
    Tree,
    Dot,
    Bits,
    Json,
}

impl Report {
    /// The values of `--show`, in the order of `ALL`.
    pub const NAMES: &[&str] = &["stats", "codes", "tree", "dot", "bits", "json"];
    const ALL: [Self; Self::NAMES.len()] =
        [Self::Stats, Self::Codes, Self::Tree, Self::Dot, Self::Bits, Self::Json];

    pub fn from_name(name: &str) -> Option<Self> {
        Self::NAMES.iter().position(|&known| known == name).map(|index| Self::ALL[index])
    }
}

/// Prints `report` on all of `input`.
///
/// With no `alphabet`, it shows the one that `compressor` picks. `compressor`
/// is set to `level` and has no alphabet of its own. `terminal_width` is `None`
/// unless `output` is a terminal.
pub fn print(
    report: Report,
    alphabet: Option<Alphabet>,
    compressor: &Compressor,
    level: u32,
    input: &mut dyn Read,
    output: &mut dyn Write,
    terminal_width: Option<usize>,
) -> Result<()> {
    let out = &mut BufWriter::with_capacity(OUTPUT_BUFFER, output);
    let mut source = Source::new(input);
    let written = match report {
        Report::Stats | Report::Json => {
            let sizes = Sizes::measure(&mut source, compressor, level, alphabet)?;
            let model = Model::build(sizes.shown, source.last_pass()?)?;
            let stats = Stats::new(&model, &sizes);
            match report {
                Report::Json => json::write(&stats, &model, &sizes, out),
                _ => stats::write(&stats, &sizes, out),
            }
        }
        Report::Codes | Report::Tree | Report::Dot => {
            let alphabet = sizes::alphabet_to_show(alphabet, &mut source, compressor)?;
            let model = Model::build(alphabet, source.last_pass()?)?;
            match (report, terminal_width) {
                (Report::Codes, None) => codes::write_rows(&model, out),
                (Report::Codes, Some(width)) => codes::write_aligned(&model, width, out),
                (Report::Tree, _) => tree::write_text(&model, terminal_width, out),
                _ => tree::write_dot(&model, out),
            }
        }
        Report::Bits => {
            let alphabet = sizes::alphabet_to_show(alphabet, &mut source, compressor)?;
            let model = Model::build(alphabet, source.pass()?)?;
            model.encode(source.last_pass()?, |digits| out.write_all(digits.as_bytes()))?;
            writeln!(out)
        }
    };
    written.and_then(|()| out.flush()).map_err(Error::Write)
}
