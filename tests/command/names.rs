//! Suffixes, stored names, and names that are awkward to handle or to print.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use huff::{Compressor, Origin};

use crate::sandbox::{SMALL, Sandbox, text};

#[test]
fn decompression_finds_the_suffix_in_any_letter_case() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff f; huff -d f; huff f; mv f.huf g.HuF; huff -d g.HuF");
    assert_eq!(sandbox.names(), ["g"]);
    sandbox.run("huff -d none").exits(1).saying("none.huf: No such file");
}

#[test]
fn a_chosen_suffix_adds_to_the_usual_one() {
    let sandbox = Sandbox::new();
    sandbox.ok("cp f g; huff -Sz f; huff g");
    assert_eq!(sandbox.names(), ["fz", "g.huf"]);
    sandbox.ok("huff -dSz f g; huff g; huff -dSf g.huf");
    assert_eq!(sandbox.names(), ["f", "g"]);
}

#[test]
fn a_name_that_does_not_suit_the_action_is_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.run("huff -d f").exits(2).saying("f: unknown suffix -- ignored");
    sandbox.run("huff f -o .huf; huff -d .huf").exits(2).saying("unknown suffix");
    sandbox.run("huff f; huff f.huf").exits(0).saying("already has .huf suffix -- unchanged");
    sandbox.ok("huff -f f.huf");
    assert_eq!(sandbox.names(), [".huf", "f.huf.huf"]);
}

#[test]
fn name_and_time_are_stored_and_restored_only_on_request() {
    let sandbox = Sandbox::new();
    sandbox.ok("touch -t 200102030405 f; cat f | huff > piped; huff -c f | cmp - piped; rm piped");
    let time = sandbox.metadata("f").modified().unwrap();
    sandbox.ok("huff -N f; mv f.huf g.huf; touch g.huf; huff -dk g.huf; huff -dN g.huf");
    assert_eq!(sandbox.names(), ["f", "g"]);
    assert_eq!(sandbox.metadata("f").modified().unwrap(), time);
    assert_ne!(sandbox.metadata("g").modified().unwrap(), time);
}

/// A sandbox whose `d/x.huf` claims to have been called `name`.
fn with_stored_name(name: &[u8]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d");
    sandbox.write("d/x.huf", Compressor::new().origin(Origin::new(name, None)).compress(b"data"));
    sandbox
}

#[test]
fn a_stored_name_never_leads_outside_the_folder() {
    let outside = Sandbox::new();
    let absolute = outside.path("f");
    for (stored, expected) in [
        (&b"../f"[..], "f"),
        (absolute.as_os_str().as_bytes(), "f"),
        (b"..", "x"),
        (b".", "x"),
        (b"", "x"),
        (b"a/", "x"),
        (b"a\0b", "x"),
    ] {
        let sandbox = with_stored_name(stored);
        assert_eq!(sandbox.ok("huff -dNf d/x.huf; ls -A d").trim(), expected);
        sandbox.assert_holds("f", &text(SMALL));
    }
    outside.assert_holds("f", &text(SMALL));
}

#[test]
fn a_stored_name_cannot_make_a_file_replace_itself() {
    let sandbox = with_stored_name(b"x.huf");
    sandbox.run("huff -dNf d/x.huf").exits(1).saying("same file");
    sandbox.assert_decompresses_to("d/x.huf", b"data");
}

#[test]
fn any_name_that_the_file_system_allows_comes_back() {
    let longest = "n".repeat(255 - ".huf".len());
    for name in [&b"two words"[..], b"line\nbreak", b"caf\xe9", b"-k", longest.as_bytes()] {
        let (sandbox, name) = (Sandbox::new(), OsStr::from_bytes(name));
        let script = r#"mv -- f "$0"; huff -N -- "$0"; test ! -e "$0"; huff -dN -- "$0.huf""#;
        assert!(sandbox.command(script).arg(name).status().unwrap().success(), "{name:?}");
        assert!(sandbox.read(name) == text(SMALL));
        assert_eq!(sandbox.names().len(), 1);
    }
}

#[test]
fn a_name_too_long_for_the_suffix_keeps_its_file() {
    let (sandbox, name) = (Sandbox::new(), "n".repeat(255));
    sandbox.run(&format!("mv f {name}; huff {name}")).exits(1).saying("too long");
    assert_eq!(sandbox.names(), [name]);
}

#[test]
fn control_characters_in_names_are_escaped() {
    let sandbox = Sandbox::new();
    let run = sandbox.run(r#"huff "$(printf 'a\033[2J\n\377\302\233\\\303\251')""#).exits(1);
    run.saying(r"huff: a\x1b[2J\n\xff\xc2\x9b\\é: No such file");
    assert!(with_stored_name(b"a\x1b\n").ok("huff -lN d/x.huf").ends_with(" d/a\\x1b\\n\n"));
}
