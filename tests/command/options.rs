//! How the command line is read, and what the coding options change.

use huff::{Alphabet, Compressor};

use crate::sandbox::{LARGE, SMALL, Sandbox, text};

#[test]
fn options_can_be_bundled_abbreviated_and_put_anywhere() {
    let sandbox = Sandbox::new();
    for options in ["-c1", "-9 -1c", "--fast --stdout", "--fa --to-s", "-cT2 --symbols bytes"] {
        sandbox.ok(&format!("huff f {options} > out"));
        sandbox.assert_holds("out", &Compressor::new().level(1).compress(&text(SMALL)));
    }
    for options in ["-dc", "--uncompress -c", "--dec --std --threads=1", "-9cd --stream"] {
        sandbox.ok(&format!("huff {options} out | cmp - f"));
    }
    sandbox.ok("huff -kS=x --synchronous f; test -f f=x");
}

#[test]
fn a_dash_is_stdin_and_two_dashes_end_the_options() {
    let sandbox = Sandbox::new();
    sandbox.ok("cp f ./-d; echo middle | huff -c -- f - -d > out");
    sandbox.assert_decompresses_to("out", &[text(SMALL), b"middle\n".into(), text(SMALL)].concat());
}

#[test]
fn misuse_is_explained_and_touches_no_file() {
    let sandbox = Sandbox::new();
    for (options, words) in [
        ("-x", "invalid option -- 'x'"),
        ("-0", "invalid option -- '0'"),
        ("--bogus", "unrecognized option '--bogus'"),
        ("--s", "'--s' is ambiguous"),
        ("--l", "'--list' '--long'"),
        ("-S", "'-S' requires an argument"),
        ("--keep=1", "'--keep' doesn't allow an argument"),
        ("--help=1", "'--help' doesn't allow an argument"),
        ("-S ''", "invalid suffix ''"),
        ("-S /x", "invalid suffix '/x'"),
        ("-T many", "invalid value 'many' for --threads"),
        ("-o ''", "invalid value '' for --output"),
        ("--symbols=runes", "choose from auto, bytes, chars"),
        ("--show=all", "choose from stats, codes"),
        ("-o x f", "-o takes one input"),
        ("-c -o x", "-o does not go with -c"),
        ("-t -o x", "-o does not go with"),
        ("-d --train", "--train"),
        ("--show=stats f", "--show takes one input"),
    ] {
        sandbox.run(&format!("huff f {options}")).exits(1).saying(words).saying("huff --help");
        assert_eq!(sandbox.names(), ["f"]);
    }
}

#[test]
fn help_and_version_go_to_stdout_and_touch_no_file() {
    let sandbox = Sandbox::new();
    assert!(sandbox.ok("huff f -h").starts_with("Usage: huff "));
    assert_eq!(sandbox.ok("huff -V f"), format!("huff {}\n", env!("CARGO_PKG_VERSION")));
    assert_eq!(sandbox.names(), ["f"]);
}

#[test]
fn levels_and_alphabets_give_what_the_library_gives() {
    let sandbox = Sandbox::new();
    let levels = (1..=9).map(|level| (format!("-{level}"), Compressor::new().level(level)));
    let alphabets = Alphabet::ALL.iter().map(|&alphabet| {
        (format!("--symbols={alphabet} -1"), Compressor::new().level(1).alphabet(alphabet))
    });
    let others = [
        (String::new(), Compressor::new()),
        ("--best".into(), Compressor::new().level(9)),
        ("--symbols=bytes --symbols=auto".into(), Compressor::new()),
    ];
    for (options, compressor) in levels.chain(alphabets).chain(others) {
        sandbox.ok(&format!("huff {options} < f > out; huff -d < out | cmp - f"));
        assert!(sandbox.read("out") == compressor.compress(&text(SMALL)), "{options}");
    }
}

#[test]
fn a_run_of_digits_is_one_level() {
    let sandbox = Sandbox::new();
    for (options, level) in [
        ("-12", 9),
        ("-11", 9),
        ("-10", 9),
        ("-k19f", 9),
        ("-99999999999999999999991", 9),
        ("-1 -2", 2),
        ("-1k2", 2),
    ] {
        sandbox.ok(&format!("huff {options} < f > out"));
        let expected = Compressor::new().level(level).compress(&text(SMALL));
        assert!(sandbox.read("out") == expected, "{options}");
    }
}

#[test]
fn a_bare_reach_from_10_to_40_is_a_power_of_two() {
    let sandbox = Sandbox::new();
    for (bare, size) in [("10", "1K"), ("27", "128M"), ("40", "1T"), ("1024", "1K")] {
        // A patch states its reach.
        sandbox.ok(&format!("huff --patch-from=f --long={bare} < f > out"));
        sandbox.ok(&format!("huff --patch-from=f --long={size} < f | cmp - out"));
    }
}

#[test]
fn rsyncable_output_ends_alike_after_an_insertion_at_the_start() {
    let sandbox = Sandbox::with(&text(4 * LARGE));
    sandbox.ok("huff --rsyncable < f > a; { echo more; cat f; } | huff --rsyncable > b");
    sandbox.ok("huff -d < a | cmp - f");
    let (before, after) = (sandbox.read("a"), sandbox.read("b"));
    let pieces: Vec<&[u8]> = before.chunks_exact(1000).step_by(100).collect();
    let found = pieces.iter().filter(|piece| memchr::memmem::find(&after, piece).is_some()).count();
    assert!(2 * found > pieces.len(), "only {found} of {} pieces recur", pieces.len());
}

#[test]
fn a_report_follows_the_alphabet_and_changes_no_file() {
    let sandbox = Sandbox::with("ééa".as_bytes());
    assert_eq!(sandbox.ok("huff --show=bits f").trim().len(), 3);
    assert_eq!(sandbox.ok("huff --show=bits -1 f").trim().len(), 8);
    assert_eq!(sandbox.ok("huff --show=bits --symbols=bytes < f").trim().len(), 8);
    assert_eq!(sandbox.names(), ["f"]);
}
