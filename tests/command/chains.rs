//! Getting a backup back: bases that are compressed, chained, longer or damaged.

use crate::sandbox::{Sandbox, noise, text};

const MIB: usize = 1 << 20;

/// A sandbox with the states `sun`, `mon` and `tue`, and with `sun.huf`. Most of each state is in
/// the one before.
fn with_three_days() -> Sandbox {
    let (sandbox, all) = (Sandbox::new(), noise(3 * MIB));
    sandbox.write("sun", [&all[..2 * MIB], &text(50_000)].concat());
    sandbox.write("mon", [&text(50_000), &all[MIB..], &all[..MIB / 2]].concat());
    sandbox.write("tue", [&all[2 * MIB..], b"news", &all[MIB..2 * MIB]].concat());
    sandbox.ok("huff -1k sun");
    sandbox
}

fn flip(sandbox: &Sandbox, name: &str, at: usize) {
    let mut bytes = sandbox.read(name);
    bytes[at] ^= 1;
    sandbox.write(name, bytes);
}

#[test]
fn a_base_may_be_longer_than_the_one_named() {
    let sandbox = with_three_days();
    for length in [0, 1000, MIB + 1] {
        sandbox.ok(&format!("head -c {length} sun | huff -fk --patch-from=/dev/stdin mon"));
        for base in ["sun", "sun.huf"] {
            sandbox.ok(&format!("huff -dc --patch-from={base} mon.huf | cmp - mon"));
        }
    }
    sandbox.run("cat tue sun > other; huff -t --patch-from=other mon.huf").exits(1).saying("wrong");
}

#[test]
fn a_compressed_base_is_decoded_both_ways() {
    let sandbox = with_three_days();
    sandbox.ok("huff -k --patch-from=sun.huf mon; huff -c --patch-from=sun mon | cmp - mon.huf");
    sandbox.ok("huff -dc --patch-from=sun.huf mon.huf | cmp - mon");
    sandbox.ok("cat sun.huf | huff -dc --patch-from=/dev/stdin mon.huf | cmp - mon");
}

#[test]
fn damage_in_a_compressed_base_is_an_error_that_names_it() {
    let sandbox = with_three_days();
    sandbox.ok("huff -k --patch-from=sun mon");
    sandbox.ok("head -c 999999 sun.huf > cut.huf; cat sun.huf f > long.huf; : > empty.huf");
    sandbox.ok("cp sun.huf flipped; cp sun.huf magic.huf");
    flip(&sandbox, "flipped", MIB);
    flip(&sandbox, "magic.huf", 1);
    let names = sandbox.names();
    for base in ["cut.huf", "long.huf", "empty.huf", "flipped", "magic.huf"] {
        for rest in ["tue", "-df mon.huf", "-t mon.huf"] {
            let run = sandbox.run(&format!("huff --patch-from={base} {rest}"));
            run.exits(1).saying(&format!("huff: {base}: "));
            assert_eq!(sandbox.names(), names);
        }
    }
}

#[test]
fn a_patch_of_compressed_bytes_still_opens() {
    let sandbox = with_three_days();
    // The second cannot be decoded without its own base.
    sandbox.ok("huff -k --patch-from=sun mon");
    for base in ["sun.huf", "mon.huf"] {
        let bytes = huff::Base::from_reader(&sandbox.read(base)[..]).unwrap();
        let patch = huff::Compressor::new().patch_from(&bytes).compress(&sandbox.read("tue"));
        sandbox.write("tue.huf", patch);
        sandbox.ok(&format!("huff -dc --patch-from={base} tue.huf | cmp - tue"));
        sandbox.ok(&format!("cat {base} | huff -dc --patch-from=/dev/stdin tue.huf | cmp - tue"));
    }
}

#[test]
fn each_base_of_a_chain_is_the_base_of_the_next() {
    let sandbox = with_three_days();
    let chain = "--patch-from=sun.huf --patch-from=mon.huf";
    sandbox.ok(&format!("huff -k --patch-from=sun.huf mon; huff -k {chain} tue"));
    assert!(sandbox.read("tue.huf").len() < 1000);
    sandbox.ok(&format!("huff -dc {chain} tue.huf | cmp - tue"));
    sandbox.ok("huff -dc --patch-from=mon tue.huf | cmp - tue");
    sandbox.run("huff -t --patch-from=mon.huf tue.huf").exits(1).saying("mon.huf: needs its base");
    sandbox.run(&format!("huff -df {chain} sun.huf")).exits(2).saying("sun.huf is the base");
}

#[test]
fn a_wrong_bit_in_the_base_loses_only_the_copies_around_it() {
    for (base, most_lost) in [("sun", MIB / 2), ("sun.huf", MIB)] {
        let sandbox = with_three_days();
        sandbox.ok("huff -k --patch-from=sun mon");
        flip(&sandbox, base, MIB + MIB / 2);
        let script = format!("huff --recover=zeros --patch-from={base} mon.huf -o saved");
        sandbox.run(&script).exits(1).saying("mon.huf: lost bytes");
        let (saved, original) = (sandbox.read("saved"), sandbox.read("mon"));
        assert_eq!(saved.len(), original.len());
        let lost: Vec<_> = saved.iter().zip(&original).filter(|(got, was)| got != was).collect();
        assert!(lost.len() <= most_lost && lost.iter().all(|&(&got, _)| got == 0), "{base}");
    }
}

#[test]
fn a_verbose_list_names_the_base_and_the_dictionary() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff --train f -o dict; printf 'the base' > old; huff -D dict --patch-from=old f");
    let hash = twox_hash::XxHash3_128::oneshot(b"the base");
    let checksum = huff::Dictionary::from_bytes(&sandbox.read("dict")).unwrap().checksum();
    let listed = sandbox.ok("huff -lv f.huf");
    assert!(
        listed.contains(&format!(",base=8/{hash:032x},dictionary={checksum:08x} ")),
        "{listed}"
    );
}
