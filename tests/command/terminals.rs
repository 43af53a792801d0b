//! What changes on a terminal: refusals, the question, and the progress line.

use std::io::{Read, Write};
use std::process::Child;

use crate::sandbox::{IS_NATIVE, Run, SMALL, Sandbox, text};

/// A sandbox, if `script` is here to provide a terminal.
fn with_terminal() -> Option<Sandbox> {
    Some(Sandbox::new())
        .filter(|sandbox| sandbox.has("script") && sandbox.offers("script -qec true /dev/null"))
}

/// Starts `command` on a terminal. The child's stdout is the screen.
fn start(sandbox: &Sandbox, command: &str) -> Child {
    sandbox.spawn(&format!("SHELL=sh exec script -qec '{command}' /dev/null"))
}

/// Waits for the end with the keyboard still attached, and returns the screen.
#[track_caller]
fn screen(mut child: Child, status: i32) -> String {
    let _keyboard = child.stdin.take();
    Run::finish(child).exits(status).stdout()
}

#[track_caller]
fn read_until(child: &mut Child, words: &str) {
    let mut shown = Vec::new();
    while !shown.ends_with(words.as_bytes()) {
        let mut byte = [0];
        let read = child.stdout.as_mut().unwrap().read_exact(&mut byte);
        assert!(read.is_ok(), "only saw {}", shown.escape_ascii());
        shown.extend(byte);
    }
}

#[test]
fn compressed_data_passes_a_terminal_only_with_force() {
    let Some(sandbox) = with_terminal() else { return };
    for command in ["huff", "huff -c f", "huff f -o /dev/tty", "huff --train f"] {
        assert!(screen(start(&sandbox, command), 1).contains("not written to a terminal"));
    }
    for command in ["huff -d", "huff -t", "huff -l"] {
        assert!(screen(start(&sandbox, command), 1).contains("not read from a terminal"));
    }
    assert!(screen(start(&sandbox, "huff -cf f"), 0).len() > SMALL / 10);
    assert_eq!(screen(start(&sandbox, "echo hello | huff | huff -d"), 0), "hello\r\n");
}

#[test]
fn a_terminal_is_asked_before_overwriting() {
    for (answer, status, names) in
        [("n\n", 2, &["f", "f.huf"][..]), ("\n", 2, &["f", "f.huf"]), ("yes\n", 0, &["f.huf"])]
    {
        let Some(sandbox) = with_terminal() else { return };
        sandbox.write("f.huf", huff::compress(b"old"));
        let mut child = start(&sandbox, "huff f");
        read_until(&mut child, "f.huf already exists; do you wish to overwrite (y or n)? ");
        child.stdin.as_mut().unwrap().write_all(answer.as_bytes()).unwrap();
        screen(child, status);
        assert_eq!(sandbox.names(), names);
        let content = if status == 0 { text(SMALL) } else { b"old".into() };
        sandbox.assert_decompresses_to("f.huf", &content);
    }
}

#[test]
fn a_long_run_to_a_file_shows_progress_and_erases_it() {
    let Some(sandbox) = with_terminal() else { return };
    let mut child = start(&sandbox, "mkfifo gate; cat f gate | huff > out");
    read_until(&mut child, "stdin: 20.0 kB, ");
    sandbox.ok(": > gate");
    assert!(screen(child, 0).ends_with("  \r"));
}

#[test]
fn a_quiet_run_or_one_into_a_pipe_shows_no_progress() {
    let Some(sandbox) = with_terminal() else { return };
    let command = "sleep 1.5 | huff -q > a & sleep 1.5 | huff | cat > b; wait";
    assert_eq!(screen(start(&sandbox, command), 0), "");
}

#[test]
fn progress_can_be_forced_and_silenced() {
    let sandbox = Sandbox::new();
    sandbox.run("huff --progress f").exits(0).saying("f: 20.0 kB of 20.0 kB (100%), ");
    sandbox.run("huff -dk --progress f").exits(0).saying("(100%)");
    sandbox.ok("huff -q --progress -c f");
}

#[test]
fn a_terminal_whose_reads_time_out_ends_the_input() {
    // qemu lacks the call that tells a terminal's settings on aarch64.
    let Some(sandbox) = with_terminal().filter(|it| it.offers(IS_NATIVE)) else { return };
    let command = "stty -icanon min 0 time 2; timeout --foreground -s KILL 30 huff -q > out";
    screen(start(&sandbox, command), 0);
    sandbox.assert_decompresses_to("out", b"");
}
