//! Failures and mistakes that must not cost a file.

use crate::sandbox::{LARGE, SMALL, Sandbox, text};

#[test]
fn output_onto_the_input_is_refused_under_any_name() {
    for script in [
        "huff -f -o f f",
        "huff -f -o ./f < f",
        "huff -c f >> f",
        "huff < f >> f",
        "huff -dcf f >> f",
        "huff --show=bits f >> f",
        "huff --train f >> f",
        "ln f g; huff -f f -o g",
        "ln -s f g; huff -f g -o f",
        "ln -s f f.huf; huff -f f",
    ] {
        let sandbox = Sandbox::new();
        sandbox.run(script).exits(1).saying("input and output are the same file");
        sandbox.assert_holds("f", &text(SMALL));
    }
}

#[test]
fn a_failed_forced_run_leaves_the_old_target_whole() {
    let sandbox = Sandbox::with(&text(LARGE));
    sandbox.run("huff < f | head -c 1000000 > f.huf; huff -df f.huf").exits(1);
    assert_eq!(sandbox.names(), ["f", "f.huf"]);
    sandbox.assert_holds("f", &text(LARGE));
}

#[test]
fn a_file_size_limit_keeps_the_source_and_the_next_file_is_done() {
    let sandbox = Sandbox::with(&text(LARGE));
    let run = sandbox.run("echo small > g; ulimit -f 100; huff f g");
    run.exits(1).saying("f.huf: cannot write: File too large");
    assert_eq!(sandbox.names(), ["f", "g.huf"]);
}

#[test]
fn a_full_disk_keeps_the_source() {
    let sandbox = Sandbox::with(&text(LARGE));
    // The small disk exists only for the commands that follow it.
    let on_small_disk = |script| {
        format!("mkdir -p d; unshare -rm sh -ec 'mount -t tmpfs -o size=5200k none d; {script}'")
    };
    if sandbox.has_mount_tools() && sandbox.offers(&on_small_disk("true")) {
        let run = sandbox.run(&on_small_disk("cp f d; huff d/f || echo $?; cmp f d/f; ls -A d"));
        assert_eq!(run.exits(0).saying("d/f.huf: cannot write: No space left").stdout(), "1\nf\n");
        let run = sandbox.run(&on_small_disk("cat f f | TMPDIR=d huff -v > out"));
        run.exits(0).saying("d: No space left");
        sandbox.ok("cat f f | huff | cmp - out");
    }
}

/// The calls by which `huff options` makes its work last, in order.
fn lasting_calls(options: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("strace -y -o trace huff {options} > out"));
    let trace = String::from_utf8_lossy(&sandbox.read("trace")).into_owned();
    let calls = trace.lines().filter(|line| line.ends_with("= 0")).filter_map(|line| {
        Some(match (line.split_once('(')?.0, line.contains(".huff-")) {
            ("fsync", true) => "sync",
            ("fsync", false) if line.contains("/out>") => "sync-stdout",
            ("fsync", false) => "sync-folder",
            ("close", true) => "close",
            (call, _) if call.starts_with("rename") || call.starts_with("link") => "rename",
            (call, false) if call.starts_with("unlink") => "remove",
            _ => return None,
        })
    });
    calls.collect::<Vec<_>>().join(" ")
}

#[test]
fn the_source_is_removed_only_after_the_output_and_its_folder_are_synced() {
    if Sandbox::new().can_trace() {
        assert_eq!(lasting_calls("f"), "sync close rename sync-folder remove");
        assert_eq!(lasting_calls("--no-sync f"), "close rename remove");
        assert_eq!(lasting_calls("-k f"), "close rename");
        assert_eq!(lasting_calls("-k --synchronous f"), "sync close rename sync-folder");
        assert_eq!(lasting_calls("-c --synchronous f"), "sync-stdout");
        assert_eq!(lasting_calls("-f f -o out"), "sync close rename sync-folder");
    }
}

/// A script in which the first sync, that of the file, or the second, of its folder, fails.
fn failing_sync(call: u8, error: &str) -> String {
    format!("strace -o /dev/null -e inject=fsync:error={error}:when={call} huff f")
}

#[test]
fn a_failure_to_sync_keeps_the_source() {
    for (call, left) in [(1, &["f"][..]), (2, &["f", "f.huf"])] {
        for error in ["EIO", "ENOSPC", "EDQUOT"] {
            let sandbox = Sandbox::new();
            if sandbox.can_trace() {
                sandbox.run(&failing_sync(call, error)).exits(1).saying("f.huf: cannot write: ");
                assert_eq!(sandbox.names(), left);
            }
        }
    }
}

#[test]
fn what_cannot_be_synced_is_no_failure() {
    let anywhere =
        ["EINVAL", "EOPNOTSUPP", "ENOSYS", "ENOTTY"].map(|error| [(1, error), (2, error)]);
    let of_folders = ["EBADF", "EISDIR", "EROFS"].map(|error| (2, error));
    for (call, error) in anywhere.into_iter().flatten().chain(of_folders) {
        let sandbox = Sandbox::new();
        if sandbox.can_trace() {
            sandbox.ok(&failing_sync(call, error));
            assert_eq!(sandbox.names(), ["f.huf"]);
        }
    }
}

#[test]
fn a_failure_to_close_the_output_keeps_the_source() {
    let sandbox = Sandbox::new();
    if sandbox.can_trace() {
        // A first run finds out which call to `close` it is.
        let run = sandbox.run(
            r"call=$(strace -y -e close huff f 2>&1 | grep -n '\.huff-' | cut -d: -f1); huff -d f
              strace -o /dev/null -e inject=close:error=EIO:when=$call huff f",
        );
        run.exits(1).saying("f.huf: cannot write: ");
        assert_eq!(sandbox.names(), ["f"]);
    }
}

#[test]
fn a_plainer_file_system_needs_no_special_rename() {
    for calls in ["renameat2:when=1", "renameat2,?link,linkat:when=1"] {
        let sandbox = Sandbox::new();
        if sandbox.can_trace() {
            sandbox.ok(&format!("strace -o /dev/null -e inject={calls}:error=EINVAL huff f"));
            assert_eq!(sandbox.names(), ["f.huf"]);
        }
    }
}

#[test]
fn after_kill_9_at_any_step_the_source_or_a_whole_output_exists() {
    let steps = ["write", "fchmod", "fsync", "renameat2", "fsync:when=2", "?unlink,unlinkat"];
    for step in steps {
        let sandbox = Sandbox::new();
        if !sandbox.can_trace() {
            return;
        }
        let run = sandbox.run(&format!("strace -f -e inject={step}:signal=KILL huff f"));
        run.saying("killed by SIGKILL");
        let exists = |name| sandbox.path(name).exists();
        assert!(exists("f") || exists("f.huf"), "{step}");
        if exists("f") {
            sandbox.assert_holds("f", &text(SMALL));
        }
        if exists("f.huf") {
            sandbox.assert_decompresses_to("f.huf", &text(SMALL));
        }
    }
}
