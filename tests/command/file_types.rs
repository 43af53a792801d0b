//! Folders, links, special files and set-id files, as inputs and as targets.

use std::os::unix::fs::FileTypeExt;

use crate::sandbox::{SMALL, Sandbox, text};

#[test]
fn what_cannot_be_replaced_is_left_alone() {
    for (script, status, words) in [
        ("mkdir x; huff x", 2, "x is a directory"),
        ("mkdir x; huff -c x", 2, "x is a directory"),
        ("ln -s f x; huff x", 1, "x is a symbolic link"),
        ("ln f x; huff x", 2, "x has 1 other link"),
        ("mkfifo x; huff -f x", 2, "x is not a directory or a regular file"),
        ("ln -s /dev/null x; huff -f x", 2, "x is not a directory or a regular file"),
        ("cp f x; chmod u+s x; huff -f x", 2, "x is set-user-ID"),
        ("cp f x; chmod g+s x; huff -f x", 2, "x is set-group-ID"),
        ("cp f x; chmod +t x; huff x", 2, "x has the sticky bit"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.run(script).exits(status).saying(words);
        assert_eq!(sandbox.names(), ["f", "x"], "{script}");
    }
}

#[test]
fn force_replaces_a_link_and_leaves_the_file_behind_it() {
    for link in ["ln -s f x", "ln f x"] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("{link}; huff -f x"));
        assert_eq!(sandbox.names(), ["f", "x.huf"]);
        sandbox.assert_decompresses_to("x.huf", &sandbox.read("f"));
    }
}

#[test]
fn a_link_at_the_target_is_replaced_and_not_written_through() {
    let sandbox = Sandbox::new();
    sandbox.run("ln -s other f.huf; huff f").exits(2).saying("already exists");
    sandbox.ok("echo precious > other; huff -f f");
    sandbox.assert_holds("other", b"precious\n");
    assert!(sandbox.metadata("f.huf").is_file());
}

#[test]
fn a_folder_or_fifo_at_the_target_is_never_replaced() {
    for make in ["mkdir", "mkfifo"] {
        let sandbox = Sandbox::new();
        sandbox.run(&format!("{make} f.huf; huff -f f")).exits(1).saying("not replaced");
        assert_eq!(sandbox.names(), ["f", "f.huf"]);
    }
}

#[test]
fn stdout_mode_reads_anything() {
    let sandbox = Sandbox::new();
    // The writer is late, so a FIFO opened without waiting would seem empty.
    sandbox.ok("mkfifo p; ln -s f l; ln f h; chmod u+s f; (sleep 0.2; cat f > p) &
                huff -c p l h /dev/null > all");
    sandbox.assert_decompresses_to("all", &text(SMALL).repeat(3));
    if sandbox.has("bash") {
        sandbox.ok("bash -c 'huff -dc <(huff -c <(cat f))' | cmp - f");
    }
}

#[test]
fn recursion_skips_fifos_loops_and_unfinished_outputs() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d; cp f d; cp f d/.huff-0123456789abcdef; mkfifo d/p; ln -s . d/loop");
    let run = sandbox.run("huff -rc d > all").exits(2);
    run.saying("d/loop leads back").saying("d/p is not a directory or a regular file");
    sandbox.assert_decompresses_to("all", &text(SMALL));
}

#[test]
fn a_fifo_named_as_output_is_written_to_and_left_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkfifo -m 622 p; cat p > a & huff f -o p; wait; cat p > b & huff -f f -o p; wait");
    sandbox.assert_decompresses_to("a", &text(SMALL));
    sandbox.assert_decompresses_to("b", &text(SMALL));
    assert!(sandbox.metadata("p").file_type().is_fifo());
    assert_eq!(sandbox.mode("p"), 0o622);
}

#[test]
fn a_device_named_as_output_is_written_to_and_left_as_it_is() {
    let sandbox = Sandbox::new();
    // Root gets a null device of its own, so that a bug cannot harm the real one.
    sandbox.ok("{ cp -a /dev/null null && test -c null && echo > null; } 2> /dev/null ||
                ln -sf /dev/null null");
    let before = sandbox.ok("ls -iLl null | cut -c 1-24");
    sandbox.ok("chmod 600 f; huff f -o null; huff -f f -o null");
    sandbox.run("huff -df f -o null").exits(1);
    assert_eq!(sandbox.ok("ls -iLl null | cut -c 1-24"), before);
    assert_eq!(sandbox.names(), ["f", "null"]);
}

#[test]
fn a_link_to_stdout_named_as_output_is_not_replaced() {
    let sandbox = Sandbox::new();
    sandbox.ok("ln -s /dev/fd/1 link; huff -f f -o link > out");
    assert!(sandbox.metadata("link").is_symlink());
    sandbox.assert_decompresses_to("out", &text(SMALL));
}

#[test]
fn a_new_file_made_from_stdin_gets_the_mode_of_the_umask() {
    let sandbox = Sandbox::new();
    sandbox.ok("chmod 755 f; umask 027; huff -o a < f; umask 002; cat f | huff -o b");
    assert_eq!((sandbox.mode("a"), sandbox.mode("b")), (0o640, 0o664));
}
