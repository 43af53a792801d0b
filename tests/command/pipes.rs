//! The filter in pipelines, with awkward neighbours and few resources.

use std::io::{Read, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::sandbox::{LARGE, PATIENCE, Run, SMALL, Sandbox, noise, text};

#[test]
fn any_bytes_come_back_through_pipes() {
    for content in [vec![], vec![0], vec![7; LARGE], noise(LARGE), text(LARGE)] {
        let sandbox = Sandbox::with(&content);
        for options in ["", "-1", "--stream"] {
            sandbox.ok(&format!("cat f | huff {options} | huff -d | cmp - f"));
        }
    }
}

#[test]
fn output_is_the_same_from_a_file_or_a_pipe_with_any_threads_on_any_cpu() {
    Sandbox::with(&text(LARGE)).ok("huff -T1 -k f; cat f | huff -T5 | cmp - f.huf
                                    HUFF_CPU=portable huff < f | cmp - f.huf
                                    HUFF_CPU=avx2 huff < f | cmp - f.huf");
}

#[test]
fn a_file_on_stdin_is_read_from_its_offset_to_its_end() {
    let sandbox = Sandbox::new();
    let rest = sandbox.ok("{ dd bs=100 count=1 of=/dev/null 2> /dev/null; huff > out; cat; } < f");
    assert_eq!(rest, "");
    sandbox.assert_decompresses_to("out", &text(SMALL)[100..]);
}

/// Runs `script` between non-blocking sockets, with a slow writer and a late reader.
fn run_non_blocking(script: &str, input: &[u8]) -> Vec<u8> {
    const LATE: Duration = Duration::from_millis(100);
    let socket = || {
        let (ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(true).unwrap();
        (ours, OwnedFd::from(theirs))
    };
    let ((mut writer, stdin), (mut reader, stdout)) = (socket(), socket());
    let sandbox = Sandbox::new();
    let child = sandbox.command(script).stdin(stdin).stdout(stdout).spawn().unwrap();
    let mut output = Vec::new();
    thread::scope(|scope| {
        scope.spawn(|| {
            for piece in [&input[..1], &input[1..7], &input[7..]] {
                thread::sleep(LATE);
                writer.write_all(piece).unwrap();
            }
            writer.shutdown(Shutdown::Write).unwrap();
        });
        thread::sleep(6 * LATE);
        reader.read_to_end(&mut output).unwrap();
    });
    Run::finish(child).exits(0).silently();
    output
}

#[test]
fn short_reads_and_non_blocking_streams_work() {
    for script in ["huff", "huff --stream"] {
        let compressed = run_non_blocking(script, &text(LARGE));
        assert!(run_non_blocking("huff -d", &compressed) == text(LARGE));
    }
}

#[test]
fn interrupted_calls_are_repeated() {
    let sandbox = Sandbox::with(&text(LARGE));
    if sandbox.can_trace() {
        // Each of these calls fails every other time, on the two FIFOs only.
        let strace = "strace -f -o trace -P \"$(pwd -P)/in\" -P \"$(pwd -P)/out\" \
                      -e inject=read,write,?poll,?ppoll:error=EINTR:when=1+2";
        sandbox.ok("mkfifo in out; huff -k f");
        for (options, input) in [("", "f"), ("--stream", "f"), ("-d", "f.huf")] {
            sandbox.ok(&format!(
                "cat {input} > in & {strace} huff {options} < in > out &
                 huff -dcf < out | cmp - f; wait $!; grep -q INJECTED trace"
            ));
        }
    }
}

#[test]
fn a_reader_that_leaves_ends_the_run_quietly() {
    let sandbox = Sandbox::with(&text(LARGE));
    let mut child = sandbox.spawn("huff f; trap '' PIPE; exec huff -d < f.huf");
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    assert_eq!(Run::finish(child).silently().output.status.signal(), Some(libc::SIGPIPE));
}

#[test]
fn every_write_error_is_reported_once_with_its_cause() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff -k f");
    let commands = [
        "huff -c f f",
        "cat f | huff",
        "cat f | huff --stream",
        "huff -dc f.huf",
        "huff -dc --recover f.huf",
        "huff -dcf f",
        "huff -l f.huf f.huf",
        "huff --show=codes f",
        "huff --train f",
        "huff --help",
    ];
    for (redirection, cause) in [(">&-", "Bad file descriptor"), ("> /dev/full", "No space left")] {
        if redirection == ">&-" || sandbox.offers("test -c /dev/full") {
            for command in commands {
                let run = sandbox.run(&format!("{command} {redirection}")).exits(1);
                let run = run.saying(&format!("huff: stdout: cannot write: {cause}"));
                assert_eq!(run.stderr().lines().count(), 1, "{command}");
            }
        }
    }
}

#[test]
fn unreadable_input_does_not_pass_for_empty_input() {
    let sandbox = Sandbox::new();
    for command in ["huff <&-", "huff --stream <&-", "huff < .", "huff --stream < ."] {
        let run = sandbox.run(command).exits(1).saying("stdin: cannot read");
        assert!(huff::decompress(&run.output.stdout).is_err(), "{command}");
    }
}

#[test]
fn a_closed_descriptor_is_an_error_under_any_name() {
    let sandbox = Sandbox::new();
    for script in [
        "huff f -o /dev/stdout >&-",
        "huff -f f -o /dev/fd/1 >&-",
        "ln -s /dev/stdout link; huff -f f -o link >&-",
        "huff --train f -o /dev/stdout >&-",
        "huff f -o /dev/stdin <&-",
        "huff -c /dev/stdin <&-",
        "huff /dev/stdout -o out >&-",
    ] {
        sandbox.run(script).exits(1).saying("Bad file descriptor");
    }
    sandbox.run("huff f -o /dev/stderr 2>&-").exits(1);
    sandbox.ok("huff f -o /dev/null <&- >&- 2>&-; huff /dev/null -o out <&-");
}

/// How often `script` asks for a larger pipe.
fn widenings(sandbox: &Sandbox, script: &str) -> usize {
    let trace = sandbox.ok(&format!(
        "huff() {{ strace -f -o trace -e fcntl huff \"$@\"; }}; {script} | cat > out; cat trace"
    ));
    trace.matches("F_SETPIPE_SZ").count()
}

#[test]
fn pipes_are_widened_only_after_real_volume() {
    let sandbox = Sandbox::with(&noise(LARGE));
    if sandbox.can_trace() {
        assert_eq!(widenings(&sandbox, "head -c 100000 f | huff"), 0);
        assert_eq!(widenings(&sandbox, "echo idle | huff --stream"), 0);
        // The input is widened once the spool has a file, and the output in two steps.
        assert_eq!(widenings(&sandbox, "cat f | huff"), 3);
    }
}

#[test]
fn stream_mode_passes_each_line_on_while_the_pipe_stays_open() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("huff --stream | huff -d");
    let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, lines) = mpsc::channel();
    thread::spawn(move || {
        let mut line = [0; 4];
        while output.read_exact(&mut line).is_ok() && sender.send(line).is_ok() {}
    });
    for line in [b"one\n", b"two\n"] {
        input.write_all(line).unwrap();
        assert_eq!(&lines.recv_timeout(PATIENCE).unwrap(), line);
    }
    // Input that never pauses for long must come out as well.
    let trickled = (0..PATIENCE.as_millis() / 10).any(|_| {
        input.write_all(b"...\n").unwrap();
        lines.recv_timeout(Duration::from_millis(10)).is_ok()
    });
    assert!(trickled);
    drop(input);
    Run::finish(child).exits(0);
}

#[test]
fn tar_can_use_it_in_both_directions() {
    let sandbox = Sandbox::new();
    if sandbox.has_gnu("tar") {
        sandbox.ok("tar -I huff -cf a f; huff -t a; mkdir d; tar -I huff -xf a -C d; cmp f d/f");
    }
}

#[test]
fn pieces_from_gnu_parallel_decompress_as_one() {
    let sandbox = Sandbox::with(&text(LARGE));
    if sandbox.has_gnu("parallel") {
        sandbox
            .run("HOME=$PWD parallel --halt now,fail=1 --pipe -k huff < f | huff -d | cmp - f")
            .exits(0);
    }
}

#[test]
fn a_failed_write_is_reported_while_the_input_is_silent() {
    let sandbox = Sandbox::with(&text(1 << 20).repeat(17));
    if !sandbox.offers("test -w /dev/full") {
        return;
    }
    // The input ends only after huff has.
    let run = sandbox.run(
        "mkfifo ended; { cat f; cat ended; } | { timeout 60 huff -2 -T2 > /dev/full || echo $?; : > ended; }",
    );
    assert_eq!(run.saying("No space left").stdout(), "1\n");
}
