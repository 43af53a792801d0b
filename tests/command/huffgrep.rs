//! `huffgrep`, held against what grep does with the plain files.

use crate::sandbox::{LARGE, Run, Sandbox, text};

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
        let expected = sandbox.run(&format!("cd plain; echo two | grep {arguments}"));
        for folder in ["plain", "packed"] {
            let run = huffgrep(&sandbox, &format!("cd {folder}; echo two | huffgrep {arguments}"));
            assert_eq!(
                (run.stdout(), run.output.status),
                (expected.stdout(), expected.output.status),
                "{arguments}"
            );
            assert!(!sandbox.path(folder).join("hit").exists());
        }
    }
}

#[test]
fn to_huffgrep_damage_is_an_error_and_an_early_end_is_none() {
    let sandbox = with_texts();
    sandbox.write("f", text(LARGE));
    sandbox.ok("huff f; head -c 900000 f.huf > cut.huf; tail -c +2 f.huf > headless.huf");
    huffgrep(&sandbox, "huffgrep 123 cut.huf").exits(2).saying("cut.huf: unexpected end");
    huffgrep(&sandbox, "huffgrep a cut.huf f.huf").exits(2).saying("cut.huf: unexpected end");
    huffgrep(&sandbox, "huffgrep 123 headless.huf").exits(2).saying("not in huff format");
    huffgrep(&sandbox, "huffgrep -m1 a f.huf").exits(0).silently();
    huffgrep(&sandbox, "huffgrep -r a .").exits(2).saying("not supported");
}
