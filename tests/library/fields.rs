//! Fields: which tables are found, that they come back exactly, and the rules of their blocks.

use huff::Alphabet::{Fields, Repeats};
use huff::BlockKind::Coded;

use crate::check::{assert_same, kinds, level, only, round_trip};
use crate::data::{self, BLOCK, MIB, Rng};
use crate::forge::*;
use crate::reference;
use crate::rules::{assert_breaks, assert_decodes, assert_newer};

fn clean() -> String {
    let table = String::from_utf8(data::table(1, 2 * BLOCK + 50_000)).unwrap();
    table[..=table.rfind('\n').unwrap()].into()
}

/// `table` with about one line in `every` changed.
fn with_lines(table: &str, every: usize, change: impl Fn(&str) -> String) -> String {
    let mut rng = Rng(1);
    table
        .lines()
        .map(|line| if rng.below(every) == 0 { change(line) } else { line.into() } + "\n")
        .collect()
}

#[test]
fn a_table_takes_half_of_what_repeats_make_of_it_in_every_mode() {
    let table = clean().into_bytes();
    let as_repeats = only(Repeats).compress(&table).len();
    for compressor in
        [level(4), level(6), level(9), level(6).one_pass(true), level(6).rsyncable(true)]
    {
        let stream = round_trip(&compressor, &table);
        assert_eq!(kinds(&stream), [Coded(Fields)]);
        assert!(2 * stream.len() < as_repeats, "{} against {as_repeats}", stream.len());
    }
}

#[test]
fn a_table_as_people_save_it_gains_as_much_as_a_clean_one() {
    let table = clean();
    let in_tar = [&[0; 1536][..], table.as_bytes(), &[0; 9000]].concat();
    let latin_1 = table.replace("Bodo", "Bod\u{f8}").chars().map(|letter| letter as u8).collect();
    let texts = [
        ("CRLF", table.replace('\n', "\r\n")),
        ("CR", table.replace('\n', "\r")),
        ("a BOM and a title", format!("\u{feff}Weather, by the hour\n\n{table}")),
        ("tabs", table.replace(',', "\t")),
        ("bars", table.replace(',', "|")),
        ("spaces", table.replace(',', " ")),
        ("decimal commas", table.replace(',', ";").replace('.', ",")),
        ("all quoted", with_lines(&table, 1, |line| format!("\"{}\"", line.replace(',', "\",\"")))),
        ("quoted line ends", table.replace("fog", "\"fog, then\n\"\"sun\"\", 1,2\n\"")),
        ("stray quotes", with_lines(&table, 200, |line| line.replacen(',', "\",", 1))),
        ("empty lines", with_lines(&table, 20, |line| format!("{line}\n"))),
        ("short rows", with_lines(&table, 50, |line| line.rsplitn(3, ',').last().unwrap().into())),
        ("long rows", with_lines(&table, 50, |line| format!("{line},more,cells"))),
        ("a start inside a row", table[1234..].into()),
        ("no last line end", table.trim_end().into()),
    ];
    let as_clean = huff::compress(table.as_bytes()).len();
    let texts = texts.into_iter().map(|(name, text)| (name, text.into_bytes()));
    for (name, saved) in texts.chain([("in a tar", in_tar), ("Latin-1", latin_1)]) {
        let size = round_trip(&level(6), &saved).len();
        assert!(100 * size <= 115 * as_clean, "{name}: {size} against {as_clean}");
    }
}

const ODD_VALUES: [&str; 14] = [
    "007",
    "1.50",
    "-0",
    "1e5",
    "NA",
    "",
    "+3",
    ".5",
    "5.",
    "0x1F",
    "18446744073709551615",
    "0.000000000000000000001",
    "1234567890123456789012345678901234567890",
    "00000000000000000000000",
];

#[test]
fn a_value_that_does_not_fit_its_column_costs_only_itself() {
    let table = clean();
    let mut lines: Vec<String> = table.lines().map(String::from).collect();
    for (index, value) in ODD_VALUES.iter().enumerate() {
        for column in 0..7 {
            let line = &mut lines[100 + 700 * index + 90 * column];
            let mut cells: Vec<&str> = line.split(',').collect();
            cells[column] = value;
            *line = cells.join(",");
        }
    }
    let (size, as_clean) = (
        round_trip(&level(6), lines.join("\n").as_bytes()).len(),
        huff::compress(table.as_bytes()).len(),
    );
    assert!(size < as_clean + 7 * ODD_VALUES.len() * 25, "{size} against {as_clean}");
}

#[test]
fn any_table_comes_back_to_both_decoders() {
    let mut rng = Rng(1);
    for case in 0..300 {
        let (columns, rows, mess) = (1 + rng.below(6), rng.below(400), 2 + rng.below(200));
        let (separator, mut table) = ([",", "\t", ";", " ", "\n"][case % 5], String::from("@"));
        for cell in 0..columns * rows {
            let number = rng.next() >> (63 - cell % columns * 12);
            table += &match (rng.below(mess), (cell % columns + case) % 5) {
                (0, _) => ODD_VALUES[rng.below(ODD_VALUES.len())].into(),
                (1, _) => {
                    ["\"", "\n", "\r", ",", "\\\"", "\0"][rng.below(6)].repeat(1 + rng.below(2))
                }
                (_, 0) => format!("{:04X}", cell * 7),
                (_, 1) => format!("{}", (number as f64 - 50.0) / 100.0),
                (_, 2) => format!("id{number:x}"),
                (_, 3) => format!("{}:{:02}", cell / 60, cell % 60),
                _ => number.to_string(),
            };
            table += if (cell + 1) % columns == 0 { "\n@" } else { separator };
        }
        let stream = round_trip(&level([6, 9][case % 2]).alphabet(Fields), table.as_bytes());
        assert_same(&reference::decode(&stream, None).unwrap().data, table.as_bytes(), "reference");
    }
}

#[test]
fn rows_of_several_lines_and_json_lines_are_tables() {
    let (mut rng, mut reads, mut json) = (Rng(1), Vec::new(), String::new());
    for row in 0..6000 {
        let mut letters =
            |from: &[u8]| (0..60).map(|_| from[rng.below(from.len())]).collect::<Vec<_>>();
        let (bases, marks) = (letters(b"ACGT"), letters(b"@+FGHIJJ"));
        reads.extend(join![
            format!("@run:{}\n", 3 * row).into_bytes(),
            bases,
            b"\n+\n",
            marks,
            b"\n"
        ]);
        json += &format!(
            "{{\"at\":{},\"say\":\"a, b\",\"load\":{}}}\n",
            1_700_000_000 + 5 * row,
            rng.below(50)
        );
    }
    for (data, columns) in [(&reads[100..], 4), (json.as_bytes(), 3)] {
        assert_eq!(kinds(&round_trip(&level(6), data)), [Coded(Fields)]);
        assert_eq!(level(6).columns(data).unwrap().len(), columns);
    }
}

#[test]
fn the_columns_add_up_to_the_stream() {
    let table = clean().into_bytes();
    let columns = level(6).columns(&table[..]).unwrap();
    let in_all: u64 = columns.iter().map(|column| column.compressed_size).sum();
    assert!((in_all..in_all + 50).contains(&(only(Fields).compress(&table).len() as u64)));
    assert_eq!(
        [columns[0].coding, columns[3].coding],
        ["numbers, as differences", "values, as differences of rank"]
    );
}

#[test]
fn a_table_with_too_many_columns_falls_back_on_repeats() {
    for (columns, kind) in [(1024, Fields), (1025, Repeats)] {
        let mut rng = Rng(1);
        let mut cell = |at: usize| {
            format!(
                "{}{}",
                at % columns + rng.below(2),
                if (at + 1).is_multiple_of(columns) { '\n' } else { ',' }
            )
        };
        let table: String = (0..400 * columns).map(&mut cell).collect();
        assert_eq!(kinds(&round_trip(&only(Fields), table.as_bytes())), [Coded(kind)]);
    }
}

#[test]
fn a_table_with_too_many_cells_takes_several_blocks() {
    let table = ",,,,,,,,,,,,,,,,,,,\n".repeat(3 * MIB / 20);
    let stream = round_trip(&level(8).alphabet(Fields), table.as_bytes());
    assert_eq!((kinds(&stream), blocks(&stream).len()), (vec![Coded(Fields)], 2));
}

#[test]
fn a_column_whose_text_outgrows_the_longest_block_comes_back() {
    // The last cell lacks the mark of the first, so its text is a byte longer than the block.
    let mut data = b"abcdefgh".repeat(4 * MIB / 8);
    data[100_000] = b'\n';
    round_trip(&level(8).alphabet(Fields), &data);
}

/// A series of integers that are one byte each.
pub fn integers(bytes: &[u8]) -> Vec<u8> {
    join![[0, 0, 0], bytes]
}

/// Strings that end in commas, without the byte for their coding.
pub fn text(oddities: &[u8], text: &[u8]) -> Vec<u8> {
    join![b",", integers(oddities), varint(text.len()), [0, 0], text]
}

fn table(data: &[u8], columns: usize, rows: usize, lists: &[u8]) -> [Record; 1] {
    [Record::coded(FIELDS, data, &join![varint(columns), varint(rows), lists])]
}

#[test]
fn a_string_of_a_text_may_have_marks_inside_or_none_at_its_end() {
    let with = |oddities: &[u8], strings: &[u8]| {
        table(b"a,b,c,d", 1, 3, &join![[0], text(oddities, strings)])
    };
    assert_decodes(&with(&[0, 2, 1], b"a,b,c,d,"), b"a,b,c,d");
    assert_breaks("a field is whole", &with(&[0, 2, 1], b"a,b,c,d"));
    assert_breaks("nothing is left over", &with(&[0, 2, 1], b"a,b,c,d,,"));
    assert_breaks("the cells fill the data", &with(&[0, 2, 0], b"a,b,c,d,"));
    assert_breaks("the cells fill the data", &with(&[1, 2, 1], b"a,b,c,d,"));
}

#[test]
fn a_number_fills_the_last_zeros_of_its_pattern() {
    let with = |data: &[u8], digits, form, number| {
        table(
            data,
            1,
            1,
            &join![
                [1, digits, 1],
                text(&[0], b"x0-0.0,"),
                integers(&[form]),
                integers(&[0]),
                integers(&[number])
            ],
        )
    };
    for (data, digits, form, number) in [
        (b"x0-0.0,".as_slice(), 0, 2, 0),
        (b"x0-0.7,", 0, 3, 7),
        (b"x0-18.5,", 0, 2, 185),
        (b"x0-1.5,", 0, 2 + 32, 150),
        (b"x0-A.B,", 1, 2, 0xab),
        (b"x0-0.ab,", 2, 1, 0xab),
    ] {
        assert_decodes(&with(data, digits, form, number), data);
    }
    assert_breaks("a hidden digit is zero", &with(b"x0-1.5,", 0, 2 + 32, 151));
    assert_breaks("a frame has a zero for each place", &with(b"x0-0.0,", 0, 4, 0));
    assert_newer(&stream(&with(b"x0-0.0,", 3, 2, 0)));
}

#[test]
fn an_index_is_within_its_list() {
    let with =
        |indices: &[u8]| table(b"b,a,", 1, 2, &join![[2, 2, 0], text(&[0, 0], b"a,b,"), indices]);
    assert_decodes(&with(&integers(&[1, 0])), b"b,a,");
    assert_decodes(&with(&[1, 0, 0, 2, 1]), b"b,a,");
    assert_decodes(&with(&[0, 0, 0, 249, 0, 0, 0, 1, 0, 0, 0]), b"b,a,");
    assert_breaks("an index is within its list", &with(&integers(&[2, 0])));
    assert_breaks("an index is within its list", &with(&[1, 0, 0, 1, 0]));
    assert_breaks(
        "an index is within its list",
        &with(&[0, 0, 0, 250, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1]),
    );
    for reserved in [&[2, 0, 0, 1, 0], &[0, 2, 0, 1, 0]] {
        assert_newer(&stream(&with(reserved)));
    }
    assert_newer(&stream(&table(b"a,", 1, 1, &[3])));
    assert_newer(&stream(&table(b"a,", 1, 1, &[2, 1, 2])));
}

#[test]
fn a_table_cannot_ask_for_more_than_its_length_allows() {
    const LIMIT: &str = "a table is within its limits";
    let long = vec![0; 4 * MIB];
    for (data, columns, rows) in
        [(&long[..], 1025, 1), (&long, 1, 2 * MIB + 1), (&long, 1024, 2049), (b"ab", 1, 3)]
    {
        assert_breaks(LIMIT, &table(data, columns, rows, &[0]));
    }
    assert_breaks("a table is not empty", &table(b"a", 0, 1, &[]));
    assert_breaks("a table is not empty", &table(b"a", 1, 0, &[]));
    assert_breaks(LIMIT, &table(b"a,", 1, 1, &join![[0], text(&[0], b"aaaaaa,")]));
    assert_breaks(LIMIT, &table(b"a,", 1, 1, &[2, 2]));
    assert_breaks(LIMIT, &table(&long, 1, MIB, &join![[2], varint(65_537)]));
    // A long pattern, many times over.
    let pattern = join![[b'0'; 99], b","];
    let numbers =
        join![[1, 0, 1], text(&[0], &pattern), integers(&[1]), [0, 0, 1, 0], [0, 0, 1, 7]];
    assert_breaks(LIMIT, &table(&long[..MIB], 1, MIB, &numbers));
}

#[test]
fn a_string_whose_pattern_has_no_places_counts_against_the_limit_on_text() {
    // Both rows are the first pattern. The second is not used, and only takes up room.
    let with = |unused: usize| {
        let patterns = text(&[0, 0], &join![b"abc,", vec![b'x'; unused - 1], b","]);
        table(b"abc,abc,", 1, 2, &join![[1, 0, 2], patterns, integers(&[0, 0]), integers(&[0, 0])])
    };
    let room = 3 * b"abc,abc,".len() - b"abc,".len() - b"abc,abc,".len();
    assert_decodes(&with(room), b"abc,abc,");
    assert_breaks("a table is within its limits", &with(room + 1));
}

#[test]
fn bytes_that_are_packed_as_repeats_are_no_more_than_a_block_of_them() {
    let with = |length: usize| {
        let more = join![[255], varint(length - 1 - 17 - 255 - 1)];
        let lanes: [&[u8]; 5] = [b"a,", &[15 << 2 | 1], &[], &more, &[]];
        let text = join![varint(length), [1, 0], lanes.map(stored_lane).concat(), [0]];
        table(&vec![b'a'; length - 1], 1, 1, &join![[0], b",", integers(&[1]), text])
    };
    assert_decodes(&with(4 * MIB), &vec![b'a'; 4 * MIB - 1]);
    assert_breaks("packed repeats are within their limit", &with(4 * MIB + 1));
}
