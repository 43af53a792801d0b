//! The `codes` report: a row for each symbol, for a script or for a person.

use std::io::{self, Write};

use huff::Alphabet;

use super::model::{Entry, Model};
use super::{escape, width};

/// Leaves an 80-column terminal room for the numbers and the longest codeword.
const SYMBOL_COLUMNS: usize = 24;

/// Longer bars would tell no more.
const BAR_COLUMNS: usize = 40;

/// The end of a bar, by how many eighths of a column it fills.
const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];

/// What a terminal needs beside a template: for the numbers, a codeword, and the start of a bar.
const BESIDE_TEMPLATES: usize = 36;

/// Writes tab-separated rows, whose symbols have their spaces and quotes as they are if they are
/// `for_reading`.
pub fn write_rows(model: &Model, for_reading: bool, out: &mut impl Write) -> io::Result<()> {
    let lane_column = |lane: &str| if model.has_lanes() { format!("\t{lane}") } else { "".into() };
    writeln!(out, "symbol\tcount\tlength\tcode{}", lane_column("lane"))?;
    for (lane, Entry { symbol, count, codeword }) in model.entries() {
        let symbol = match for_reading {
            true => escape::sentence(symbol),
            false => escape::field(symbol, model.is_numeric()),
        };
        let length = codeword.length();
        writeln!(out, "{symbol}\t{count}\t{length}\t{codeword}{}", lane_column(&lane.to_string()))?;
    }
    Ok(())
}

/// Writes aligned columns, with bars in what is left of `terminal_width`.
pub fn write_aligned(model: &Model, terminal_width: usize, out: &mut impl Write) -> io::Result<()> {
    let header = ["symbol", "count", "length", "code", "lane"].map(String::from);
    let symbol_columns = match model.alphabet {
        Alphabet::Templates => terminal_width.saturating_sub(BESIDE_TEMPLATES).max(SYMBOL_COLUMNS),
        _ => SYMBOL_COLUMNS,
    };
    let cells = |lane: usize, Entry { symbol, count, codeword }: &Entry| {
        let symbol = model.label(lane, symbol, symbol_columns);
        let length = codeword.length().to_string();
        [symbol, count.to_string(), length, codeword.to_string(), lane.to_string()]
    };
    let shown = header.len() - usize::from(!model.has_lanes());

    let mut widths = header.each_ref().map(String::len);
    for (lane, entry) in model.entries() {
        for (widest, cell) in widths.iter_mut().zip(cells(lane, entry)) {
            *widest = width::of(&cell).max(*widest);
        }
    }
    let header = align(&header[..shown], &widths);
    // Some terminals wrap a line that fills the last column.
    let bar_columns = terminal_width.saturating_sub(header.len() + 1).min(BAR_COLUMNS);
    let top_count = model.entries().map(|(_, entry)| entry.count).max().unwrap_or(1);

    writeln!(out, "{}", header.trim_end())?;
    for (lane, entry) in model.entries() {
        let bar = bar(entry.count as f64 / top_count as f64, bar_columns);
        writeln!(out, "{}", (align(&cells(lane, entry)[..shown], &widths) + &bar).trim_end())?;
    }
    Ok(())
}

/// Pads each cell to its width, numbers to the right, and puts a gap after it.
fn align(cells: &[String], widths: &[usize]) -> String {
    const IS_NUMBER: [bool; 5] = [false, true, true, false, true];
    let pad = |((cell, &columns), is_number): ((&String, &usize), bool)| {
        let padding = " ".repeat(columns - width::of(cell));
        if is_number { format!("{padding}{cell}  ") } else { format!("{cell}{padding}  ") }
    };
    cells.iter().zip(widths).zip(IS_NUMBER).map(pad).collect()
}

fn bar(fraction: f64, columns: usize) -> String {
    let eighths = (fraction * (8 * columns) as f64).round() as usize;
    "█".repeat(eighths / 8) + EIGHTHS[eighths % 8]
}
