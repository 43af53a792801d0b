//! `-l`.

use crate::sandbox::{SMALL, Sandbox};

const TITLES: &str = "         compressed        uncompressed  ratio uncompressed_name\n";

fn row(compressed: u64, original: usize, name: &str) -> String {
    let saving = 100.0 - 100.0 * compressed as f64 / original as f64;
    format!("{compressed:19} {original:19} {saving:5.1}% {name}\n")
}

#[test]
fn the_columns_are_those_of_gzip_and_sum_over_joined_streams() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff f; cat f.huf f.huf > g.huf");
    let size = sandbox.metadata("f.huf").len();
    let rows = row(size, SMALL, "f") + &row(2 * size, 2 * SMALL, "g");
    let totals = row(3 * size, 3 * SMALL, "(totals)");
    assert_eq!(sandbox.ok("huff -l f.huf g"), format!("{TITLES}{rows}{totals}"));
    assert_eq!(sandbox.ok("huff -lq f.huf g"), rows);
    assert_eq!(sandbox.ok("cat f.huf | huff -ld"), TITLES.to_owned() + &row(size, SMALL, "stdout"));
}

#[test]
fn sizes_past_four_gibibytes_are_true() {
    let sandbox = Sandbox::with(&huff::compress(&vec![0; 5 << 20]).repeat(1024));
    let listing = sandbox.ok("huff -lq f");
    assert_eq!(listing.split_whitespace().nth(1), Some("5368709120"));
}

#[test]
fn verbose_adds_alphabets_and_blocks() {
    let sandbox = Sandbox::new();
    let listing = sandbox.ok("{ huff -1 < f; huff --symbols=words < f; huff -1 < f; } | huff -lv");
    let rows: Vec<Vec<&str>> =
        listing.lines().map(|row| row.split_whitespace().collect()).collect();
    assert_eq!(rows[0][..3], ["alphabets", "blocks", "compressed"]);
    assert_eq!(rows[1][..2], ["bytes:2,words:1", "3"]);
}

#[test]
fn an_empty_original_shows_no_saving() {
    assert!(Sandbox::with(b"").ok("huff f; huff -l f.huf").ends_with(" 0   0.0% f\n"));
}

#[test]
fn a_foreign_file_is_an_error_and_the_rest_are_listed() {
    let run = Sandbox::new().run("huff -k f; huff -lq f f.huf").exits(1);
    assert_eq!(run.saying("f: not in huff format").stdout().lines().count(), 1);
}
