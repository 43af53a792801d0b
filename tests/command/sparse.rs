//! Holes in place of long runs of zeros.

use std::os::unix::fs::MetadataExt;

use crate::sandbox::{LARGE, Sandbox, text};

#[test]
fn only_a_new_file_gets_holes() {
    let (zeros, text) = (vec![0; LARGE], text(70_001));
    for parts in [[&text, &zeros, &text], [&zeros, &text, &zeros]] {
        let data = parts.map(|part| &part[..]).concat();
        let sandbox = Sandbox::with(&data);
        if !sandbox.offers("truncate -s 5M hole; test $(du -k hole | cut -f1) = 0") {
            return;
        }
        sandbox.ok("huff f; huff -dk f; huff -d f.huf -o named; huff -dc f.huf > redirected
                    yes | head -c 1000000 > overlaid; huff -dc f.huf 1<> overlaid");
        for name in ["f", "named", "redirected", "overlaid"] {
            sandbox.assert_holds(name, &data);
        }
        for name in ["f", "named"] {
            assert!(sandbox.metadata(name).blocks() * 512 < 400_000, "{name}");
        }
    }
}

#[test]
fn no_sparse_gives_every_byte_its_room_on_the_disk() {
    // The large file is done alone, and the small ones in a batch.
    let sandbox = Sandbox::with(&vec![0; LARGE]);
    if sandbox.offers("sync f; test $(du -k f | cut -f1) -ge 5120") {
        sandbox.ok("head -c 500000 f | tee g > h; huff f g h
                    huff -d --no-sparse f.huf -o named; huff -d --no-sparse f g h");
        for (name, length) in [("f", LARGE), ("named", LARGE), ("g", 500_000), ("h", 500_000)] {
            sandbox.assert_holds(name, &vec![0; length]);
            assert!(sandbox.metadata(name).blocks() * 512 >= length as u64, "{name}");
        }
    }
}
