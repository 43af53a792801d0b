//! Files replaced by their compressed form, and back.

use std::os::unix::fs::MetadataExt;

use crate::sandbox::{SMALL, Sandbox, text};

#[test]
fn a_file_is_replaced_and_comes_back() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff f");
    assert_eq!(sandbox.names(), ["f.huf"]);
    sandbox.ok("huff -t f.huf; huff -d f.huf");
    assert_eq!(sandbox.names(), ["f"]);
    sandbox.assert_holds("f", &text(SMALL));
}

#[test]
fn mode_owner_and_times_carry_over_both_ways() {
    let sandbox = Sandbox::new();
    // Only root can give the file away; for anyone else it stays their own.
    sandbox.ok("chown 12:34 f 2> /dev/null || true; chmod 464 f; touch -at 200102030405 f");
    let attributes = |name| {
        let file = sandbox.metadata(name);
        (file.mode(), file.uid(), file.gid(), file.modified().unwrap(), file.atime())
    };
    let original = attributes("f");
    sandbox.ok("umask 077; huff f");
    assert_eq!(attributes("f.huf"), original);
    sandbox.ok("umask 077; huff -d f.huf");
    assert_eq!(attributes("f"), original);
}

#[test]
fn one_failing_file_does_not_stop_the_others() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("cp f g; mkdir d; huff f missing d g").exits(1);
    run.saying("huff: missing: No such file or directory\n").saying("d is a directory");
    assert_eq!(sandbox.names(), ["d", "f.huf", "g.huf"]);
}

#[test]
fn keep_stdout_and_output_leave_the_source() {
    let sandbox = Sandbox::new();
    sandbox.ok("chmod 640 f; huff -k f; huff -c f > c; huff f -o o; huff -o - f > dash");
    assert_eq!(sandbox.names(), ["c", "dash", "f", "f.huf", "o"]);
    sandbox.ok("cmp f.huf c; cmp c o; cmp c dash; huff -d o -o back; cmp f back; test -f o");
    assert_eq!(sandbox.mode("back"), 0o640);
}

#[test]
fn an_existing_target_needs_force() {
    let sandbox = Sandbox::new();
    sandbox.write("f.huf", "old");
    for script in ["huff f", "huff -q f", "echo y | huff f", "huff f -o f.huf"] {
        sandbox.run(script).exits(2).saying("f.huf already exists; not overwritten");
        sandbox.assert_holds("f.huf", b"old");
    }
    sandbox.ok("huff -f f");
    sandbox.assert_decompresses_to("f.huf", &text(SMALL));
}

#[test]
fn recursion_works_on_every_file_that_suits() {
    let sandbox = Sandbox::new();
    let tree = "find d -type f | sort | xargs";
    sandbox.ok("mkdir -p d/e; cp f d/a; cp f d/e/.b; huff < f > d/c.huf; huff -r d");
    assert_eq!(sandbox.ok(tree), "d/a.huf d/c.huf d/e/.b.huf\n");
    sandbox.ok("cp f d/plain; huff -tr d; huff -dr d; cmp f d/e/.b");
    assert_eq!(sandbox.ok(tree), "d/a d/c d/e/.b d/plain\n");
}

#[test]
fn verbose_reports_the_saving() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("huff -v f").exits(0);
    let saving = 100.0 - 100.0 * sandbox.metadata("f.huf").len() as f64 / SMALL as f64;
    assert_eq!(run.stderr(), format!("f:\t{saving:5.1}% -- replaced with f.huf\n"));
    assert_eq!(sandbox.run("huff -tv f.huf").stderr(), "f.huf:\t OK\n");
    sandbox.run("huff -dkv f.huf").saying(&format!("f.huf:\t{saving:5.1}% -- created f\n"));
    assert_eq!(sandbox.run("huff -v < f").stderr(), format!("{saving:5.1}%\n"));
}

#[test]
fn quiet_hides_a_warning_but_not_its_status_or_an_error() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir d; huff -q d").exits(2).silently();
    sandbox.run("huff -q missing").exits(1).saying("missing");
}

#[test]
fn the_other_program_names_decompress() {
    let sandbox = Sandbox::new();
    sandbox.ok(r#"for name in unhuff huffcat; do ln -s "$(command -v huff)" $name; done"#);
    sandbox.ok("cp f g; huff g; ./huffcat g.huf | cmp - f; ./unhuff g.huf; cmp g f");
    assert_eq!(sandbox.names(), ["f", "g", "huffcat", "unhuff"]);
}
