//! Many files in one run come out as if each had a run of its own.

use crate::sandbox::{IS_NATIVE, LARGE, Sandbox, text};

/// More than two batches.
const COUNT: usize = 300;

/// A folder `d` of small files with a large one among them, and a copy of it in `e`.
fn with_files() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d");
    for index in 0..COUNT {
        sandbox
            .write(format!("d/{index:03}"), text(if index == 77 { LARGE / 4 } else { 13 * index }));
    }
    sandbox.ok("cp -r d e");
    sandbox
}

#[test]
fn files_come_back_and_are_reported_in_order() {
    let sandbox = with_files();
    let said = sandbox.run("huff -T4 -rv d").exits(0).stderr();
    let names = said.lines().map(|line| line.split(':').next().unwrap().to_owned());
    assert!(names.eq((0..COUNT).map(|index| format!("d/{index:03}"))), "{said}");
    sandbox.ok("huff -T4 -rt d; huff -T4 -dr d; diff -r d e");
}

#[test]
fn data_on_stdout_keeps_its_order() {
    let sandbox = with_files();
    // This one is small compressed, and too long to wait in memory.
    sandbox.write("d/100", vec![7; LARGE]);
    sandbox.ok("cat d/* > all; huff -T4 -c d/* | huff -d | cmp - all
                huff -r d; huff -T4 -dc d/* | cmp - all");
}

#[test]
fn few_descriptors_are_enough() {
    let sandbox = with_files();
    if sandbox.offers(IS_NATIVE) {
        sandbox.ok("(ulimit -n 12; huff -r d; huff -dr d); diff -r d e");
    }
}

#[test]
fn files_that_depend_on_each_other_or_fail_are_done_as_one_by_one() {
    for (before, options, names) in [
        ("cp f a; cp f b", "-v", "a missing b a f"),
        ("cp f a; echo old > a.huf", "-vf", "a a.huf"),
        ("cp f a; echo old > a.huf", "-vf", "a.huf a"),
        ("ln f a; ln -s f b", "-vf", "a f b"),
        ("huff f; huff -f f.huf", "-dv", "f.huf.huf f.huf"),
        ("huff f; cp f.huf f.HUF", "-dv", "f.huf f.HUF"),
        ("huff f; head -c 99 f.huf > a.huf; cp f.huf b.huf", "-dv", "b.huf a.huf f.huf"),
        ("huff f; head -c 99 f.huf > a.huf; cp f.huf b.huf", "-tv", "b.huf a.huf f.huf"),
    ] {
        let [together, apart] = [format!("'{names}'"), names.into()].map(|runs| {
            let work = format!("for names in {runs}; do huff {options} $names || :; done");
            let run = Sandbox::new().run(&format!("{before}; {work}; ls -A; cksum *"));
            (run.stdout(), run.stderr())
        });
        assert_eq!(together, apart, "{before}; huff {options} {names}");
    }
}

#[test]
fn a_batch_syncs_each_file_and_its_folder_once_before_any_source_goes() {
    let sandbox = Sandbox::new();
    if sandbox.can_trace() {
        let calls = sandbox.ok("cp f g; cp f h; strace -o trace huff -T1 f g h
                                grep -Eo '^(fsync|rename|unlink)' trace | uniq -c");
        let calls: Vec<_> = calls.split_whitespace().collect();
        assert_eq!(calls.join(" "), "3 fsync 3 rename 1 fsync 3 unlink");
    }
}

#[test]
fn a_failed_sync_or_a_signal_in_a_batch_loses_nothing() {
    for (fault, left) in [
        ("error=EIO:when=2", &["f.huf", "g", "h.huf"][..]),
        ("error=EIO:when=4", &["f", "f.huf", "g", "g.huf", "h", "h.huf"]),
        ("signal=TERM:when=2", &["f", "g", "h"]),
    ] {
        let sandbox = Sandbox::new();
        if sandbox.can_trace() {
            let script = format!(
                "cp f g; cp f h; strace -o /dev/null -e inject=fsync:{fault} huff -T1 f g h"
            );
            assert!(!sandbox.run(&script).output.status.success());
            assert_eq!(sandbox.names(), left);
        }
    }
}
