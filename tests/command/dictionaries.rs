//! `--train` and `-D`.

use crate::sandbox::{LARGE, SMALL, Sandbox, noise, text};

/// A sandbox with the dictionary `d`, trained on `f`.
fn trained() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("umask 022; huff --train f -o d");
    sandbox
}

#[test]
fn a_dictionary_makes_a_small_file_smaller() {
    let sandbox = trained();
    assert_eq!((sandbox.names(), sandbox.mode("d")), (vec!["d".into(), "f".into()], 0o644));
    sandbox.ok("head -c 500 f > s; huff -c s > alone; huff -D d s; huff -l s.huf");
    assert!(sandbox.read("s.huf").len() < sandbox.read("alone").len());
    sandbox.ok("huff -t -D d s.huf; huff -d -D d s.huf");
    sandbox.assert_holds("s", &text(500));
}

#[test]
fn any_input_comes_back_and_needs_no_spool() {
    let sandbox = trained();
    sandbox.write("other", [noise(SMALL), text(LARGE)].concat());
    for options in ["", "--stream"] {
        sandbox
            .ok(&format!("cat other | TMPDIR=none huff -D d {options} | huff -dD d | cmp - other"));
    }
}

#[test]
fn a_missing_wrong_or_damaged_dictionary_is_explained() {
    let sandbox = trained();
    sandbox.ok("huff --train --symbols=words < f > other; head -c 50 d > cut; huff -D d f");
    for (options, words) in [
        ("", "f.huf: needs the dictionary"),
        ("-D other", "f.huf: wrong dictionary"),
        ("-D cut", "cut: unusable dictionary"),
        ("-D /dev/zero", "/dev/zero: unusable dictionary"),
        ("-D none", "none: No such file"),
    ] {
        sandbox.run(&format!("huff -d {options} f.huf")).exits(1).saying(words);
        assert_eq!(sandbox.names(), ["cut", "d", "f.huf", "other"]);
    }
}

#[test]
fn training_replaces_a_dictionary_only_when_forced_and_successful() {
    let sandbox = Sandbox::new();
    sandbox.write("d", "old");
    sandbox.run("huff --train f -o d").exits(2).saying("d already exists");
    sandbox.run("huff --train -f f missing -o d").exits(1).saying("no dictionary written");
    sandbox.run("huff --train -f f --symbols=numbers -o d").exits(1);
    sandbox.run("huff --train -f f d -o d").exits(1).saying("same file");
    sandbox.assert_holds("d", b"old");
    sandbox.ok("huff --train -f f -o d");
    assert!(huff::Dictionary::from_bytes(&sandbox.read("d")).is_ok());
    assert_eq!(sandbox.names(), ["d", "f"]);
}

#[test]
fn training_reads_folders_with_r() {
    Sandbox::new().ok("huff --train -r . -o d; huff --train f | cmp - d");
}

#[test]
fn the_dictionary_in_use_is_never_compressed_away_or_overwritten() {
    let sandbox = trained();
    let dictionary = sandbox.read("d");
    sandbox.run("huff -f -D d f -o d").exits(1).saying("same file");
    sandbox.run("huff -f -D d *").exits(2).saying("d is the dictionary");
    assert_eq!(sandbox.names(), ["d", "f.huf"]);
    sandbox.assert_holds("d", &dictionary);
}
