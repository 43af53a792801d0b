//! `--range`.

use crate::sandbox::{LARGE, Sandbox, noise, text};

#[test]
fn a_range_is_the_same_from_any_kind_of_stream_in_a_file_or_a_pipe() {
    let data = [text(LARGE / 4), noise(300_000)].concat();
    let (sandbox, end) = (Sandbox::with(&data), data.len());
    sandbox.ok("huff -k f; huff --rsyncable f -o linked
                (head -c 500000 f | huff; huff < /dev/null; tail -c +500001 f | huff -1) > joined");
    for (range, part) in [
        ("0:10", 0..10),
        ("1M:300K", 1 << 20..(1 << 20) + (300 << 10)),
        ("499999:2", 499_999..500_001),
        ("1500k", 1500 << 10..end),
        ("1M:1G", 1 << 20..end),
        ("1G", end..end),
        ("7:0", 0..0),
        ("-1K", end - 1024..end),
        ("-0", end..end),
        ("-1G", 0..end),
    ] {
        for file in ["f.huf", "linked", "joined"] {
            for script in [
                format!("huff -d --range={range} {file}"),
                format!("cat {file} | huff --range {range}"),
            ] {
                let run = sandbox.run(&script).exits(0).silently();
                assert!(run.output.stdout == data[part.clone()], "{script}");
            }
        }
    }
    assert_eq!(sandbox.names(), ["f", "f.huf", "joined", "linked"]);
}

#[test]
fn a_range_goes_to_a_named_output_and_the_source_stays() {
    let sandbox = Sandbox::with(b"0123456789");
    sandbox.ok("huff f; huff -d --range=2:3 f.huf -o part");
    assert_eq!(sandbox.names(), ["f.huf", "part"]);
    sandbox.assert_holds("part", b"234");
}

#[test]
fn a_cut_fails_only_a_range_that_reaches_it() {
    let sandbox = Sandbox::with(&noise(LARGE));
    sandbox.ok("huff < f | head -c 2000000 > cut; huff --range=1M:1K cut > /dev/null");
    for script in ["huff --range=3M:1 cut", "cat cut | huff --range=3M:1"] {
        let run = sandbox.run(script).exits(1).saying("cut short at byte 2000000");
        assert_eq!(run.stdout(), "");
    }
}

#[test]
fn a_range_that_makes_no_sense_is_refused() {
    let sandbox = Sandbox::new();
    for range in ["", "-", "K", "1:", ":1", "1:-1", "-1:1", "+1", "1.5M", "1X", "99999999999G"] {
        sandbox.run(&format!("huff --range={range} f")).exits(1).saying("invalid value");
    }
    for other in ["-l", "-t", "--recover"] {
        sandbox.run(&format!("huff --range=1 {other} f")).exits(1).saying("does not go with");
    }
    sandbox.run("huff --range=1 f").exits(1).saying("f: not in huff format");
}

#[test]
fn the_last_bytes_of_an_unfinished_stream_come_before_its_error() {
    let sandbox = Sandbox::with(&text(LARGE));
    sandbox.ok("huff -k f; huff --rsyncable f -o linked");
    for file in ["f.huf", "linked"] {
        let stream = sandbox.read(file);
        // Only the end record is missing, then a part of a block too, and then all blocks.
        for length in [stream.len() - 5, stream.len() * 9 / 10, 20] {
            sandbox.write("live", &stream[..length]);
            let all = sandbox.run("huff -d < live").exits(1);
            let sound = &all.output.stdout;
            for script in ["huff --range=-100 < live", "cat live | huff --range=-100"] {
                let run = sandbox.run(script).exits(1);
                assert!(run.output.stdout == sound[sound.len().saturating_sub(100)..], "{script}");
                assert_eq!(run.stderr(), all.stderr());
            }
        }
    }
}
