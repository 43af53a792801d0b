//! Tables whose rows are not lines, or whose cells are not parted in the usual way.

use huff::Alphabet::{Fields, Repeats};
use huff::BlockKind::Coded;

use crate::check::{kinds, level, only, round_trip};
use crate::data::{self, BLOCK, Rng};
use crate::forms::{FORMS, Table};

fn csv(length: usize) -> String {
    let table = String::from_utf8(data::table(1, length)).unwrap();
    table[..=table.rfind('\n').unwrap()].into()
}

fn in_form(name: &str, csv: &str) -> String {
    (FORMS.iter().find(|form| form.name == name).unwrap().write)(&Table::parse(csv))
}

fn size(text: &str) -> usize {
    round_trip(&level(6), text.as_bytes()).len()
}

#[test]
fn a_table_takes_about_the_same_room_in_any_form() {
    let csv = csv(2 * BLOCK);
    let as_csv = size(&csv);
    for form in FORMS {
        let size = size(&(form.write)(&Table::parse(&csv)));
        assert!(100 * size <= 115 * as_csv, "{}: {size} against {as_csv}", form.name);
    }
}

/// A matrix as a program's source has it, with the key of each column beside each cell.
#[test]
fn level_7_finds_a_table_that_does_badly_in_the_heat() {
    let mut rng = Rng(1);
    let keys: Vec<(usize, char)> = ('А'..='я').map(|letter| (rng.below(100), letter)).collect();
    let mut matrix = String::new();
    for (row, letter) in &keys {
        matrix += &format!("    {row}: {{  # '{letter}'\r");
        for (column, letter) in &keys {
            matrix +=
                &format!("        {column}: {},  # '{letter}'\r", rng.below(2) * rng.below(4));
        }
        matrix += "    },\r";
    }
    let as_fields = level(7).alphabet(Fields).compress(matrix.as_bytes()).len();
    let size = round_trip(&level(7), matrix.as_bytes()).len();
    assert!(100 * size <= 103 * as_fields, "{size} against {as_fields}");
}

#[test]
fn a_table_is_found_wherever_it_is_cut() {
    let json = in_form("json-line", &csv(20_000));
    let whole = size(&json);
    // Some of these begin inside quotes, and some between them.
    for start in 1..100 {
        let size = size(&json[start..json.len() - start]);
        assert!(100 * size <= 115 * whole, "from {start}: {size} against {whole}");
    }
}

#[test]
fn a_long_table_on_one_line_may_begin_inside_quotes() {
    let json = in_form("json-line", &csv(BLOCK));
    let whole = size(&json);
    let inside = json.match_indices("Alta").nth(1).unwrap().0;
    let stream = round_trip(&level(6), &json.as_bytes()[inside..]);
    assert_eq!(kinds(&stream), [Coded(Fields)]);
    assert!(100 * stream.len() <= 103 * whole, "{} against {whole}", stream.len());
}

#[test]
fn objects_may_have_any_number_of_keys() {
    for keys in [2, 3, 21, 150] {
        let mut rng = Rng(1);
        let names: Vec<String> = (0..keys).map(|key| format!("key{key}")).collect();
        let mut csv = names.join(",") + "\n";
        for row in 0..60_000 / keys {
            let cells = (0..keys).map(|key| (row * key + rng.below(3)).to_string());
            csv += &(cells.collect::<Vec<_>>().join(",") + "\n");
        }
        for form in ["json-line", "json-indented"] {
            let columns = level(6).columns(in_form(form, &csv).as_bytes()).unwrap();
            // The braces may have lines, and so columns, of their own.
            assert!((keys..=keys + 2).contains(&columns.len()), "{form}: {columns:?}");
        }
    }
}

#[test]
fn each_table_of_a_dump_gets_columns_of_its_own() {
    let mut rng = Rng(1);
    let rows = (0..20_000).map(|row| format!("{},it's {}\n", 7 * row, rng.rank(4)));
    let other = String::from("id,note\n") + &rows.collect::<String>();
    let tables = [csv(BLOCK), other, csv(BLOCK / 2)].map(|csv| in_form("sql", &csv));
    let apart: usize = tables.iter().map(|table| size(table)).sum();
    let together = size(&tables.join("\n--\n-- Another table\n--\nLOCK TABLES `t` WRITE;\n"));
    assert!(100 * together <= 110 * apart, "{together} against {apart}");
}

#[test]
fn a_series_of_numbers_or_times_is_a_table_of_one_column() {
    const COUNT: usize = 50_000;
    let mut rng = Rng(1);
    let numbers: Vec<usize> = (0..COUNT).map(|at| 3 * at + rng.below(2)).collect();
    let joined = |between: &str, write: fn(&usize) -> String| {
        numbers.iter().map(write).collect::<Vec<_>>().join(between)
    };
    let time = |at: &usize| format!("{:02}:{:02}:{:02}", at / 3600, at / 60 % 60, at % 60);
    for series in
        [joined("\n", usize::to_string), joined(",", usize::to_string), joined("\n", time)]
    {
        // A step is one of three, which takes under three bits.
        assert!(8 * size(&series) < 3 * COUNT, "{}", &series[..30]);
    }
}

#[test]
fn a_column_of_several_words_needs_no_quotes() {
    let table = |quote: &str| {
        let mut rng = Rng(1);
        let places = ["Oslo", "New York", "Rio de Janeiro", "Bar le Duc", "Cape Town", "Rome"];
        let row = |row: usize| {
            let place = places[rng.below(places.len())];
            format!("{row} {quote}{place}{quote} {} {}\n", 5 * row + rng.below(3), rng.rank(5))
        };
        size(&(0..20_000).map(row).collect::<String>())
    };
    let (bare, quoted) = (table(""), table("\""));
    assert!(100 * bare <= 103 * quoted, "{bare} against {quoted}");
}

#[test]
fn text_that_only_looks_like_a_table_takes_no_more_than_repeats() {
    let prose = String::from_utf8(data::prose(1, 30_000)).unwrap().replace([',', '\n'], " ");
    let mut rng = Rng(1);
    let mut text = String::new();
    // Cells are cut from running text, so what comes next says more than what stands above.
    while text.len() < 2 * BLOCK {
        let words: Vec<&str> = prose.split(' ').skip(rng.below(40) * 100).take(96).collect();
        text.extend(words.chunks(4).map(|row| format!("({}),", row.join(","))));
    }
    let stream = round_trip(&level(6), text.as_bytes());
    let as_repeats = only(Repeats).compress(text.as_bytes()).len();
    assert!(
        stream.len() <= as_repeats,
        "{} as {:?} against {as_repeats}",
        stream.len(),
        kinds(&stream)
    );
    assert!(kinds(&round_trip(&only(Fields), text.as_bytes())).contains(&Coded(Fields)));
}
