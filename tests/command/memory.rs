//! Under a limit on memory, what succeeds on one thread succeeds on many.

use crc32fast::hash;
use huff::{Alphabet, BlockKind, Compressor};

use crate::sandbox::{IS_NATIVE, Sandbox, noise};

const MIB: usize = 1 << 20;

/// Runs huff with `arguments` under each of the `limits`, in MiB of address space. Wherever one
/// thread succeeds, eight must give the same output.
#[track_caller]
fn assert_threads_fit(sandbox: &Sandbox, arguments: &str, limits: &[usize]) {
    if !sandbox.offers(IS_NATIVE) {
        return;
    }
    let mut successes = 0;
    for limit in limits {
        let script =
            |threads| format!("ulimit -v {}; exec huff -T{threads} {arguments}", limit << 10);
        let alone = sandbox.run(&script(1));
        if alone.output.status.success() {
            let together = sandbox.run(&script(8)).exits(0);
            assert!(together.output.stdout == alone.output.stdout, "under {limit} MiB");
            successes += 1;
        } else {
            alone.exits(1).saying("out of memory");
        }
    }
    assert!(successes > 0, "one thread fits none of the limits");
}

/// A table of 500 columns, whose cells are three random letters.
fn wide_table(length: usize) -> Vec<u8> {
    let spell = |(byte, count): (u8, usize)| match count {
        _ if count.is_multiple_of(4 * 500) => b'\n',
        _ if count.is_multiple_of(4) => b',',
        _ => b'a' + byte % 26,
    };
    noise(length).into_iter().zip(1..).map(spell).collect()
}

fn varint(value: usize) -> Vec<u8> {
    match value {
        ..0x80 => vec![value as u8],
        _ => [vec![value as u8 | 0x80], varint(value >> 7)].concat(),
    }
}

fn record(kind: u8, position: usize, body: &[u8]) -> Vec<u8> {
    let head = [&[0xf9, 0xc1, kind][..], &varint(position), &varint(body.len())].concat();
    [&head, body, &hash(&[body, &head].concat()).to_le_bytes()].concat()
}

/// A stream of one block of fields, whose 2,097,152 rows each have a frame of their own. All its
/// lanes are runs, so it takes only a few bytes. Returns its data too.
fn frames_as_runs() -> (Vec<u8>, Vec<u8>) {
    const ROWS: usize = 2 * MIB;
    const HEADER: &[u8] = b"\x89HUF\x02\x00";
    const FIELDS: u8 = 25;
    const END: u8 = 0;
    let packed_run = |byte: u8| vec![0, 1, byte];
    let integers = |each: u8| [vec![0], packed_run(each)].concat();
    let data = vec![b'7'; ROWS];
    let table = [varint(1), varint(ROWS)].concat();
    let decimal_numbers = [vec![1, 0], varint(ROWS)].concat();
    // Each frame is `0`, which is also the mark.
    let frames = [vec![b'0'], integers(0), varint(ROWS), packed_run(b'0')].concat();
    let (forms, chosen, numbers) = (integers(1), integers(0), integers(7));
    let content = [varint(data.len()), hash(&data).to_le_bytes().into()].concat();
    let body = [content, table, decimal_numbers, frames, forms, chosen, numbers].concat();

    let block = record(FIELDS, 0, &body);
    let checks = hash(&[HEADER, &block[block.len() - 4..]].concat());
    ([HEADER, &block, &record(END, data.len(), &checks.to_le_bytes())].concat(), data)
}

#[test]
#[ignore = "compresses a large input many times; run by `make test-slow`"]
fn a_wide_table_is_compressed_on_many_threads_wherever_it_is_on_one() {
    assert_threads_fit(&Sandbox::with(&wide_table(34_000_000)), "-c f", &[150, 240]);
}

#[test]
fn long_tables_are_tested_on_many_threads_wherever_they_are_on_one() {
    let compressor = Compressor::new().level(8).alphabet(Alphabet::Fields);
    // A digit on each line makes nearly as many cells as a block may have.
    let table: Vec<u8> =
        noise(2_080_000).iter().flat_map(|byte| [b'0' + byte % 10, b'\n']).collect();
    let stream = compressor.compress(&table);
    let kinds: Vec<_> = huff::list(&stream[..]).unwrap().blocks().map(|(kind, _)| kind).collect();
    assert_eq!(kinds, [BlockKind::Coded(Alphabet::Fields)]);
    assert_threads_fit(&Sandbox::with(&stream.repeat(8)), "-t < f", &[60, 80, 120, 180]);
}

#[test]
fn a_tiny_block_of_two_million_frames_is_valid() {
    let (stream, data) = frames_as_runs();
    let sandbox = Sandbox::with(&stream);
    sandbox.ok("huff -d < f > out");
    sandbox.assert_holds("out", &data);
}

#[test]
fn blocks_of_two_million_frames_are_tested_on_many_threads_wherever_they_are_on_one() {
    // The noise between the blocks keeps them from all going to one thread.
    let pair = [frames_as_runs().0, huff::compress(&noise(300_000))].concat();
    assert_threads_fit(&Sandbox::with(&pair.repeat(4)), "-t < f", &[60, 100, 150]);
}

/// The MiB that huff has asked the system to vouch for, when `script` has it wait to write.
#[cfg(target_os = "linux")]
fn committed_mib(sandbox: &Sandbox, script: &str) -> usize {
    use std::io::Read;

    let mut child = sandbox.command(script).stdout(std::process::Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    child.wait_with_output().unwrap();
    let data = status.lines().find_map(|line| line.strip_prefix("VmData:")).unwrap();
    data.trim_end_matches("kB").trim().parse::<usize>().unwrap() >> 10
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_job_reserves_little() {
    // More than a pipe holds, even one that has been enlarged.
    let sandbox = Sandbox::with(&noise(1_200_000));
    if !sandbox.offers(IS_NATIVE) {
        return;
    }
    sandbox.ok("huff -k f");
    for (arguments, most) in [("-c f", 64), ("< f", 64), ("-dc f.huf", 32)] {
        let committed = committed_mib(&sandbox, &format!("exec huff -T2 {arguments}"));
        assert!(committed <= most, "{arguments}: {committed} MiB");
    }
}
