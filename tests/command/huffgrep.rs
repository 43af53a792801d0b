//! `huffgrep`, held against what grep does with the plain files.

use std::io::Write;

use crate::sandbox::{LARGE, Run, Sandbox, text, wait_until};

/// The programs whose files huffgrep reads as well, each with its suffix.
const OTHER_FORMATS: [(&str, &str); 5] =
    [("gzip", "gz"), ("zstd", "zst"), ("xz", "xz"), ("bzip2", "bz2"), ("lz4", "lz4")];

/// The same texts as `plain/NAME` and, compressed, as `packed/NAME`.
fn with_texts() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("huffgrep", include_str!("../../src/huffgrep"));
    sandbox.ok("mkdir plain packed");
    for (name, text) in [
        ("a", "one\nTwo\n-x\nit's $(touch hit) `touch hit` \"\\\n"),
        ("b", "two\nthree\n"),
        ("-c $(touch hit)';|&\n*", "two\n"),
    ] {
        sandbox.write(format!("plain/{name}"), text);
        sandbox.write(format!("packed/{name}"), huff::compress(text.as_bytes()));
    }
    sandbox
}

fn huffgrep(sandbox: &Sandbox, script: &str) -> Run {
    sandbox.run(&format!("top=$PWD; huffgrep() {{ sh \"$top/huffgrep\" \"$@\"; }}; {script}"))
}

/// Runs `script` with grep as `$grep` on the plain files, and with huffgrep on both folders.
/// They must print the same, exit alike, and agree on whether there is something to complain of.
#[track_caller]
fn assert_acts_as_grep(sandbox: &Sandbox, script: &str) {
    let outcome = |run: &Run| (run.stdout(), run.output.status, run.stderr().is_empty());
    let expected = sandbox.run(&format!("cd plain; grep=grep; {script}"));
    for folder in ["plain", "packed"] {
        let run = sandbox.run(&format!("cd {folder}; grep='sh ../huffgrep'; {script}"));
        assert_eq!(outcome(&run), outcome(&expected), "in {folder}: {script}\n{}", run.stderr());
        assert!(!sandbox.path(folder).join("hit").exists());
    }
}

#[test]
fn huffgrep_prints_and_exits_as_grep_does() {
    let sandbox = with_texts();
    for arguments in [
        "two a",
        "two b",
        "two a b",
        "-in two a b",
        "two a b -hi",
        "-c two a b",
        "-l two a b",
        "-L two a b",
        "-H one a",
        "-e -x -e three a b",
        "-ie two a",
        "-iA1 two a",
        "-B 1 three b",
        "--regexp=one a",
        "--max-count 1 t b",
        "-- two *",
        "-- -x a",
        "'' a",
        "two < b",
        "two a - < b",
        "-q two missing b",
        "two missing b",
        "-f - a b",
        "-if ../plain/b a",
        "-F \"it's \\$(touch hit) \\`\" a",
        "'\\(' a",
    ] {
        assert_acts_as_grep(&sandbox, &format!("echo two | $grep {arguments}"));
    }
}

#[test]
fn to_huffgrep_damage_is_an_error_and_an_early_end_is_none() {
    let sandbox = with_texts();
    sandbox.write("f", text(LARGE));
    sandbox.ok("huff f; head -c 900000 f.huf > cut.huf; tail -c +2 f.huf > headless.huf");
    huffgrep(&sandbox, "huffgrep 123 cut.huf")
        .exits(2)
        .saying("cut.huf: lost")
        .saying("unexpected end");
    huffgrep(&sandbox, "huffgrep a cut.huf f.huf")
        .exits(2)
        .saying("cut.huf: lost")
        .saying("unexpected end");
    huffgrep(&sandbox, "huffgrep 123 headless.huf").exits(2).saying("not in huff format");
    huffgrep(&sandbox, "cat cut.huf | huffgrep a").exits(2).saying("unexpected end");
    huffgrep(&sandbox, "huffgrep -m1 a f.huf").exits(0).silently();
    huffgrep(&sandbox, "huffgrep -r a .").exits(2).saying("not supported");
}

#[test]
fn a_file_that_is_also_the_output_is_refused() {
    let sandbox = with_texts();
    for arguments in [
        "two b out",
        "two out b",
        "-s two b out",
        "-A1 two b b out b",
        "two b link",
        "two b - < out",
        "-c two b out",
        "-l two b out",
        "-m1 two b out",
    ] {
        // The limit on the size of files ends a search that feeds on itself.
        let set_up = "ulimit -f 100; echo two > out; ln -sf out link";
        let script = format!("{set_up}; $grep {arguments} >> out || echo status $?; cat out");
        assert_acts_as_grep(&sandbox, &script);
    }
    assert_acts_as_grep(&sandbox, "$grep two b /dev/null > /dev/null");
}

#[test]
fn descriptors_serve_as_files_and_as_patterns() {
    let sandbox = with_texts();
    sandbox.write("patterns", "two\none\n");
    assert_acts_as_grep(&sandbox, "$grep -f /dev/stdin a b < ../patterns");
    assert_acts_as_grep(&sandbox, "cat ../patterns | $grep --file=/dev/stdin a b");
    assert_acts_as_grep(&sandbox, "$grep two b /dev/stdin < b");
    for number in 3..=9 {
        let name = format!("/dev/fd/{number}");
        for script in [
            format!("$grep -f {name} a b {number}< ../patterns"),
            format!("ln -sf {name} link; $grep -f link a b {number}< ../patterns"),
            format!("$grep -A1 two b {name} {number}< b"),
            format!("ln -sf {name} link; $grep two b link {number}< b"),
            format!("cat b | $grep two {name} - {number}<&0 < b"),
            format!("$grep -c two {name} b {number}<&-"),
        ] {
            assert_acts_as_grep(&sandbox, &script);
        }
    }
}

#[test]
fn what_cannot_be_read_is_treated_as_grep_treats_it() {
    let sandbox = with_texts();
    sandbox.ok("for folder in plain packed; do ln -s missing $folder/dangling; done");
    for options in ["", "-L", "-l", "-c", "-s", "-sc", "--no-messages -L", "-q", "-A1"] {
        for name in ["missing", "missing.huf", "missing.gz", "dangling", ".", "''"] {
            assert_acts_as_grep(&sandbox, &format!("$grep {options} two b {name} a b"));
        }
    }
}

#[test]
fn devices_are_skipped_on_request() {
    let sandbox = with_texts();
    for options in ["", "-D skip", "--devices=skip", "-Dskip -Dread"] {
        assert_acts_as_grep(&sandbox, &format!("cat b | $grep -c {options} two /dev/null - b"));
    }
}

#[test]
#[ignore = "starts many processes; run by `make test-slow`"]
fn groups_of_context_are_separated_between_files_too() {
    let sandbox = with_texts();
    for options in [
        "-A1",
        "-B 1",
        "-hC0",
        "-1",
        "-n2i",
        "--after-context=1",
        "--bef 1",
        "--context=1 --group-separator='%s \\n'",
        "-A1 --group-separator ''",
        "-A1 --no-group-separator",
        "-A1 --no-group-separator --group-separator==",
        "-A1 --color=always",
        "-A1 --color",
        "-A1 -o",
        "-A1 -v",
        "-A1 -zZ",
        "-A1 -c",
        "-A1 --count",
        "-A1 -l",
        "-A1 --files-without-match",
        "-m1",
    ] {
        assert_acts_as_grep(&sandbox, &format!("echo two | $grep {options} two a b a - b a"));
    }
    assert_acts_as_grep(&sandbox, "printf '\\0two\\n' | $grep -ahA1 two b -");
    assert_acts_as_grep(&sandbox, "printf '\\ntwo\\n' | $grep -hB1 two b -");
}

#[test]
fn groups_of_context_keep_their_colours_on_a_terminal() {
    let sandbox = with_texts();
    if sandbox.has("script") && sandbox.offers("script -qec true /dev/null") {
        for options in ["--color", "--colour=auto", "--color --color=never", ""] {
            let search = format!("$grep {options} -A1 two b a b");
            assert_acts_as_grep(
                &sandbox,
                &format!("TERM=xterm script -qec \"{search}\" /dev/null"),
            );
        }
    }
}

#[test]
fn a_label_names_standard_input_alone() {
    let sandbox = with_texts();
    for options in ["--label=new", "--label new", "--lab=old --la new -c", "--label= -l"] {
        assert_acts_as_grep(&sandbox, &format!("echo two | $grep {options} two b - a"));
    }
}

#[test]
#[ignore = "starts many processes; run by `make test-slow`"]
fn files_of_other_compressors_are_searched_whatever_their_names() {
    for (program, suffix) in OTHER_FORMATS {
        let sandbox = with_texts();
        if sandbox.has(program) {
            sandbox.ok(&format!(
                "for name in log.1.{suffix} log.2; do
                     cp plain/b plain/$name; {program} < plain/b > packed/$name
                 done
                 for folder in plain packed; do
                     ln -s log.2 $folder/log.link; cp $folder/b $folder/log.misnamed.{suffix}
                 done"
            ));
            for options in ["", "-c", "-l", "-nA1"] {
                for script in [
                    format!("$grep {options} two a log*"),
                    format!("cat log.2 | $grep {options} two"),
                    format!("$grep {options} two b - < log.2"),
                    format!("cat log.2 | $grep {options} two /dev/fd/3 3<&0"),
                ] {
                    assert_acts_as_grep(&sandbox, &script);
                }
            }
            let trickle = "{ head -c 1 log.2; sleep 0.1; tail -c +2 log.2; }";
            assert_acts_as_grep(&sandbox, &format!("{trickle} | $grep two"));
        }
    }
}

#[test]
fn in_other_formats_too_damage_is_an_error_and_an_early_end_is_none() {
    for (program, suffix) in OTHER_FORMATS {
        let sandbox = with_texts();
        sandbox.write("f", text(LARGE / 8));
        if sandbox.has(program) {
            sandbox.ok(&format!(
                "{program} -1 < f > whole; head -c 9000 whole > cut
                 tail -c +2 whole > headless.{suffix}"
            ));
            huffgrep(&sandbox, "huffgrep 123 cut").exits(2).saying("huffgrep: cut: ");
            huffgrep(&sandbox, "huffgrep 123 headless.*").exits(2).saying("huffgrep: headless.");
            huffgrep(&sandbox, "cat cut | huffgrep 123").exits(2).saying("(standard input): ");
            huffgrep(&sandbox, "huffgrep -m1 a whole").exits(0).silently();
            huffgrep(&sandbox, "trap '' PIPE; huffgrep -m1 a < whole").exits(0).silently();
            huffgrep(&sandbox, "trap '' PIPE; huffgrep -m1 a whole").exits(0).silently();
        }
    }
}

#[test]
fn a_compressor_that_is_not_installed_is_an_error() {
    let sandbox = with_texts();
    sandbox.ok("gzip < plain/b > b.gz; mkdir bin
                for tool in sh huff grep od dd; do ln -s \"$(command -v $tool)\" bin; done");
    let run = huffgrep(&sandbox, "PATH=$PWD/bin; huffgrep -sc two b.gz packed/b");
    assert_eq!(run.exits(2).saying("b.gz: gzip is not installed").stdout(), "packed/b:1\n");
    let run = huffgrep(&sandbox, "PATH=$PWD/bin; huffgrep -c two < b.gz");
    assert_eq!(run.exits(2).saying("gzip is not installed").stdout(), "");
}

#[test]
fn plain_input_that_begins_like_a_compressed_file_is_searched_whole() {
    let sandbox = with_texts();
    for start in ["", "B", "BZh9", "BZh91AY two\\n", "(two", "\\211HU", "\\037\\0\\n", "P*\\n"] {
        assert_acts_as_grep(&sandbox, &format!("printf '{start}' | $grep -ab ''"));
    }
    assert_acts_as_grep(&sandbox, "$grep two < .");
    assert_acts_as_grep(&sandbox, "$grep two <&-");
}

/// Runs `script` on a pipe that gives `input` and then stays open, in silence.
fn run_on_open_pipe(sandbox: &Sandbox, script: &str, input: &[u8]) -> Run {
    let mut child = sandbox.spawn(script);
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all(input).unwrap();
    wait_until(&format!("`{script}` ends"), || child.try_wait().unwrap().is_some());
    Run::finish(child)
}

#[test]
fn huffgrep_returns_when_grep_does_though_the_input_stays_open() {
    let sandbox = with_texts();
    let outcome = |run: Run| (run.stdout(), run.output.status, run.stderr());
    let assert_returns = |script: &str, plain: &[u8], input: &[u8]| {
        let expected = run_on_open_pipe(&sandbox, &format!("grep=grep; {script}"), plain);
        let run = run_on_open_pipe(&sandbox, &format!("grep='sh huffgrep'; {script}"), input);
        assert_eq!(outcome(run), outcome(expected), "{script}");
    };
    let plain = b"a\n";
    let mut encoder = huff::Encoder::new(Vec::new());
    encoder.write_all(plain).and_then(|()| encoder.flush()).unwrap();
    for script in [
        "$grep -q a",
        "$grep --sil a",
        "$grep -m1 a",
        "$grep -cm1 a",
        "$grep -l a",
        "$grep -L a",
        "$grep -m1 a /dev/stdin",
        "$grep -m1 -B1 '[at]' plain/b - plain/b",
        "trap '' PIPE; $grep -q a",
    ] {
        assert_returns(script, plain, plain);
        assert_returns(script, plain, encoder.get_ref());
    }
    for script in ["$grep -m0 a", "$grep -f /dev/null", "$grep '\\('"] {
        assert_returns(script, b"", b"");
    }
}

#[test]
fn named_files_are_included_and_excluded_as_by_grep() {
    let sandbox = with_texts();
    sandbox.write("globs", "x\n\na  \r\nm*");
    for options in [
        "--include=a",
        "--include '[ab]' --exclude b",
        "--exclude=b --include=b",
        "--exclude=a --include=x",
        "--include='[^a]'",
        "--include='\\a'",
        "--include='.*b'",
        "--include=",
        "--exclude='*'",
        "--exclude='$(touch hit)|a'",
        "--exclude=stdin",
        "--exclude-from=../globs",
        "--exclude-f ../missing",
        "--exclude-from /dev/fd/3 3< ../globs",
        "--exclude-dir=.",
        "--inc a",
    ] {
        for files in ["a b ./a .//b -", "missing . a /dev/stdin"] {
            assert_acts_as_grep(&sandbox, &format!("cat b | $grep -c {options} two {files}"));
        }
    }
}

#[test]
#[ignore = "starts many processes; run by `make test-slow`"]
fn long_options_may_be_cut_as_short_as_grep_allows() {
    let sandbox = with_texts();
    for (name, value) in [
        ("after-context", "1"),
        ("before-context", "1"),
        ("binary-files", "text"),
        ("context", "1"),
        ("count", ""),
        ("devices", "skip"),
        ("exclude-dir", "a"),
        ("file", "../plain/b"),
        ("fixed-strings", ""),
        ("include", "b"),
        ("label", "new"),
        ("max-count", "1"),
        ("quiet", ""),
        ("regexp", "one"),
    ] {
        for length in 1..=name.len() {
            assert_acts_as_grep(&sandbox, &format!("$grep --{} {value} t b a b", &name[..length]));
        }
    }
    assert_acts_as_grep(&sandbox, "$grep --a=1 --colou=always two b b");
    assert_acts_as_grep(&sandbox, "$grep --quiet=yes two b");
    assert!(huffgrep(&sandbox, "huffgrep --he").exits(0).stdout().contains("huffgrep"));
    assert!(huffgrep(&sandbox, "huffgrep --vers").exits(0).stdout().starts_with("huff "));
}

#[test]
fn text_behind_a_stream_is_searched_wherever_it_comes_from() {
    let sandbox = with_texts();
    sandbox.ok("cat packed/b plain/a packed/b > mixed; cp mixed mixed.huf");
    for script in
        ["huffgrep -ci two mixed", "huffgrep -ci two mixed.huf", "huffgrep -ci two < mixed"]
    {
        assert_eq!(huffgrep(&sandbox, script).exits(0).silently().stdout(), "3\n");
    }
}

#[test]
fn a_warning_of_gzip_is_no_error() {
    let sandbox = with_texts();
    if sandbox.has("gzip") {
        sandbox.ok("(gzip < plain/b; echo garbage) > b.gz");
        for script in ["huffgrep two b.gz", "huffgrep two < b.gz"] {
            assert_eq!(huffgrep(&sandbox, script).exits(0).stdout(), "two\n");
        }
    }
}

#[test]
fn a_log_that_grows_meanwhile_is_searched_in_silence() {
    let sandbox = with_texts();
    sandbox.write("log", text(LARGE));
    // The search cannot end before its output has been read.
    let script = "huffgrep . log | { head -c 1; echo more >> log; cat; } > /dev/null";
    huffgrep(&sandbox, script).exits(0).silently();
}
