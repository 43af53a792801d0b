//! What a series begins with: a text to copy from, and the first counts of its codes.

use std::sync::{Arc, LazyLock, OnceLock};

use super::code::{Codewords, Lookup, Table};
use super::model::{CODE_SIZES, CodeSet, DIRECT, LITERALS, Model, REPEAT_OFFSETS};

/// The symbols before a code is first rebuilt. Flat counts know nothing, so they are soon replaced.
const FIRST_INTERVAL: u32 = 128;
const FIRST_FLAT_INTERVAL: u32 = 8;

/// The built-in counts of the bytes from space to tilde: about how often each is a literal among
/// 3,000 in the short text files of a Debian system.
#[rustfmt::skip]
const PRINTABLE_COUNTS: [u32; 95] = [
    313, 3, 31, 19, 4, 2, 2, 9, 12, 12, 7, 2, 17, 39, 48, 39,
    31, 22, 22, 12, 11, 9, 11, 7, 10, 8, 22, 8, 7, 14, 6, 2,
    2, 22, 7, 19, 15, 20, 9, 7, 6, 23, 2, 3, 16, 9, 18, 14,
    12, 2, 15, 24, 22, 10, 5, 6, 3, 6, 2, 4, 4, 4, 2, 19,
    2, 124, 36, 76, 74, 212, 47, 40, 54, 139, 5, 12, 83, 49, 117, 125,
    59, 5, 120, 120, 147, 56, 19, 26, 16, 32, 4, 4, 3, 4, 2,
];

/// Its codes are built once for each direction, on first use. All series then share them.
pub(crate) struct Primer {
    /// It is empty unless the primer is from a dictionary.
    pub(crate) text: Vec<u8>,
    counts: [Vec<u32>; 3],
    first_interval: u32,
    for_writing: OnceLock<Arc<CodeSet<Codewords>>>,
    for_reading: OnceLock<Arc<CodeSet<Lookup>>>,
}

impl Primer {
    /// A primer with these `counts`: as many as `CODE_SIZES` says, none of them zero, and at most
    /// `MAX_TOTAL` for each code.
    pub(crate) fn new(text: Vec<u8>, counts: [Vec<u32>; 3]) -> Self {
        let (for_writing, for_reading) = Default::default();
        Self { text, counts, first_interval: FIRST_INTERVAL, for_writing, for_reading }
    }

    /// The one with the built-in counts for ASCII text.
    pub(crate) fn text() -> &'static Arc<Self> {
        static TEXT: LazyLock<Arc<Primer>> =
            LazyLock::new(|| Primer::built_in(&text_counts(), 100).into());
        &TEXT
    }

    /// The one with the built-in counts that favour no byte. They are low, so that they soon yield.
    pub(crate) fn flat() -> &'static Arc<Self> {
        static FLAT: LazyLock<Arc<Primer>> = LazyLock::new(|| {
            let primer = Primer::built_in(&[2; LITERALS], 24);
            Primer { first_interval: FIRST_FLAT_INTERVAL, ..primer }.into()
        });
        &FLAT
    }

    /// A primer with these counts for the `literals`, and for the `shortest` repeat after one. A
    /// repeat is likelier after another.
    fn built_in(literals: &[u32], shortest: u32) -> Self {
        let main_code = |weight| with_lengths(literals, shortest, weight);
        Self::new(Vec::new(), [main_code(1), main_code(4), distance_counts()])
    }

    /// The model that writes a series. Its codes stay as they are unless it `adapts`.
    pub(crate) fn writing(&self, adapts: bool) -> Model<Codewords> {
        self.model(&self.for_writing, adapts)
    }

    /// The model that reads one.
    pub(super) fn reading(&self, adapts: bool) -> Model<Lookup> {
        self.model(&self.for_reading, adapts)
    }

    fn model<T: Table>(&self, codes: &OnceLock<Arc<CodeSet<T>>>, adapts: bool) -> Model<T> {
        let build = || Arc::new(CodeSet::new(&self.counts, self.first_interval));
        Model::new(codes.get_or_init(build), adapts)
    }
}

/// The counts of the bytes in ASCII text.
fn text_counts() -> Vec<u32> {
    let mut counts = vec![1; LITERALS];
    counts[usize::from(b' ')..=usize::from(b'~')].copy_from_slice(&PRINTABLE_COUNTS);
    counts[usize::from(b'\n')] = 77;
    for byte in [0, b'\t', b'\r'] {
        counts[usize::from(byte)] = 8;
    }
    counts
}

/// The counts of some `literals`, and then those of the lengths times a `weight`. Those fall off
/// from that of the `shortest` repeat.
fn with_lengths(literals: &[u32], shortest: u32, weight: u32) -> Vec<u32> {
    let of_class = |class: u32| weight * if class < 20 { shortest / (class + 1) } else { 1 };
    let classes = 0..(CODE_SIZES[0] - LITERALS) as u32;
    literals.iter().copied().chain(classes.map(of_class)).collect()
}

fn distance_counts() -> Vec<u32> {
    let of_class = |class: usize| match class {
        ..DIRECT => 4,
        DIRECT..28 => 32,
        _ => 8,
    };
    let classes = (0..CODE_SIZES[2] - REPEAT_OFFSETS).map(of_class);
    [16; REPEAT_OFFSETS].into_iter().chain(classes).collect()
}
