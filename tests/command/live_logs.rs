//! `--stream` when it is stopped and started again, and input that ends in unusual ways.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::thread::sleep;
use std::time::Duration;

use crate::sandbox::{IS_NATIVE, LARGE, Run, Sandbox, noise, wait_until};

/// Starts a live log, and returns once a first line is in it.
fn start_log(sandbox: &Sandbox) -> Child {
    let mut child = sandbox.spawn("exec huff --stream > log.huf");
    child.stdin.as_mut().unwrap().write_all(b"one\n").unwrap();
    // The stream's header is written first, so a file that is not empty may still lack the line.
    wait_until("the line is written", || sandbox.run("huff -dc log.huf").stdout() == "one\n");
    child
}

#[test]
fn a_signal_ends_the_stream_with_all_that_has_come() {
    for (name, number) in [("INT", libc::SIGINT), ("TERM", libc::SIGTERM), ("HUP", libc::SIGHUP)] {
        let sandbox = Sandbox::new();
        // Under `nohup` or in a script's background, the tests ignore the signal.
        if sandbox.offers(&format!("! sh -c 'kill -s {name} $$'")) {
            let mut child = start_log(&sandbox);
            let mut open_pipe = child.stdin.take().unwrap();
            open_pipe.write_all(b"two\n").unwrap();
            sandbox.signal(&child, name);
            assert_eq!(Run::finish(child).output.status.signal(), Some(number));
            sandbox.assert_decompresses_to("log.huf", b"one\ntwo\n");
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_takes_all_that_waits_in_a_wide_pipe() {
    let (sandbox, waiting) = (Sandbox::new(), noise(900_000));
    let mut child = start_log(&sandbox);
    let mut open_pipe = child.stdin.take().unwrap();
    rustix::pipe::fcntl_setpipe_size(&open_pipe, 1 << 20).unwrap();
    sandbox.signal(&child, "STOP");
    open_pipe.write_all(&waiting).unwrap();
    sandbox.signal(&child, "TERM");
    sandbox.signal(&child, "CONT");
    assert_eq!(Run::finish(child).output.status.signal(), Some(libc::SIGTERM));
    sandbox.assert_decompresses_to("log.huf", &[&b"one\n"[..], &waiting].concat());
}

#[test]
fn a_named_output_keeps_what_was_logged() {
    // The first asks it to stop. The second ends it at once, so the stream stays cut short.
    for (signal, status) in [("TERM", 0), ("USR1", 1)] {
        let sandbox = Sandbox::new();
        let mut child = sandbox.spawn("exec huff --stream -o log.huf");
        let mut open_pipe = child.stdin.take().unwrap();
        open_pipe.write_all(b"one\n").unwrap();
        wait_until("the line is written", || sandbox.run("huff -dc .huff-*").stdout() == "one\n");
        sandbox.signal(&child, signal);
        child.wait().unwrap();
        assert_eq!(sandbox.run("huff -dc log.huf").exits(status).stdout(), "one\n");
        assert_eq!(sandbox.names(), ["f", "log.huf"]);
    }
}

#[test]
fn a_named_output_that_cannot_grow_keeps_what_was_logged() {
    let sandbox = Sandbox::with(&noise(LARGE));
    sandbox.run("cat f | (ulimit -f 3000; huff --stream -o log.huf)").exits(1).saying("too large");
    let logged = sandbox.run("huff -dc log.huf").exits(1).output.stdout;
    assert!(!logged.is_empty() && noise(LARGE).starts_with(&logged));
}

#[test]
fn a_signal_ends_the_stream_of_a_regular_file_too() {
    let sandbox = Sandbox::new();
    std::fs::File::create(sandbox.path("zeros")).unwrap().set_len(1 << 40).unwrap();
    let child = sandbox.spawn("exec huff --stream < zeros > log.huf");
    wait_until("it has begun", || sandbox.path("log.huf").metadata().is_ok_and(|it| it.len() > 0));
    sandbox.signal(&child, "TERM");
    assert_eq!(Run::finish(child).output.status.signal(), Some(libc::SIGTERM));
    sandbox.ok("huff -t log.huf");
}

/// `timeout` sends its signal twice: to the process, and to its group.
#[test]
fn a_log_that_timeout_has_stopped_can_be_added_to() {
    let sandbox = Sandbox::new();
    if sandbox.offers(IS_NATIVE) {
        sandbox.run("(echo one; sleep 3) | timeout 2 huff --stream >> log.huf");
        assert_eq!(
            sandbox.ok("echo two | huff --stream >> log.huf; huff -dc log.huf"),
            "one\ntwo\n"
        );
    }
}

#[test]
fn a_stalled_reader_does_not_keep_it_alive_and_a_second_signal_ends_it() {
    for signals in [&["TERM"][..], &["TERM", "HUP"]] {
        let sandbox = Sandbox::with(&noise(LARGE));
        let mut child = sandbox.spawn("mkfifo in; cat f > in & exec huff --stream < in");
        let mut stalled = child.stdout.take().unwrap();
        std::io::Read::read_exact(&mut stalled, &mut [0]).unwrap();
        for signal in signals {
            sandbox.signal(&child, signal);
            sleep(Duration::from_millis(100));
        }
        wait_until("it has died", || child.try_wait().unwrap().is_some());
        assert!(child.wait().unwrap().signal().is_some());
    }
}

#[test]
fn after_a_kill_the_rest_is_pointed_to_and_searched() {
    let sandbox = Sandbox::new();
    let mut child = start_log(&sandbox);
    child.kill().and_then(|()| child.wait()).unwrap();
    sandbox.write("huffgrep", include_str!("../../src/huffgrep"));
    sandbox.ok("echo two | huff --stream >> log.huf");
    sandbox.run("huff -dc log.huf").exits(1).saying("more follows").saying("--recover");
    for script in ["sh huffgrep o log.huf", "cat log.huf | sh huffgrep o"] {
        assert_eq!(sandbox.run(script).exits(2).saying("cut short").stdout(), "one\ntwo\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_fifo_that_never_had_a_writer_is_empty() {
    use std::os::unix::fs::OpenOptionsExt;
    let sandbox = Sandbox::new();
    sandbox.ok("mkfifo fifo");
    for (options, status) in [("", 0), ("--stream", 0), ("-d", 1)] {
        let mut open = std::fs::File::options();
        let fifo = open.read(true).custom_flags(libc::O_NONBLOCK).open(sandbox.path("fifo"));
        let mut command = sandbox.command(&format!("exec timeout -s KILL 30 huff {options}"));
        assert_eq!(command.stdin(fifo.unwrap()).output().unwrap().status.code(), Some(status));
    }
}
