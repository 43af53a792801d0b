//! Signals, and other programs that touch the files in the middle of a run.

use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Child;

use crate::sandbox::{IS_NATIVE, LARGE, Run, Sandbox, noise, text, wait_until};

/// Starts `script`, and returns once it has begun an output. It cannot end
/// before its input is closed.
fn start_on_open_pipe(sandbox: &Sandbox, script: &str) -> Child {
    let mut child = sandbox.spawn(script);
    child.stdin.as_mut().unwrap().write_all(&text(LARGE)).unwrap();
    assert!(sandbox.temporary().is_some());
    child
}

/// Starts `huff` on a large text `f`, and stops it with its output unfinished.
fn pause_midway(options: &str) -> (Sandbox, Child) {
    pause_midway_after("true", options)
}

/// The same, in a sandbox that a script has prepared.
fn pause_midway_after(preparation: &str, options: &str) -> (Sandbox, Child) {
    /// A busy machine may let huff get too far, but not this often in a row.
    const ATTEMPTS: usize = 100;
    for _ in 0..ATTEMPTS {
        let sandbox = Sandbox::with(&text(LARGE));
        sandbox.ok(preparation);
        let names = sandbox.names();
        let mut child = sandbox.spawn(&format!("exec huff -T1 {options} f"));
        // The shell that stops it waits in advance, so that it acts at once.
        let stopper = sandbox.spawn(&format!("read go || kill -s STOP {}", child.id()));
        wait_until("the output is begun", || sandbox.names() != names);
        Run::finish(stopper).exits(0);
        let is_empty = |name| sandbox.path(name).metadata().is_ok_and(|file| file.len() == 0);
        if sandbox.temporary().is_some_and(is_empty) {
            return (sandbox, child);
        }
        child.kill().unwrap();
        child.wait().unwrap();
    }
    panic!("huff was never caught before its first write");
}

#[test]
fn an_unfinished_output_is_private_and_has_another_name() {
    let sandbox = Sandbox::new();
    let child = start_on_open_pipe(&sandbox, "umask 0; exec huff -o out");
    let temporary = sandbox.temporary().unwrap();
    assert_eq!(sandbox.mode(&temporary), 0o600);
    assert_eq!(sandbox.names(), [&temporary, "f"]);
    Run::finish(child).exits(0);
    assert_eq!(sandbox.names(), ["f", "out"]);
}

#[test]
fn a_target_that_appears_meanwhile_is_not_replaced() {
    let (sandbox, child) = pause_midway("");
    sandbox.write("f.huf", "newcomer");
    sandbox.signal(&child, "CONT");
    Run::finish(child).exits(2).saying("f.huf already exists");
    assert_eq!(sandbox.names(), ["f", "f.huf"]);
    sandbox.assert_holds("f.huf", b"newcomer");
}

#[test]
fn a_signal_leaves_the_source_and_no_partial_output() {
    for (name, number) in [("INT", libc::SIGINT), ("TERM", libc::SIGTERM), ("HUP", libc::SIGHUP)] {
        // Under `nohup` or in a script's background, the tests ignore the signal.
        if Sandbox::new().offers(&format!("! sh -c 'kill -s {name} $$'")) {
            let (sandbox, child) = pause_midway("");
            sandbox.signal(&child, name);
            sandbox.signal(&child, "CONT");
            assert_eq!(Run::finish(child).output.status.signal(), Some(number));
            assert_eq!(sandbox.names(), ["f"]);
            sandbox.assert_holds("f", &text(LARGE));
        }
    }
}

#[test]
fn a_signal_during_a_blocked_read_leaves_the_old_target_whole() {
    for options in ["", "--train"] {
        let sandbox = Sandbox::with(b"old");
        let mut child = start_on_open_pipe(&sandbox, &format!("exec huff {options} -f -o f"));
        let _open_pipe = child.stdin.take();
        sandbox.signal(&child, "TERM");
        assert_eq!(Run::finish(child).output.status.signal(), Some(libc::SIGTERM));
        assert_eq!(sandbox.names(), ["f"]);
        sandbox.assert_holds("f", b"old");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn every_signal_that_ends_the_process_cleans_up() {
    use libc::*;
    let sandbox = Sandbox::new();
    let faults = [SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP];
    let others = [SIGALRM, SIGIO, SIGPROF, SIGPWR, SIGUSR1, SIGVTALRM, SIGXCPU];
    for signal in faults.into_iter().chain(others).chain([SIGRTMIN(), SIGRTMAX()]) {
        if !sandbox.offers(IS_NATIVE) {
            return;
        }
        let mut child = start_on_open_pipe(&sandbox, "ulimit -c 0; exec huff -o out");
        let _open_pipe = child.stdin.take();
        sandbox.signal(&child, &signal.to_string());
        assert_eq!(Run::finish(child).output.status.signal(), Some(signal));
        assert_eq!(sandbox.names(), ["f"], "signal {signal}");
    }
}

#[test]
fn a_signal_that_ends_no_process_does_no_harm() {
    let sandbox = Sandbox::new();
    let child = start_on_open_pipe(&sandbox, "exec huff -o out");
    ["WINCH", "CHLD", "URG", "CONT"].iter().for_each(|signal| sandbox.signal(&child, signal));
    Run::finish(child).exits(0);
    sandbox.assert_decompresses_to("out", &text(LARGE));
}

#[test]
fn process_1_exits_after_sigterm() {
    let sandbox = Sandbox::new();
    if !(sandbox.offers(IS_NATIVE)
        && sandbox.has("unshare")
        && sandbox.has("pkill")
        && sandbox.offers("unshare -rpf true"))
    {
        return;
    }
    for options in ["-o out", "> /dev/null"] {
        let mut child = sandbox.spawn(&format!("exec unshare -rpf huff {options}"));
        let mut open_pipe = child.stdin.take().unwrap();
        open_pipe.write_all(&text(LARGE)).unwrap();
        sandbox.ok(&format!("pkill -TERM -P {}", child.id()));
        wait_until("huff has exited", || child.try_wait().unwrap().is_some());
        Run::finish(child).exits(128 + libc::SIGTERM);
        assert_eq!(sandbox.names(), ["f"]);
    }
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let sandbox = Sandbox::new();
    let child = start_on_open_pipe(&sandbox, "trap '' HUP; exec huff -o out");
    sandbox.signal(&child, "HUP");
    Run::finish(child).exits(0);
    sandbox.assert_decompresses_to("out", &text(LARGE));
}

#[test]
fn kill_9_leaves_no_spool_behind() {
    let sandbox = Sandbox::new();
    let mut child = start_on_open_pipe(&sandbox, "mkdir spool; TMPDIR=spool exec huff -o out");
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(sandbox.ok("ls -A spool"), "");
}

#[test]
fn a_source_that_grows_shrinks_or_changes_is_kept() {
    let overwrite = "touch -r f time; printf X | dd of=f conv=notrunc; touch -r time f; rm time";
    for change in ["echo more >> f", "echo less > f", overwrite] {
        let (sandbox, child) = pause_midway("");
        // Timestamps tick coarsely, and the file is only just made.
        sandbox.run(&format!("sleep 0.05; {change}")).exits(0);
        let changed = sandbox.read("f");
        sandbox.signal(&child, "CONT");
        Run::finish(child).exits(1).saying("f: file changed");
        assert_eq!(sandbox.names(), ["f"]);
        sandbox.assert_holds("f", &changed);
    }
}

#[test]
fn a_new_file_under_the_name_of_the_source_is_not_removed() {
    let (sandbox, child) = pause_midway("");
    sandbox.ok("mv f rotated; echo new > f");
    sandbox.signal(&child, "CONT");
    Run::finish(child).exits(1).saying("f: file changed");
    sandbox.assert_holds("f", b"new\n");
}

#[test]
fn the_source_is_kept_if_its_base_or_dictionary_is_changed_replaced_or_removed() {
    for (preparation, option) in [
        ("tail -c 9000 f > needed", "--patch-from=needed"),
        ("tail -c 2000000 f > needed", "--patch-from=needed"),
        ("tail -c 9000 f | huff --train -o needed", "-D needed"),
    ] {
        for change in ["echo more >> needed", "echo new > new; mv new needed", "rm needed"] {
            let (sandbox, child) = pause_midway_after(preparation, option);
            sandbox.ok(change);
            sandbox.signal(&child, "CONT");
            Run::finish(child).exits(1).saying("has changed while it was in use");
            sandbox.ok("rm -f needed");
            assert_eq!(sandbox.names(), ["f"], "{option}; {change}");
            sandbox.assert_holds("f", &text(LARGE));
        }
    }
}

#[test]
fn a_signal_during_a_patch_leaves_source_and_base_and_no_temp_file() {
    for (name, number) in [("TERM", libc::SIGTERM), ("KILL", libc::SIGKILL)] {
        let sandbox = Sandbox::with(&noise(LARGE));
        let script = "mkdir t; TMPDIR=t exec huff -1 --patch-from=f -o out";
        let mut child = sandbox.spawn(script);
        let mut open_pipe = child.stdin.take().unwrap();
        // Past the first segments, their literals are in a temp file.
        (0..8).for_each(|_| open_pipe.write_all(&text(LARGE)).unwrap());
        sandbox.signal(&child, name);
        assert_eq!(Run::finish(child).output.status.signal(), Some(number));
        assert_eq!(sandbox.ok("ls -A t; ls"), "f\nt\n");
        assert_eq!(sandbox.temporary().is_some(), number == libc::SIGKILL);
        sandbox.assert_holds("f", &noise(LARGE));
    }
}

/// Runs `change` while `script` is held up by a full pipe, and checks the stream.
fn changed_on_its_way(script: &str, change: &str) -> Run {
    let sandbox = Sandbox::with(&noise(LARGE));
    let mut child = sandbox.spawn(script);
    let mut stream = vec![0];
    child.stdout.as_mut().unwrap().read_exact(&mut stream).unwrap();
    sandbox.ok(&format!("sleep 0.05; {change}"));
    let run = Run::finish(child);
    stream.extend(&run.output.stdout);
    let is_whole = huff::decompress(&stream).is_ok_and(|data| data.starts_with(&noise(LARGE)));
    assert_eq!(is_whole, run.output.status.success(), "{script}; {change}");
    run
}

#[test]
fn a_file_that_grows_on_its_way_to_stdout_gives_a_warning_and_success() {
    changed_on_its_way("huff -c f", "echo more >> f").exits(0).saying("f: file grew");
    changed_on_its_way("huff < f", "echo more >> f").exits(0).saying("stdin: file grew");
    changed_on_its_way("huff -q < f", "echo more >> f").exits(0).silently();
}

#[test]
fn a_kept_file_that_grows_gets_its_output() {
    for options in ["-k", "-o f.huf"] {
        let (sandbox, child) = pause_midway(options);
        sandbox.ok("echo more >> f");
        sandbox.signal(&child, "CONT");
        Run::finish(child).exits(0).saying("f: file grew");
        assert!(huff::decompress(&sandbox.read("f.huf")).unwrap().starts_with(&text(LARGE)));
    }
}

#[test]
fn a_kept_file_that_shrinks_is_an_error() {
    for options in ["-qk", "-o f.huf"] {
        let (sandbox, child) = pause_midway(options);
        sandbox.ok("truncate -s 1000 f");
        sandbox.signal(&child, "CONT");
        Run::finish(child).exits(1).saying("f: file shrank");
        assert_eq!(sandbox.names(), ["f"]);
    }
}

#[test]
fn a_new_name_link_or_mode_of_a_kept_file_is_not_mentioned() {
    for change in ["mv f g", "ln f g", "chmod 600 f", "rm f"] {
        changed_on_its_way("huff -c f", change).exits(0).silently();
    }
}

#[test]
fn a_rewrite_of_bytes_that_have_been_read_leaves_the_stream_whole() {
    let rewrite = "printf X | dd of=f bs=1 seek=5000000 conv=notrunc 2> /dev/null";
    changed_on_its_way("huff -c f", rewrite).exits(0).saying("f: file changed");
}
