//! Containers and limits: little or no room for the spool, for threads or in memory.

use crate::sandbox::{IS_NATIVE, LARGE, Sandbox, text};

#[test]
#[ignore = "compresses a large input many times; run by `make test-slow`"]
fn without_room_for_the_spool_the_output_is_the_same() {
    let sandbox = Sandbox::with(&text(4 * LARGE));
    sandbox.ok("huff -k f");
    for (setup, cause) in [
        ("export TMPDIR=none", "none: No such file"),
        ("export TMPDIR=f", "f: Not a directory"),
        ("ulimit -f 100", "File too large"),
        ("ulimit -f 5000", "File too large"),
    ] {
        sandbox.ok(&format!("{setup}; cat f | huff -T1 | cmp - f.huf"));
        let run = sandbox.run(&format!("{setup}; cat f | huff -vT2 | cmp - f.huf")).exits(0);
        assert_eq!(run.saying(cause).stderr().matches("in memory").count(), 1);
        sandbox.ok(&format!("{setup}; head -c 3000000 f | huff --show=stats | grep -q 3000000"));
    }
}

#[test]
fn an_empty_tmpdir_counts_as_unset() {
    let sandbox = Sandbox::with(&text(LARGE));
    if sandbox.can_trace() {
        for options in ["", "--show=stats"] {
            sandbox.ok(&format!(
                r#"cat f | TMPDIR= strace -f -o trace -e openat huff {options} > out
                   grep O_TMPFILE trace | grep -q '"/tmp"'"#
            ));
        }
    }
}

#[test]
fn the_work_is_done_when_no_thread_can_be_started() {
    let sandbox = Sandbox::with(&text(LARGE));
    if !sandbox.can_trace() {
        return;
    }
    let huff = "strace -o trace -e inject=?clone,?clone3:error=EAGAIN huff -T4";
    for script in [
        format!("cat f | {huff} --progress > f.huf"),
        format!("{huff} -d --progress < f.huf | cmp - f"),
        format!("head -c 999 f | tee a > b; {huff} a b; huff -t a.huf b.huf"),
    ] {
        sandbox.ok(&format!("{script}; grep -q INJECTED trace"));
    }
}

#[test]
fn many_threads_work_in_little_address_space() {
    let sandbox = Sandbox::with(&text(4 * LARGE));
    if sandbox.offers(IS_NATIVE) {
        sandbox.ok("ulimit -v 524288; cat f | huff -T64 | huff -d -T64 | cmp - f");
    }
}

#[test]
fn under_any_limit_on_memory_a_run_succeeds_or_fails_cleanly() {
    let (mut successes, mut failures) = (0, 0);
    for kibibytes in [9_000, 12_000, 16_000, 24_000, 32_000, 48_000, 64_000, 128_000] {
        let sandbox = Sandbox::with(&text(4 * LARGE));
        if !sandbox.offers(IS_NATIVE) {
            return;
        }
        let run = sandbox.run(&format!("ulimit -v {kibibytes}; exec huff -T8 f"));
        if run.output.status.success() {
            sandbox.assert_decompresses_to("f.huf", &text(4 * LARGE));
            successes += 1;
        } else {
            assert_eq!(run.exits(1).stderr(), "huff: out of memory\n");
            assert_eq!(sandbox.names(), ["f"]);
            failures += 1;
        }
    }
    assert!(successes > 0 && failures > 0, "{successes} successes, {failures} failures");
}

#[test]
fn threads_are_chosen_to_fit_the_memory_of_the_cgroup() {
    let sandbox = Sandbox::with(&text(4 * LARGE));
    // A made-up tree of cgroups exists only for the commands that follow it.
    let in_cgroup = |limit: &str, script: &str| {
        format!(
            "unshare -rm sh -ec 'cd /sys/fs/cgroup; mount -t tmpfs none .; cd /sys/fs/cgroup
             mkdir memory; echo {limit} | tee memory.max > memory/memory.limit_in_bytes
             cd \"$0\"; {script}' \"$PWD\""
        )
    };
    if !sandbox.can_trace()
        || !sandbox.has_mount_tools()
        || !sandbox.offers(&in_cgroup("max", "true"))
    {
        return;
    }
    let starts_threads = |limit| {
        let script = "strace -f -o trace -e clone,clone3 huff -T8 < f > out; cat trace";
        sandbox.ok(&in_cgroup(limit, script)).contains("clone")
    };
    assert!(starts_threads("max") && starts_threads("4000000000"));
    assert!(!starts_threads("90000000"));
    sandbox.run(&in_cgroup("4000000", "huff f")).exits(1).saying("out of memory");
    assert_eq!(sandbox.names(), ["f", "out", "trace"]);
}
