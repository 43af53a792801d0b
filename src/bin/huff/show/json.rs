//! The `json` report: the figures and the code, for scripts.

use std::io::{self, Write};

use super::escape;
use super::model::{Entry, Model};
use super::sizes::Sizes;
use super::stats::Stats;

pub fn write(stats: &Stats, model: &Model, sizes: &Sizes, out: &mut impl Write) -> io::Result<()> {
    let named = sizes.by_alphabet.iter().map(|&(alphabet, size)| (alphabet.name(), size));
    let members: Vec<String> = (named.chain([("auto", sizes.auto)]))
        .map(|(name, size)| format!("\"{name}\": {size}"))
        .collect();

    writeln!(out, "{{")?;
    for (key, value) in [
        ("alphabet", escape::json(model.alphabet.name())),
        ("size", sizes.original.to_string()),
        ("symbols", stats.symbols.to_string()),
        ("distinct_symbols", stats.distinct_symbols.to_string()),
        ("entropy", decimal(stats.entropy)),
        ("mean_code_length", decimal(stats.mean_code_length)),
        ("payload_bits", stats.payload_bits.to_string()),
        ("compressed_size", sizes.compressed.to_string()),
        ("ratio", decimal(stats.ratio)),
        ("space_saving", or_null(stats.space_saving.map(decimal))),
        ("sizes", format!("{{{}}}", members.join(", "))),
        ("auto", or_null(sizes.auto_pick.map(|alphabet| escape::json(alphabet.name())))),
    ] {
        writeln!(out, "  \"{key}\": {value},")?;
    }
    write!(out, "  \"codes\": [")?;
    for (index, (lane, entry)) in model.entries().enumerate() {
        let separator = if index == 0 { "" } else { "," };
        write!(out, "{separator}\n    {{{}, \"lane\": {lane}}}", fields(entry, model))?;
    }
    writeln!(out, "\n  ]\n}}")
}

fn fields(Entry { symbol, count, codeword }: &Entry, model: &Model) -> String {
    let text = str::from_utf8(symbol).ok().filter(|_| !model.is_numeric());
    let hex: String = symbol.iter().map(|byte| format!("{byte:02x}")).collect();
    format!(
        r#""symbol": {}, "hex": "{hex}", "count": {count}, "length": {}, "code": "{codeword}""#,
        or_null(text.map(escape::json)),
        codeword.length(),
    )
}

/// Rounds away the last digits, in which the logarithms of systems differ.
fn decimal(number: f64) -> String {
    format!("{number:.6}")
}

fn or_null(value: Option<String>) -> String {
    value.unwrap_or_else(|| "null".into())
}
