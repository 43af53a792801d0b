//! `--show`: reports on how an input is coded.
//!
//! [`model`] counts the symbols and builds their code, and [`sizes`] runs the
//! real compressor. The other modules print what those two find.

mod codes;
mod escape;
mod json;
mod model;
mod replay;
mod sizes;
mod stats;
mod tree;
mod width;

use std::io::{BufWriter, Read, Write};

use huff::{Alphabet, Compressor, Error, Result};

use model::Model;
use replay::Replay;
pub use sizes::Alphabets;
use sizes::Sizes;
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

    /// Whether it reads its input more than once. It does if the alphabet that is `shown` has to be
    /// found first.
    pub fn spools_input(self, shown: Option<Alphabet>) -> bool {
        shown.is_none() || matches!(self, Self::Stats | Self::Json | Self::Bits)
    }
}

/// Prints `report` on all of `input`.
///
/// `compressor` is set to `level` and has no alphabet of its own.
/// `terminal_width` is `None` unless `output` is a terminal.
pub fn print(
    report: Report,
    alphabets: Alphabets,
    compressor: &Compressor,
    level: u32,
    input: &mut dyn Read,
    output: &mut dyn Write,
    terminal_width: Option<usize>,
) -> Result<()> {
    let out = &mut BufWriter::with_capacity(OUTPUT_BUFFER, output);
    let mut replay = Replay::new(input);
    let written = match report {
        Report::Stats | Report::Json => {
            let sizes = Sizes::measure(&mut replay, compressor, level, alphabets)?;
            let model = Model::build(sizes.shown, replay.last_pass()?)?;
            let stats = Stats::new(&model, &sizes);
            match report {
                Report::Json => json::write(&stats, &model, &sizes, out),
                _ => stats::write(&stats, &sizes, out),
            }
        }
        Report::Codes | Report::Tree | Report::Dot => {
            // A script that leaves the alphabet open can count on symbols without spaces.
            let for_reading = alphabets.shown == Some(Alphabet::Templates);
            let alphabet = sizes::alphabet_to_show(alphabets.shown, &mut replay, compressor)?;
            let model = Model::build(alphabet, replay.last_pass()?)?;
            match (report, terminal_width) {
                (Report::Codes, None) => codes::write_rows(&model, for_reading, out),
                (Report::Codes, Some(width)) => codes::write_aligned(&model, width, out),
                (Report::Tree, _) => tree::write_text(&model, terminal_width, out),
                _ => tree::write_dot(&model, out),
            }
        }
        Report::Bits => {
            let alphabet = sizes::alphabet_to_show(alphabets.shown, &mut replay, compressor)?;
            let model = Model::build(alphabet, replay.pass()?)?;
            model.encode(replay.last_pass()?, |digits| out.write_all(digits.as_bytes()))?;
            writeln!(out)
        }
    };
    written.and_then(|()| out.flush()).map_err(Error::Write)
}

/// What only a terminal gets; the tests of the binary see the rest through a pipe.
#[cfg(test)]
mod tests {
    use super::*;

    fn on_terminal(report: Report, text: &str, width: usize) -> String {
        let mut input = text.as_bytes();
        let mut output = Vec::new();
        let alphabets = Alphabets { shown: Some(Alphabet::Chars), written: None };
        let compressor = Compressor::new();
        print(report, alphabets, &compressor, 6, &mut input, &mut output, Some(width)).unwrap();
        String::from_utf8(output).unwrap()
    }

    #[test]
    fn codes_align_wide_characters_and_scale_bars_to_the_terminal() {
        let expected = r#"symbol  count  length  code
"紅"        5       1  0     ████
"a"         2       2  10    █▋
"\n"        1       3  110   ▊
"😀"        1       3  111   ▊
"#;
        assert_eq!(on_terminal(Report::Codes, "紅紅紅紅紅aa😀\n", 34), expected);
        assert!(!on_terminal(Report::Codes, "aab", 1).contains('█'));
    }

    #[test]
    fn a_deep_tree_is_folded_to_fit_the_terminal() {
        let text: String =
            ('a'..='p').zip(0..).map(|(c, n)| c.to_string().repeat(1 << n)).collect();
        assert!(!on_terminal(Report::Tree, &text, 100).contains("symbols"));
        for width in 30..70 {
            let tree = on_terminal(Report::Tree, &text, width);
            assert!(tree.lines().all(|line| width::of(line) <= width), "{tree}");
            assert!(tree.contains("symbols)"), "{tree}");
        }
    }

    #[test]
    fn a_long_symbol_is_cut_between_escapes_and_an_accent_takes_no_room() {
        let quoted = |text: &str| escape::quoted(text.as_bytes(), false, 10);
        assert_eq!(quoted("abcde\u{301}fgh"), "\"abcde\u{301}fgh\"");
        assert_eq!(quoted("abcdefghi"), r#""abcde"..."#);
        assert_eq!(quoted("紅紅紅紅紅"), r#""紅紅"..."#);
        assert_eq!(quoted("ab\x1b\x1b"), r#""ab"..."#);
    }
}
