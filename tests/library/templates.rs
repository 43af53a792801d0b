//! Templates: what logs gain, that anything comes back, and the rules of their blocks.

use huff::Alphabet::{Repeats, Templates};
use huff::BlockKind::Coded;

use crate::check::{assert_same, kinds, level, only, round_trip};
use crate::data::{self, BLOCK, MIB, Rng};
use crate::fields::{integers, text};
use crate::forge::*;
use crate::forms::Table;
use crate::reference;
use crate::rules::{assert_breaks, assert_decodes, assert_newer};

fn log() -> Vec<u8> {
    data::server_log(1, 3 * BLOCK)
}

fn size(data: &[u8]) -> usize {
    round_trip(&level(6), data).len()
}

/// `log` with `more` after about one line in `every`.
fn with_more(log: &[u8], every: usize, more: &[u8]) -> Vec<u8> {
    let mut rng = Rng(1);
    let lines = log.split_inclusive(|&byte| byte == b'\n');
    lines.flat_map(|line| join![line, if rng.below(every) == 0 { more } else { b"" }]).collect()
}

#[test]
fn a_log_takes_under_two_thirds_of_what_repeats_make_of_it_in_every_mode() {
    let log = log();
    let as_repeats = only(Repeats).compress(&log).len();
    for compressor in
        [level(4), level(6), level(9), level(6).one_pass(true), level(6).rsyncable(true)]
    {
        let stream = round_trip(&compressor, &log);
        assert_eq!(kinds(&stream), [Coded(Templates)]);
        assert!(3 * stream.len() < 2 * as_repeats, "{} against {as_repeats}", stream.len());
    }
    assert!(level(9).compress(&log).len() <= size(&log));
}

#[test]
fn line_ends_and_other_lines_cost_little_beyond_their_own_size() {
    let log = log();
    let noise = data::random(1, 40_000);
    let trace = b"Error: gone\n\tat a.B.run(B.java:17)\n\tat a.C.main(C.java:4)\n";
    let as_clean = size(&log);
    for (name, changed, own_size) in [
        ("CRLF", data::with_crlf(&log), 0),
        ("blank lines", with_more(&log, 100, b"\n"), 0),
        ("stack traces", with_more(&log, 200, trace), trace.len()),
        ("binary data", join![log[..BLOCK], noise, log[BLOCK..]], noise.len()),
    ] {
        let size = size(&changed) - own_size;
        assert!(100 * size <= 103 * as_clean, "{name}: {size} against {as_clean}");
    }
}

#[test]
fn binary_data_costs_a_short_log_little_beyond_its_own_size() {
    let log = data::server_log(1, BLOCK / 2);
    let (before, after) = log.split_at(log.len() / 2);
    for length in [5000, 20_000, 100_000] {
        let data = join![before, data::random(1, length), after];
        let stream = round_trip(&only(Templates), &data);
        assert_same(&reference::decode(&stream, None).unwrap().data, &data, "reference");
        let (size, as_clean) = (stream.len() - length, size(&log));
        assert!(100 * size <= 103 * as_clean, "with {length}: {size} against {as_clean}");
    }
}

#[test]
fn objects_with_different_keys_are_a_log() {
    let csv = String::from_utf8(data::table(1, BLOCK)).unwrap();
    let mut rng = Rng(1);
    let lines = Table::parse(&csv).json_lines(|| rng.below(5) > 0);
    let stream = round_trip(&level(6), lines.as_bytes());
    assert_eq!(kinds(&stream), [Coded(Templates)]);
    assert!(3 * stream.len() < 2 * only(Repeats).compress(lines.as_bytes()).len());
}

#[test]
fn the_cells_of_a_quoted_table_are_not_taken_for_members() {
    // Codes of letters make so many skeletons that objects would be cut into members.
    let mut rng = Rng(1);
    let mut code = || String::from_iter((0..3).map(|_| char::from(b'a' + rng.below(26) as u8)));
    let csv = String::from_utf8(data::table(1, BLOCK)).unwrap();
    let plain: String = csv.lines().map(|row| format!("{row},{}\n", code())).collect();
    let quote = |row: &str| format!("\"{}\"\n", row.replace(',', "\",\""));
    let quoted: String = plain.lines().map(quote).collect();
    let [plain, quoted] =
        [plain, quoted].map(|it| round_trip(&only(Templates), it.as_bytes()).len());
    // Each skeleton is longer by its quotes.
    assert!(4 * quoted < 5 * plain, "{quoted} against {plain}");
}

#[test]
fn an_array_of_strings_on_one_line_is_a_log() {
    let log = String::from_utf8(data::server_log(1, BLOCK)).unwrap();
    let array = format!("{:?}", Vec::from_iter(log.lines()));
    let (size, as_lines) = (size(array.as_bytes()), size(log.as_bytes()));
    assert!(10 * size < 11 * as_lines, "{size} against {as_lines}");
}

#[test]
fn a_value_that_a_line_has_twice_is_paid_for_once() {
    let log = |again: fn(u64) -> String| {
        let mut rng = Rng(1);
        let mut line = |_| {
            let id = rng.next() >> 8;
            format!("deleting block {id} in /data/{}\n", again(id))
        };
        only(Templates).compress((0..5000).map(&mut line).collect::<String>().as_bytes()).len()
    };
    let (once, twice) = (log(|_| "all".into()), log(|id| id.to_string()));
    assert!(10 * twice < 11 * once, "{twice} against {once}");
}

#[test]
fn any_lines_come_back_to_both_decoders() {
    let scraps: [&[u8]; 16] = [
        b" ",
        b"7",
        b"\n",
        b"id=",
        b"0",
        b"-",
        b"x",
        b":",
        b".",
        b"\xff",
        b"\"",
        b",\"k\":\"",
        b"\0",
        b"   ",
        b"\\",
        b"\r\n",
    ];
    let mut rng = Rng(1);
    for case in 0..200 {
        let mut scrap = |_| scraps[rng.below(16).min(rng.below(16))];
        let kinds: Vec<Vec<u8>> =
            (0..5).map(|_| (0..case % 40).flat_map(&mut scrap).copied().collect()).collect();
        let mut data = Vec::new();
        for _ in 0..rng.below(600) {
            let digit = b'0' + rng.rank(3) as u8;
            data.extend(
                kinds[rng.below(5)].iter().map(|&byte| if byte == b'7' { digit } else { byte }),
            );
        }
        let stream = round_trip(&level([6, 9][case % 2]).alphabet(Templates), &data);
        assert_same(&reference::decode(&stream, None).unwrap().data, &data, "reference");
    }
}

/// The blocks that `data` becomes, once both decoders have given it back.
fn blocks_of(data: &[u8]) -> Vec<Record> {
    let stream = round_trip(&level(8).alphabet(Templates), data);
    assert_same(&reference::decode(&stream, None).unwrap().data, data, "reference");
    let blocks: Vec<Record> = blocks(&stream).into_iter().map(|found| found.record).collect();
    assert!(blocks.iter().all(|block| block.kind == TEMPLATES));
    blocks
}

/// A word without digits that is different for each `number`.
fn name(number: usize) -> String {
    format!("{number:05}").bytes().map(|digit| char::from(digit - b'0' + b'a')).collect()
}

#[test]
fn a_block_has_up_to_524288_lines_and_marks() {
    const LINES: usize = (1 << 19) / 4;
    for more in [0, 1, 2] {
        let mut data: Vec<u8> = (0..LINES - 1)
            .flat_map(|at| format!("{} 1 {}\n", at % 7, at % 3).into_bytes())
            .collect();
        data.extend(b"\n".repeat(3 + more));
        assert_eq!(blocks_of(&data).len(), if more < 2 { 1 } else { 2 });
    }
}

#[test]
fn a_block_has_up_to_65536_templates() {
    for count in [65_535, 65_536, 65_537] {
        let data: String = (0..count).map(|number| name(number) + " is here\n").collect();
        assert_eq!(blocks_of(data.as_bytes()).len(), if count <= 65_536 { 1 } else { 2 });
    }
}

#[test]
fn gaps_beyond_1024_columns_share_some() {
    let mut rng = Rng(1);
    for contexts in [1020, 1024, 1025, 1500] {
        let line = |at: usize| format!("{} = {}\n", name(at % contexts), rng.below(1000));
        assert_eq!(blocks_of((0..50 * contexts).map(line).collect::<String>().as_bytes()).len(), 1);
    }
}

#[test]
fn a_line_may_be_the_whole_input() {
    let line: Vec<u8> = log().into_iter().filter(|&byte| byte != b'\n').collect();
    assert_eq!(blocks_of(&line).len(), 1);
}

/// A block of so many `lines`, all with this `template`.
fn block(data: &[u8], lines: usize, template: &[u8], columns: &[u8]) -> [Record; 1] {
    let templates = join![[2, 1, 0], text(&[1], &join![template, b","]), [0, 0, 1, 0]];
    [Record::coded(TEMPLATES, data, &join![varint(lines), templates, columns])]
}

/// A column of one `value` with a comma, any number of times.
fn column(value: &[u8]) -> Vec<u8> {
    join![[2, 1, 0], text(&[1], &join![value, b","]), [0, 0, 1, 0]]
}

#[test]
fn each_gap_takes_the_next_value_of_its_column() {
    let first = join![[0], text(&[1; 4], b"a,b,c,d,")];
    let last = join![[0], text(&[1, 1], b"X,,")];
    let data = b"a=X\xffb;c=\xffd;";
    let template = b"\xff\x01=\xff\x80\x08\xff\x00\xff\x01;";
    assert_decodes(&block(data, 2, template, &join![first, last]), data);
    assert_breaks("the lines fill the data", &block(&data[1..], 2, template, &join![first, last]));
    assert_breaks("nothing is left over", &block(data, 2, template, &join![first, last, last]));
}

#[test]
fn a_template_that_no_line_has_needs_no_column() {
    let templates = join![[2, 2, 0], text(&[1, 1], b"\xff\x05,ab,"), integers(&[1, 1])];
    assert_decodes(&[Record::coded(TEMPLATES, b"abab", &join![[2], templates])], b"abab");
}

#[test]
fn a_mark_is_followed_by_a_column_or_zero() {
    for template in [&b"abc\xff"[..], b"abc\xff\x81", b"abc\xff\x81\x08"] {
        assert_breaks(
            "a mark has a number up to 1024",
            &block(b"abcd", 1, template, &column(b"d")),
        );
    }
}

#[test]
fn templates_cannot_ask_for_more_than_their_length_allows() {
    const LIMIT: &str = "lines and marks are within their limit";
    let long = vec![b'a'; 4 * MIB];
    assert_breaks("there is a line", &block(b"a", 0, b"a", &[]));
    assert_breaks(LIMIT, &block(b"a", 3, b"a", &[]));
    assert_breaks(LIMIT, &block(&long, MIB / 2 + 1, b"aaaaaaaa", &[]));
    assert_decodes(&block(&long, MIB / 2, b"aaaaaaaa", &[]), &long);
    assert_decodes(&block(&long, MIB / 4, b"aaaaaaaa\xff\x01", &column(b"aaaaaaaa")), &long);
    assert_breaks(LIMIT, &block(&long, MIB / 4, b"aaaaaaaa\xff\x01\xff\x02", &column(b"aaaaaaaa")));
    // The text of the template, with its mark, and then that of the column.
    assert_decodes(&block(b"aa", 1, b"\xff\x01\xff\x01", &column(b"a")), b"aa");
    assert_breaks(
        "a table is within its limits",
        &block(b"aa", 1, b"\xff\x01\xff\x81\x80\x00", &column(b"a")),
    );
}

#[test]
fn version_2_has_no_templates() {
    let block = block(b"ab", 1, b"ab", &[]);
    assert_decodes(&block, b"ab");
    assert_newer(&stream_with(b"\x89HUF\x02\x00", &block));
}
