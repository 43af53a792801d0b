//! What the real compressor makes of the input, under each alphabet.

use huff::{Alphabet, BlockKind, Column, Compressor, Result, Summary};

use super::replay::Replay;

/// The alphabets that the options ask for, where `None` is the compressor's choice. The two
/// differ only if there is no `--symbols`.
#[derive(Clone, Copy)]
pub struct Alphabets {
    /// The one to report on.
    pub shown: Option<Alphabet>,
    /// The one to compress with.
    pub written: Option<Alphabet>,
}

/// Phrases are slow to learn, so they are listed unasked only from this level on.
const PHRASES_LEVEL: u32 = 9;

/// What is shown for `auto` when it codes nothing.
const FALLBACK: Alphabet = Alphabet::Bytes;

/// Sizes in bytes, headers and checksums included.
pub struct Sizes {
    pub original: u64,
    /// What huff writes when it is given the same options.
    pub written: u64,
    /// The main alphabet of that. `None` if it has only stored and run blocks.
    pub written_with: Option<Alphabet>,
    /// The alphabet that the report is about.
    pub shown: Alphabet,
    /// Whether that is not what huff would use.
    pub shows_another: bool,
    /// The compressed size with the `--symbols` that the report follows.
    pub compressed: u64,
    pub by_alphabet: Vec<(Alphabet, u64)>,
    pub auto: u64,
    /// `None` if `auto` writes only stored and run blocks.
    pub auto_pick: Option<Alphabet>,
    /// Those of the table, if fields are shown or are what `auto` picks.
    pub columns: Vec<Column>,
}

impl Sizes {
    pub fn measure(
        replay: &mut Replay,
        compressor: &Compressor,
        level: u32,
        alphabets: Alphabets,
    ) -> Result<Self> {
        let asked = alphabets.shown;
        let auto = replay.compress(compressor)?;
        let auto_pick = main_alphabet(&auto);
        let mut sizes = Self {
            original: auto.original_size,
            written: auto.compressed_size,
            written_with: auto_pick,
            shown: asked.or(auto_pick).unwrap_or(FALLBACK),
            shows_another: asked != alphabets.written && asked != auto_pick,
            compressed: auto.compressed_size,
            by_alphabet: Vec::new(),
            auto: auto.compressed_size,
            auto_pick,
            columns: Vec::new(),
        };
        if [asked, auto_pick].contains(&Some(Alphabet::Fields)) {
            sizes.columns = compressor.columns(replay.pass()?)?;
        }
        for &alphabet in Alphabet::ALL {
            if alphabet == Alphabet::Phrases && level < PHRASES_LEVEL && alphabet != sizes.shown {
                continue;
            }
            let summary = replay.compress(&compressor.clone().alphabet(alphabet))?;
            let size = summary.compressed_size;
            if alphabets.written == Some(alphabet) {
                (sizes.written, sizes.written_with) = (size, main_alphabet(&summary));
            }
            sizes.by_alphabet.push((alphabet, size));
            if asked == Some(alphabet) {
                sizes.compressed = size;
            }
        }
        Ok(sizes)
    }
}

/// Returns the alphabet `asked` for, or else finds the one that `auto` picks.
pub fn alphabet_to_show(
    asked: Option<Alphabet>,
    replay: &mut Replay,
    compressor: &Compressor,
) -> Result<Alphabet> {
    match asked {
        Some(alphabet) => Ok(alphabet),
        None => Ok(main_alphabet(&replay.compress(compressor)?).unwrap_or(FALLBACK)),
    }
}

/// `auto` can change alphabets along the way; this is the one that coded most.
fn main_alphabet(summary: &Summary) -> Option<Alphabet> {
    let coded = summary.blocks().filter_map(|(kind, totals)| match kind {
        BlockKind::Coded(alphabet) => Some((alphabet, totals.original_size)),
        _ => None,
    });
    coded.max_by_key(|&(_, size)| size).map(|(alphabet, _)| alphabet)
}
