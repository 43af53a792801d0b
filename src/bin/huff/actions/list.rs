//! `-l`: the sizes of compressed files, in gzip's columns.

use huff::{BlockKind, BlockTotals, Summary};

use crate::files::source::Source;
use crate::files::{names, sink, walk};
use crate::message::{self, Log, Outcome, Problem, Verbosity, escape};
use crate::options::settings::Settings;
use crate::pipe::Patient;

/// gzip's width for a size: the digits of the largest file offset.
const SIZE_WIDTH: usize = 19;

/// Room for three kinds of block; a file with more pushes its row to the right.
const ALPHABETS_WIDTH: usize = 22;
const BLOCKS_WIDTH: usize = 8;

#[derive(Clone, Copy, Default)]
struct Sizes {
    blocks: u64,
    compressed: u64,
    original: u64,
}

impl Sizes {
    fn of(summary: &Summary) -> Self {
        Self {
            blocks: summary.blocks().map(|(_, totals)| totals.blocks).sum(),
            compressed: summary.compressed_size,
            original: summary.original_size,
        }
    }

    fn add(&mut self, other: Self) {
        self.blocks += other.blocks;
        self.compressed += other.compressed;
        self.original = self.original.saturating_add(other.original);
    }
}

pub fn run(settings: &Settings, log: &Log) -> Outcome {
    let verbosity = settings.verbosity;
    let mut totals = Sizes::default();
    let mut rows = 0;
    walk::each_source(settings, log, &mut |source: Source| {
        let summary = huff::list(Patient(&source.file))
            .map_err(|error| Problem::from_library(&source.name, error))?;
        if rows == 0 && verbosity != Verbosity::Quiet {
            let titles =
                ["alphabets", "blocks", "compressed", "uncompressed", "ratio", "uncompressed_name"];
            print_cells(titles, verbosity)?;
        }
        rows += 1;
        let sizes = Sizes::of(&summary);
        totals.add(sizes);
        print_row(&alphabets(&summary), sizes, &name(&source, &summary, settings), verbosity)?;
        summary.trailing_data.map_or(Ok(()), |offset| {
            let name = &source.name;
            Err(Problem::warning(format!("{name}: trailing garbage ignored (from byte {offset})")))
        })
    })?;
    if rows > 1 && verbosity != Verbosity::Quiet {
        print_row("-", totals, "(totals)", verbosity)?;
    }
    Ok(())
}

/// Where `-d` would put the data.
fn name(source: &Source, summary: &Summary, settings: &Settings) -> String {
    let Some(path) = &source.path else { return "stdout".into() };
    let stored = summary.origin.as_ref().filter(|_| settings.origin);
    escape(names::decompressed(path, &settings.suffix, stored.map(|origin| &*origin.name)))
}

/// Each kind of block with its count, as one word: `stored:1,words:12`. Copies are no blocks of
/// their own, so they have their bytes instead. The files that it needs come last.
fn alphabets(summary: &Summary) -> String {
    let cell = |(kind, totals): (BlockKind, BlockTotals)| match kind {
        BlockKind::Copied => format!("{kind}:{}", totals.original_size),
        _ => format!("{kind}:{}", totals.blocks),
    };
    let base = summary.base.map(|base| match base.hash {
        Some(hash) => format!("base={}/{hash:032x}", base.length),
        None => format!("base={}/{:08x}", base.length, base.checksum),
    });
    let dictionary = summary.dictionary.map(|checksum| format!("dictionary={checksum:08x}"));
    let kinds: Vec<String> = summary.blocks().map(cell).chain(base).chain(dictionary).collect();
    if kinds.is_empty() { "-".into() } else { kinds.join(",") }
}

fn print_row(alphabets: &str, sizes: Sizes, name: &str, verbosity: Verbosity) -> Outcome {
    let [blocks, compressed, original] =
        [sizes.blocks, sizes.compressed, sizes.original].map(|number| number.to_string());
    let saving = message::saving(sizes.original, sizes.compressed);
    print_cells([alphabets, &blocks, &compressed, &original, &saving, name], verbosity)
}

fn print_cells(cells: [&str; 6], verbosity: Verbosity) -> Outcome {
    let [alphabets, blocks, compressed, original, saving, name] = cells;
    let details = match verbosity {
        Verbosity::Verbose => format!("{alphabets:ALPHABETS_WIDTH$} {blocks:>BLOCKS_WIDTH$} "),
        _ => String::new(),
    };
    sink::print(&format!(
        "{details}{compressed:>SIZE_WIDTH$} {original:>SIZE_WIDTH$} {saving:>6} {name}\n"
    ))
}
