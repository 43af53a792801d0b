//! huff as the compressor of the real logrotate.

use crate::sandbox::{HUFF, LARGE, Sandbox, text};

#[test]
fn three_rotations_keep_every_line_while_a_writer_holds_the_old_file() {
    let sandbox = Sandbox::new();
    if !sandbox.has("logrotate") {
        return;
    }
    let log = sandbox.path("log");
    let rules = format!(
        "rotate 5\ncreate\ncompress\ncompresscmd {HUFF}\ncompressoptions --verify\ncompressext .huf"
    );
    sandbox.write("rules", format!("{} {{\n{rules}\n}}\n", log.display()));
    let day = |number: u8| [&[b'0' + number, b'\n'], &text(LARGE)[..]].concat();
    for number in [3, 2, 1] {
        sandbox.write("log", day(number));
        let run = sandbox.run(
            "PATH=$PATH:/usr/sbin; chmod 700 .; chmod 600 rules; exec 3>> log
             while :; do echo x; sleep 0.002; done >&3 2>&3 & trap 'kill $!' EXIT
             logrotate -f -s state rules",
        );
        run.exits(0);
    }
    for number in [1, 2, 3] {
        let kept = huff::decompress(&sandbox.read(format!("log.{number}.huf"))).unwrap();
        assert!(kept.starts_with(&day(number)), "day {number} is lost");
        assert!(!sandbox.path(format!("log.{number}")).exists());
    }
}
