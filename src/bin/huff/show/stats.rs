//! The `stats` report: what huff writes, the figures of a code, and the size under each alphabet.

use std::io::{self, Write};

use huff::Column;

use super::model::{Model, weight};
use super::sizes::Sizes;

/// The figures that `stats` and `json` work out, summed over the lanes.
#[derive(Default)]
pub struct Stats {
    pub symbols: u64,
    pub distinct_symbols: usize,
    pub payload_bits: u64,
    /// In bits per symbol: the least that any code could take.
    pub entropy: f64,
    /// In bits per symbol: what this code takes.
    pub mean_code_length: f64,
    /// The original size over the compressed size.
    pub ratio: f64,
    /// A fraction of the original size, unless that is zero.
    pub space_saving: Option<f64>,
}

impl Stats {
    pub fn new(model: &Model, sizes: &Sizes) -> Self {
        let mut stats = Self::default();
        let mut information = 0.0;
        for lane in &model.lanes {
            let total = weight(lane);
            stats.symbols += total;
            stats.distinct_symbols += lane.len();
            for entry in lane {
                stats.payload_bits += entry.count * u64::from(entry.codeword.length());
                information += entry.count as f64 * (total as f64 / entry.count as f64).log2();
            }
        }
        let symbols = stats.symbols.max(1) as f64;
        Self {
            entropy: information / symbols,
            mean_code_length: stats.payload_bits as f64 / symbols,
            ratio: sizes.original as f64 / sizes.compressed as f64,
            space_saving: share(sizes.compressed, sizes).map(|kept| 1.0 - kept),
            ..stats
        }
    }
}

pub fn write(stats: &Stats, sizes: &Sizes, out: &mut impl Write) -> io::Result<()> {
    write_outcome(sizes, out)?;
    for (name, value) in [
        ("alphabet", sizes.shown.to_string()),
        ("size", amount(sizes.original, "byte")),
        ("symbols", stats.symbols.to_string()),
        ("distinct symbols", stats.distinct_symbols.to_string()),
        ("entropy", format!("{:.3} bits per symbol", stats.entropy)),
        ("mean code length", format!("{:.3} bits per symbol", stats.mean_code_length)),
        ("payload", amount(stats.payload_bits, "bit")),
        ("compressed size", amount(sizes.compressed, "byte")),
        ("ratio", format!("{:.2} : 1", stats.ratio)),
        ("space saving", percent(stats.space_saving)),
    ] {
        writeln!(out, "{name:<18}{value}")?;
    }
    writeln!(out)?;
    write_sizes(sizes, out)?;
    write_columns(&sizes.columns, out)
}

/// The figures that follow may be those of another alphabet, and must not be taken for these.
fn write_outcome(sizes: &Sizes, out: &mut impl Write) -> io::Result<()> {
    let coding = sizes.written_with.map_or("no code", |alphabet| alphabet.name());
    writeln!(out, "{:<18}{}, with {coding}\n", "huff writes", amount(sizes.written, "byte"))?;
    if sizes.shows_another {
        writeln!(out, "With --symbols={} instead:", sizes.shown)?;
    }
    Ok(())
}

fn write_columns(columns: &[Column], out: &mut impl Write) -> io::Result<()> {
    let total: u64 = columns.iter().map(|column| column.compressed_size).sum();
    if total > 0 {
        writeln!(out, "\n{:<10}{:>13}{:>10}  coding", "column", "compressed", "share")?;
    }
    for (number, Column { coding, compressed_size, .. }) in columns.iter().enumerate() {
        let share = percent(Some(*compressed_size as f64 / total as f64));
        writeln!(out, "{number:<10}{compressed_size:>13}{share:>10}  {coding}")?;
    }
    Ok(())
}

fn write_sizes(sizes: &Sizes, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{:<10}{:>13}{:>10}", "--symbols", "compressed", "of input")?;
    let mut row = |name: &str, size: u64, note: &str| {
        writeln!(out, "{name:<10}{size:>13}{:>10}{note}", percent(share(size, sizes)))
    };
    for &(alphabet, size) in &sizes.by_alphabet {
        let picked = sizes.auto_pick == Some(alphabet);
        row(alphabet.name(), size, if picked { "  <- auto picks this" } else { "" })?;
    }
    row("auto", sizes.auto, if sizes.auto_pick.is_none() { "  <- uses no code" } else { "" })
}

/// `size` as a fraction of the original size, unless that is zero.
fn share(size: u64, sizes: &Sizes) -> Option<f64> {
    (sizes.original > 0).then(|| size as f64 / sizes.original as f64)
}

fn percent(fraction: Option<f64>) -> String {
    fraction.map_or("-".into(), |fraction| format!("{:.1}%", 100.0 * fraction))
}

fn amount(number: u64, unit: &str) -> String {
    format!("{number} {unit}{}", if number == 1 { "" } else { "s" })
}
