//! Tables, dumps and logs that are drawn at random near each limit of the format come back.
//!
//! A fuzzer's inputs are far too short to meet these limits. Each case here draws what it is made
//! of, and then a size within a few units of one limit.

use huff::Alphabet::{self, Fields, Templates};

use crate::check::{assert_same, level};
use crate::data::{BLOCK, MIB, Rng};

const CASES: u64 = 6;
const LONG_BLOCK: usize = 4 * MIB;

/// What stands around and between the cells of a row.
#[derive(Clone, Copy)]
struct Style {
    alphabet: Alphabet,
    open: &'static str,
    between: &'static str,
    close: &'static str,
}

const TABLE: Style = Style { alphabet: Fields, open: "", between: ",", close: "\n" };
const DUMP: Style = Style { alphabet: Fields, open: "(", between: ",", close: ")," };
const LOG: Style = Style { alphabet: Templates, open: "at ", between: " got ", close: "\n" };
const DENSE_LOG: Style = Style { alphabet: Templates, open: "", between: " ", close: "\n" };
const STYLES: [Style; 4] = [TABLE, DUMP, LOG, DENSE_LOG];

impl Style {
    fn write(
        self,
        rows: usize,
        columns: usize,
        mut cell: impl FnMut(usize, usize) -> Vec<u8>,
    ) -> Vec<u8> {
        let mut data = Vec::new();
        for row in 0..rows {
            data.extend(self.open.bytes());
            for column in 0..columns {
                data.extend(cell(row, column));
                data.extend(if column + 1 < columns { self.between } else { self.close }.bytes());
            }
        }
        data
    }
}

fn near(limit: usize, rng: &mut Rng) -> usize {
    limit - 3 + rng.below(7)
}

/// A word without digits that is different for each `number`.
fn word(number: usize) -> Vec<u8> {
    number.to_string().bytes().map(|digit| digit - b'0' + b'a').collect()
}

/// Makes some data in each style, several times, and checks that it comes back.
fn check(make: impl Fn(Style, &mut Rng) -> Vec<u8>) {
    for seed in 1..=CASES {
        let mut rng = Rng(seed);
        let style = STYLES[seed as usize % STYLES.len()];
        let data = make(style, &mut rng);
        // This level has the longest blocks. Every other case has to find its alphabet itself.
        let compressor = if seed <= 4 { level(8).alphabet(style.alphabet) } else { level(8) };
        let stream = compressor.threads(2).compress(&data);
        let back = huff::decompress(&stream).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert_same(&back, &data, &format!("seed {seed}"));
    }
}

#[test]
fn about_as_many_columns_as_a_block_has() {
    check(|style, rng| {
        let columns = near(1024, rng);
        let named =
            |column: usize, value: usize| [word(column), format!("={value}").into()].concat();
        style.write(45 + rng.below(20), columns, |_, column| named(column, rng.below(50)))
    });
}

#[test]
fn about_as_many_cells_or_gaps_as_a_block_has() {
    check(|style, rng| {
        let columns = 7 + rng.below(2);
        let rows = match style.alphabet {
            Fields => 2 * MIB / columns,
            _ => MIB / 2 / (columns + 1),
        };
        let cells = [&b"1"[..], b"\xff", b"7", b""];
        let kinds = if style.alphabet == Fields { 4 } else { 3 };
        style.write(near(rows, rng), columns, |_, _| cells[rng.below(kinds)].to_vec())
    });
}

#[test]
fn about_as_many_values_or_templates_as_a_list_has() {
    check(|style, rng| {
        let distinct = near(65_536, rng);
        let as_words = rng.below(2) == 0;
        let cell = |row: usize, column: usize| match (column, as_words) {
            (0, true) => word(row / 2),
            (0, false) => (row / 2 * 7919 % 1_000_003).to_string().into(),
            _ => b"5".to_vec(),
        };
        style.write(2 * distinct, 2, cell)
    });
}

#[test]
fn about_as_many_frames_as_a_list_of_numbers_has() {
    check(|style, rng| {
        let frames = near([1024, 16_384][rng.below(2)], rng);
        let cell = |row: usize, _| [word(row % frames), row.to_string().into()].concat();
        style.write(near(4 * frames, rng), 2, cell)
    });
}

#[test]
fn about_as_long_as_a_block_and_as_hard_to_shrink() {
    check(|style, rng| {
        // Letters from 254 gain next to nothing, and with their marks a text outgrows its block.
        let letters = [254, 250, 26][rng.below(3)];
        let length = [20, 3000][rng.below(2)];
        let is_free = |byte: &u8| !b"\n,".contains(byte);
        let free: Vec<u8> = (0..=u8::MAX).rev().filter(is_free).take(letters).collect();
        let mut noise = Rng(rng.next());
        let cell = |_, _| (0..length).map(|_| free[noise.below(letters)]).collect();
        let mut data = style.write(LONG_BLOCK / length / 2 + 1, 2, cell);
        // A line end keeps each block at its full length.
        data.chunks_exact_mut(BLOCK).for_each(|block| block[BLOCK - 1] = b'\n');
        data.truncate(near(LONG_BLOCK, rng));
        data
    });
}

#[test]
fn about_as_many_digits_as_a_number_has() {
    check(|style, rng| {
        let mut cell = |_, column: usize| {
            let (base, most) = [(10, 19), (16, 16), (10, 24)][column];
            let digits = near(most, rng);
            let mut cell: Vec<u8> =
                (0..digits).map(|_| b"0123456789abcdef"[base - 1 - rng.rank(3) % base]).collect();
            cell[digits - 1 - rng.below(12)] = b"0.9"[rng.below(3)];
            cell
        };
        style.write(3000, 3, &mut cell)
    });
}
