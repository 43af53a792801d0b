//! `--long` and `--patch-from`.

use crate::sandbox::{Sandbox, noise, text};

const MIB: usize = 1 << 20;

/// A sandbox in which `f` is more than a segment of noise, and then its first 2 MiB again.
fn with_far_copy() -> Sandbox {
    let first = noise(18 * MIB);
    Sandbox::with(&[&first[..], &first[..2 * MIB]].concat())
}

/// A sandbox with a file `old`, and a changed copy of it in `f`.
fn with_base() -> Sandbox {
    let old = noise(2 * MIB);
    let sandbox = Sandbox::with(&[&old[MIB..], &text(1000), &old[..MIB]].concat());
    sandbox.write("old", old);
    sandbox
}

#[test]
fn a_long_reach_needs_no_flag_to_decompress_and_is_listed() {
    let sandbox = with_far_copy();
    sandbox.ok("huff -1k --long f; cat f | huff -1 --long=4G -T1 | cmp - f.huf");
    assert!(sandbox.read("f.huf").len() < 18 * MIB + MIB / 10);
    assert!(sandbox.ok("huff -lv f.huf").contains("copied:2097152"));
    sandbox.ok("huff -t f.huf; huff -d < f.huf | cmp - f; tail -c 100000 f > end");
    sandbox.ok("huff --range=-100000 f.huf | cmp - end");
    sandbox.ok("cat f.huf | huff --range=20871520 | cmp - end");
    assert!(!sandbox.ok("huff -1 --long=1M < f | huff -lv").contains("copied:"));
}

#[test]
fn a_missing_temp_folder_is_named_and_nothing_is_lost() {
    let sandbox = with_far_copy();
    sandbox.run("TMPDIR=none huff -1 --long f").exits(1).saying("none").saying("TMPDIR");
    assert_eq!(sandbox.names(), ["f"]);
    sandbox.ok("huff -1 --long f");
    sandbox.run("cat f.huf | TMPDIR=none huff -d -o f").exits(1).saying("none").saying("TMPDIR");
    assert_eq!(sandbox.names(), ["f.huf"]);
}

#[test]
fn a_file_that_can_seek_decompresses_without_a_temp_folder() {
    let first = noise(18 * MIB);
    let original = [&first[..], &first[17 * MIB..], &first[..2 * MIB]].concat();
    let sandbox = Sandbox::with(&original);
    sandbox.ok("huff -1N --long f; export TMPDIR=none; huff -t f.huf; huff -d < f.huf > out");
    sandbox.assert_holds("out", &original);
    sandbox.ok("tail -c +99 out > end; TMPDIR=none huff --range=98 f.huf | cmp - end");
    sandbox.ok("head -c $(($(wc -c < f.huf) - 5)) f.huf > cut.huf");
    sandbox.run("TMPDIR=none huff -d cut.huf").exits(1).saying("cut short");
    sandbox.ok("TMPDIR=none huff -d f.huf");
    sandbox.assert_holds("f", &original);
}

#[test]
fn a_full_temp_folder_is_an_error_and_nothing_is_lost() {
    let sandbox = with_far_copy();
    if !sandbox.has_mount_tools() || !sandbox.offers("mkdir t; unshare -rm mount -t tmpfs none t") {
        return;
    }
    let with_little_room = |command: &str| {
        let script = format!("mount -t tmpfs -o size=1M none t; export TMPDIR=t; {command}");
        let run = sandbox.run(&format!("unshare -rm sh -ec '{script}'"));
        run.exits(1).saying("No space").saying("TMPDIR");
    };
    with_little_room("huff -1 --long f");
    with_little_room("cat f | huff --patch-from=/dev/stdin f");
    assert_eq!(sandbox.names(), ["f", "t"]);
    sandbox.ok("huff -1 --long f");
    with_little_room("cat f.huf | huff -d -o f");
    with_little_room("huff -d --recover f.huf");
    assert_eq!(sandbox.names(), ["f.huf", "t"]);
}

#[test]
fn a_piped_base_without_a_temp_folder_is_an_error_and_nothing_is_lost() {
    let sandbox = with_base();
    let from_pipe = "cat old | TMPDIR=none huff --patch-from=/dev/stdin";
    sandbox.run(&format!("{from_pipe} f")).exits(1).saying("none").saying("TMPDIR");
    assert_eq!(sandbox.names(), ["f", "old"]);
    sandbox.ok("TMPDIR=none huff --patch-from=old f");
    sandbox.run(&format!("{from_pipe} -d f.huf")).exits(1).saying("none").saying("TMPDIR");
    assert_eq!(sandbox.names(), ["f.huf", "old"]);
}

#[test]
fn short_input_and_copies_within_a_segment_need_no_temp_file() {
    let sandbox = Sandbox::with(&noise(3 * MIB).repeat(2));
    for options in ["", "--long"] {
        sandbox.ok(&format!("export TMPDIR=none; huff -fk {options} f; huff -dc f.huf | cmp - f"));
        assert!(sandbox.read("f.huf").len() < 3 * MIB + MIB / 10);
    }
}

#[test]
fn a_base_may_be_a_file_or_a_pipe_both_ways() {
    let sandbox = with_base();
    sandbox.ok(
        "huff -k --patch-from=old f; cat old | huff -c --patch-from=/dev/stdin f | cmp - f.huf",
    );
    assert!(sandbox.read("f.huf").len() < 1000);
    sandbox.ok("huff -dc --patch-from old f.huf | cmp - f; huff -l f.huf");
    sandbox.ok("cat old | huff -dc --patch-from=/dev/stdin f.huf | cmp - f");
    sandbox.ok("tail -c 999 f > end; huff --range=-999 --patch-from=old f.huf | cmp - end");
    sandbox.ok("huff -dc --recover=zeros --patch-from=old f.huf | cmp - f");
}

#[test]
fn a_missing_or_wrong_base_is_explained() {
    let sandbox = with_base();
    sandbox.ok("huff --patch-from=old f; head -c 99 old > other");
    for (options, words) in [
        ("", "f.huf: needs its base"),
        ("--patch-from=other", "f.huf: wrong base"),
        ("--patch-from=none", "none: No such file"),
        ("--patch-from=.", "Is a directory"),
    ] {
        sandbox.run(&format!("huff -d {options} f.huf")).exits(1).saying(words);
        assert_eq!(sandbox.names(), ["f.huf", "old", "other"]);
    }
}

#[test]
fn a_base_is_never_overwritten_or_removed() {
    let sandbox = with_base();
    sandbox.ok("huff -c --patch-from=old f > old.huf; ln -s old link");
    for script in [
        "huff -df --patch-from=old old.huf",
        "huff -df --patch-from=link old.huf",
        "huff -f --patch-from=old f -o old",
        "huff -c --patch-from=old f >> old",
    ] {
        sandbox.run(script).exits(1).saying("the same file");
    }
    sandbox.run("huff -f -S .z --patch-from=old old").exits(2).saying("old is the base");
    sandbox.assert_holds("old", &noise(2 * MIB));
}

#[test]
fn bad_sizes_and_options_that_make_no_copies_are_refused() {
    let sandbox = with_base();
    for options in [
        "--long=0",
        "--long=2T",
        "--long=x",
        "--long --stream",
        "--long --rsyncable",
        "--patch-from=old --stream",
        "--patch-from=old --rsyncable",
    ] {
        sandbox.run(&format!("huff -c {options} f")).exits(1).saying("--long");
    }
}
