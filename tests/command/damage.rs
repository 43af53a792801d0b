//! Input that is cut, damaged, foreign or followed by something else.

use crate::sandbox::{LARGE, SMALL, Sandbox, text};

/// A sandbox with just `f.huf`, a large text with one bad byte in the middle.
fn with_bad_byte() -> Sandbox {
    let sandbox = Sandbox::with(&text(LARGE));
    sandbox.ok("huff f");
    let mut stream = sandbox.read("f.huf");
    let middle = stream.len() / 2;
    stream[middle] ^= 1;
    sandbox.write("f.huf", stream);
    sandbox
}

#[test]
fn damage_is_located_and_what_came_out_before_is_correct() {
    let sandbox = with_bad_byte();
    let run = sandbox.run("huff -dc f.huf").exits(1).saying("f.huf: block ").saying("is damaged");
    assert!(!run.output.stdout.is_empty() && text(LARGE).starts_with(&run.output.stdout));
    sandbox.run("huff -t f.huf").exits(1).saying("is damaged");
    sandbox.run("huff -d f.huf").exits(1);
    assert_eq!(sandbox.names(), ["f.huf"]);
}

#[test]
fn a_cut_is_located() {
    let run = Sandbox::new().run("huff f; head -c 1000 f.huf | huff -d");
    run.exits(1).saying("stdin: unexpected end of file").saying("at byte 1000");
}

#[test]
fn foreign_data_is_refused_and_a_well_known_format_is_named() {
    let sandbox = Sandbox::with(b"\x1f\x8b\x08\0\0\0\0\0\0\x03\x03\0\0\0\0\0\0\0\0\0");
    for options in ["-dc", "-t", "-tf", "-l", "-df -o out"] {
        let run = sandbox.run(&format!("huff {options} f"));
        run.exits(1).saying("f: not in huff format").saying("gzip");
    }
    sandbox.run("mv f f.huf; huff -df f.huf").exits(1);
    assert_eq!(sandbox.names(), ["f.huf"]);
}

#[test]
fn forced_decompression_to_stdout_passes_foreign_data_through() {
    let sandbox = Sandbox::with(b"plain\n");
    assert_eq!(sandbox.ok("huff -k f; huff -dcf f f.huf /dev/null"), "plain\nplain\n");
    assert_eq!(sandbox.ok("cat f.huf f | huff -df"), "plain\nplain\n");
}

#[test]
fn zero_bytes_after_a_stream_are_ignored() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff f; head -c 5000 /dev/zero >> f.huf; huff -d f.huf");
    assert_eq!(sandbox.names(), ["f"]);
}

#[test]
fn other_bytes_after_a_stream_warn_and_keep_the_source() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff f; echo more >> f.huf");
    for options in ["-t", "-l", "-d"] {
        sandbox.run(&format!("huff {options} f.huf")).exits(2).saying("trailing garbage ignored");
    }
    assert_eq!(sandbox.names(), ["f", "f.huf"]);
    sandbox.assert_holds("f", &text(SMALL));
}

#[test]
fn recovery_keeps_both_files_and_names_the_bytes_that_are_lost() {
    let sandbox = with_bad_byte();
    let report = sandbox.run("huff -d --recover f.huf").exits(1).saying("lost bytes").stderr();
    assert_eq!(sandbox.names(), ["f", "f.huf"]);
    let numbers: Vec<usize> = report.split(' ').filter_map(|word| word.parse().ok()).collect();
    let mut expected = text(LARGE);
    assert!(expected.drain(numbers[0]..=numbers[1]).count() <= 1 << 20);
    sandbox.assert_holds("f", &expected);
    assert_eq!(sandbox.run("huff -tv --recover f.huf").exits(1).stderr(), report);
}

#[test]
fn recovery_of_a_cut_file_keeps_its_start() {
    let sandbox = Sandbox::with(&text(LARGE));
    let run = sandbox.run("huff f; head -c $(($(wc -c < f.huf) / 2)) f.huf | huff --recover -o f");
    run.exits(1).saying("lost ").saying("cut short");
    assert!(!sandbox.read("f").is_empty() && text(LARGE).starts_with(&sandbox.read("f")));
}

#[test]
fn recovery_of_a_sound_file_succeeds_and_keeps_it() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff f; huff -d --recover f.huf");
    assert_eq!(sandbox.names(), ["f", "f.huf"]);
    sandbox.assert_holds("f", &text(SMALL));
}

#[test]
fn recovery_that_saves_nothing_replaces_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run("cp f f.huf; huff -df --recover f.huf").exits(1).saying("not in huff format");
    sandbox.assert_holds("f", &text(SMALL));
}

#[test]
fn recovery_does_not_claim_that_a_newer_stream_lost_nothing() {
    let sandbox = Sandbox::new();
    let mut stream = huff::compress(&text(SMALL));
    stream[4] = 99;
    sandbox.write("f.huf", stream);
    let run = sandbox.run("huff -dc --recover f.huf").exits(1).saying("made by a newer huff");
    assert!(!run.stderr().contains("lost no data"), "{}", run.stderr());
}

#[test]
fn recovering_with_zeros_leaves_every_sound_byte_at_its_offset() {
    let (sandbox, original) = (with_bad_byte(), text(LARGE));
    let plain = sandbox.run("huff -dc --recover f.huf").exits(1).saying("--recover=zeros");
    let lost = original.len() - plain.output.stdout.len();
    for script in ["huff -c --recover=zeros f.huf > out", "huff -f --recover=zeros f.huf -o out"] {
        sandbox.run(script).exits(1).saying(&format!("({lost} bytes, now zeros)"));
        let rescued = sandbox.read("out");
        assert_eq!(rescued.len(), original.len());
        let wrong = rescued.iter().zip(&original).filter(|(saved, byte)| saved != byte);
        assert_eq!(wrong.map(|(&saved, _)| saved).collect::<Vec<u8>>(), vec![0; lost]);
    }
}

#[test]
fn a_loss_in_the_last_block_is_filled_too() {
    let sandbox = Sandbox::with(&text(LARGE));
    sandbox.ok("huff f");
    let mut stream = sandbox.read("f.huf");
    *stream.iter_mut().nth_back(30).unwrap() ^= 1;
    sandbox.write("f.huf", stream);
    sandbox.run("huff --recover=zeros f.huf").exits(1);
    assert_eq!(sandbox.read("f").len(), LARGE);
}

#[test]
fn a_loss_of_unknown_length_is_said_to_shift_what_follows() {
    let sandbox = Sandbox::with(&text(LARGE));
    sandbox.ok("huff f; head -c 200000 f.huf | cat - f.huf > joined");
    sandbox.run("huff -c --recover=zeros joined > out").exits(1).saying("what follows is shifted");
    sandbox.run("huff --recover=ones joined").exits(1).saying("choose from zeros");
}

#[test]
fn a_forged_position_is_not_filled() {
    // A stored block of one byte, which claims to come after 2^56 others.
    let head = [&huff::compress(b"")[6..8], &[16][..], &[0x80; 8], &[1, 2]].concat();
    let body = [1, b'x'];
    let check = crc32fast::hash(&[&body[..], &head].concat()).to_le_bytes();
    let sandbox = Sandbox::with(&[&huff::compress(b"")[..6], &head, &body, &check].concat());
    let run = sandbox.run("huff -c --recover=zeros f | head -c 100");
    assert_eq!(run.saying("too many to fill").stdout(), "x");
}

/// A stored block of one byte in a stream of version 4, at this `position`.
fn stored_at(position: u32) -> Vec<u8> {
    let varint = [0, 7, 14, 21, 28]
        .map(|shift| (position >> shift) as u8 & 0x7f | u8::from(shift < 28) << 7);
    let (head, body) = ([&[0xf9, 0xc1, 16][..], &varint, &[2]].concat(), [1, b'x']);
    let check = crc32fast::hash(&[&body[..], &head].concat()).to_le_bytes();
    [&head[..], &body, &check].concat()
}

#[test]
fn the_zeros_for_missing_records_are_limited_in_total() {
    let records = (1..=20).flat_map(|number| stored_at(number * 30_000_000));
    let sandbox =
        Sandbox::with(&b"\x89HUF\x04\x00".iter().copied().chain(records).collect::<Vec<_>>());
    let run = sandbox.run("huff -c --recover=zeros f | wc -c").saying("too many to fill");
    assert!(run.stdout().trim().parse::<u64>().unwrap() <= 64 << 20);
}

#[test]
fn damage_over_a_joint_is_said_to_shift_what_follows() {
    let sandbox = Sandbox::with(&text(200_000));
    sandbox.ok("huff f");
    let mut joined = sandbox.read("f.huf").repeat(3);
    let joint = joined.len() / 3;
    joined[joint - 256..joint + 256].fill(0);
    sandbox.write("f.huf", joined);
    sandbox.run("huff -c --recover=zeros f.huf > out").exits(1).saying("shifted");
}

#[test]
fn no_zeros_are_written_if_nothing_is_sound() {
    let sandbox = Sandbox::new();
    let mut stream = huff::compress(&text(SMALL));
    let middle = stream.len() / 2;
    stream[middle] ^= 1;
    sandbox.write("f.huf", stream);
    let run = sandbox.run("huff -c --recover=zeros f.huf").exits(1).saying("nothing could be");
    assert!(run.output.stdout.is_empty());
}
