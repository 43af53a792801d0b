//! `huff --show`: the reports of the real binary.

use std::collections::HashMap;
use std::fs;
use std::io::{Seek, Write};
use std::process::{Command, Output};

const REPORTS: [&str; 6] = ["stats", "codes", "tree", "dot", "bits", "json"];
const ALPHABETS: [&str; 6] = ["auto", "bytes", "chars", "words", "numbers", "phrases"];

/// Controls, quotes, markup, invisible characters, a lone accent and invalid UTF-8.
const AWKWARD: &[u8] =
    b"a\t\n\r\0\x1b\x7f \"\\&\xc2\x9b\xe2\x80\xae\xef\xbb\xbf\xcc\x81\xf3\xa0\x80\x81\xe7\xb4\x85\xff";

fn command(arguments: &[&str], input: &[u8]) -> Command {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(input).unwrap();
    file.rewind().unwrap();
    let mut command =
        Command::new(option_env!("HUFF_EMULATED").unwrap_or(env!("CARGO_BIN_EXE_huff")));
    command.args(arguments).stdin(file);
    command
}

fn succeed(command: &mut Command) -> Vec<u8> {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success() && stderr.is_empty(), "{command:?}: {}", stderr.escape_ascii());
    stdout
}

/// Runs `huff --show=` with the rest of the line given.
fn show(line: &str, input: &[u8]) -> String {
    let line = format!("--show={line}");
    String::from_utf8(succeed(&mut command(&Vec::from_iter(line.split(' ')), input))).unwrap()
}

fn rows(options: &str, input: &[u8]) -> Vec<Vec<String>> {
    let report = show(format!("codes {options}").trim(), input);
    report.lines().skip(1).map(|row| row.split('\t').map(String::from).collect()).collect()
}

/// The value of a key at the top level of the JSON report.
fn member<'a>(json: &'a str, key: &str) -> &'a str {
    let prefix = format!("  \"{key}\": ");
    json.lines().find_map(|line| line.strip_prefix(&prefix)).unwrap().trim_end_matches(',')
}

/// Undoes the escapes of a tab-separated row.
fn unescape(field: &str) -> Vec<u8> {
    let Some((plain, escape)) = field.split_once('\\') else { return field.into() };
    let (byte, length) = match &escape[..1] {
        "t" => (b'\t', 1),
        "n" => (b'\n', 1),
        "r" => (b'\r', 1),
        "\\" => (b'\\', 1),
        "x" => (u8::from_str_radix(&escape[1..3], 16).unwrap(), 3),
        other => panic!("unknown escape {other}"),
    };
    [plain.as_bytes(), &[byte], &unescape(&escape[length..])].concat()
}

fn with_counts(counts: &[(u8, usize)]) -> Vec<u8> {
    counts.iter().flat_map(|&(symbol, count)| vec![symbol; count]).collect()
}

fn scramble(number: u32) -> u32 {
    let mixed = number.wrapping_mul(0x9e37_79b9);
    (mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) >> 8
}

/// Text that is best coded as words.
fn prose(words: u32) -> Vec<u8> {
    let vocabulary = [" the", " barricade", " of", " candlesticks", " bishop", " été", ",", ".\n"];
    (0..words).flat_map(|number| vocabulary[scramble(number) as usize % 8].bytes()).collect()
}

/// 16-bit samples that are best coded as numbers.
fn samples() -> Vec<u8> {
    let sample = |number: u32| (number * 37 + scramble(number) % 4) as u16;
    (0..40_000).flat_map(|number| sample(number).to_le_bytes()).collect()
}

#[test]
fn abracadabra_has_the_known_code_tree_and_23_bits() {
    let codes = "symbol\tcount\tlength\tcode\n\
                 A\t5\t1\t0\nB\t2\t3\t100\nR\t2\t3\t111\nC\t1\t3\t101\nD\t1\t3\t110\n";
    let tree = "\
11
├0─ 5 \"A\"
└1─ 6
    ├0─ 3
    │   ├0─ 2 \"B\"
    │   └1─ 1 \"C\"
    └1─ 3
        ├0─ 1 \"D\"
        └1─ 2 \"R\"
";
    assert_eq!(show("codes", b"ABRACADABRA"), codes);
    assert_eq!(show("tree", b"ABRACADABRA"), tree);
    assert_eq!(show("bits", b"ABRACADABRA"), "01001110101011001001110\n");
}

#[test]
fn stats_and_json_give_the_known_figures_of_abracadabra() {
    let (stats, json) = (show("stats", b"ABRACADABRA"), show("json", b"ABRACADABRA"));
    for (line, key, value) in [
        ("alphabet          chars", "alphabet", "\"chars\""),
        ("size              11 bytes", "size", "11"),
        ("symbols           11", "symbols", "11"),
        ("distinct symbols  5", "distinct_symbols", "5"),
        ("entropy           2.040 bits per symbol", "entropy", "2.040373"),
        ("mean code length  2.091 bits per symbol", "mean_code_length", "2.090909"),
        ("payload           23 bits", "payload_bits", "23"),
    ] {
        assert!(stats.lines().any(|found| found == line), "{line} is not in {stats}");
        assert_eq!(member(&json, key), value);
    }
    let first = r#"{"symbol": "A", "hex": "41", "count": 5, "length": 1, "code": "0", "lane": 0},"#;
    assert!(json.contains(&format!("\"codes\": [\n    {first}\n")), "{json}");
}

#[test]
fn textbook_counts_give_the_textbook_lengths() {
    let lengths = |input: &[u8]| {
        rows("", input).iter().map(|row| format!("{}{} ", row[0], row[2])).collect::<String>()
    };
    assert_eq!(lengths(&with_counts(&[(b'z', 2), (b'k', 7), (b'm', 24)])), "m1 k2 z2 ");

    let counts = Vec::from_iter("CDEKLMUZ".bytes().zip([32, 42, 120, 7, 42, 24, 37, 2]));
    assert_eq!(lengths(&with_counts(&counts)), "E1 D3 L3 U3 C4 M5 K6 Z6 ");
    assert_eq!(show("bits", &with_counts(&counts)).trim_end().len(), 785);
}

#[test]
fn the_bits_decode_to_the_input_with_the_codes_shown() {
    let input = [AWKWARD, &prose(2000), AWKWARD].concat();
    for alphabet in ["auto", "bytes", "chars", "words", "phrases"] {
        let option = format!("--symbols={alphabet}");
        let symbols: HashMap<String, Vec<u8>> =
            rows(&option, &input).iter().map(|row| (row[3].clone(), unescape(&row[0]))).collect();
        let (mut decoded, mut codeword) = (Vec::<u8>::new(), String::new());
        for bit in show(&format!("bits {option}"), &input).trim_end().chars() {
            codeword.push(bit);
            if let Some(symbol) = symbols.get(&codeword) {
                decoded.extend(symbol);
                codeword.clear();
            }
        }
        assert!(decoded == input && codeword.is_empty(), "{alphabet}");
    }
}

#[test]
fn the_sizes_are_those_of_real_output() {
    let input = prose(5000);
    for alphabet in ALPHABETS {
        let option = format!("--symbols={alphabet}");
        let real = succeed(&mut command(&[&option], &input)).len();
        let json = show(&format!("json {option}"), &input);
        assert_eq!(member(&json, "compressed_size"), real.to_string());
        assert!(member(&json, "sizes").contains(&format!("\"{alphabet}\": {real}")), "{json}");

        let kept = real as f64 / input.len() as f64;
        assert_eq!(member(&json, "space_saving"), format!("{:.6}", 1.0 - kept));
        assert_eq!(member(&json, "ratio"), format!("{:.6}", 1.0 / kept));
    }
}

#[test]
fn stats_say_first_what_huff_writes_and_with_which_alphabet() {
    for (input, option, coding, is_shown) in [
        (prose(20_000), "-6", "words", false),
        (prose(20_000), "-1", "bytes", true),
        (prose(20_000), "--symbols=auto", "words", true),
        (prose(20_000), "--symbols=chars", "chars", true),
        (samples(), "-6", "numbers", false),
        (Vec::new(), "-6", "no code", false),
    ] {
        let real = succeed(&mut command(&[option], &input)).len();
        let stats = show(&format!("stats {option}"), &input);
        let first = format!("huff writes       {real} bytes, with {coding}\n");
        assert!(stats.starts_with(&first), "{stats}");
        assert_eq!(stats.contains("\nWith --symbols=chars instead:\n"), !is_shown, "{stats}");
    }
}

#[test]
fn the_alphabet_that_auto_picks_is_marked_and_can_be_shown() {
    for (input, level, alphabet) in [
        (prose(20_000), "-6", "words"),
        (prose(20_000), "-1", "bytes"),
        (samples(), "-6", "numbers"),
    ] {
        let stats = show(&format!("stats {level}"), &input);
        let marked = stats.lines().filter(|line| line.contains("<-"));
        assert_eq!(Vec::from_iter(marked.flat_map(|line| line.split(' ').next())), [alphabet]);
        let asked_for = rows(&format!("--symbols={alphabet}"), &input);
        assert_eq!(rows(&format!("--symbols=auto {level}"), &input), asked_for);
    }
}

#[test]
fn phrases_are_sized_only_at_level_9_or_when_shown() {
    let lists_phrases = |line| show(line, &prose(100)).contains("\nphrases ");
    assert!(!lists_phrases("stats"));
    assert!(lists_phrases("stats -9") && lists_phrases("stats --symbols=phrases"));
}

#[test]
fn numbers_have_a_complete_code_in_each_lane() {
    let mut shares: HashMap<String, Vec<f64>> = HashMap::new();
    let mut bits = 0;
    for row in rows("--symbols=numbers", &samples()) {
        assert!(row[0].starts_with("\\x"), "{row:?}");
        shares.entry(row[4].clone()).or_default().push(0.5f64.powi(row[2].parse().unwrap()));
        bits += row[1].parse::<usize>().unwrap() * row[3].len();
    }
    assert!(shares.len() > 1);
    assert!(shares.values().all(|lane| lane.len() == 1 || lane.iter().sum::<f64>() == 1.0));
    assert_eq!(show("bits --symbols=numbers", &samples()).trim_end().len(), bits);
    assert_eq!(show("tree --symbols=numbers", &samples()).matches("lane ").count(), shares.len());
}

#[test]
fn every_report_is_plain_text_for_empty_uniform_and_awkward_input() {
    let is_unsafe =
        |c: char| c.is_control() && !"\t\n".contains(c) || "\u{202e}\u{feff}".contains(c);
    for input in [&b""[..], b"a", b"aaaaaaaaaaaaaaaa", AWKWARD] {
        for (report, alphabet) in REPORTS.iter().flat_map(|&r| ALPHABETS.map(|a| (r, a))) {
            let text = show(&format!("{report} --symbols={alphabet}"), input);
            assert!(text.ends_with('\n') && !text.contains(is_unsafe), "{text:?}");
            assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
        }
    }
}

#[test]
fn empty_input_has_no_symbols_and_a_lone_symbol_takes_one_bit() {
    assert_eq!((show("bits", b""), rows("", b"").len()), ("\n".into(), 0));
    assert_eq!(show("tree", b""), "0 (0 symbols)\n");
    let json = show("json", b"");
    assert_eq!((member(&json, "space_saving"), member(&json, "auto")), ("null", "null"));

    assert_eq!(show("bits", b"aaa"), "000\n");
    assert_eq!(show("tree", b"aaa"), "3\n└0─ 3 \"a\"\n");
    assert_eq!(member(&show("json", b"aaa"), "entropy"), "0.000000");
}

#[test]
fn symbols_are_escaped_for_where_they_go() {
    let [codes, tree, dot, json] = ["codes", "tree", "dot", "json"].map(|name| show(name, AWKWARD));
    for (in_codes, in_tree, in_dot, in_json) in [
        (r"\t", r"\t", r"\\t", r#""\t""#),
        (r"\x1b", r"\x1b", r"\\x1b", r#""\u001b""#),
        (r"\x20", " ", " ", r#"" ""#),
        (r"\x22", r#"\""#, r#"\\\""#, r#""\"""#),
        (r"\\", r"\\", r"\\\\", r#""\\""#),
        ("&", "&", "&amp;", r#""&""#),
        ("紅", "紅", "紅", r#""紅""#),
        (r"\xcc\x81", r"\u{301}", r"\\u{301}", r#""\u0301""#),
        (r"\xf3\xa0\x80\x81", r"\u{e0001}", r"\\u{e0001}", r#""\udb40\udc01""#),
        (r"\xff", r"\xff", r"\\xff", r#"null, "hex": "ff""#),
    ] {
        assert!(codes.contains(&format!("\n{in_codes}\t1\t")), "{in_codes} in {codes}");
        assert!(tree.contains(&format!("1 \"{in_tree}\"\n")), "{in_tree} in {tree}");
        assert!(dot.contains(&format!(r#"label="1 \"{in_dot}\"","#)), "{in_dot} in {dot}");
        assert!(json.contains(&format!("{{\"symbol\": {in_json},")), "{in_json} in {json}");
    }
}

#[test]
fn a_large_tree_folds_rare_branches_and_loses_no_weight() {
    let count = |rank: u32| 1 + 3000 / rank as usize;
    let symbol = |rank: u32| char::from_u32(0x4e00 + rank).unwrap().to_string();
    let text: String = (1..=1000).map(|rank| symbol(rank).repeat(count(rank))).collect();
    let tree = show("tree", text.as_bytes());
    assert!(tree.lines().count() < 200);
    assert!((1..=64).all(|rank| tree.contains(&symbol(rank))));

    let (mut weight, mut leaves) = (0, 0);
    for (_, label) in tree.lines().filter_map(|line| line.split_once("─ ")) {
        let Some((own_weight, holds)) = label.split_once(' ') else { continue };
        weight += own_weight.parse::<usize>().unwrap();
        leaves += holds.trim_matches(|c: char| !c.is_ascii_digit()).parse().unwrap_or(1);
    }
    assert_eq!((weight, leaves), (text.chars().count(), 1000));
    assert_eq!(show("dot", text.as_bytes()).matches(" -> ").count(), tree.lines().count() - 1);
}

#[test]
fn a_named_file_is_reported_on_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("spell"), "ABRACADABRA").unwrap();
    let bits = succeed(command(&["--show=bits", "spell"], b"").current_dir(&folder));
    assert_eq!(bits.len(), 23 + 1);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    assert_eq!(fs::read(folder.path().join("spell")).unwrap(), b"ABRACADABRA");
}

#[test]
fn large_input_is_read_twice_with_or_without_a_temp_folder() {
    let input = b"ab".repeat(1_200_000);
    assert_eq!(show("bits", &input), "01".repeat(1_200_000) + "\n");
    assert_eq!(member(&show("json", &input), "size"), "2400000");

    let nowhere = tempfile::tempdir().unwrap().path().join("gone");
    succeed(command(&["--show=codes"], &input).env("TMPDIR", &nowhere));
    succeed(command(&["--show=bits"], &input).env("TMPDIR", &nowhere));
}

#[test]
#[cfg(target_os = "linux")]
fn a_report_that_cannot_be_written_is_an_error() {
    for report in REPORTS {
        let mut command = command(&[&format!("--show={report}")], b"ABRACADABRA");
        let output = command.stdout(fs::File::create("/dev/full").unwrap()).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{report}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("No space left"), "{report}");
    }
}

#[test]
fn repeats_show_their_lengths_and_distances_in_words() {
    let input =
        ["the same forty bytes, over and over again".repeat(3), "0123456789ab".into()].concat();
    let report = |what| show(&format!("{what} --symbols=repeats"), input.as_bytes());
    let codes = report("codes");
    for row in ["lit=3+,len=17+,new\t1\t", "len=82\t1\t1\t0\t3\n", "dist=32..63\t1\t"] {
        assert!(codes.contains(row), "{row}\n{codes}");
    }
    let tree = report("tree");
    assert!(tree.contains("lane 4: distances\n") && tree.contains(" 1 dist=32..63\n"), "{tree}");
}

#[test]
fn the_stats_of_a_table_list_its_columns() {
    let row =
        |row: usize| format!("{row},{},{}\n", ["on", "off"][row * row / 7 % 2], row * 7919 % 101);
    let table: String = (0..20_000).map(row).collect();
    for options in ["", " --symbols=fields"] {
        let report = show(&format!("stats{options}"), table.as_bytes());
        let columns = report.lines().skip_while(|line| !line.starts_with("column")).skip(1);
        let columns: Vec<Vec<&str>> =
            columns.map(|line| line.split_whitespace().collect()).collect();
        assert_eq!(
            columns.iter().map(|row| row[0]).collect::<Vec<_>>(),
            ["0", "1", "2"],
            "{report}"
        );
        assert_eq!(columns[0][3..], ["numbers,", "as", "differences"]);
        let shares = columns.iter().map(|row| row[2].trim_end_matches('%').parse::<f64>().unwrap());
        assert!((shares.sum::<f64>() - 100.0).abs() < 0.2, "{report}");
    }
    assert!(
        rows("--symbols=fields", table.as_bytes())
            .iter()
            .any(|row| row[0] == "off," && row[4] == "1")
    );
}

#[test]
fn the_codes_of_a_log_are_its_templates_by_frequency() {
    let line = |at: usize| match at % 4 {
        0 => format!("12:{:02} \"sda1\" is {}% full\n", at % 60, at % 100),
        _ => format!("12:{:02} login from 10.0.0.{at}\n", at % 60),
    };
    let log: String = (0..200).map(line).collect();
    let expected = "symbol\tcount\tlength\tcode\n\
        * login from *\\n\t150\t1\t1\n\
        * \"*\" is *% full\\n\t50\t1\t0\n";
    assert_eq!(show("codes --symbols=templates", log.as_bytes()), expected);
}
